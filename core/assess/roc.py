"""Checks detection scores against known targets: the ROC curve, AUC, and Shin and Lee's two rates."""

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
    """Holds what one threshold detects, and the numbers of target and background pixels."""

    threshold: float
    hits: int
    false_alarms: int
    targets: int
    background: int

    @property
    def detection_rate(self) -> float:
        """The share of the target pixels that are detected (true positive rate, or recall)."""
        return self.hits / self.targets

    @property
    def false_alarm_ratio(self) -> float:
        """The share of detections that are false; 0 if there are none."""
        return self.false_alarms / max(self.hits + self.false_alarms, 1)

    @property
    def false_positive_rate(self) -> float:
        """The share of the background pixels that are detected."""
        return self.false_alarms / self.background

    @property
    def f1(self) -> float:
        """The F1 score: the harmonic mean of precision and recall."""
        return 2 * self.hits / (self.hits + self.false_alarms + self.targets)


@dataclass(frozen=True)
class Roc:
    """Holds a receiver operating characteristic (ROC), as pixel counts at each distinct score."""

    scale: ScoreScale
    thresholds: np.ndarray  # every different score, the strictest first
    counts: np.ndarray  # (2, thresholds): the BACKGROUND and TARGET pixels with that score
    never: np.ndarray  # (2,): those that no threshold detects

    @classmethod
    def of(cls, scores: np.ndarray, truth: np.ndarray, scale: ScoreScale) -> Roc:
        """Build the ROC from arrays in memory. A pixel with no finite score is never detected."""
        counted = ScoreCounts(scale)
        counted.add(scores, np.isfinite(scores), truth.astype(np.uint8))
        return counted.roc(counted.unscored)

    @property
    def sizes(self) -> np.ndarray:
        """The total numbers of background and of target pixels."""
        return np.asarray(self.counts.sum(axis=1) + self.never)

    @property
    def is_mask(self) -> bool:
        """Whether the scores are a mask: they hold at most one value other than 0."""
        return bool(np.count_nonzero(self.thresholds) <= 1)

    def default_threshold(self) -> float:
        """Return the value that marks a mask's detections, or else the automatic threshold.

        The automatic threshold does not look at the truth.
        """
        if self.is_mask:
            return float(self.thresholds.sum() or 1) if self.scale.sign > 0 else 0.0
        return automatic_threshold(self.thresholds[::-1], self.counts.sum(axis=0)[::-1], self.scale)

    def curve(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the false positive rates and the detection rates, from (0, 0) to (1, 1)."""
        steps = np.column_stack([[0, 0], self.counts, self.never])
        false, true = np.cumsum(steps, axis=1) / self.sizes[:, None]
        return false, true

    @property
    def auc(self) -> float:
        """The area under the ROC curve (AUC).

        It is the chance that a target pixel outscores a background pixel. A tie counts half.
        """
        false, true = self.curve()
        return min(float(np.diff(false) @ (true[1:] + true[:-1]) / 2), 1.0)

    def at(self, threshold: float) -> OperatingPoint:
        """Return the hits and the false alarms that `threshold` gives."""
        false, hits = self.counts[:, self.scale.passes(self.thresholds, threshold)].sum(axis=1)
        return self.outcome(threshold, hits, false)

    def outcome(self, threshold: float, hits: int, false_alarms: int) -> OperatingPoint:
        """Build an operating point from hits and false alarms that were counted elsewhere."""
        background, targets = self.sizes.tolist()
        return OperatingPoint(float(threshold), int(hits), int(false_alarms), targets, background)

    def best(self) -> OperatingPoint:
        """Return the operating point with the highest F1 score."""
        if len(self.thresholds) == 0:  # every pixel was ruled out
            return self.at(self.default_threshold())
        false, hits = np.cumsum(self.counts, axis=1)
        return self.at(self.thresholds[np.argmax(hits / (hits + false + self.sizes[TARGET]))])

    def reaching(self, rate: float) -> OperatingPoint | None:
        """Return the strictest operating point that detects the share `rate` of targets, or None."""
        index = np.searchsorted(np.cumsum(self.counts[TARGET]), rate * self.sizes[TARGET] - 1e-9)
        return self.at(self.thresholds[index]) if index < len(self.thresholds) else None


class ScoreCounts:
    """Accumulates a histogram of scores for the background, and one for the targets.

    Each pair of counts has the background first.
    """

    def __init__(self, scale: ScoreScale, threshold: float | None = None) -> None:
        self.scale, self._threshold = scale, threshold
        self._distribution = ScoreHistogram(2)
        self.unscored = np.zeros(2, np.int64)
        self.passed = np.zeros(2, np.int64)  # exact, even where the distribution is rounded
        self.no_data = 0  # pixels with no score, whatever their truth

    def add(self, scores: np.ndarray, valid: np.ndarray, truth: np.ndarray) -> None:
        """Count a block's scores by their `truth`. Pixels that are not `valid` count as unscored."""
        self.no_data += int(np.count_nonzero(~valid))
        for group in (BACKGROUND, TARGET):
            inside = truth == group
            values = scores[inside & valid]
            self._distribution.add(self.scale.sign * values.astype(np.float64), group)
            self.unscored[group] += np.count_nonzero(inside) - len(values)
            if self._threshold is not None:
                self.passed[group] += np.count_nonzero(self.scale.passes(values, self._threshold))

    def add_unscored_as(self, score: float) -> None:
        """Count all the pixels that had no score as if they had `score`."""
        for group, count in enumerate(self.unscored.tolist()):
            self._distribution.add(np.array([self.scale.sign * score]), group, count)
        if self._threshold is not None and self.scale.passes(np.array(score), self._threshold):
            self.passed += self.unscored
        self.unscored = np.zeros(2, np.int64)

    def ruled_out(self, count: int) -> np.ndarray:
        """Split the `count` pixels that a detector rejected unscored into background and targets.

        The raster stores them as nodata, like its true gaps, and does not say which they are.
        Unscored targets are taken as rejected first, so that no miss is excused.
        """
        targets = min(int(self.unscored[TARGET]), count)
        true_gaps = self.no_data - count - (self.unscored[TARGET] - targets)
        return np.array([max(self.unscored[BACKGROUND] - max(true_gaps, 0), 0), targets])

    def roc(self, never: np.ndarray | None = None) -> Roc:
        """Return the ROC so far. `never` counts background and targets that nothing detects."""
        values, counts = self._distribution.table()
        never = np.zeros(2, np.int64) if never is None else never
        return Roc(self.scale, self.scale.sign * values[::-1] + 0.0, counts[:, ::-1], never)


def count_scores(
    cube: Cube, truth: Truth, counted: ScoreCounts, monitor: Monitor = SILENT
) -> ScoreCounts:
    """Add the one band of `cube` to `counted`, block by block, and return `counted`."""

    def read(block: Block) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return block.values[:, :, 0], block.valid, truth(block.window)

    def add(total: ScoreCounts, part: tuple[np.ndarray, np.ndarray, np.ndarray]) -> ScoreCounts:
        total.add(*part)
        return total

    return reduce_blocks(cube, read, add, counted, monitor, cost=96)


def raster_truth(cube: Cube, name: str, gaps: int = NO_DATA) -> Truth:
    """Return the truth in a raster: 0 is background, any other class a target, and nodata `gaps`."""

    def truth(window: Window) -> np.ndarray:
        values, valid = cube.read(window)
        require_classes(count_values(values[valid]), name)
        return np.where(valid, values[:, :, 0] != 0, np.uint8(gaps))

    return truth


def area_truth(areas: Areas) -> Truth:
    """Return the truth in which the areas are targets, and all else is background."""

    def truth(window: Window) -> np.ndarray:
        if not areas.touches(window):
            return np.zeros((window.height, window.width), np.uint8)
        return np.asarray((areas.burn(window) != OUTSIDE).view(np.uint8))

    return truth
