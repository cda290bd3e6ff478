"""Finds the fill that a raster does not declare.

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

# What programs write in gaps. These are watched for in every block, in the patches or not.
USUAL = (-999, -999.9, -9999, -9999.9, -99999, -999999, -28672, -32767, -32768, 1 - 2**31, -(2**31))
HUGE = (2**31 - 1, 2**32 - 1, 1e20, 1e30, 9.969209968386869e36, -1e20, -1e30, -1e34, -1.23e34)
MAP_CEILINGS = (255, 32767, 65535, 2**31 - 1, 2**32 - 1, 2**63 - 1, 2**64 - 1, *NINES)

MOST_FILLS = 4  # at either end of the range


def set_fill(cube: BaseScene, values: Sequence[float] | None) -> None:
    """Take the user's `values` in place of any guess. None leaves the fill to be found."""
    if values is None:
        return
    fill, dtype = cube.fill, cube.stored_type
    fill.given, fill.settled, fill.every_band = True, True, []
    for value in values:
        stored = cast_nodata(value, dtype)
        stored = cube.unscaled(value) if stored is None else stored
        if stored is not None:
            # A band may well be black or saturated by itself, but not -9999.
            ordinary = stored in (0, 1, *CEILINGS) or _is_amid(cube.patch_sample(), stored)
            (fill.every_band if ordinary and len(cube.all_bands) > 1 else fill.any_band).append(
                stored
            )
        elif np.isfinite(value):
            message = tr("'{name}' holds {kind}, so no pixel can be {value}. Check NODATA.")
            cube.monitor.warn(
                message.format(name=cube.name, kind=dtype, value=format_values(value))
            )
    if fill.every_band:
        fill.constant_bands = _idle_bands(cube, cube.patch_sample())


def stop_guessing(cube: BaseScene) -> None:
    """For the other rasters of a job whose NODATA is none."""
    cube.fill.settled, cube.clear_ranges, cube.clear_colours = True, {}, []


def _is_amid(patches: PatchSample, value: Any) -> bool:
    levels = distinct_values(patches.values[patches.good & (patches.values != value)])
    return bool(len(levels) and levels[0] < value < levels[-1])


def find_fill(cube: BaseScene) -> None:
    """For a scene, or one band of it."""
    fill = cube.fill
    if fill.settled:
        return
    fill.settled, patches = True, cube.patch_sample()
    fill.constant_bands = _idle_bands(cube, patches)
    live = [i for i, band in enumerate(cube.all_bands) if band.number not in fill.constant_bands]
    values, good = patches.values, patches.good
    if len(live) < len(cube.all_bands):
        values, good = values[:, :, live], good[:, :, live]
    whole = bool(good.all())
    levels = distinct_values(values.ravel() if whole else values[good])
    marks = [mark for mark in _outlying(levels, values, good) if mark not in fill.kept]
    if marks:
        good, levels = good & ~np.isin(values, marks), levels[~np.isin(levels, marks)]
    valid = good.all(axis=2)
    fill.any_band, fill.every_band = marks, _unseen(levels, cube.stored_type, marks)
    if len(cube.all_bands) > 1 and zero_is_fill(patches, values, valid, cube.declares_nodata):
        fill.every_band.append(cube.stored_type.type(0))
    fill.every_band = [blank for blank in fill.every_band if blank not in fill.kept]
    cube.log_fill(marks)
    find_collar(cube, live, values, valid)
    top = levels[-1] if len(levels) > LEVELS else 0
    untold = top in CEILINGS[1:] and top not in fill.logged and fill.collar is None
    if untold and top > 2 * float(levels[-2]) and (values[valid] == top).all(axis=1).any():
        message = tr(
            "'{name}': {value} was taken for saturation. If it is fill, give it as NODATA."
        )
        cube.monitor.info(message.format(name=cube.name, value=format_values(top)))


def find_map_fill(cube: BaseScene) -> None:
    """For a class map, a mask or scores. It is logged once it has been met: it may yet be a class."""
    fill, dtype = cube.fill, cube.stored_type
    if fill.settled:
        return
    fill.settled, patches = True, cube.patch_sample()
    plane, good = patches.values[:, :, 0], patches.good[:, :, 0]
    levels = distinct_values(plane[good])
    marks = _outlying(levels, patches.values, patches.good) if len(levels) > 4 * LEVELS else []
    low, high = _storable((*USUAL, -128, -(2**63)), dtype), _storable(MAP_CEILINGS, dtype)
    weak = _storable((-1, -99, 99, 127, 254), dtype)  # which are also used as codes
    weak = [code for code in weak if is_collar(edges_of(good & (plane == code)))]
    codes = levels[~np.isin(levels, np.array([*marks, *low, *high, *weak], dtype))]
    marks += _unseen(codes, dtype, marks, [*low, *(code for code in weak if code < 0)])
    if len(codes) > 1 and (codes == np.round(codes)).all():  # 255 beside 0 alone is a mask
        marks += [code for code in (*high, *weak) if code > 2.5 * abs(float(codes[-1]))]
    kept = fill.kept.union(code for code, name in cube.class_names.items() if names_class(name))
    fill.any_band = [mark for mark in dict.fromkeys(marks) if mark not in kept]


def _idle_bands(cube: BaseScene, patches: PatchSample) -> set[int]:
    """Empty, constant and flagged bands, which hold the same in the fill as elsewhere."""
    values, good = (a.reshape(-1, a.shape[2]) for a in (patches.values, patches.good))
    some = slice(None, None, len(values) // 8 or 1)
    varied = (good[some] & good[0] & (values[some] != values[0])).any(axis=0)
    for index in np.flatnonzero(~varied).tolist():
        seen = values[:, index][good[:, index]]
        varied[index] = seen.size and seen.min() < seen.max()
    numbers = {band.number for band in cube.all_bands}
    live = {band.number for band, varies in zip(cube.all_bands, varied) if varies} - cube.flagged
    return numbers - live if len(live) > 1 else set()


def _storable(values: Sequence[float], dtype: np.dtype) -> list[Any]:
    return [stored for value in values if (stored := cast_nodata(value, dtype)) is not None]


def _outlying(levels: np.ndarray, values: np.ndarray, good: np.ndarray) -> list[Any]:
    """Values that stand alone below 0, or vastly above the rest."""
    usual, found = _storable((*USUAL, *HUGE), levels.dtype), []
    rest = levels[~np.isin(levels, np.array(usual, levels.dtype))].astype(float)
    inner = rest[MOST_FILLS:-MOST_FILLS] if len(rest) >= LEVELS else rest
    if not len(inner):  # the patches missed a narrow swath
        return list(levels)
    for value in dict.fromkeys([*levels[:MOST_FILLS], *levels[-MOST_FILLS:]]):
        number = float(value)
        if value in usual:
            apart = number < 2 * min(inner[0], 0) or number > 100 * abs(inner).max()
        elif len(rest) >= LEVELS and value not in CEILINGS:
            # Ground that is clipped at a floor, or noise, has other values close by.
            alone = inner[0] - number > 4 * (inner[min(8, len(inner) - 1)] - inner[0])
            apart = (number < 4 * min(inner[0], 0) and alone) or number > 100 * abs(inner).max()
            apart = apart or (value in NINES and number > 1.5 * abs(inner).max())
            apart = apart and _fills_gaps(value, values, good)
        else:
            apart = False
        if apart:
            found.append(value)
    return found


def _fills_gaps(value: Any, values: np.ndarray, good: np.ndarray) -> bool:
    """Whether it fills whole pixels, or gaps in an image. A wild value or a flag does neither."""
    same = good & (values == value)
    if same.shape[2] > 2 and same.all(axis=2).any():
        return True
    counts = same.sum(axis=(0, 1))
    band = int(counts.argmax())
    others = distinct_values(values[:, :, band][good[:, :, band] & ~same[:, :, band]]).astype(float)
    if counts[band] < max(same[:, :, 0].size / 100, 4) or len(others) < LEVELS:
        return False
    return bool(value < 0 or value > 1.5 * abs(others[MOST_FILLS:-MOST_FILLS]).max())


def _unseen(
    levels: np.ndarray, dtype: np.dtype, known: list[Any], usual: Sequence[float] = USUAL
) -> list[Any]:
    """The usual fill values that these data could not hold."""
    low, high = (float(levels[0]), float(levels[-1])) if len(levels) else (0, 0)
    return [
        value
        for value in _storable((*usual, *HUGE), dtype)
        if value not in known and (value < 2 * min(low, 0) or value > 1000 * max(high, -low))
    ]
