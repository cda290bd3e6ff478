"""Detecting targets and anomalies."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from ..core.detect.job import SCORE, run_search
from ..core.detect.options import (
    TARGET_METHODS,
    anomaly_options,
    pattern_options,
    target_method_option,
    target_name_option,
    threshold_option,
)
from ..core.detect.pattern import MATCH_RATIO
from ..core.detect.searches import (
    CANDIDATES,
    MATCH,
    TARGET_READ,
    Search,
    anomaly_search,
    local_search,
    pattern_search,
    target_search,
)
from ..core.detect.target import target_in_areas, target_in_spectra
from ..core.engine.monitor import Monitor
from ..core.options import Option
from ..core.spectra.options import scale_option
from ._call import ApiCall, Output, Result
from ._checks import checked
from ._inputs import (
    Nodata,
    Numbers,
    Source,
    SpectraSource,
    require_one_of,
    spectra_scale,
)

__all__ = ["Detection", "detect_anomalies", "detect_target"]

METHODS = (*TARGET_METHODS, "pattern")


@dataclass
class Detection(Result):
    """The result of `detect_target` or `detect_anomalies`. It has the members of `Result` too.

    Attributes
    ----------
    mask : ndarray of (rows, columns), or None
        1 at the detected pixels, 0 elsewhere, and 255 at nodata. None if it went to `output`.
    score : ndarray of (rows, columns), or None
        Each pixel's score.
    threshold : float
        The threshold on the score that was used.
    pixels : int
        The number of detected pixels.
    objects : structured ndarray
        The connected objects, the best first. "row" and "col" give an object's best pixel, "best"
        that pixel's score, "pixels" the object's size, and "area" its ground area in m² (NaN
        without a CRS).
    """

    mask: np.ndarray = field(repr=False)
    score: np.ndarray = field(repr=False)
    threshold: float
    pixels: int
    objects: np.ndarray = field(repr=False)


def _method_option() -> Option:
    """In the toolbox the spectral pattern is an algorithm of its own, not a method."""
    option = target_method_option()
    return replace(option, choices={name: option.choices.get(name, name) for name in METHODS})


@checked(_method_option, target_name_option, threshold_option, scale_option, pattern_options)
def detect_target(
    scene: Source,
    spectrum: SpectraSource | None = None,
    *,
    name: str | None = None,
    area: Source | None = None,
    method: str = "ace",
    threshold: float | None = None,
    scale: float | None = None,
    match_ratio: float = MATCH_RATIO,
    tolerance: float | None = None,
    bands: Iterable[int] | None = None,
    wavelengths: Numbers = None,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Detection:
    """Find the pixels that hold one rare material, from its spectrum or from a patch of it.

    Parameters
    ----------
    scene : array of (rows, columns, bands), or path
        The scene to search.
    spectrum : sequence of float, dict of name to spectrum, or path, optional
        The target: a value for every band, or a file of spectra. Give this or `area`.
    name : str, optional
        Which spectrum is the target, if there are several.
    area : array of (rows, columns), or path, optional
        Known targets, whose mean spectrum is sought: pixels that are not 0, or a vector file.
    method : str
        "ace", "matchedfilter" or "cem", under which targets score high; or "angle", "mahalanobis",
        "distance" or "pattern", under which they score low.
    threshold : float, optional
        The score that a target must reach. By default it is chosen from the scene.
    scale : float, optional
        A factor for `spectrum`. By default it is 1 for arrays, and is found for a file.
    match_ratio : float
        For "pattern": a candidate rises and falls as the target does in more than this share of
        the steps from band to band.
    tolerance : float, optional
        For "pattern": a step up to this size counts as flat. By default, 0.25% of the target's mean.
    bands, wavelengths, nodata, output, monitor : see `bandsmith.api`

    Returns
    -------
    Detection
        The mask and the objects. Its other raster is "score"; "pattern" adds "candidates" and "match".

    Examples
    --------
    >>> random = np.random.default_rng(0)
    >>> scene, paint = random.normal(0.3, 0.01, (60, 80, 30)), random.uniform(0.1, 0.6, 30)
    >>> scene[12, 34] = 0.7 * scene[12, 34] + 0.3 * paint
    >>> api.detect_target(scene, paint).objects[["row", "col"]].tolist()
    [(12, 34)]
    """
    require_one_of(spectrum=spectrum, area=area)
    with ApiCall(output, monitor, [SCORE, CANDIDATES, MATCH]) as call:
        cube, reading = call.scene(scene, bands, wavelengths, nodata), call.part(0, TARGET_READ)
        if area is not None:
            marked = area != 0 if isinstance(area, np.ndarray) else area
            target = target_in_areas(cube, call.areas(marked, "area", None, cube), reading)
        else:
            spectra = call.spectra(spectrum, "spectrum", cube)
            spectra = spectra.only(name) if name else spectra
            target = target_in_spectra(cube, spectra, spectra_scale(spectrum, scale), reading)
        if method == "pattern":
            search = pattern_search(target, match_ratio, tolerance, call.outputs, call)[0]
        else:
            call.ignore(
                method, match_ratio=match_ratio != MATCH_RATIO, tolerance=tolerance is not None
            )
            search = target_search(target, TARGET_METHODS.index(method), call)
        return _detection(call, search, threshold)


@checked(anomaly_options, threshold_option)
def detect_anomalies(
    scene: Source,
    *,
    method: str = "global",
    size: int | None = None,
    threshold: float | None = None,
    bands: Iterable[int] | None = None,
    wavelengths: Numbers = None,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Detection:
    """Find the pixels whose spectra are unlike the rest, whatever they are made of.

    Parameters
    ----------
    scene : array of (rows, columns, bands), or path
        The scene to search. It need not be calibrated.
    method : str
        "global" compares each pixel with the whole scene (RX), and "local" with its surroundings.
    size : int, optional
        For "local": the width of the largest anomaly in pixels, by default 10.
    threshold : float, optional
        The lowest score of an anomaly. By default it is chosen from the scene.
    bands, wavelengths, nodata, output, monitor : see `bandsmith.api`

    Returns
    -------
    Detection
        The mask and the objects. Its other raster is "score".

    Examples
    --------
    >>> scene = np.random.default_rng(0).normal(0.3, 0.01, (60, 80, 10))
    >>> scene[12, 34] += 0.1
    >>> api.detect_anomalies(scene).objects[["row", "col"]].tolist()
    [(12, 34)]
    """
    with ApiCall(output, monitor, [SCORE]) as call:
        cube = call.scene(scene, bands, wavelengths, nodata)
        if method == "local":
            search = local_search(cube, size, call.outputs, call)
        else:
            call.ignore(method, size=size is not None)
            search = anomaly_search(cube, call)
        return _detection(call, search, threshold)


def _detection(call: ApiCall, search: Search, threshold: float | None) -> Detection:
    """Score and threshold the scene with a detector that is ready to run."""
    result = run_search(search, call.outputs, call.part(search.progress, 1), threshold)
    objects = result.objects
    return Detection(
        call, call.plane(), call.plane(SCORE), result.threshold, objects.pixels, objects.ranked()
    )
