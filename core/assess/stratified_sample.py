"""Draws a stratified random sample of a class map's pixels, to be labelled as validation points."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..data.areas import OUTSIDE, Areas
from ..data.pixel_areas import HECTARE, PixelAreas, pixel_areas
from ..data.samples import pixel_hash
from ..data.scene import Scene
from ..engine.block import Block
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import reduce_blocks
from ..errors import BandsmithError
from ..language import tr
from .area_estimates import Z_95
from .sample_design import SampleDesign
from .tally import count_values, require_classes

LEAST_PER_CLASS = 20  # so that a rare class gets an accuracy and an area of its own
MOST_POINTS = 100_000


@dataclass(frozen=True)
class StratifiedSample:
    """Holds validation points, and the margin of error that labelling them all would give."""

    places: np.ndarray  # (points, 2): row and column, in the order in which to label them
    classes: np.ndarray  # the map's value at each
    margin: float  # of the overall accuracy at 95%, at worst
    design: SampleDesign = field(default_factory=lambda: SampleDesign(*np.zeros((5, 0))))


class _Strata(NamedTuple):
    """Holds the sizes of a map's strata, by pixel value."""

    eligible: Counter[int]  # the pixels that may be drawn
    pixels: Counter[int]
    ground: Counter[int]  # m²; empty without a CRS


def draw_points(
    cube: Scene,
    count: int | None = None,
    margin: float = 0.05,
    exclude: Areas | None = None,
    seed: int = 0,
    monitor: Monitor = SILENT,
) -> StratifiedSample:
    """Draw `count` stratified random pixels from a class map, or enough for `margin` at 95%.

    Each value of the map is a stratum, 0 too. Pixels under `exclude` are never drawn, but they
    count towards their stratum's size.
    """
    areas = pixel_areas(cube)

    def eligible(block: Block) -> np.ndarray:
        if exclude is None or not exclude.touches(block.window):
            return block.valid
        return np.asarray(block.valid & (exclude.burn(block.window) == OUTSIDE))

    def measure(block: Block) -> _Strata:
        values = block.values[:, :, 0]
        ground = areas.by_value(block.window, values, block.valid) if areas else {}
        drawable, pixels = (count_values(values[mask]) for mask in (eligible(block), block.valid))
        return _Strata(Counter(drawable), Counter(pixels), Counter(ground))

    def add(total: _Strata, block_strata: _Strata) -> _Strata:
        for counter, more in zip(total, block_strata):
            counter.update(more)
        require_classes(total.pixels, cube.name)
        return total

    start = _Strata(Counter(), Counter(), Counter())
    measured = reduce_blocks(cube, measure, add, start, monitor.part(0, 0.4), cost=64)
    if not measured.eligible:
        message = tr("'{name}' has no pixel with a class outside the excluded areas. Exclude less.")
        raise BandsmithError(message.format(name=cube.name))
    values = np.array(sorted(measured.eligible))
    sizes, pixels, ground = (np.array([part[v] for v in values.tolist()]) for part in measured)
    weights = sizes * (ground / pixels if areas and not areas.is_uniform else 1)
    wanted = allocate(sizes, count, margin, weights)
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
    reached = worst_margin(sizes, wanted, weights)
    monitor.info(
        tr(
            "{count} points in {classes} classes. Labelling them all gives the map's accuracy to "
            "within {margin:.1%} or better. Label them in order; you may stop early, for a wider "
            "margin."
        ).format(count=len(order), classes=len(sizes), margin=reached)
    )
    places, classes = drawn[order, 2:], values[strata[order]]
    return StratifiedSample(places, classes, reached, _design(places, classes, measured, areas))


def _design(
    places: np.ndarray, classes: np.ndarray, strata: _Strata, areas: PixelAreas | None
) -> SampleDesign:
    """Work out the stratum and the weight of each drawn pixel."""
    values = np.array(sorted(strata.pixels))
    index = np.searchsorted(values, classes)
    pixels = np.array([strata.pixels[value] for value in values.tolist()], dtype=float)
    ground = np.array([strata.ground.get(value, np.nan) for value in values.tolist()])
    shares = ground / ground.sum() if areas else pixels / pixels.sum()
    point_areas = areas.at(*places.T) if areas else np.ones(len(places))
    weights = shares[index] * point_areas / np.bincount(index, point_areas)[index]
    # Shuffled, so as not to tell the mapped class, but the same in every draw from one map.
    numbers = pixel_hash(np.column_stack([pixels, np.arange(len(values))]), 0).argsort() + 1
    return SampleDesign(
        numbers[index], weights, shares[index], pixels[index], ground[index] / HECTARE
    )


def allocate(
    sizes: np.ndarray, count: int | None, margin: float, ground: np.ndarray | None = None
) -> np.ndarray:
    """Return the number of points for each stratum of `sizes` pixels.

    The allocation is proportional to area, but has a floor and never exceeds a stratum's pixels. It
    adds up to `count`, or without one to enough for `margin`. `ground` gives the areas, where they
    are not in proportion to the pixels.
    """
    weights = _weights(sizes, ground)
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


def worst_margin(sizes: np.ndarray, points: np.ndarray, ground: np.ndarray | None = None) -> float:
    """Return the widest 95% margin that the overall accuracy can have with `points` per stratum."""
    variances = np.where(points < sizes, 0.25 / np.maximum(points - 1, 1), 0)
    return float(Z_95 * np.sqrt(_weights(sizes, ground) ** 2 @ variances))


def _weights(sizes: np.ndarray, ground: np.ndarray | None) -> np.ndarray:
    areas = sizes if ground is None else ground
    return np.asarray(areas / areas.sum())
