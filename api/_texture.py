"""The texture of one band."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..core.engine.monitor import Monitor
from ..core.options import Option, band_option
from ..core.texture.job import measure_local_statistics, measure_texture
from ..core.texture.options import (
    METHODS,
    chosen_texture,
    distance_option,
    local_statistics_options,
    texture_options,
)
from ._call import ApiCall, Output, Raster
from ._checks import checked
from ._inputs import Nodata, Source

__all__ = ["Features", "local_statistics", "texture"]


@dataclass
class Features(Raster):
    """The result of `texture` or `local_statistics`. It has the members of `Raster` too.

    Attributes
    ----------
    names : list of str
        The feature in each band of `values`.
    """

    names: list[str]


def _method_option() -> Option:
    """In the toolbox each method is an algorithm, so this has no label or help."""
    return Option("method", str, "", "", "glcm", choices={name: name for name in METHODS})


def _method_options(method: str) -> list[Option]:
    """The distance is checked for every method, though run lengths do not use it."""
    return [distance_option(METHODS[method]), *texture_options(METHODS[method])]


@checked(_method_option, band_option, per_method=_method_options)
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
    """Measure the texture of one band in the window around each pixel.

    Parameters
    ----------
    scene : array of (rows, columns) or (rows, columns, bands), or path
        The scene, of which one band is used.
    method : str
        "glcm" (grey-level co-occurrence), "gldm" (grey-level differences) or "glrlm" (run lengths).
    band : int
        The number of that band, from 1.
    window : int
        The side of the window in pixels. An even one reaches one pixel further up and left.
    features : sequence of str
        The features to measure, such as "contrast"; docs/algorithms.md lists those of each method.
        By default "asm", "contrast", "entropy" and "idm" for "glcm", and all for the others.
    direction : int, optional
        0 (along the rows), 45, 90 or 135 degrees. By default, the mean over all four.
    distance : int
        How many pixels apart the two of a pair lie. "glrlm" does not use it.
    grey_levels : int
        How many grey levels the values are reduced to.
    minimum, maximum : float, optional
        The values that the grey levels span. By default the band's own range, without outliers.
        Give both to compare scenes.
    nodata, output, monitor : see `bandsmith.api`

    Returns
    -------
    Features
        Its `values` have a band for each feature.

    Examples
    --------
    >>> scene = np.random.default_rng(0).random((30, 40))
    >>> result = api.texture(scene, window=7, features=["contrast", "entropy"])
    >>> result.names, result.values.shape
    (['contrast', 'entropy'], (30, 40, 2))
    """
    measured = chosen_texture(METHODS[method], features, direction, distance)
    with ApiCall(output, monitor) as call:
        call.ignore(method, distance=distance != measured.distance)
        cube = call.band(scene, band, nodata)
        measure_texture(cube, measured, window, call.outputs, call, grey_levels, minimum, maximum)
    return Features(call, call.array(), list(measured.features))


@checked(band_option, local_statistics_options)
def local_statistics(
    scene: Source,
    *,
    band: int = 1,
    window: int = 11,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Features:
    """Measure the mean and the standard deviation of one band in the window around each pixel.

    Parameters
    ----------
    scene : array of (rows, columns) or (rows, columns, bands), or path
        The scene, of which one band is used.
    band : int
        The number of that band, from 1.
    window : int
        The side of the window in pixels. An even one reaches one pixel further up and left.
    nodata, output, monitor : see `bandsmith.api`

    Returns
    -------
    Features
        Its `values` have two bands, the mean and the deviation, in the band's own units.

    Examples
    --------
    >>> scene = np.arange(1.0, 10.0).reshape(3, 3)
    >>> print(api.local_statistics(scene, window=3).values[1, 1, 0])
    5.0
    """
    with ApiCall(output, monitor) as call:
        measure_local_statistics(call.band(scene, band, nodata), window, call.outputs, call)
    return Features(call, call.array(), ["mean", "deviation"])
