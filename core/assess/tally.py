"""Compares a class map with a reference, block by block."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping

import numpy as np

from ..data.areas import DISPUTED, OUTSIDE, Areas
from ..data.labels import regression_advice
from ..data.legend import MAX_CLASSES, Legend, sorted_labels
from ..data.pixel_areas import PixelAreas
from ..engine.block import Block
from ..engine.cube import Cube, Window
from ..engine.monitor import SILENT, Monitor
from ..engine.preview import Preview
from ..engine.stream import reduce_blocks
from ..errors import BandsmithError
from ..language import tr
from .accuracy import ConfusionMatrix

PLAUSIBLE_SHARE = 0.75  # of the agreement that the best pairing of codes would reach


def count_values(values: np.ndarray) -> dict[int, int]:
    """Count how often each distinct value occurs in an array."""
    if values.dtype.kind == "u" and values.dtype.itemsize <= 2:
        counts = np.bincount(values.ravel())
        distinct = np.flatnonzero(counts)
        return dict(zip(distinct.tolist(), counts[distinct].tolist()))
    distinct, counts = np.unique(values, return_counts=True)
    return dict(zip(distinct.tolist(), counts.tolist()))


def require_classes(counts: Mapping[int, int], name: str) -> None:
    """Raise BandsmithError unless the values in `counts` are whole and few enough to be classes."""
    codes = all(value == int(value) and abs(value) < 2**53 for value in counts)
    if len(counts) > MAX_CLASSES + 1 or not codes:
        raise BandsmithError(
            tr(
                "'{name}' is not a class map: it has fractions, or more than {most} different "
                "values. Choose the output of a classifier."
            ).format(name=name, most=MAX_CLASSES)
            + " "
            + regression_advice()
        )


def _count_pairs(first: np.ndarray, second: np.ndarray) -> dict[tuple[int, int], int]:
    (lefts, left), (rights, right) = (np.unique(v, return_inverse=True) for v in (first, second))
    cells = count_values(left * len(rights) + right)
    lefts, rights = lefts.tolist(), rights.tolist()
    return {(lefts[c // len(rights)], rights[c % len(rights)]): n for c, n in cells.items()}


class Tally:
    """Counts a map's pixels by value, and by reference label where there is a reference.

    Reference pixels that also lie in `training` are not counted: they would inflate its accuracy.
    With `pixel_areas`, `ground` sums each value's area in m².
    """

    def __init__(
        self,
        shape: tuple[int, int],
        reference: Areas | None = None,
        training: Areas | None = None,
        pixel_areas: PixelAreas | None = None,
    ) -> None:
        self._reference, self._training, self.pixel_areas = reference, training, pixel_areas
        self.pixels: Counter[int] = Counter()
        self.ground: defaultdict[int, float] = defaultdict(float)
        self.pairs: Counter[tuple[str, int]] = Counter()
        self.no_data_under: Counter[str] = Counter()  # by reference label
        self.preview = Preview(shape)
        self.disputed = self.no_data = self.trained = 0

    def add(self, window: Window, values: np.ndarray, valid: np.ndarray) -> None:
        """Count the `valid` pixels of the (rows, columns) class values in `window`."""
        self.pixels.update(count_values(values[valid]))
        if self.pixel_areas is not None:
            for value, area in self.pixel_areas.by_value(window, values, valid).items():
                self.ground[value] += area
        picks = self.preview.picks(window)
        self.preview.place(window, np.where(valid[picks], values[picks], np.nan)[:, :, None])
        if self._reference is None or not self._reference.touches(window):
            return
        burnt = self._reference.burn(window)
        used = burnt >= 0
        self.disputed += int((burnt == DISPUTED).sum())
        for area, count in count_values(burnt[used & ~valid]).items():
            self.no_data += count
            self.no_data_under[self._reference.labels[area]] += count
        used &= valid
        if self._training is not None and self._training.touches(window):
            trained = used & (self._training.burn(window) != OUTSIDE)
            self.trained += int(trained.sum())
            used &= ~trained
        for (area, value), count in _count_pairs(burnt[used], values[used]).items():
            self.pairs[self._reference.labels[area], value] += count

    def unclassified(self, legend: Legend) -> int:
        """Return the number of pixels that are 0, unless `legend` has 0 as a class."""
        return 0 if 0 in legend.values else self.pixels[0]

    def log(self, name: str, monitor: Monitor) -> None:
        """Warn of the pixels of the reference `name` that were not counted, and say why."""
        for count, message in (
            (
                self.disputed,
                tr("'{name}': {count} pixels lie in more than one class and were dropped."),
            ),
            (
                self.no_data,
                tr("'{name}': {count} pixels are nodata in the scene and were skipped."),
            ),
            (
                self.trained,
                tr("'{name}': {count} pixels also trained the model and were not counted."),
            ),
        ):
            if count:
                monitor.warn(message.format(name=name, count=count))


def tally_map(cube: Cube, name: str, tally: Tally, monitor: Monitor = SILENT) -> Tally:
    """Add the one band of `cube` to `tally` and return it. Refuse a raster that is no class map."""

    def add(total: Tally, block: Block) -> Tally:
        total.add(block.window, block.values[:, :, 0], block.valid)
        require_classes(total.pixels, name)
        return total

    return reduce_blocks(cube, lambda block: block, add, tally, monitor, cost=64)


class RasterAreas:
    """A reference raster as areas, one for each value of `legend`. The rest is unlabelled."""

    def __init__(self, cube: Cube, name: str, legend: Legend) -> None:
        self.name, self.labels, self.cube = name, legend.names, cube
        self.values, self.legend = np.array(legend.values), legend

    def touches(self, window: Window) -> bool:
        return len(self.values) > 0

    def burn(self, window: Window) -> np.ndarray:
        values, valid = self.cube.read(window)
        index = np.searchsorted(self.values, values[:, :, 0]).clip(max=len(self.values) - 1)
        return np.where(valid & (self.values[index] == values[:, :, 0]), index, OUTSIDE)


def confusion_by_label(
    pairs: Mapping[tuple[str, int], int], legend: Legend, name: str, monitor: Monitor = SILENT
) -> ConfusionMatrix:
    """Build the confusion matrix from a tally's pairs, and warn of classes that one side lacks.

    A value that `legend` lacks is unclassified. `name` is what messages call the reference.
    """
    names = dict(zip(legend.values, legend.names))
    counts: Counter[tuple[str, str | None]] = Counter()
    for (label, value), count in pairs.items():
        counts[label, names.get(value)] += count
    labels = {label for label, _ in pairs}
    require_shared_labels(labels, legend, name)
    for missing, message in (
        (labels - set(legend.names), tr("'{name}' has classes that the map lacks: {labels}.")),
        (set(legend.names) - labels, tr("'{name}' does not check these classes: {labels}.")),
    ):
        if missing:
            monitor.warn(message.format(name=name, labels=", ".join(sorted_labels(missing))))
    return ConfusionMatrix.of_pairs(counts, legend.names)


def require_shared_labels(labels: set[str], legend: Legend, name: str) -> None:
    """Raise BandsmithError unless one of the reference's `labels` is a class of the map."""
    if not labels:
        raise BandsmithError(
            tr(
                "'{name}' has no pixel that can check the map: each is nodata, lies in two classes "
                "or trained the model. Use other samples."
            ).format(name=name)
        )
    if labels.isdisjoint(legend.names):
        raise BandsmithError(
            tr(
                "No label of '{name}' ({labels}) is a class of the map ({classes}). "
                "Use the same labels on both sides: choose another class field here, or when "
                "classifying."
            ).format(
                name=name,
                labels=", ".join(sorted_labels(labels)[:5]),
                classes=", ".join(legend.names[:5]),
            )
        )


def match_labels(
    pairs: Mapping[tuple[str, int], int],
    legend: Legend,
    reference: Areas,
    monitor: Monitor,
    own_codes: bool = False,
) -> dict[str, str]:
    """Return the map's class name for each label of the reference, given the tally's `pairs`.

    Names match whatever their case or underscores. If one side has names and the other only codes,
    classes are matched by pixel value, with a warning. Bandsmith numbers names alphabetically,
    which another program's codes have no reason to match. So that is done only if the codes, as
    they are, agree about as well as any other pairing would, or if the side with names came with
    its `own_codes`.
    """
    values = [str(value) for value in legend.values]
    code_of = {label: label for label in reference.labels}
    name_of = dict(zip(values, legend.names))
    by_folded = {folded_name(name): name for name in legend.names}
    names = {label: by_folded.get(folded_name(label), label) for label in code_of}
    if len(by_folded) < len(legend) or len(set(names.values())) < len(names):
        names = dict(code_of)  # classes that differ only in case stay apart
    if isinstance(reference, RasterAreas) and list(legend.names) == values:
        code_of = dict(zip(reference.labels, map(str, reference.values.tolist())))
    # A code that both sides leave unnamed says nothing about the rest.
    shared = {name for name in names.values() if name in legend.names and name_of.get(name) != name}
    by_value = {label: name_of.get(code, label) for label, code in code_of.items()}
    if not shared and any(by_value[label] != label for label in by_value):
        best: Counter[str] = Counter()
        for (label, value), count in pairs.items():
            best[label] = max(best[label], count if value in legend.values else 0)
        agreeing = sum(n for (label, value), n in pairs.items() if code_of[label] == str(value))
        if own_codes or (agreeing and agreeing >= PLAUSIBLE_SHARE * sum(best.values())):
            names = by_value
            monitor.warn(
                tr(
                    "The map and '{name}' share no class name, so classes were matched by pixel "
                    "value. Check that the values mean the same in both."
                ).format(name=reference.name)
            )
    return names


def renamed(
    pairs: Mapping[tuple[str, int], int], names: Mapping[str, str]
) -> Counter[tuple[str, int]]:
    """Return a tally's `pairs` with each label changed to its entry in `names`."""
    counts: Counter[tuple[str, int]] = Counter()
    for (label, value), count in pairs.items():
        counts[names[label], value] += count
    return counts


def folded_name(name: str) -> str:
    """Normalise a name, as other programs change its case and write underscores for spaces."""
    return name.casefold().replace("_", " ")
