"""Draws a stratified random sample of a class map's pixels, to be labelled as validation points."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np

from ..data.areas import OUTSIDE, Areas
from ..data.samples import pixel_hash
from ..data.scene import Scene
from ..engine.block import Block
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import reduce_blocks
from ..errors import BandsmithError
from ..language import tr
from .area_estimates import Z_95
from .tally import count_values, require_classes

LEAST_PER_CLASS = 20  # so that a rare class gets an accuracy and an area of its own
MOST_POINTS = 100_000


class StratifiedSample(NamedTuple):
    """Holds validation points, and the margin of error that labelling them all would give."""

    places: np.ndarray  # (points, 2): row and column, in the order in which to label them
    classes: np.ndarray  # the map's value at each
    margin: float  # of the overall accuracy at 95%, at worst


def draw_points(
    cube: Scene,
    count: int | None = None,
    margin: float = 0.05,
    exclude: Areas | None = None,
    seed: int = 0,
    monitor: Monitor = SILENT,
) -> StratifiedSample:
    """Draw `count` stratified random pixels from a class map, or enough for `margin` at 95%.

    Each value of the map is a stratum, 0 too. Pixels under `exclude` are never drawn.
    """

    def eligible(block: Block) -> np.ndarray:
        if exclude is None or not exclude.touches(block.window):
            return block.valid
        return np.asarray(block.valid & (exclude.burn(block.window) == OUTSIDE))

    def add(total: Counter[int], block_counts: dict[int, int]) -> Counter[int]:
        total.update(block_counts)
        require_classes(total, cube.name)
        return total

    def counts(block: Block) -> dict[int, int]:
        return count_values(block.values[:, :, 0][eligible(block)])

    pixels: Counter[int] = reduce_blocks(
        cube, counts, add, Counter(), monitor.part(0, 0.4), cost=32
    )
    if not pixels:
        message = tr("'{name}' has no pixel with a class outside the excluded areas. Exclude less.")
        raise BandsmithError(message.format(name=cube.name))
    values = np.array(sorted(pixels))
    sizes = np.array([pixels[value] for value in values.tolist()])
    wanted = allocate(sizes, count, margin)
    # The pixels with the lowest hashes are drawn. Only those low enough to have a chance are held.
    chances = np.minimum((wanted + 10 * np.sqrt(wanted) + 30) / sizes, 1)

    def candidates(block: Block) -> list[np.ndarray]:
        used = eligible(block)
        places = np.argwhere(used) + block.window[:2]
        strata = np.searchsorted(values, block.values[:, :, 0][used])
        hashes = pixel_hash(places, seed) / 2.0**64
        kept = hashes <= chances[strata]
        return [np.column_stack([strata[kept], hashes[kept], places[kept]])]

    parts: list[np.ndarray] = reduce_blocks(
        cube, candidates, list.__iadd__, [], monitor.part(0.4, 1), cost=96
    )
    drawn = np.concatenate(parts)
    drawn = drawn[np.lexsort((drawn[:, 1], drawn[:, 0]))].astype(np.int64)
    strata = drawn[:, 0]
    rank = np.arange(len(drawn)) - np.searchsorted(strata, strata)
    # Each class is spread evenly through the list, so the first n points are a fair sample too.
    turn = (rank + np.random.default_rng(seed).random(len(rank))) / wanted[strata]
    order = np.argsort(turn, kind="stable")[: wanted.sum()]
    reached = worst_margin(sizes, wanted)
    monitor.info(
        tr(
            "{count} points in {classes} classes. Labelling them all gives the map's accuracy to "
            "within {margin:.1%} or better. Label them in order; you may stop early, for a wider "
            "margin."
        ).format(count=len(order), classes=len(sizes), margin=reached)
    )
    return StratifiedSample(drawn[order, 2:], values[strata[order]], reached)


def allocate(sizes: np.ndarray, count: int | None, margin: float) -> np.ndarray:
    """Return the number of points for each stratum of `sizes` pixels.

    The allocation is proportional to area, but has a floor and never exceeds a stratum's pixels. It
    adds up to `count`, or without one to enough for `margin`.
    """
    weights = sizes / sizes.sum()
    if count is None:
        # The variance is largest at an accuracy of a half, and divides by one point fewer.
        by_area = np.ceil(weights * (Z_95 * 0.5 / margin) ** 2).astype(np.int64) + 1
        return np.asarray(np.minimum(np.maximum(by_area, LEAST_PER_CLASS), sizes))
    if count < (least := int(np.minimum(sizes, 2).sum())):
        message = tr("{count} points are too few for {classes} classes. Ask for at least {least}.")
        raise BandsmithError(message.format(count=count, classes=len(sizes), least=least))
    wanted = np.minimum(max(min(LEAST_PER_CLASS, count // (2 * len(sizes))), 2), sizes)
    for _ in range(min(count, int(sizes.sum())) - int(wanted.sum())):
        wanted[np.where(wanted < sizes, weights / (wanted + 0.5), 0).argmax()] += 1
    return np.asarray(wanted)


def worst_margin(sizes: np.ndarray, points: np.ndarray) -> float:
    """Return the widest 95% margin that the overall accuracy can have with `points` per stratum."""
    variances = np.where(points < sizes, 0.25 / np.maximum(points - 1, 1), 0)
    return float(Z_95 * np.sqrt((sizes / sizes.sum()) ** 2 @ variances))
