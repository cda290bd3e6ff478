"""Writes a cube without its stripes."""

from __future__ import annotations

import numpy as np

from ..block import Block
from ..cube import Cube, Sink
from ..engine import map_blocks
from ..monitor import SILENT, Monitor
from .lines import TransposedCube, TransposedSink
from .stripes import Stripes

REACH = 6  # pixels to either side, from which a dead one is filled


def remove_stripes(
    cube: Cube,
    stripes: Stripes,
    sink: Sink,
    difference: Sink | None = None,
    monitor: Monitor = SILENT,
) -> None:
    """float32, with NaN at nodata. `difference` takes the input less the output."""
    if stripes.transposed:
        cube, sink = TransposedCube(cube), TransposedSink(sink)
        difference = difference and TransposedSink(difference)

    def work(block: Block) -> list[np.ndarray | None]:
        values = repaired(block, stripes)[block.inner]
        if difference is None:
            return [values, None]
        return [values, np.subtract(block.values[block.inner], values, dtype=np.float32)]

    # Whole rows need no halo, since dead pixels are filled along the row.
    cost = len(cube.bands) * (4 if difference is None else 8)
    halo = REACH if stripes.dead.any() else 0
    map_blocks(cube, work, [sink, difference], monitor, halo=halo, cost=cost)


def repaired(block: Block, stripes: Stripes) -> np.ndarray:
    """The values of `block.outer`. Those of sound lines are not touched."""
    result = np.full_like(block.values, np.nan, dtype=np.float32)
    for row, (start, phase) in enumerate(zip(*stripes.lines.of_rows(block.outer))):
        block.monitor.check()
        if not len(cols := np.flatnonzero(block.valid[row])):
            continue
        span = slice(cols[0], cols[-1] + 1)
        own = phase, slice(start + span.start, start + span.stop)
        valid, dead, error = block.valid[row, span], stripes.dead[own], stripes.gain_error[own]
        values = np.where(valid[:, None], block.values[row, span], np.nan).astype(np.float32)
        fault = stripes.offset[own] + error * (values - stripes.ground.mean)
        values -= fault / np.where(dead, np.float32(1), 1 + error)
        if dead.any():
            _fill(values, dead | ~valid[:, None], dead & valid[:, None], stripes.ground.deviation)
        result[row, span] = values
    return result


def _fill(values: np.ndarray, unknown: np.ndarray, wanted: np.ndarray, scale: np.ndarray) -> None:
    """Fill `wanted` of a row (pixels, bands) from the nearest sound pixels on both sides."""
    cols, bands = np.nonzero(wanted)
    total, weight = np.zeros((2, len(cols)))
    for side in (-1, 1):
        places = cols[:, None] + side * np.arange(1, REACH + 1)
        inside = (places >= 0) & (places < len(values))
        places = places.clip(0, len(values) - 1)
        sound = inside & ~unknown[places, bands[:, None]]
        nearest = sound.argmax(axis=1)
        share = sound.any(axis=1) / (nearest + 1)
        total += share * np.nan_to_num(values[places[np.arange(len(cols)), nearest], bands])
        weight += share
    known = weight > 0
    values[cols[known], bands[known]] = total[known] / weight[known]
