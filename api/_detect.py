"""Targets and anomalies."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ..core.detect.job import SCORE, run_search
from ..core.detect.local import LARGEST_SIZE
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
from ..core.errors import BandsmithError
from ..core.language import tr
from ._call import ApiCall, Output, Result, one_of, require_range
from ._inputs import Nodata, Numbers, Source, SpectraSource, open_spectra, spectra_scale

__all__ = ["Detection", "detect_anomalies", "detect_target"]

# In the order of `core.detect.searches.methods`, and then the spectral pattern.
METHODS = ("ace", "matchedfilter", "cem", "angle", "mahalanobis", "distance", "pattern")


@dataclass
class Detection(Result):
    mask: np.ndarray = field(repr=False)  # 1 where detected, 0 elsewhere, 255 at nodata
    score: np.ndarray = field(repr=False)
    threshold: float
    pixels: int
    objects: np.ndarray = field(repr=False)  # the best first, with "row", "col", "pixels", "best"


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
    """Find one material, from its `spectrum` times `scale`, or from an `area` that holds it.

    `name` picks among the spectra of a file. `method` is "ace", "matchedfilter", "cem", "angle",
    "mahalanobis", "distance" or "pattern", which takes `match_ratio` and `tolerance`.
    """
    index = one_of(method, METHODS)
    require_range("match_ratio", match_ratio, 0, 1)
    if (spectrum is None) == (area is None):
        message = tr("Give either '{first}' or '{second}': one of them, and not both.")
        raise BandsmithError(message.format(first="spectrum", second="area"))
    with ApiCall(output, monitor, [SCORE, CANDIDATES, MATCH]) as job:
        cube, start = job.scene(scene, bands, wavelengths, nodata), job.part(0, TARGET_READ)
        if area is not None:
            marked = area != 0 if isinstance(area, np.ndarray) else area
            target = target_in_areas(cube, job.areas(marked, "area", None, cube), start)
        else:
            spectra = open_spectra(spectrum, cube, job)
            spectra = spectra.only(name) if name else spectra
            target = target_in_spectra(cube, spectra, spectra_scale(spectrum, scale), start)
        if method == "pattern":
            search = pattern_search(target, match_ratio, tolerance, job.outputs, job)[0]
        else:
            search = target_search(target, index, job)
        return _detection(job, search, threshold)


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
    """Find the pixels that are unlike the whole scene ("global", RX) or their surroundings ("local").

    For "local", `size` is the width of the largest anomaly in pixels, by default 10.
    """
    local = one_of(method, ("global", "local"))
    require_range("size", size, 1, LARGEST_SIZE)
    with ApiCall(output, monitor, [SCORE]) as job:
        cube = job.scene(scene, bands, wavelengths, nodata)
        if local:
            search = local_search(cube, size and int(size), job.outputs, job)
        else:
            search = anomaly_search(cube, job)
        return _detection(job, search, threshold)


def _detection(job: ApiCall, search: Search, threshold: float | None) -> Detection:
    found = run_search(search, job.outputs, job.part(search.progress, 1), threshold)
    objects = found.objects
    return Detection(
        job, job.plane(), job.plane(SCORE), found.threshold, objects.pixels, objects.ranked()
    )
