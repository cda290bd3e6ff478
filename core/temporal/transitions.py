"""Compares two class maps: the area that went from each class to each other, and a map of that."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..assess.tally import PLAUSIBLE_SHARE, Tally, count_values, tally_map
from ..data.legend import Legend, LegendOf
from ..data.map_classes import legend_alone, with_zero, zero_is_class
from ..data.outputs import OUTPUT, Outputs
from ..data.pixel_areas import HECTARE, pixel_areas
from ..data.scene import Scene
from ..engine.block import Block
from ..engine.monitor import Monitor
from ..engine.stream import map_blocks, reduce_blocks
from ..errors import BandsmithError
from ..language import tr
from .class_matching import MatchedClasses, match_classes

MAX_TRANSITIONS = 10_000  # QGIS cannot draw a longer legend in reasonable time
COST = 64  # bytes a pixel
PALE = 0.75  # how much white is mixed into the colour of a class that stayed
# How much black is mixed into the changes to one class, the largest change first.
SHADES = (0, 0.35, 0.6, 0.18, 0.48, 0.72)


class MapChange(NamedTuple):
    """Holds the result of comparing two class maps."""

    classes: Legend  # of both maps together
    matrix: np.ndarray  # (classes before, classes after), in hectares or else in pixels
    is_hectares: bool  # false if the maps have no CRS
    legend: Legend  # of the from-to map
    cells: list[tuple[int, int]]  # the row and column in `matrix` of each entry of `legend`
    maps: list[tuple[Tally, dict[int, str]]]  # before, after and from-to, with colours by value

    @property
    def changed(self) -> float:
        """The area whose class changed, in the unit of `matrix`."""
        return float(self.matrix[~np.eye(len(self.matrix), dtype=bool)].sum())

    @property
    def changed_share(self) -> float:
        """The changed share of the ground that both maps classify."""
        return self.changed / float(self.matrix.sum())


def compare_maps(
    maps: Sequence[Scene], legends_of: Sequence[LegendOf], outputs: Outputs, monitor: Monitor
) -> MapChange:
    """Compare the maps before and after, which are on one grid, and write the from-to map to OUTPUT.

    A pixel that either map leaves unclassified is unclassified, and counts for nothing in the matrix.
    """
    before, names = maps[0], [cube.name for cube in maps]
    tallies = [
        tally_map(cube, cube.name, Tally(cube.shape), monitor.part(0.2 * i, 0.2 * (i + 1)))
        for i, cube in enumerate(maps)
    ]
    legends = _legends(maps, legends_of, tallies, monitor)
    if not all(tally.pixels.keys() & legend.values for tally, legend in zip(tallies, legends)):
        raise _no_shared_ground(names)
    matched = match_classes(legends, names, monitor)
    transitions = _Transitions(maps[1], legends, matched)
    matrix, is_hectares = _count(before, transitions, monitor.part(0.4, 0.7))
    if not matrix.any():
        raise _no_shared_ground(names)
    _check_agreement(matrix, monitor)

    classes = matched.legend
    legend, cells = from_to_legend(classes, matrix)
    values = np.zeros(transitions.no_data + 1, legend.dtype)
    values[[row * len(classes) + col for row, col in cells]] = legend.values
    values[transitions.no_data] = legend.nodata
    tally = Tally(before.shape)
    sink = outputs.class_map(OUTPUT, before, legend, tally)
    map_blocks(
        before,
        lambda block: [values[transitions.of(block)]],
        [sink],
        monitor.part(0.7, 1),
        cost=COST,
    )

    colours = [
        {value: classes.colours[index] for value, index in zip(own.values, indices)}
        for own, indices in zip(legends, matched.indices)
    ]
    shown = [*zip(tallies, colours), (tally, dict(zip(legend.values, legend.colours)))]
    change = MapChange(classes, matrix, is_hectares, legend, cells, shown)
    _log(change, tally.pixels[0], monitor)
    return change


def _legends(
    maps: Sequence[Scene], legends_of: Sequence[LegendOf], tallies: list[Tally], monitor: Monitor
) -> list[Legend]:
    """Return both maps' legends. Where neither says what 0 is, it is a class in both or in none."""
    legends = [legend_of(tally.pixels) for legend_of, tally in zip(legends_of, tallies)]
    zeros = [tally.pixels[0] for tally in tallies]
    if all(zeros) and all(zero_is_class(cube) is None for cube in maps):
        most = int(np.argmax(zeros))
        if 0 in legend_alone(maps[most], legends[most], zeros[most], monitor).values:
            return list(map(with_zero, maps, legends))
        return legends
    return [legend_alone(*each, monitor) for each in zip(maps, legends, zeros)]


class _Transitions:
    """Numbers each pixel's transition: its class before × the count of classes + its class after."""

    def __init__(self, after: Scene, legends: Sequence[Legend], matched: MatchedClasses) -> None:
        self._after, self.count = after, len(matched.legend)
        self.unclassified, self.no_data = self.count**2, self.count**2 + 1
        self._values = [np.array(legend.values) for legend in legends]
        self._indices = [np.array(indices, np.int32) for indices in matched.indices]

    def of(self, block: Block) -> np.ndarray:
        """Return the transitions in a block of the map before."""
        later, valid = self._after.read(block.window)
        (before, had_class), (after, has_class) = (
            self._classes(0, block.values),
            self._classes(1, later),
        )
        transitions = np.where(
            had_class & has_class, before * self.count + after, self.unclassified
        )
        transitions[~(block.valid & valid)] = self.no_data
        return transitions

    def _classes(self, which: int, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        codes, plane = self._values[which], values[:, :, 0]
        order = np.argsort(codes)
        places = order[np.searchsorted(codes[order], plane).clip(max=len(codes) - 1)]
        return self._indices[which][places], codes[places] == plane


def _count(before: Scene, transitions: _Transitions, monitor: Monitor) -> tuple[np.ndarray, bool]:
    """Return the from-to matrix, and whether it is in hectares and not in pixels."""
    areas, count = pixel_areas(before), transitions.count

    def measure(block: Block) -> dict[int, float]:
        numbers = transitions.of(block)
        compared = numbers < transitions.unclassified
        if areas is None:
            return dict(count_values(numbers[compared]))
        return areas.by_value(block.window, numbers, compared)

    def add(sizes: np.ndarray, part: dict[int, float]) -> np.ndarray:
        sizes[list(part)] += list(part.values())
        return sizes

    sizes = reduce_blocks(before, measure, add, np.zeros(count**2), monitor, cost=COST)
    return sizes.reshape(count, count) / (1 if areas is None else HECTARE), areas is not None


def from_to_legend(classes: Legend, matrix: np.ndarray) -> tuple[Legend, list[tuple[int, int]]]:
    """Return the legend of the transitions that occur, and the row and column of each in `matrix`.

    A pixel's value is 100 × its class before + its class after; 1000 × from 100 classes on. Ground
    that stayed is pale. Ground that changed has its new class's colour, in a shade for each old one.
    """
    cells = [(row, col) for row, col in np.argwhere(matrix).tolist()]
    if len(cells) > MAX_TRANSITIONS:
        message = tr(
            "The maps differ in {count:,} ways, which is more than a legend can show. Merge some "
            "classes first."
        )
        raise BandsmithError(message.format(count=len(cells)))
    colours, arrivals = {}, Counter[int]()
    for row, col in sorted(cells, key=lambda cell: -matrix[cell]):
        if row == col:
            colours[row, col] = _mixed(classes.colours[col], 255, PALE)
        else:
            colours[row, col] = _mixed(classes.colours[col], 0, SHADES[arrivals[col] % len(SHADES)])
            arrivals[col] += 1
    factor, stayed = 10 ** max(len(str(len(classes))), 2), tr("{name} (unchanged)")
    names = [
        stayed.format(name=classes.names[row])
        if row == col
        else f"{classes.names[row]} → {classes.names[col]}"
        for row, col in cells
    ]
    values = tuple(factor * (row + 1) + col + 1 for row, col in cells)
    return Legend(values, tuple(names), tuple(colours[cell] for cell in cells)), cells


def _mixed(colour: str, grey: int, share: float) -> str:
    return (
        "#"
        + bytes(round(part + share * (grey - part)) for part in bytes.fromhex(colour[1:7])).hex()
    )


def _no_shared_ground(names: Sequence[str]) -> BandsmithError:
    message = tr(
        "'{first}' and '{second}' share no classified ground. Choose two maps of one place, and "
        "check that each has the right CRS."
    )
    return BandsmithError(message.format(first=names[0], second=names[1]))


def _check_agreement(matrix: np.ndarray, monitor: Monitor) -> None:
    """Warn if another pairing of the classes would fit much better, as with two runs of clustering."""
    from scipy.optimize import linear_sum_assignment

    best = matrix[linear_sum_assignment(matrix, maximize=True)].sum()
    if np.trace(matrix) < PLAUSIBLE_SHARE * best:
        message = tr(
            "The maps agree on {share:.0%} of the ground, but would on {best:.0%} if their classes "
            "were paired otherwise. Check that each class means the same in both."
        )
        monitor.warn(
            message.format(share=np.trace(matrix) / matrix.sum(), best=best / matrix.sum())
        )


def _log(change: MapChange, unclassified: int, monitor: Monitor) -> None:
    if unclassified:
        message = tr("{count:,} pixels are unclassified in one map or both, and were not compared.")
        monitor.info(message.format(count=unclassified))
    if not change.is_hectares:
        monitor.warn(tr("The maps have no CRS, so areas are given in pixels, not in hectares."))
    message = tr("The class changed on {share:.1%} of the ground that both maps classify.")
    monitor.tell(message.format(share=change.changed_share))
