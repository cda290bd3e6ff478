"""Smooths a class map with a majority (mode) filter."""

from __future__ import annotations

import numpy as np

from ..assess.tally import Tally, tally_map
from ..data.areas import TRAINING_KEY
from ..data.legend import Legend, LegendOf
from ..data.map_classes import legend_alone
from ..data.outputs import OUTPUT, Outputs
from ..data.scene import Scene
from ..engine.block import Block
from ..engine.cube import Cube, Sink
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import map_blocks
from ..errors import BandsmithError
from ..language import tr


def window_counts(flags: np.ndarray, size: int) -> np.ndarray:
    """Count the true pixels in the odd `size`×`size` window around each pixel, cut at the edges."""
    # Sums may wrap around: the difference of two is still right, as long as it fits the type.
    counts: np.ndarray = np.pad(flags, (size // 2 + 1, size // 2))
    dtype = np.min_scalar_type(size * size)
    counts = counts.cumsum(axis=0, dtype=dtype)
    counts = (counts[size:] - counts[:-size]).cumsum(axis=1, dtype=dtype)
    return np.asarray(counts[:, size:] - counts[:, :-size])


def majority_filter(
    classes: np.ndarray, votes: np.ndarray, size: int, monitor: Monitor = SILENT
) -> np.ndarray:
    """Return the commonest class in each pixel's window. Only pixels where `votes` is true count.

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
    """Write the majority filter of a class map to `sink`, block by block.

    Unclassified pixels never vote, and get a class only with `fill`.
    """

    def work(block: Block) -> list[np.ndarray]:
        classes = np.where(block.valid, block.values[:, :, 0], 0).astype(legend.dtype)
        votes = block.valid if 0 in legend.values else classes != 0
        result = majority_filter(classes, votes, size, block.monitor)
        if not fill and 0 not in legend.values:
            result[classes == 0] = 0
        result[~block.valid] = legend.nodata
        return [result[block.inner]]

    map_blocks(cube, work, [sink], monitor, halo=size // 2, cost=48)


def smooth_map(
    cube: Scene,
    legend_of: LegendOf,
    size: int,
    fill: bool,
    outputs: Outputs,
    monitor: Monitor = SILENT,
) -> Legend:
    """Run the majority filter job: write the filtered map to OUTPUT, and return its legend.

    The map keeps its class names, its colours and the fingerprints of its training samples.
    """
    if size % 2 == 0:
        message = tr("A window of {size} has no centre pixel. Choose an odd size, such as {odd}.")
        raise BandsmithError(message.format(size=size, odd=size + 1))
    pixels = tally_map(cube, cube.name, Tally(cube.shape), monitor.part(0, 0.2)).pixels
    legend = legend_of(pixels)
    if not fill:  # asking to fill says that 0 is unclassified
        legend = legend_alone(cube, legend, pixels[0], monitor)
    metadata = {key: value for key, value in cube.metadata.items() if key == TRAINING_KEY}
    sink = outputs.class_map(OUTPUT, cube, legend, None, metadata)
    filter_map(cube, legend, size, sink, monitor.part(0.2, 1), fill=fill)
    return legend
