"""Checks scores against known targets: the ROC curve, and Shin and Lee's two rates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable, NamedTuple

import numpy as np

from ..data.areas import OUTSIDE, Areas
from ..detect.distribution import ScoreHistogram
from ..detect.objects import BACKGROUND, NO_DATA, TARGET
from ..detect.scales import ScoreScale
from ..detect.threshold import automatic_threshold
from ..engine.block import Block
from ..engine.cube import Cube, Window
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import reduce_blocks
from .tally import count_values, require_classes

Truth = Callable[[Window], np.ndarray]  # BACKGROUND, TARGET, or NO_DATA where it is unknown


class OperatingPoint(NamedTuple):
    """What one threshold gives, in pixels."""

    threshold: float
    hits: int
    false_alarms: int
    targets: int
    background: int

    @property
    def detection_rate(self) -> float:
        return self.hits / self.targets

    @property
    def false_alarm_ratio(self) -> float:
        """The share of detections that are false; 0 if there are none."""
        return self.false_alarms / max(self.hits + self.false_alarms, 1)

    @property
    def false_positive_rate(self) -> float:
        return self.false_alarms / self.background

    @property
    def f1(self) -> float:
        return 2 * self.hits / (self.hits + self.false_alarms + self.targets)


@dataclass(frozen=True)
class Roc:
    scale: ScoreScale
    thresholds: np.ndarray  # every different score, the strictest first
    counts: np.ndarray  # (2, thresholds): the BACKGROUND and TARGET pixels with that score
    never: np.ndarray  # (2,): those that no threshold detects

    @classmethod
    def of(cls, scores: np.ndarray, truth: np.ndarray, scale: ScoreScale) -> Roc:
        """Of arrays in memory. A pixel with no finite score is never detected."""
        counted = ScoreCounts(scale)
        counted.add(scores, np.isfinite(scores), truth.astype(np.uint8))
        return counted.roc(counted.unscored)

    @property
    def sizes(self) -> np.ndarray:
        return np.asarray(self.counts.sum(axis=1) + self.never)

    @property
    def is_mask(self) -> bool:
        """It has 0 and at most one other value."""
        return bool(np.count_nonzero(self.thresholds) <= 1)

    def default_threshold(self) -> float:
        """Of a mask, the value that marks detections. Else the automatic one, blind to the truth."""
        if self.is_mask:
            return float(self.thresholds.sum() or 1) if self.scale.sign > 0 else 0.0
        return automatic_threshold(self.thresholds[::-1], self.counts.sum(axis=0)[::-1], self.scale)

    def curve(self) -> tuple[np.ndarray, np.ndarray]:
        """False positive rate and detection rate, from (0, 0) to (1, 1)."""
        steps = np.column_stack([[0, 0], self.counts, self.never])
        false, true = np.cumsum(steps, axis=1) / self.sizes[:, None]
        return false, true

    @property
    def auc(self) -> float:
        """The chance that a target pixel outscores a background pixel. A tie counts half."""
        false, true = self.curve()
        return min(float(np.diff(false) @ (true[1:] + true[:-1]) / 2), 1.0)

    def at(self, threshold: float) -> OperatingPoint:
        false, hits = self.counts[:, self.scale.passes(self.thresholds, threshold)].sum(axis=1)
        return self.outcome(threshold, hits, false)

    def outcome(self, threshold: float, hits: int, false_alarms: int) -> OperatingPoint:
        background, targets = self.sizes.tolist()
        return OperatingPoint(float(threshold), int(hits), int(false_alarms), targets, background)

    def best(self) -> OperatingPoint:
        """At the threshold with the highest F1."""
        if len(self.thresholds) == 0:  # every pixel was ruled out
            return self.at(self.default_threshold())
        false, hits = np.cumsum(self.counts, axis=1)
        return self.at(self.thresholds[np.argmax(hits / (hits + false + self.sizes[TARGET]))])

    def reaching(self, rate: float) -> OperatingPoint | None:
        """At the strictest threshold that detects this share of the targets, if any does."""
        index = np.searchsorted(np.cumsum(self.counts[TARGET]), rate * self.sizes[TARGET] - 1e-9)
        return self.at(self.thresholds[index]) if index < len(self.thresholds) else None


class ScoreCounts:
    """Scores, counted apart for the background and the targets. Each pair is in that order."""

    def __init__(self, scale: ScoreScale, threshold: float | None = None) -> None:
        self.scale, self._threshold = scale, threshold
        self._distribution = ScoreHistogram(2)
        self.unscored = np.zeros(2, np.int64)
        self.passed = np.zeros(2, np.int64)  # exact, even where the distribution is rounded
        self.no_data = 0  # pixels with no score, whatever their truth

    def add(self, scores: np.ndarray, valid: np.ndarray, truth: np.ndarray) -> None:
        self.no_data += int(np.count_nonzero(~valid))
        for group in (BACKGROUND, TARGET):
            inside = truth == group
            values = scores[inside & valid]
            self._distribution.add(self.scale.sign * values.astype(np.float64), group)
            self.unscored[group] += np.count_nonzero(inside) - len(values)
            if self._threshold is not None:
                self.passed[group] += np.count_nonzero(self.scale.passes(values, self._threshold))

    def add_unscored_as(self, score: float) -> None:
        for group, count in enumerate(self.unscored.tolist()):
            self._distribution.add(np.array([self.scale.sign * score]), group, count)
        if self._threshold is not None and self.scale.passes(np.array(score), self._threshold):
            self.passed += self.unscored
        self.unscored = np.zeros(2, np.int64)

    def ruled_out(self, count: int) -> np.ndarray:
        """Which unscored pixels were rejected, when `count` of the raster's nodata pixels were.

        The raster does not say which. Targets are taken to be, so that none is excused.
        """
        targets = min(int(self.unscored[TARGET]), count)
        true_gaps = self.no_data - count - (self.unscored[TARGET] - targets)
        return np.array([max(self.unscored[BACKGROUND] - max(true_gaps, 0), 0), targets])

    def roc(self, never: np.ndarray | None = None) -> Roc:
        values, counts = self._distribution.table()
        never = np.zeros(2, np.int64) if never is None else never
        return Roc(self.scale, self.scale.sign * values[::-1] + 0.0, counts[:, ::-1], never)


def count_scores(
    cube: Cube, truth: Truth, counted: ScoreCounts, monitor: Monitor = SILENT
) -> ScoreCounts:
    """Feed the one band of `cube` to `counted`."""

    def read(block: Block) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return block.values[:, :, 0], block.valid, truth(block.window)

    def add(total: ScoreCounts, part: tuple[np.ndarray, np.ndarray, np.ndarray]) -> ScoreCounts:
        total.add(*part)
        return total

    return reduce_blocks(cube, read, add, counted, monitor, cost=96)


def raster_truth(cube: Cube, name: str, gaps: int = NO_DATA) -> Truth:
    """0 is background, any other class a target, and nodata `gaps`."""

    def truth(window: Window) -> np.ndarray:
        values, valid = cube.read(window)
        require_classes(count_values(values[valid]), name)
        return np.where(valid, values[:, :, 0] != 0, np.uint8(gaps))

    return truth


def area_truth(areas: Areas) -> Truth:
    """The areas are targets, and all else is background."""

    def truth(window: Window) -> np.ndarray:
        if not areas.touches(window):
            return np.zeros((window.height, window.width), np.uint8)
        return np.asarray((areas.burn(window) != OUTSIDE).view(np.uint8))

    return truth
