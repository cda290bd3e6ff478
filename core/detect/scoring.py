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

# The groups of the histogram: pixels that were scored, and a sample of those that were ruled out.
SCORED, SAMPLED = 0, 1
SAMPLE_SIDE = 200  # points along the side of the lattice on which that sample is taken
LAND_COVER_SHARE = 0.05  # of the scene; detections past this are hardly a rare target


class ScoreSummary:
    """Holds the histogram of a scene's scores, from which thresholds are chosen."""

    def __init__(self, scale: ScoreScale, distribution: ScoreHistogram, pixels: int) -> None:
        self.scale, self.pixels = scale, pixels  # the valid ones, scored or ruled out
        values, counts = distribution.table()
        self.values = scale.sign * values  # ordered toward the target
        self.counts = counts[SCORED]
        self._background = counts.sum(axis=0)

    @property
    def ruled_out(self) -> int:
        """The number of valid pixels that the detector ruled out without a score."""
        return self.pixels - int(self.counts.sum())

    def automatic_threshold(self, lenient: bool = False) -> float:
        """Choose the threshold from the scores alone; see `threshold.automatic_threshold`.

        Pixels that were ruled out count too, by their sample: they are the background.
        """
        if len(self.values) == 0:
            return 0.0
        return automatic_threshold(self.values, self._background, self.scale, lenient)

    def trial_thresholds(self, cautious: float) -> list[float]:
        """Return the thresholds worth trying for a faint target; see `threshold.trial_thresholds`."""
        return trial_thresholds(self.values, self._background, self.scale, cautious)

    def part_way_threshold(self, cautious: float) -> float:
        """Return the threshold for a target that is there; see `threshold.part_way_threshold`."""
        return part_way_threshold(self.values, self._background, self.scale, cautious)

    def passing(self, threshold: float) -> int:
        """Count the pixels that a threshold detects. The count is approximate if scores were rounded."""
        return int(self.counts[self.scale.passes(self.values.astype(np.float32), threshold)].sum())

    def eased_for(self, target_scores: np.ndarray, threshold: float) -> float:
        """Return `threshold`, or the median of the scores of true targets if it misses them all.

        The threshold stays as it is where that median would flag a whole land cover.
        """
        middle = float(np.median(target_scores))
        if self.scale.passes(target_scores, threshold).any() or not np.isfinite(middle):
            return threshold
        # A little past it, since a pixel that is scored twice may round differently.
        eased = float(np.float32(middle - self.scale.sign * 1e-4 * abs(middle)))
        return eased if self.passing(eased) <= LAND_COVER_SHARE * self.pixels else threshold


class _Part(NamedTuple):
    """Holds one block's scores, those of its sampled ruled-out pixels, and its part of the picture."""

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
    """Score every pixel, write the scores as float32 with NaN at nodata, and return their summary.

    `picture` is filled with the scene's display bands.
    """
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
        displayed = np.where(block.valid[picks][..., None], block.values[picks][..., shown], np.nan)
        return _Part(block.window, scores, sampled, displayed)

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
