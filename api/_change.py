"""Comparing two dates: detecting change, and normalizing one to the other."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.data.legend import Legend
from ..core.detect.job import SCORE
from ..core.detect.objects import MOST_OBJECTS, OBJECT
from ..core.engine.monitor import Monitor
from ..core.temporal import change_job, normalize_job
from ..core.temporal.change_kinds import KINDS
from ._call import ApiCall, Output, Raster, Result
from ._checks import checked
from ._inputs import Nodata, Source

__all__ = ["Change", "Normalized", "detect_change", "normalize"]


@dataclass
class Change(Result):
    """The result of `detect_change`. It has the members of `Result` too.

    Attributes
    ----------
    mask : ndarray of (rows, columns), or None
        1 where the ground changed, 0 where it did not, and 255 at nodata. None if it went to `output`.
    score : ndarray of (rows, columns), or None
        How much each pixel changed. Unchanged ground scores about 1 or less.
    kinds : ndarray of (rows, columns), or None
        A class map of the changed pixels, clustered by how their spectra changed; nodata elsewhere.
    legend : Legend or None
        The values, names and colours of `kinds`.
    threshold : float
        The threshold on the score that was used.
    pixels : int
        The number of changed pixels.
    hectares : float
        Their area on the ground; NaN without a CRS.
    objects : structured ndarray
        The connected patches of change, the strongest first, as in `Detection`.
    """

    mask: np.ndarray = field(repr=False)
    score: np.ndarray = field(repr=False)
    kinds: np.ndarray = field(repr=False)
    legend: Legend | None = field(repr=False)
    threshold: float
    pixels: int
    hectares: float
    objects: np.ndarray = field(repr=False)


@checked(change_job.change_options)
def detect_change(
    before: Source,
    after: Source,
    *,
    threshold: float | None = None,
    min_area: float = 0.0,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Change:
    """Map what changed between two dates, with no samples and no threshold. It needs GDAL.

    Parameters
    ----------
    before, after : array of (rows, columns, bands), or path
        The two scenes or downloads. Files may differ in grid, CRS, units and bands; the ground and
        the bands that they share are compared. Arrays must have one size.
    threshold : float, optional
        The score from which a pixel counts as changed. By default it is chosen from the scene.
    min_area : float
        Patches of change of fewer hectares are left out. It needs a file with a CRS.
    nodata, output, monitor : see `bandsmith.api`

    Returns
    -------
    Change
        The mask and its area. Its other rasters are "score" and "kinds".

    Examples
    --------
    >>> generator = np.random.default_rng(0)
    >>> before = generator.normal(100, 10, (60, 60, 3))
    >>> after = 1.5 * before + generator.normal(20, 1, before.shape)
    >>> after[10:20, 30:40] += 40
    >>> api.detect_change(before, after).pixels
    100
    """
    from ..formats.scenes.pair import pair_reader

    with ApiCall(output, monitor, (SCORE, KINDS)) as call:
        reader = pair_reader(
            one_date(call, before, "before", nodata), one_date(call, after, "after", nodata), call
        )
        change = change_job.detect_change(
            reader,
            call.outputs,
            call,
            threshold=threshold,
            min_area=min_area,
            most_objects=MOST_OBJECTS,
        )
    return Change(
        call,
        call.plane(),
        call.plane(SCORE),
        call.plane(KINDS),
        change.kinds.legend if change.kinds else None,
        change.threshold,
        change.pixels,
        change.hectares,
        change.objects.ranked() if change.objects else np.zeros(0, OBJECT),
    )


@dataclass
class Normalized(Raster):
    """The result of `normalize`. It has the members of `Raster` too.

    Attributes
    ----------
    bands : list of int
        The numbers of the scene's bands that the reference has too, which are those of `values`.
    gain, offset : ndarray of (bands,)
        Each band became value × gain + offset.
    correlation : ndarray of (bands,)
        How well the two dates agree in each band on unchanged pixels, from -1 to 1.
    """

    bands: list[int]
    gain: np.ndarray
    offset: np.ndarray
    correlation: np.ndarray


@checked()
def normalize(
    scene: Source,
    reference: Source,
    *,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Normalized:
    """Give a scene the units and brightness of another date of the same ground. It needs GDAL.

    Parameters
    ----------
    scene : array of (rows, columns, bands), or path
        The scene or download to adjust.
    reference : array of (rows, columns, bands), or path
        The scene or download to match. A file need cover only a part of the same ground.
    nodata, output, monitor : see `bandsmith.api`

    Returns
    -------
    Normalized
        The whole scene in the reference's units, with each band's gain and offset.

    Examples
    --------
    >>> reference = np.random.default_rng(0).normal(100, 10, (60, 60, 2))
    >>> scene = reference / [2, 4] + 5
    >>> scene[:20] = 250  # a cloud
    >>> api.normalize(scene, reference).gain.round(2).tolist()
    [2.0, 4.0]
    """
    from ..formats.scenes.pair import own_reader, pair_reader

    with ApiCall(output, monitor) as call:
        source = one_date(call, scene, "scene", nodata)
        reader = pair_reader(source, one_date(call, reference, "reference", nodata), call)
        result = normalize_job.normalize(reader, own_reader(source, call), call.outputs, call)
    numbers = [band.number for band in result.bands]
    return Normalized(call, call.array(), numbers, *result.fit, result.correlation)


def one_date(call: ApiCall, source: Source, name: str, nodata: Nodata) -> Any:
    """Describe the one scene of the argument `name`. Messages call an array by that name."""
    from ..formats.scenes.pair import one_scene

    scene = one_scene(call.sources([source], 0, nodata), name)
    if not scene.path:
        scene.name = name
    return scene
