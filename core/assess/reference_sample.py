"""Groups a map's reference pixels by the strata that they were drawn in, for the estimators.

The strata are the classes of the map itself, those of another raster, or those that validation
points record.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..data.areas import Areas
from ..data.legend import Legend
from ..data.pixel_areas import HECTARE, index_values
from ..data.scene import Scene
from ..engine.block import Block
from ..engine.cube import Window
from ..engine.monitor import Monitor
from ..engine.stream import plan_windows, reduce_blocks
from ..errors import BandsmithError
from ..language import tr
from .area_estimates import OFF_MAP, UNCLASSIFIED, ReferenceSample, covered_size
from .sample_design import DesignedPoints, seem_drawn_on_another_map
from .stratified_sample import MOST_POINTS
from .tally import Tally, count_values, require_classes

SLACK = 0.01  # the share by which two measures of the same ground may differ


@dataclass(frozen=True)
class Comparison:
    """Holds a tallied class map and its reference, and how their classes pair up."""

    cube: Scene
    legend: Legend
    tally: Tally
    reference: Areas
    names: Sequence[str]  # the classes of the confusion matrix
    name_of_label: Mapping[str, str]  # for each label of the reference

    @property
    def pixel_area(self) -> float | None:
        """The mean ground area of the map's pixels in m², or None without a CRS."""
        return sum(self.tally.ground.values()) / sum(self.tally.pixels.values()) or None

    def reference_classes(self, labels: Sequence[str]) -> np.ndarray:
        """Return the index in `names` of each label. One that the matrix lacks gets -1."""
        position = {name: index for index, name in enumerate(self.names)}
        return np.array([position.get(self.name_of_label[label], -1) for label in labels], int)

    def mapped_classes(self, values: np.ndarray) -> np.ndarray:
        """Return the index in `names` of each pixel value, or UNCLASSIFIED."""
        position = {name: index for index, name in enumerate(self.names)}
        codes = np.array(self.legend.values)
        distinct, places = index_values(values)
        index = np.searchsorted(codes, distinct).clip(max=len(codes) - 1)
        classes = np.array([position[name] for name in self.legend.names])
        return np.where(codes[index] == distinct, classes[index], UNCLASSIFIED)[places]


def sample_by_map_classes(comparison: Comparison, monitor: Monitor) -> ReferenceSample:
    """Take the map's own classes as the strata, with its unclassified pixels as the last."""
    tally, count = comparison.tally, len(comparison.names) + 1
    values = np.array(list(tally.pixels))
    strata = comparison.mapped_classes(values) % count
    pixels: np.ndarray = np.bincount(strata, list(tally.pixels.values()), count)
    ground = np.bincount(strata, [tally.ground.get(value, 0) for value in tally.pixels], count)
    area = comparison.pixel_area
    sizes = ground / area if area else pixels
    groups, sums = _reference_groups(comparison, None, monitor)
    groups[:, 0] = groups[:, 2] % count
    return ReferenceSample(count - 1, groups, sums, sizes, pixels, None, area, True)


def sample_by_raster(comparison: Comparison, strata: Scene, monitor: Monitor) -> ReferenceSample:
    """Take the values of `strata`, a raster on the map's grid, as the strata.

    Where it is nodata the map is not sampled.
    """
    areas = comparison.tally.pixel_areas
    pixels: Counter[int] = Counter()
    ground: Counter[int] = Counter()

    def measure(block: Block) -> tuple[dict[int, int], dict[int, float]]:
        values, valid = strata.read(block.window)
        values, valid = values[:, :, 0], valid & block.valid
        block_ground = areas.by_value(block.window, values, valid) if areas else {}
        return count_values(values[valid]), block_ground

    def add(_: None, measured: tuple[dict[int, int], dict[int, float]]) -> None:
        pixels.update(measured[0])
        ground.update(measured[1])
        require_classes(pixels, strata.name)

    reduce_blocks(comparison.cube, measure, add, None, monitor.part(0, 0.5), cost=64)
    groups, sums = _reference_groups(comparison, strata, monitor.part(0.5, 1))
    if not len(groups):
        raise _no_stratum_error(comparison.reference.name)
    values, area = sorted(pixels), comparison.pixel_area
    groups[:, 0] = np.searchsorted(values, groups[:, 0])
    counts = [pixels[value] for value in values]
    sizes = [ground[value] / area for value in values] if area else counts
    whole = sum(comparison.tally.pixels.values())
    rest = whole - sum(sizes) if sum(counts) < whole else 0
    sizes_and_counts = np.append(sizes, rest), np.append(counts, rest)
    return ReferenceSample(len(comparison.names), groups, sums, *sizes_and_counts, None, area)


def sample_by_design(
    comparison: Comparison, points: DesignedPoints, monitor: Monitor
) -> ReferenceSample:
    """Take the strata and the weights that the points record, whichever map they were drawn on.

    Points off this map still belong to their strata. So a clipped map gets its own accuracy.
    """
    design, area = points.design, comparison.pixel_area
    # With its size, a stratum's number also tells apart the strata of layers that were merged.
    keys = np.column_stack([design.strata, design.stratum_pixels])
    _, first, strata = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    pixels, hectares = design.stratum_pixels[first], design.stratum_hectares[first]
    sizes = hectares * HECTARE / area if area and np.isfinite(hectares).all() else pixels
    share = design.stratum_shares[first].sum()
    missing = sizes.sum() * (1 / share - 1) if share < 1 - 1e-6 else 0
    values = _values_at(comparison.cube, points.places, monitor)
    mapped = np.where(np.isnan(values), OFF_MAP, comparison.mapped_classes(values))
    groups = np.column_stack([strata.ravel(), comparison.reference_classes(points.labels), mapped])
    if (groups[:, 2] == OFF_MAP).all():
        raise _no_stratum_error(comparison.reference.name)
    sums = design.weights[:, None] ** np.arange(3)
    sizes_and_counts = np.append(sizes, missing), np.append(pixels, missing)
    sample = ReferenceSample(len(comparison.names), groups, sums, *sizes_and_counts, None, area)
    if share > 1 + SLACK:
        message = tr(
            "'{name}' holds points that were drawn on several maps. The estimates hold only if "
            "those maps cover the same ground, or do not overlap."
        )
        monitor.warn(message.format(name=comparison.reference.name))
    return _fitted_to_map(sample, comparison, monitor)


def _no_stratum_error(name: str) -> BandsmithError:
    message = tr(
        "No sample of '{name}' on this map lies in a stratum. Give the map that it was drawn on "
        "as '{label}'."
    )
    return BandsmithError(message.format(name=name, label=tr("Strata")))


def _fitted_to_map(
    sample: ReferenceSample, comparison: Comparison, monitor: Monitor
) -> ReferenceSample:
    """Make the class areas add up to the map's, or warn that the points cover only a part of it."""
    covered, margin = covered_size(sample)
    size = sum(comparison.tally.pixels.values()) * (1 - sample.unsampled_share)
    if size <= (covered + 2 * margin) * (1 + SLACK):
        return replace(sample, mapped_size=size)
    message = tr(
        "'{name}' was drawn on only about {share:.0%} of this map, and the estimates are for that "
        "part. To check the whole map, draw new points on it."
    )
    monitor.warn(message.format(name=comparison.reference.name, share=covered / size))
    return sample


def _values_at(cube: Scene, places: np.ndarray, monitor: Monitor) -> np.ndarray:
    """Read a map at (n, 2) rows and columns. Nodata, and places off the map, give NaN."""

    def within(window: Window) -> np.ndarray:
        offsets = places - window[:2]
        return np.flatnonzero(((offsets >= 0) & (offsets < window[2:])).all(axis=1))

    def add(values: np.ndarray, block: Block) -> np.ndarray:
        index = within(block.window)
        rows, cols = (places[index] - block.window[:2]).T
        values[index] = np.where(block.valid[rows, cols], block.values[rows, cols, 0], np.nan)
        return values

    windows = [window for window in plan_windows(cube) if len(within(window))]
    start = np.full(len(places), np.nan)
    return reduce_blocks(cube, lambda block: block, add, start, monitor, windows=windows)


def _reference_groups(
    comparison: Comparison, strata: Scene | None, monitor: Monitor
) -> tuple[np.ndarray, np.ndarray]:
    """Return the `groups` and `sums` of a ReferenceSample, with the values of `strata` as strata.

    Without `strata`, warn if the reference seems to have been drawn on another map.
    """
    cube, reference, areas = comparison.cube, comparison.reference, comparison.tally.pixel_areas
    class_of_area = comparison.reference_classes(reference.labels)
    may_be_points = strata is None and sum(comparison.tally.pairs.values()) <= MOST_POINTS
    points: list[np.ndarray] = []

    def group(block: Block) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        burnt = reference.burn(block.window)
        values, valid = strata.read(block.window) if strata else (block.values, block.valid)
        used = (burnt >= 0) & block.valid & valid
        mapped = comparison.mapped_classes(block.values[:, :, 0][used])
        stratum = values[:, :, 0][used].astype(np.int64)
        weights = areas.of(block.window)[used] if areas else np.ones(len(mapped))
        keys = [stratum, class_of_area[burnt[used]], mapped]
        places = np.argwhere(used) + block.window[:2] if may_be_points else np.zeros((0, 2), int)
        sums = [np.ones(len(weights)), weights, weights**2]
        return *_summed(keys, sums), np.column_stack([places, stratum[: len(places)]])

    def add(total: Any, part: Any) -> tuple[np.ndarray, np.ndarray]:
        points.append(part[2])
        return _summed(*(np.vstack([total[i], part[i]]).T for i in (0, 1)))

    windows = [window for window in plan_windows(cube, cost=160) if reference.touches(window)]
    start = np.zeros((0, 3), np.int64), np.zeros((0, 3))
    groups, sums = reduce_blocks(cube, group, add, start, monitor, windows=windows)
    drawn = np.vstack(points)
    if seem_drawn_on_another_map(drawn[:, :2], drawn[:, 2]):
        message = tr(
            "'{name}' seems to have been drawn on another map, so the estimates are biased. Give "
            "that map as '{label}'."
        )
        monitor.warn(message.format(name=reference.name, label=tr("Strata")))
    return groups, sums


def _summed(keys: Any, amounts: Any) -> tuple[np.ndarray, np.ndarray]:
    """Add up three columns of `amounts` over the rows whose three `keys` are equal.

    The first key is any whole number, and the others are classes.
    """
    strata, stratum = index_values(keys[0])
    base = int(max(keys[1].max(initial=0), keys[2].max(initial=0))) + 2
    cells, cell = index_values((stratum * base + keys[1]) * base + keys[2] + 1)
    groups = np.column_stack([strata[cells // base**2], cells // base % base, cells % base - 1])
    sums = np.column_stack([np.bincount(cell, amount, len(cells)) for amount in amounts])
    return groups[sums[:, 0] > 0], sums[sums[:, 0] > 0]
