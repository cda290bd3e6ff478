"""Finds fill: the nodata values that a raster does not declare.

Fill is one exact value, with a sharp edge, that lies far from the data or around them. Snow, roofs
and dark water fade into their neighbours, or lie inside the scene, and so stay data.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..language import tr
from .fill_at_edge import find_collar, is_collar, zero_is_fill
from .legend import names_class
from .nodata import CEILINGS, NINES, cast_nodata, format_values
from .patch_sample import LEVELS, PatchSample, distinct_values, edges_of
from .scene import BaseScene

# What programs write in gaps. Every block is checked for these, even if the patch sample has none.
USUAL = (-999, -999.9, -9999, -9999.9, -99999, -999999, -28672, -32767, -32768, 1 - 2**31, -(2**31))
HUGE = (2**31 - 1, 2**32 - 1, 1e20, 1e30, 9.969209968386869e36, -1e20, -1e30, -1e34, -1.23e34)
# The high values that class maps use as fill.
MAP_CEILINGS = (255, 32767, 65535, 2**31 - 1, 2**32 - 1, 2**63 - 1, 2**64 - 1, *NINES)

MOST_FILLS = 4  # distinct values at either end of the range that may be fill


def set_fill(cube: BaseScene, values: Sequence[float] | None) -> None:
    """Take the user's `values` as the scene's fill, in place of any guess. None changes nothing."""
    if values is None:
        return
    fill, dtype = cube.fill, cube.stored_type
    fill.given, fill.settled, fill.every_band = True, True, []
    for value in values:
        stored = cast_nodata(value, dtype)
        stored = cube.unscaled(value) if stored is None else stored
        if stored is not None:
            # A band may well be black or saturated by itself, but not -9999.
            ordinary = stored in (0, 1, *CEILINGS) or _is_within_data(cube.patch_sample(), stored)
            (fill.every_band if ordinary and len(cube.all_bands) > 1 else fill.any_band).append(
                stored
            )
        elif np.isfinite(value):
            message = tr("'{name}' holds {kind}, so no pixel can be {value}. Check NODATA.")
            cube.monitor.warn(
                message.format(name=cube.name, kind=dtype, value=format_values(value))
            )
    if fill.every_band:
        fill.constant_bands = _constant_bands(cube, cube.patch_sample())


def stop_guessing(cube: BaseScene) -> None:
    """Turn off guessed fill and transparency, for the other rasters of a job whose NODATA is none."""
    cube.fill.settled, cube.clear_ranges, cube.clear_colours = True, {}, []


def _is_within_data(patches: PatchSample, value: Any) -> bool:
    distinct = distinct_values(patches.values[patches.good & (patches.values != value)])
    return bool(len(distinct) and distinct[0] < value < distinct[-1])


def find_fill(cube: BaseScene) -> None:
    """Guess a scene's undeclared nodata from a sample of patches, log it, and set `cube.fill`.

    It looks for outlying values such as -9999, for pixels that are 0 in every band, and for a
    nodata collar. It does nothing if the fill was given or found before.
    """
    fill = cube.fill
    if fill.settled:
        return
    fill.settled, patches = True, cube.patch_sample()
    fill.constant_bands = _constant_bands(cube, patches)
    varying = [i for i, band in enumerate(cube.all_bands) if band.number not in fill.constant_bands]
    values, good = patches.values, patches.good
    if len(varying) < len(cube.all_bands):
        values, good = values[:, :, varying], good[:, :, varying]
    no_gaps = bool(good.all())
    distinct = distinct_values(values.ravel() if no_gaps else values[good])
    fills = [value for value in _outlying_values(distinct, values, good) if value not in fill.kept]
    if fills:
        good, distinct = good & ~np.isin(values, fills), distinct[~np.isin(distinct, fills)]
    valid = good.all(axis=2)
    fill.any_band, fill.every_band = fills, _impossible_values(distinct, cube.stored_type, fills)
    if len(cube.all_bands) > 1 and zero_is_fill(patches, values, valid, cube.declares_nodata):
        fill.every_band.append(cube.stored_type.type(0))
    fill.every_band = [blank for blank in fill.every_band if blank not in fill.kept]
    cube.log_fill(fills)
    find_collar(cube, varying, values, valid)
    top = distinct[-1] if len(distinct) > LEVELS else 0
    is_ceiling = top in CEILINGS[1:] and top not in fill.logged and fill.collar is None
    if is_ceiling and top > 2 * float(distinct[-2]) and (values[valid] == top).all(axis=1).any():
        message = tr(
            "'{name}': {value} was taken for saturation. If it is fill, give it as NODATA."
        )
        cube.monitor.info(message.format(name=cube.name, value=format_values(top)))


def find_map_fill(cube: BaseScene) -> None:
    """Guess the undeclared nodata of a class map, a mask or scores, and set `cube.fill`.

    A value is logged only once it has been read as nodata, because it may yet prove to be a class.
    """
    fill, dtype = cube.fill, cube.stored_type
    if fill.settled:
        return
    fill.settled, patches = True, cube.patch_sample()
    plane, good = patches.values[:, :, 0], patches.good[:, :, 0]
    distinct = distinct_values(plane[good])
    fills = (
        _outlying_values(distinct, patches.values, patches.good)
        if len(distinct) > 4 * LEVELS
        else []
    )
    low, high = _storable((*USUAL, -128, -(2**63)), dtype), _storable(MAP_CEILINGS, dtype)
    ambiguous = _storable((-1, -99, 99, 127, 254), dtype)  # may be class codes too
    ambiguous = [code for code in ambiguous if is_collar(edges_of(good & (plane == code)))]
    codes = distinct[~np.isin(distinct, np.array([*fills, *low, *high, *ambiguous], dtype))]
    fills += _impossible_values(
        codes, dtype, fills, [*low, *(code for code in ambiguous if code < 0)]
    )
    if len(codes) > 1 and (codes == np.round(codes)).all():  # 255 beside 0 alone is a mask
        fills += [code for code in (*high, *ambiguous) if code > 2.5 * abs(float(codes[-1]))]
    kept = fill.kept.union(code for code, name in cube.class_names.items() if names_class(name))
    fill.any_band = [value for value in dict.fromkeys(fills) if value not in kept]


def _constant_bands(cube: BaseScene, patches: PatchSample) -> set[int]:
    """Return the numbers of the empty, constant and flagged bands, which need not hold the fill."""
    values, good = (a.reshape(-1, a.shape[2]) for a in (patches.values, patches.good))
    spot_check = slice(None, None, len(values) // 8 or 1)
    varied = (good[spot_check] & good[0] & (values[spot_check] != values[0])).any(axis=0)
    for index in np.flatnonzero(~varied).tolist():
        data = values[:, index][good[:, index]]
        varied[index] = data.size and data.min() < data.max()
    numbers = {band.number for band in cube.all_bands}
    varying = {band.number for band, varies in zip(cube.all_bands, varied) if varies} - cube.flagged
    return numbers - varying if len(varying) > 1 else set()


def _storable(values: Sequence[float], dtype: np.dtype) -> list[Any]:
    """Return those of `values` that `dtype` can hold, in that type."""
    return [stored for value in values if (stored := cast_nodata(value, dtype)) is not None]


def _outlying_values(distinct: np.ndarray, values: np.ndarray, good: np.ndarray) -> list[Any]:
    """Return the `distinct` values that stand alone below 0, or vastly above the rest."""
    usual, outliers = _storable((*USUAL, *HUGE), distinct.dtype), []
    rest = distinct[~np.isin(distinct, np.array(usual, distinct.dtype))].astype(float)
    inner = rest[MOST_FILLS:-MOST_FILLS] if len(rest) >= LEVELS else rest
    if not len(inner):  # the patches missed a narrow swath
        return list(distinct)
    for value in dict.fromkeys([*distinct[:MOST_FILLS], *distinct[-MOST_FILLS:]]):
        number = float(value)
        if value in usual:
            is_outlier = number < 2 * min(inner[0], 0) or number > 100 * abs(inner).max()
        elif len(rest) >= LEVELS and value not in CEILINGS:
            # Ground that is clipped at a floor, or noise, has other values close by.
            alone = inner[0] - number > 4 * (inner[min(8, len(inner) - 1)] - inner[0])
            is_outlier = (number < 4 * min(inner[0], 0) and alone) or number > 100 * abs(
                inner
            ).max()
            is_outlier = is_outlier or (value in NINES and number > 1.5 * abs(inner).max())
            is_outlier = is_outlier and _fills_gaps(value, values, good)
        else:
            is_outlier = False
        if is_outlier:
            outliers.append(value)
    return outliers


def _fills_gaps(value: Any, values: np.ndarray, good: np.ndarray) -> bool:
    """Tell whether `value` fills whole pixels, or gaps in a band. A spike or a flag does neither."""
    same = good & (values == value)
    if same.shape[2] > 2 and same.all(axis=2).any():
        return True
    counts = same.sum(axis=(0, 1))
    band = int(counts.argmax())
    others = distinct_values(values[:, :, band][good[:, :, band] & ~same[:, :, band]]).astype(float)
    if counts[band] < max(same[:, :, 0].size / 100, 4) or len(others) < LEVELS:
        return False
    return bool(value < 0 or value > 1.5 * abs(others[MOST_FILLS:-MOST_FILLS]).max())


def _impossible_values(
    distinct: np.ndarray, dtype: np.dtype, excluded: list[Any], usual: Sequence[float] = USUAL
) -> list[Any]:
    """Return the usual fill values, less `excluded`, that lie far outside these data."""
    low, high = (float(distinct[0]), float(distinct[-1])) if len(distinct) else (0, 0)
    return [
        value
        for value in _storable((*usual, *HUGE), dtype)
        if value not in excluded and (value < 2 * min(low, 0) or value > 1000 * max(high, -low))
    ]
