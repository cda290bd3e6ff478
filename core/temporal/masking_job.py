"""Writes a scene with nodata where a mask or some polygons cover it."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np

from ..data.areas import OUTSIDE, Areas
from ..data.date_groups import split_by_date
from ..data.scene_reader import RawCube
from ..engine.block import Block
from ..engine.cube import Sink, Window
from ..engine.monitor import Monitor
from ..engine.stream import reduce_blocks
from ..language import tr
from ..prepare.clouds import CLEAR, CLOUD, NO_DATA, SHADOW

# Reads the states of `core.prepare.clouds` as (1, rows, columns), or with a plane for each date.
StateReader = Callable[[Window], np.ndarray]


def states_of_areas(areas: Areas) -> StateReader:
    """Return a reader of states in which the areas are cloud, and the rest is clear."""
    clear, cloud = np.uint8(CLEAR), np.uint8(CLOUD)
    return lambda window: np.where(areas.burn(window)[None] == OUTSIDE, clear, cloud)


def apply_mask(
    cube: RawCube,
    read_states: StateReader,
    sink: Sink,
    monitor: Monitor,
    *,
    buffer: int,
    invert: bool,
) -> float:
    """Write the cube's stored values less what is masked, and return the share of its data lost.

    `buffer` widens cloud and shadow, but not the mask's own nodata, which mostly lies off the swath.
    """
    dates = split_by_date(cube.bands)

    def work(block: Block) -> tuple[Window, np.ndarray, np.ndarray]:
        outer = block.window.grown(buffer, cube.shape)
        states, inner = read_states(outer), block.window.within(outer)
        hidden = dilate((states >= SHADOW) != invert, buffer, inner)
        hidden |= states[(..., *inner)] == NO_DATA
        planes, counts = block.values.transpose(2, 0, 1), np.zeros(2, np.int64)
        for place, indices in enumerate(dates):
            has_data, mask = np.zeros(planes.shape[1:], bool), hidden[place % len(hidden)]
            for index in indices:
                has_data |= (planes[index] != cube.nodata) & (planes[index] == planes[index])
                np.copyto(planes[index], cube.nodata, where=mask)
            counts += np.count_nonzero(has_data), np.count_nonzero(has_data & mask)
        return block.window, block.values, counts

    def write(counts: np.ndarray, part: tuple[Window, np.ndarray, np.ndarray]) -> np.ndarray:
        sink.write(*part[:2])
        return np.asarray(counts + part[2])

    start = np.zeros(2, np.int64)
    pixels, masked = reduce_blocks(cube, work, write, start, monitor, cost=16 + 4 * len(dates))
    share = float(masked / max(pixels, 1))
    message = tr("{count:,} pixels were masked, which is {share:.1%} of those with data.")
    monitor.info(message.format(count=masked, share=share))
    if masked == pixels:
        monitor.warn(
            tr("No pixel with data is left. Check the 'Kind of mask' (MASK_KIND) and the buffer.")
        )
    return share


def dilate(flags: np.ndarray, radius: int, inner: tuple[slice, slice]) -> np.ndarray:
    """Flag the pixels of the part `inner` that lie within `radius` of a flagged one.

    `flags` is (planes, rows, columns), and the distance is Euclidean.
    """
    rows, cols = inner
    if not radius or not flags.any():
        return flags[:, rows, cols].copy()
    padded = np.pad(flags, ((0, 0), (radius, radius), (0, 0)))
    near, reach = flags[:, rows].copy(), radius
    # A disc is a pile of lines. Each row joins in time to be widened to the length of its own line.
    for down in range(1, radius + 1):
        while reach > math.isqrt(radius**2 - down**2):
            reach -= 1
            near[:, :, 1:] |= near[:, :, :-1].copy()
            near[:, :, :-1] |= near[:, :, 1:].copy()
        for shift in (radius - down, radius + down):
            near |= padded[:, rows.start + shift : rows.stop + shift]
    return near[:, :, cols]
