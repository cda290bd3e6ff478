"""Collects the training pixels under labelled areas, in bounded memory."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..engine.block import Block
from ..engine.cube import Cube, Window, working_type
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import plan_windows, reduce_blocks
from ..errors import BandsmithError
from ..language import tr
from .areas import DISPUTED, OUTSIDE, Areas
from .legend import Legend
from .wild_pixels import WildSamples

MAX_VALUES = 12_000_000  # pixels × bands held, over all classes
MAX_PER_CLASS = 50_000  # pixels
FEW_PIXELS = 10  # a class with fewer gets a warning


@dataclass(frozen=True)
class Samples:
    """Holds labelled pixels: their values, classes, areas and positions."""

    legend: Legend
    values: np.ndarray  # (pixels, bands), float
    classes: np.ndarray  # (pixels,): index into the legend
    groups: np.ndarray  # (pixels,): the area that the pixel lies in
    places: np.ndarray  # (pixels, 2): row and column
    counts: np.ndarray  # (classes,): pixels under the areas, of which `values` may be a subsample
    means: np.ndarray  # (classes, bands): of all those pixels

    def take(self, index: np.ndarray) -> Samples:
        """Return the pixels at `index`, with their own counts and means. Every class must keep one."""
        values, classes = self.values[index], self.classes[index]
        counts = np.bincount(classes, minlength=len(self.legend))
        means = class_sums(values, classes, len(counts)) / counts[:, None]
        groups, places = self.groups[index], self.places[index]
        return Samples(self.legend, values, classes, groups, places, counts, means)

    def with_values(self, values: np.ndarray) -> Samples:
        """Return the same pixels with other (pixels, features) as their values."""
        return replace(self, values=values).take(np.arange(len(values)))

    def at_most(self, per_class: int, seed: int = 0) -> Samples:
        """Return a seeded subsample with at most `per_class` pixels of each class."""
        keep = _lowest_hashes(self.classes, pixel_hash(self.places, seed), per_class)
        return self if len(keep) == len(self.classes) else self.take(keep)

    def log(self, monitor: Monitor) -> None:
        """Tell the user what about these samples will limit a classifier."""
        names, held = self.legend.names, np.bincount(self.classes)
        few = [f"{name} ({count})" for name, count in zip(names, self.counts) if count < FEW_PIXELS]
        if few:
            message = tr("These classes have very few training pixels: {classes}. Add samples.")
            monitor.warn(message.format(classes=", ".join(few)))
        if len(names) == 1:
            message = tr("The samples have one class only, '{label}'. Check the class field.")
            monitor.warn(message.format(label=names[0]))
        folded = [name.casefold() for name in names]
        if twins := [name for name in names if folded.count(name.casefold()) > 1]:
            message = tr("These labels differ only in case, and are separate classes: {classes}.")
            monitor.warn(message.format(classes=", ".join(twins)))
        if (held < self.counts).any():
            message = tr("Large classes were randomly subsampled to {count} pixels each.")
            monitor.info(message.format(count=int(held.max())))


def class_sums(values: np.ndarray, classes: np.ndarray, count: int) -> np.ndarray:
    """Return (`count`, bands): the sum of the (pixels, bands) `values` in each class."""
    sums = np.zeros((count, values.shape[1]))
    for index in np.unique(classes):
        sums[index] = values[classes == index].sum(axis=0, dtype=np.float64)
    return sums


def collect_samples(
    cube: Cube,
    areas: Areas,
    monitor: Monitor = SILENT,
    *,
    colours: Mapping[str, str] | None = None,
    per_class: int | None = None,
    seed: int = 0,
    halo: int = 0,
    cost: int = 0,
) -> Samples:
    """Read the valid pixels under `areas`. A class with none is left out, with a warning.

    Means and counts are of every pixel, but of a class with more than `per_class` only a seeded
    subsample is kept. `halo` and `cost` size the blocks for a cube that computes its values as it
    is read. The odd wild pixel is left out; see `WildSamples`.
    """
    legend = Legend.of(areas.labels, colours)
    position = {name: index for index, name in enumerate(legend.names)}
    class_of = np.array([position[label] for label in areas.labels], dtype=np.int32)
    share = MAX_VALUES // (len(cube.bands) * max(len(legend), 1))
    wild = WildSamples(cube, len(legend))

    def pick(block: Block) -> tuple[list[np.ndarray], int, int]:
        burnt = areas.burn(block.window)
        rows, cols = np.nonzero((burnt >= 0) & block.valid)
        places = np.column_stack([rows + block.window.row, cols + block.window.col])
        values = block.values[rows, cols].astype(working_type(cube.dtype))
        no_data = int((burnt >= 0).sum()) - len(rows)
        part = [values, burnt[rows, cols], places]
        if (dropped := wild.flags(values, class_of[part[1]], places)).any():
            part = [array[~dropped] for array in part]
        return part, int((burnt == DISPUTED).sum()), no_data

    def collect(monitor: Monitor) -> _SampleCollector:
        collector = _SampleCollector(class_of, len(legend), len(cube.bands), seed)
        collector.most = per_class or min(max(share, 50), MAX_PER_CLASS)
        return reduce_blocks(cube, pick, _SampleCollector.add, collector, monitor, windows=windows)

    windows = plan_windows(cube, halo, cost + 8 * len(cube.bands))
    windows = [_labelled_extent(areas, window) for window in windows if areas.touches(window)]
    windows = [window for window in windows if window.height]
    collector = collect(monitor)
    if wild.exempt_bright_classes(collector.counts):
        collector = collect(monitor.muted())
    wild.warn(monitor)
    _report_skipped(collector, areas.name, legend, monitor)

    present = np.flatnonzero(collector.counts)
    values, groups, places = collector.thinned()
    order = np.lexsort(places.T[::-1])  # the same whatever the blocks were
    return Samples(
        legend.subset(present.tolist()),
        values[order],
        np.searchsorted(present, class_of[groups[order]]),
        groups[order],
        places[order],
        collector.counts[present],
        collector.sums[present] / collector.counts[present, None],
    )


def _labelled_extent(areas: Areas, window: Window) -> Window:
    """Return the smallest part of `window` that holds its labelled pixels."""
    used = areas.burn(window) != OUTSIDE
    rows, cols = (
        np.flatnonzero(used.any(axis=1)).tolist(),
        np.flatnonzero(used.any(axis=0)).tolist(),
    )
    if not rows:
        return Window(window.row, window.col, 0, 0)
    height, width = rows[-1] - rows[0] + 1, cols[-1] - cols[0] + 1
    return Window(window.row + rows[0], window.col + cols[0], height, width)


class _SampleCollector:
    """Sums each class over all blocks, and keeps at most `most` of its pixels."""

    most: int

    def __init__(self, class_of: np.ndarray, classes: int, bands: int, seed: int) -> None:
        self._class_of, self._seed = class_of, seed
        self._parts: list[list[np.ndarray]] = []
        self._unthinned_values = 0
        self.counts, self.sums = np.zeros(classes, dtype=np.int64), np.zeros((classes, bands))
        self.disputed = self.no_data = 0

    def add(self, picked: tuple[list[np.ndarray], int, int]) -> _SampleCollector:
        part, disputed, no_data = picked
        self.disputed += disputed
        self.no_data += no_data
        classes = self._class_of[part[1]]
        self.counts += np.bincount(classes, minlength=len(self.counts))
        self.sums += class_sums(part[0], classes, len(self.counts))
        self._parts.append(part)
        self._unthinned_values += part[0].size + 8 * len(classes)
        if self._unthinned_values > MAX_VALUES // 2:
            self._parts, self._unthinned_values = [self.thinned()], 0
        return self

    def thinned(self) -> list[np.ndarray]:
        values, groups, places = (np.concatenate(arrays) for arrays in zip(*self._parts))
        self._parts = []
        keep = _lowest_hashes(self._class_of[groups], pixel_hash(places, self._seed), self.most)
        return [values[keep], groups[keep], places[keep]]


def pixel_hash(places: np.ndarray, seed: int) -> np.ndarray:
    """Return a random uint64 for each (row, column), fixed by it and `seed` alone (SplitMix64)."""
    rows, cols = places.astype(np.uint64).T
    key = (rows << np.uint64(32)) + cols + np.uint64((seed + 1) * 0x9E3779B97F4A7C15 % 2**64)
    key = (key ^ (key >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    key = (key ^ (key >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray(key ^ (key >> np.uint64(31)))


def _lowest_hashes(classes: np.ndarray, hashes: np.ndarray, most: int) -> np.ndarray:
    """Return the indices of the `most` pixels with the lowest hashes in each class."""
    order = np.lexsort((hashes, classes))
    rank = np.arange(len(order)) - np.searchsorted(classes[order], classes[order])
    return np.sort(order[rank < most])


def _report_skipped(
    collector: _SampleCollector, name: str, legend: Legend, monitor: Monitor
) -> None:
    """Log the pixels and classes that were left out, and raise BandsmithError if none remain."""
    if collector.disputed:
        monitor.warn(
            tr("'{name}': {count} pixels lie in more than one class and were dropped.").format(
                name=name, count=collector.disputed
            )
        )
    if collector.no_data:
        monitor.info(
            tr("'{name}': {count} pixels are nodata in the scene and were skipped.").format(
                name=name, count=collector.no_data
            )
        )
    if not collector.counts.any():
        raise BandsmithError(
            tr(
                "'{name}' covers no usable pixel: all are nodata in the scene, or lie in more than "
                "one class. Draw the samples where the scene has data, without overlaps."
            ).format(name=name)
        )
    for label, count in zip(legend.names, collector.counts):
        if count == 0:
            monitor.warn(
                tr("Class '{label}' has no usable pixel in the scene and was left out.").format(
                    label=label
                )
            )
