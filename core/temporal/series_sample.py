"""Reads a series once, to count its clear looks and to draw the pixels that settle its filling."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..data.samples import pixel_hash
from ..data.scene_series import SceneSeries
from ..engine.block import Block
from ..engine.monitor import Monitor
from ..engine.stream import reduce_blocks
from .gap_filling import Looks

SAMPLE_VALUES = 500_000  # in all the dates and bands of the sample
LEAST_PIXELS, MOST_PIXELS = 16, 4096


class SeriesSample(NamedTuple):
    """Holds random pixels that were clear at least once, and the clear pixels of every day."""

    places: np.ndarray  # (pixels, 2): the row and the column of each, in random order
    looks: Looks
    clear_counts: np.ndarray  # for each of `looks.days`, over the whole series


def block_looks(series: SceneSeries, block: Block, pixels: np.ndarray | slice) -> Looks:
    """Return the looks of some pixels of a block, which are counted row by row."""
    values, clear = series.by_date(block.values, block.valid)
    values, clear = values.reshape(*values.shape[:2], -1), clear.reshape(len(clear), -1)
    return Looks.of(_days(series), values[:, :, pixels], clear[:, pixels])


def _days(series: SceneSeries) -> np.ndarray:
    return np.array([item.date.toordinal() for item in series.dates if item.date])


def sample_series(series: SceneSeries, monitor: Monitor) -> SeriesSample:
    """Draw the sample. It depends on the pixels' places alone, and not on the blocks."""
    size = min(max(SAMPLE_VALUES // len(series.bands), LEAST_PIXELS), MOST_PIXELS)
    days = _days(series)

    def lowest_hashes(places: np.ndarray) -> np.ndarray:
        hashes = pixel_hash(places, 0)
        lowest = (
            np.argpartition(hashes, size)[:size] if len(hashes) > size else np.arange(len(hashes))
        )
        return np.asarray(lowest[np.argsort(hashes[lowest])])

    def draw(block: Block) -> SeriesSample:
        clear = series.by_date(block.values, block.valid)[1]
        counts = [np.count_nonzero(clear[days == day].any(axis=0)) for day in np.unique(days)]
        pixels = np.flatnonzero(clear.any(axis=0))
        places = np.column_stack(np.divmod(pixels, block.window.width)) + block.window[:2]
        kept = lowest_hashes(places)
        return SeriesSample(
            places[kept], block_looks(series, block, pixels[kept]), np.array(counts)
        )

    def merge(total: SeriesSample | None, part: SeriesSample) -> SeriesSample:
        if total is None:
            return part
        places = np.concatenate([total.places, part.places])
        values, clear = (np.concatenate(pair, -1) for pair in zip(total.looks[1:], part.looks[1:]))
        kept = lowest_hashes(places)
        looks = Looks(part.looks.days, values, clear).of_pixels(kept)
        return SeriesSample(places[kept], looks, total.clear_counts + part.clear_counts)

    return reduce_blocks(series, draw, merge, None, monitor, cost=64)  # type: ignore[return-value]
