"""Writes a cube without its stripes."""

from __future__ import annotations

import numpy as np

from ...engine.block import Block
from ...engine.cube import Cube, Sink
from ...engine.excerpt import SIDE, find_excerpt
from ...engine.monitor import SILENT, Monitor
from ...engine.stream import map_blocks, plan_windows
from .ground import GroundStatistics
from .lines import TransposedCube, TransposedSink
from .stripes import Stripes

REACH = 6  # pixels to either side, from which a dead one is filled
PARTNERS = 4  # similar bands that are tried as the source of a dead pixel's detail


def remove_stripes(
    cube: Cube,
    stripes: Stripes,
    sink: Sink,
    difference: Sink | None = None,
    monitor: Monitor = SILENT,
) -> None:
    """Correct the faulty lines, fill the dead ones, and write float32 with NaN at nodata.

    `difference` takes the input less the output.
    """
    if stripes.transposed:
        cube, sink = TransposedCube(cube), TransposedSink(sink)
        difference = difference and TransposedSink(difference)
    repair = _Repair(stripes)

    def work(block: Block) -> list[np.ndarray | None]:
        values = repair.of_block(block)[block.inner]
        if difference is None:
            return [values, None]
        return [values, np.subtract(block.values[block.inner], values, dtype=np.float32)]

    cost = len(cube.bands) * (4 if difference is None else 8)
    # Pixels are filled along their row, so blocks of whole rows need no halo.
    in_rows = all(window.width == cube.shape[1] for window in plan_windows(cube, 0, cost))
    halo = REACH if not in_rows and (stripes.dead.any() or repair.blank.any()) else 0
    map_blocks(cube, work, [sink, difference], monitor, halo=halo, cost=cost)


def repaired_excerpt(
    cube: Cube, stripes: Stripes, monitor: Monitor = SILENT
) -> tuple[np.ndarray, np.ndarray]:
    """Return a part of the scene before and after destriping.

    Both are (rows, columns, bands), with NaN at nodata.
    """
    turned = TransposedCube(cube) if stripes.transposed else cube
    place, before = find_excerpt(turned, (SIDE, SIDE), monitor)
    after = _Repair(stripes).of_block(Block(place, place, *turned.read(place), monitor))
    return (before.swapaxes(0, 1), after.swapaxes(0, 1)) if stripes.transposed else (before, after)


class _Repair:
    """Corrects and fills the faulty lines of a block, row by row."""

    def __init__(self, stripes: Stripes) -> None:
        self._stripes, self.blank = stripes, stripes.blank
        self._partners = _partners(stripes.ground)

    def of_block(self, block: Block) -> np.ndarray:
        """Return the repaired values of `block.outer`. Those of sound lines do not change."""
        result = np.full_like(block.values, np.nan, dtype=np.float32)
        for row, (start, phase) in enumerate(zip(*self._stripes.lines.of_rows(block.outer))):
            block.monitor.check()
            if len(cols := np.flatnonzero(block.valid[row])):
                span = slice(cols[0], cols[-1] + 1)
                lines = phase, slice(start + span.start, start + span.stop)
                result[row, span] = self._row(
                    block.values[row, span], block.valid[row, span], lines
                )
        return result

    def _row(self, stored: np.ndarray, valid: np.ndarray, lines: tuple[int, slice]) -> np.ndarray:
        stripes = self._stripes
        dead, error = stripes.dead[lines], stripes.gain_error[lines]
        values = np.where(valid[:, None], stored, np.nan).astype(np.float32)
        fault = stripes.offset[lines] + error * (values - stripes.ground.mean)
        values -= fault / np.where(dead, np.float32(1), 1 + error)
        to_fill = dead & valid[:, None]
        if self.blank[lines].any():  # a column that is 0 in every band is read as nodata
            to_fill[self.blank[lines] & ~valid & ~stored.any(axis=1)] = True
        if to_fill.any():
            _fill(values, dead | ~valid[:, None], to_fill, self._partners)
        return np.asarray(values)


def _partners(ground: GroundStatistics) -> tuple[np.ndarray, np.ndarray]:
    """Return for each band the few with the most similar detail, and the factors from theirs to its."""
    deviation = ground.deviation.astype(np.float64)
    covariance = ground.step_covariance * np.outer(deviation, deviation)
    factors = covariance / np.maximum(np.diag(covariance), np.finfo(float).tiny)
    explained = factors * covariance
    np.fill_diagonal(explained, -1)
    bands = np.argsort(-explained, axis=1)[:, :PARTNERS]
    return bands, np.take_along_axis(factors, bands, axis=1)


def _fill(
    values: np.ndarray, unknown: np.ndarray, to_fill: np.ndarray, partners: tuple[np.ndarray, ...]
) -> None:
    """Interpolate the `to_fill` values of a row (pixels, bands), adding the detail of a sound band."""
    cols, bands = np.nonzero(to_fill)
    choice = unknown[cols[:, None], partners[0][bands]].argmin(axis=1)
    partner, factor = partners[0][bands, choice], partners[1][bands, choice]
    total, weight = np.zeros((2, len(cols)))
    for side in (-1, 1):
        places = cols[:, None] + side * np.arange(1, REACH + 1)
        inside = (places >= 0) & (places < len(values))
        places = places.clip(0, len(values) - 1)
        sound = inside & ~unknown[places, bands[:, None]]
        nearest = sound.argmax(axis=1)
        source, share = places[np.arange(len(cols)), nearest], sound.any(axis=1) / (nearest + 1)
        detail = factor * (values[cols, partner] - values[source, partner])
        detail[unknown[cols, partner] | unknown[source, partner]] = 0
        total += share * np.nan_to_num(values[source, bands] + detail)
        weight += share
    fillable = weight > 0
    values[cols[fillable], bands[fillable]] = total[fillable] / weight[fillable]
