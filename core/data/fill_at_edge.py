"""Detects a nodata collar: fill whose value the ground may have too, such as white or black.

Such fill is recognised by its place at the edge of the scene, and by its sharp border.
"""

from __future__ import annotations

import numpy as np

from ..engine.cube import Window
from ..engine.stream import in_threads, plan_windows
from ..language import tr
from .nodata import CEILINGS, NINES, format_values
from .nodata_collar import NodataCollar, runs_in
from .patch_sample import LEVELS, PatchSample, distinct_values, edges_of
from .scene import BaseScene

SURE_ZERO_BANDS = 4  # real ground is never 0 in this many bands at once
# The shares that a collar must cover: of the whole edge, of one side, or of the edge with a corner.
EDGE_SHARE, SIDE_SHARE, LEAST_EDGE_SHARE = 0.2, 0.9, 0.04
NEAR = 0.1  # of the data's range: a neighbour this close to the fill's value fades into it
FADING_SHARE = 0.3  # if more of its neighbours fade into it, the value is ground


def zero_is_fill(
    patches: PatchSample, values: np.ndarray, valid: np.ndarray, declared: bool
) -> bool:
    """Tell whether pixels that are 0 in every band are fill.

    They are, unless the scene has under four bands and marks its nodata in another way. There black
    is taken as shadow, unless it forms patches with sharp borders. `values` and `valid` are those
    of `patches`.
    """
    if values.shape[2] >= SURE_ZERO_BANDS or not (declared or not patches.good.all()):
        return True
    zero = valid & ~values.any(axis=2)
    if not np.logical_and(*patches.neighbours(zero)).any():
        return False
    colour = np.zeros(values.shape[2], values.dtype)
    fading, rim = _count_fading(values, zero, valid, colour, _data_range(values[valid], colour))
    return fading <= FADING_SHARE * rim


def find_collar(cube: BaseScene, varying: list[int], values: np.ndarray, valid: np.ndarray) -> None:
    """Look for a nodata collar in the commonest colour at the scene's edge, and set `cube.fill`.

    `values` and `valid` are those of the patch sample, in the bands at the indices `varying`.
    """
    fill, edge = cube.fill, np.concatenate(edges_of(values))
    colour = _commonest(edge[np.concatenate(edges_of(valid))], LEAST_EDGE_SHARE * len(edge))
    if colour is None:
        return
    value, grey = colour[0], bool((colour == colour[0]).all())
    if grey and value in (*fill.every_band, *fill.kept):
        return
    if len(varying) < 3 and grey and 1 < value < 254:
        return  # a flat grey beside a rough one is a texture
    same = valid & (values == colour).all(axis=2)
    ground = values[valid & ~same]
    if len(ground) < LEVELS and valid.size < cube.shape[0] * cube.shape[1]:
        ground = _ground_across(cube, varying, colour)
    if len(distinct_values(ground.ravel())) < LEVELS:
        return
    low, high = ground.min(axis=0).astype(float), ground.max(axis=0).astype(float)
    # How far the value lies outside the data, in their own ranges.
    apart = max(low.min() - value, value - high.max()) / (high.max() - low.min()) if grey else 0
    if apart > 1 and not 0 <= value <= 255 and is_collar(edges_of(same), corner_suffices=True):
        # Nothing but fill has such a value, so it need not join the edge.
        (fill.every_band if value in CEILINGS and len(varying) > 1 else fill.any_band).append(value)
        cube.log_fill([value])
        return
    beyond = (colour <= low).all() or (colour >= high).all()
    usual = np.isin(colour, (0, 1, 254, *CEILINGS, *NINES)).all() and (
        beyond or not grey or value == 0
    )
    calibrated = not grey and (colour < low).all() and (colour <= 0).any()  # 0 after offsets
    if (
        usual
        or calibrated
        or apart > 0.25
        or (grey and (len(varying) > 2 or value < 0 <= low.min()))
    ):
        fill.collar = _trace_collar(cube, varying, colour, _data_range(ground, colour))
    if fill.collar is not None:
        message = tr(
            "'{name}': the surround of value {value} was taken as nodata. To keep it, set NODATA "
            "to none."
        )
        cube.monitor.info(message.format(name=cube.name, value=format_values(colour)))


def _ground_across(cube: BaseScene, varying: list[int], colour: np.ndarray) -> np.ndarray:
    """Return the pixels of another colour in a few whole rows, which cross even a narrow swath."""
    pixels = []
    for sixths in range(1, 6):
        values, good = cube.read_declared(Window(cube.shape[0] * sixths // 6, 0, 1, cube.shape[1]))
        values, good = values[0][:, varying], good[0][:, varying]
        pixels.append(values[good.all(axis=1) & (values != colour).any(axis=1)])
    return np.vstack(pixels)


def _commonest(pixels: np.ndarray, least: float) -> np.ndarray | None:
    """Return the commonest of (pixels, bands), if it occurs `least` times and more than twice."""
    keys = pixels[:, :: pixels.shape[1] // 4 or 1]
    if len(pixels) < 3:
        return None
    _, first, counts = np.unique(keys, return_index=True, return_counts=True, axis=0)
    return pixels[first[counts.argmax()]] if counts.max() >= max(least, 3) else None


def is_collar(sides: list[np.ndarray], corner_suffices: bool = False) -> bool:
    """Tell whether a value covers enough of the scene's edge to be a collar, and not a cut roof.

    `sides` flags its pixels along each of the four edges. With `corner_suffices`, a much smaller
    share is enough if it includes a corner.
    """
    share = np.concatenate(sides).mean()
    corner = any(side[0] or side[-1] for side in sides)
    whole_side = any(len(side) > 3 and side.mean() >= SIDE_SHARE for side in sides)
    return bool(
        whole_side or share >= (LEAST_EDGE_SHARE if corner_suffices and corner else EDGE_SHARE)
    )


def _data_range(pixels: np.ndarray, colour: np.ndarray) -> float:
    """Return how far the data stretch from `colour`: the 95th percentile of their distance."""
    return float(np.percentile(abs(pixels - colour.astype(float)).mean(axis=1), 95))


def _count_fading(
    values: np.ndarray, same: np.ndarray, valid: np.ndarray, colour: np.ndarray, reach: float
) -> tuple[int, int]:
    """Count the pixels beside those of `colour` that are nearly that colour, and all beside them."""
    wide = np.pad(same, 1)
    beside = (wide[:-2, 1:-1] | wide[2:, 1:-1] | wide[1:-1, :-2] | wide[1:-1, 2:]) & valid & ~same
    distances = abs(values[beside] - colour.astype(float))
    near = (distances.mean(axis=1) < NEAR * reach) | ((distances == 0).mean(axis=1) >= 1 / 3)
    return int(near.sum()), len(near)


def _trace_collar(
    cube: BaseScene, varying: list[int], colour: np.ndarray, reach: float
) -> NodataCollar | None:
    """Return the pixels of `colour` that join the edge, if they form a sharp collar; else None.

    It reads the whole scene, and so runs only where a collar is likely.
    """

    def scan(window: Window) -> tuple[np.ndarray, int, int]:
        outer = window.grown(1, cube.shape)
        values, good = cube.read_declared(outer)
        if len(varying) < values.shape[2]:
            values, good = values[:, :, varying], good[:, :, varying]
        inner, valid = window.within(outer), np.zeros(values.shape[:2], bool)
        valid[inner] = good[inner].all(axis=2)
        same = values[:, :, 0] == colour[0]
        for index in range(1, len(colour)) if same.any() else ():
            same &= values[:, :, index] == colour[index]
        runs = runs_in(same[inner], window, cube.shape[1])
        return runs, *_count_fading(values, same, valid, colour, reach)

    whole_scene = cube.select([])
    whole_scene.bands = cube.all_bands
    windows = plan_windows(whole_scene, 1, 2 * len(cube.all_bands) + 8)
    runs, fading, rim = zip(*in_threads(scan, windows, cube.monitor.muted()))
    collar = NodataCollar.of(np.concatenate(runs), cube.shape)
    sides = collar.sides()
    # JPEG blurs the edge of a frame, and no glacier is white in every band all the way round.
    frame = len(colour) > 2 and np.concatenate(sides).mean() >= SIDE_SHARE
    sharp = frame or sum(fading) <= FADING_SHARE * sum(rim)
    return collar if sharp and is_collar(sides, corner_suffices=not colour.any()) else None
