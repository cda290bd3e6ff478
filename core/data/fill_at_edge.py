"""Fill whose value ground may have too, such as white. It is known by its place and its sharp edge."""

from __future__ import annotations

import numpy as np

from ..engine.cube import Window
from ..engine.stream import in_threads, plan_windows
from ..language import tr
from .nodata import CEILINGS, NINES, format_values
from .nodata_collar import NodataCollar, runs_in
from .patch_sample import LEVELS, PatchSample, distinct_values, edges_of
from .scene import BaseScene

SURE_ZERO_BANDS = 4  # real ground is not 0 in so many
EDGE_SHARE, SIDE_SHARE, LEAST_EDGE_SHARE = 0.2, 0.9, 0.04
NEAR = 0.1  # of the data's reach: a neighbour so close to the fill's value fades into it
FADING_SHARE = 0.3  # of the neighbours, past which the value is ground


def zero_is_fill(
    patches: PatchSample, values: np.ndarray, valid: np.ndarray, declared: bool
) -> bool:
    """In two or three bands that have a nodata value, black is shadow unless it forms sharp patches."""
    if values.shape[2] >= SURE_ZERO_BANDS or not (declared or not patches.good.all()):
        return True
    zero = valid & ~values.any(axis=2)
    if not np.logical_and(*patches.neighbours(zero)).any():
        return False
    colour = np.zeros(values.shape[2], values.dtype)
    fading, rim = _rim(values, zero, valid, colour, _reach(values[valid], colour))
    return fading <= FADING_SHARE * rim


def find_collar(cube: BaseScene, live: list[int], values: np.ndarray, valid: np.ndarray) -> None:
    fill, edge = cube.fill, np.concatenate(edges_of(values))
    colour = _commonest(edge[np.concatenate(edges_of(valid))], LEAST_EDGE_SHARE * len(edge))
    if colour is None:
        return
    value, grey = colour[0], bool((colour == colour[0]).all())
    same = valid & (values == colour).all(axis=2)
    rest = values[valid & ~same]
    if grey and value in (*fill.every_band, *fill.kept):
        return
    if len(rest) < LEVELS and valid.size < cube.shape[0] * cube.shape[1]:
        rest = _ground_across(cube, live, colour)
    if len(distinct_values(rest.ravel())) < LEVELS:
        return
    if len(live) < 3 and grey and 1 < value < 254:
        return  # a flat grey beside a rough one is a texture
    low, high = rest.min(axis=0).astype(float), rest.max(axis=0).astype(float)
    # How far the value lies outside the data, in their own ranges.
    apart = max(low.min() - value, value - high.max()) / (high.max() - low.min()) if grey else 0
    if apart > 1 and not 0 <= value <= 255 and is_collar(edges_of(same), corner_does=True):
        # Nothing but fill has such a value, so it need not join the edge.
        (fill.every_band if value in CEILINGS and len(live) > 1 else fill.any_band).append(value)
        cube.log_fill([value])
        return
    beyond = (colour <= low).all() or (colour >= high).all()
    usual = np.isin(colour, (0, 1, 254, *CEILINGS, *NINES)).all() and (
        beyond or not grey or value == 0
    )
    calibrated = not grey and (colour < low).all() and (colour <= 0).any()  # 0, with offsets
    if usual or calibrated or apart > 0.25 or (grey and (len(live) > 2 or value < 0 <= low.min())):
        fill.collar = _trace(cube, live, colour, _reach(rest, colour))
    if fill.collar is not None:
        message = tr(
            "'{name}': the surround of value {value} was taken as nodata. To keep it, set NODATA "
            "to none."
        )
        cube.monitor.info(message.format(name=cube.name, value=format_values(colour)))


def _ground_across(cube: BaseScene, live: list[int], colour: np.ndarray) -> np.ndarray:
    """Pixels of another colour from a few whole rows, which cross even a narrow swath."""
    found = []
    for sixths in range(1, 6):
        values, good = cube.read_declared(Window(cube.shape[0] * sixths // 6, 0, 1, cube.shape[1]))
        values, good = values[0][:, live], good[0][:, live]
        found.append(values[good.all(axis=1) & (values != colour).any(axis=1)])
    return np.vstack(found)


def _commonest(pixels: np.ndarray, least: float) -> np.ndarray | None:
    """The row that occurs most, if it does `least` times and more than twice."""
    keys = pixels[:, :: pixels.shape[1] // 4 or 1]
    if len(pixels) < 3:
        return None
    _, first, counts = np.unique(keys, return_index=True, return_counts=True, axis=0)
    return pixels[first[counts.argmax()]] if counts.max() >= max(least, 3) else None


def is_collar(sides: list[np.ndarray], corner_does: bool = False) -> bool:
    """Whether so much of the edge is more than a roof that it cuts."""
    share = np.concatenate(sides).mean()
    corner = any(side[0] or side[-1] for side in sides)
    whole_side = any(len(side) > 3 and side.mean() >= SIDE_SHARE for side in sides)
    return bool(whole_side or share >= (LEAST_EDGE_SHARE if corner_does and corner else EDGE_SHARE))


def _reach(pixels: np.ndarray, colour: np.ndarray) -> float:
    """How far the data stretch from `colour`."""
    return float(np.percentile(abs(pixels - colour.astype(float)).mean(axis=1), 95))


def _rim(
    values: np.ndarray, same: np.ndarray, valid: np.ndarray, colour: np.ndarray, reach: float
) -> tuple[int, int]:
    """How many of the pixels beside those of `colour` are nearly that too, and how many there are."""
    wide = np.pad(same, 1)
    beside = (wide[:-2, 1:-1] | wide[2:, 1:-1] | wide[1:-1, :-2] | wide[1:-1, 2:]) & valid & ~same
    distances = abs(values[beside] - colour.astype(float))
    near = (distances.mean(axis=1) < NEAR * reach) | ((distances == 0).mean(axis=1) >= 1 / 3)
    return int(near.sum()), len(near)


def _trace(
    cube: BaseScene, live: list[int], colour: np.ndarray, reach: float
) -> NodataCollar | None:
    """One pass over the scene, which only those with a likely collar pay for."""

    def look(window: Window) -> tuple[np.ndarray, int, int]:
        outer = window.grown(1, cube.shape)
        values, good = cube.read_declared(outer)
        if len(live) < values.shape[2]:
            values, good = values[:, :, live], good[:, :, live]
        inner, valid = window.within(outer), np.zeros(values.shape[:2], bool)
        valid[inner] = good[inner].all(axis=2)
        same = values[:, :, 0] == colour[0]
        for index in range(1, len(colour)) if same.any() else ():
            same &= values[:, :, index] == colour[index]
        runs = runs_in(same[inner], window, cube.shape[1])
        return runs, *_rim(values, same, valid, colour, reach)

    every = cube.select([])
    every.bands = cube.all_bands
    windows = plan_windows(every, 1, 2 * len(cube.all_bands) + 8)
    runs, fading, rim = zip(*in_threads(look, windows, cube.monitor.muted()))
    collar = NodataCollar.of(np.concatenate(runs), cube.shape)
    sides = collar.sides()
    # JPEG blurs the edge of a frame, and no glacier is white in every band all the way round.
    frame = len(colour) > 2 and np.concatenate(sides).mean() >= SIDE_SHARE
    sharp = frame or sum(fading) <= FADING_SHARE * sum(rim)
    return collar if sharp and is_collar(sides, corner_does=not colour.any()) else None
