"""Runs a detector over a scene, and gathers what the threshold and the report need on the way."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..data.statistics import require_pixels
from ..engine.bands import display_bands
from ..engine.block import Block
from ..engine.cube import Cube, Sink, Window
from ..engine.monitor import SILENT, Monitor
from ..engine.preview import Preview
from ..engine.stream import reduce_blocks
from .base import Detector
from .distribution import ScoreHistogram
from .scales import ScoreScale
from .threshold import automatic_threshold, part_way_threshold, trial_thresholds

SCORED, SAMPLED = 0, 1  # the groups of a scene's distribution
SAMPLE_SIDE = 200  # of the lattice on which pixels that were ruled out are scored all the same
LAND_COVER_SHARE = 0.05  # of the scene; detections past this are hardly a rare target


class ScoreSummary:
    """A scene's scores in brief."""

    def __init__(self, scale: ScoreScale, distribution: ScoreHistogram, pixels: int) -> None:
        self.scale, self.pixels = scale, pixels  # the valid ones, scored or ruled out
        values, counts = distribution.table()
        self.values = scale.sign * values  # ordered toward the target
        self.counts = counts[SCORED]
        self._background = counts.sum(axis=0)

    @property
    def ruled_out(self) -> int:
        return self.pixels - int(self.counts.sum())

    def automatic_threshold(self, lenient: bool = False) -> float:
        """Pixels that were ruled out count too, by their sample: they are the background."""
        if len(self.values) == 0:
            return 0.0
        return automatic_threshold(self.values, self._background, self.scale, lenient)

    def trial_thresholds(self, cautious: float) -> list[float]:
        return trial_thresholds(self.values, self._background, self.scale, cautious)

    def part_way_threshold(self, cautious: float) -> float:
        return part_way_threshold(self.values, self._background, self.scale, cautious)

    def passing(self, threshold: float) -> int:
        """How many pixels the threshold detects; only nearly, if the distribution is rounded."""
        return int(self.counts[self.scale.passes(self.values.astype(np.float32), threshold)].sum())

    def eased_for(self, known: np.ndarray, threshold: float) -> float:
        """`threshold`, or if it misses all the `known` scores of true targets, their median.

        It stays as it is where the median would flag a whole land cover.
        """
        middle = float(np.median(known))
        if self.scale.passes(known, threshold).any() or not np.isfinite(middle):
            return threshold
        # A little past it, since a pixel that is scored twice may round differently.
        eased = float(np.float32(middle - self.scale.sign * 1e-4 * abs(middle)))
        return eased if self.passing(eased) <= LAND_COVER_SHARE * self.pixels else threshold


class _Part(NamedTuple):
    window: Window
    scores: np.ndarray
    sampled: np.ndarray
    shown: np.ndarray | None


def score_scene(
    cube: Cube,
    detector: Detector,
    sink: Sink,
    monitor: Monitor = SILENT,
    picture: Preview | None = None,
) -> ScoreSummary:
    """Write float32 scores, with NaN at nodata. `picture` is filled with the scene's display bands."""
    distribution, lattice = ScoreHistogram(2), Preview(cube.shape, 0, SAMPLE_SIDE)
    sign, shown = detector.SCALE.sign, list(display_bands(cube.bands))

    def work(block: Block) -> _Part:
        scores = block.apply(detector, 1, detector.dtype)[:, :, 0]
        picks = lattice.picks(block.window)
        skipped = block.values[picks][np.isinf(scores[picks])].astype(detector.dtype or np.float32)
        sampled = detector.score_anyway(skipped) if len(skipped) else np.zeros(0)
        if picture is None:
            return _Part(block.window, scores, sampled, None)
        picks = picture.picks(block.window)
        seen = np.where(block.valid[picks][..., None], block.values[picks][..., shown], np.nan)
        return _Part(block.window, scores, sampled, seen)

    def gather(pixels: int, part: _Part) -> int:
        sink.write(part.window, part.scores)
        distribution.add(sign * part.scores[np.isfinite(part.scores)], SCORED)
        distribution.add(sign * part.sampled[np.isfinite(part.sampled)], SAMPLED, lattice.step**2)
        if picture is not None and part.shown is not None:
            picture.place(part.window, part.shown)
        return pixels + int(np.count_nonzero(~np.isnan(part.scores)))

    pixels = reduce_blocks(cube, work, gather, 0, monitor, cost=64)
    require_pixels(pixels)
    return ScoreSummary(detector.SCALE, distribution, pixels)
