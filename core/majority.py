"""The majority (mode) filter of a class map."""

from __future__ import annotations

import numpy as np

from .block import Block
from .cube import Cube, Sink
from .engine import map_blocks
from .legend import Legend
from .monitor import SILENT, Monitor


def window_counts(flags: np.ndarray, size: int) -> np.ndarray:
    """How many pixels are true in the odd `size`×`size` window around each, cut at the edges."""
    # Sums may wrap around: the difference of two is still right, as long as it fits the type.
    counts: np.ndarray = np.pad(flags, (size // 2 + 1, size // 2))
    kind = np.min_scalar_type(size * size)
    counts = counts.cumsum(axis=0, dtype=kind)
    counts = (counts[size:] - counts[:-size]).cumsum(axis=1, dtype=kind)
    return np.asarray(counts[:, size:] - counts[:, :-size])


def majority_filter(
    classes: np.ndarray, votes: np.ndarray, size: int, monitor: Monitor = SILENT
) -> np.ndarray:
    """The commonest class in each window. Only pixels where `votes` is true count.

    In a tie the pixel keeps its class if that is among the commonest; else the lowest wins.
    """
    result = classes.copy()
    best = np.zeros(classes.shape, dtype=np.min_scalar_type(size * size))
    for value in np.unique(classes[votes]):
        monitor.check()
        members = (classes == value) & votes
        counts = window_counts(members, size)
        wins = (counts > best) | (members & (counts == best))
        np.copyto(result, value, where=wins)
        np.maximum(best, counts, out=best)
    return result


def filter_map(
    cube: Cube,
    legend: Legend,
    size: int,
    sink: Sink,
    monitor: Monitor = SILENT,
    *,
    fill: bool = False,
) -> None:
    """Filter a class map. Unclassified pixels never vote, and change only with `fill`."""

    def work(block: Block) -> list[np.ndarray]:
        classes = np.where(block.valid, block.values[:, :, 0], 0).astype(legend.dtype)
        result = majority_filter(classes, classes != 0, size, block.monitor)
        if not fill:
            result[classes == 0] = 0
        result[~block.valid] = legend.nodata
        return [result[block.inner]]

    map_blocks(cube, work, [sink], monitor, halo=size // 2, cost=48)
