"""The texture of one band."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..core.engine.monitor import Monitor
from ..core.texture.features import MAX_WINDOW, Method, Texture
from ..core.texture.grey import MAX_LEVELS
from ..core.texture.job import measure_local_statistics, measure_texture
from ..core.texture.pairs import Cooccurrence, Differences
from ..core.texture.runs import Runs
from ..core.texture.windows import DIRECTIONS
from ._call import ApiCall, Output, Raster, one_of, require_range
from ._inputs import Nodata, Source

__all__ = ["Features", "local_statistics", "texture"]

METHODS: dict[str, Method] = {"glcm": Cooccurrence, "gldm": Differences, "glrlm": Runs}


@dataclass
class Features(Raster):
    names: list[str]  # of the bands of `values`


def texture(
    scene: Source,
    method: str = "glcm",
    *,
    band: int = 1,
    window: int = 11,
    features: Sequence[str] = (),
    direction: int | None = None,
    distance: int = 1,
    grey_levels: int = 32,
    minimum: float | None = None,
    maximum: float | None = None,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Features:
    """Features of "glcm", "gldm" or "glrlm" in the window around each pixel.

    `direction` is 0, 45, 90 or 135 degrees, or None for the mean of all four. The values from
    `minimum` to `maximum` are reduced to `grey_levels`.
    """
    one_of(method, list(METHODS))
    kind, directions = METHODS[method], list(DIRECTIONS)
    for feature in features:
        one_of(feature, kind.FEATURES)
    if direction is not None:
        directions = [DIRECTIONS[one_of(str(direction), ["0", "45", "90", "135"])]]
    require_range("window", window, 2, MAX_WINDOW)
    require_range("distance", distance, 1, MAX_WINDOW)
    require_range("grey_levels", grey_levels, 2, MAX_LEVELS)
    wanted = Texture(kind, features or kind.DEFAULT, directions, 1 if kind is Runs else distance)
    with ApiCall(output, monitor) as job:
        cube = job.band(scene, band, nodata)
        measure_texture(cube, wanted, window, job.outputs, job, grey_levels, minimum, maximum)
    return Features(job, job.array(), list(wanted.features))


def local_statistics(
    scene: Source,
    *,
    band: int = 1,
    window: int = 11,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Features:
    """The mean and the standard deviation of the window around each pixel."""
    require_range("window", window, 1, MAX_WINDOW)
    with ApiCall(output, monitor) as job:
        measure_local_statistics(job.band(scene, band, nodata), window, job.outputs, job)
    return Features(job, job.array(), ["mean", "deviation"])
