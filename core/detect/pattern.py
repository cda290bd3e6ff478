"""Detects a target in Shin and Lee's two steps: by its pattern of rises and falls, then by distance."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..engine.bands import Band, band_axis
from ..engine.block import Block
from ..engine.cube import Cube, Sink
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import map_blocks
from .absolute_distance import AbsoluteDistance
from .objects import NO_DATA

MATCH_RATIO = 0.5  # by default, a candidate shares more than this part of the target's codes
TOLERANCE_SHARE = 0.0025  # the default tolerance, as a share of the target's mean size


def default_tolerance(target: np.ndarray) -> float:
    """Return the largest step between bands that counts as flat by default, for this target."""
    return TOLERANCE_SHARE * float(np.abs(target).mean())


def step_codes(spectra: np.ndarray, tolerance: float) -> np.ndarray:
    """Code each step along the last axis as +1 (rising), -1 (falling) or 0 (within the tolerance)."""
    steps = np.diff(spectra)
    limit = steps.dtype.type(tolerance)
    return np.asarray((steps > limit).view(np.int8) - (steps < -limit).view(np.int8))


class Pattern(AbsoluteDistance):
    """Scores by L1 distance the pixels that share more than `match_ratio` of the target's step codes.

    The others score infinity. With a ratio of 1, candidates are those that share every code.
    """

    LEAST_BANDS = 2

    def __init__(
        self,
        target: np.ndarray,
        bands: Sequence[Band] = (),
        match_ratio: float = MATCH_RATIO,
        tolerance: float | None = None,
    ) -> None:
        super().__init__(target)
        self.tolerance = default_tolerance(self.target) if tolerance is None else tolerance
        axis = band_axis(bands)
        # Neighbours in wavelength, which overlapping spectrometers do not store side by side.
        self._order = np.argsort(axis, kind="stable") if (np.diff(axis) < 0).any() else slice(None)
        self.steps = len(self.target) - 1
        self.needed = min(math.floor(match_ratio * self.steps + 1e-9) + 1, self.steps)

    def matches(self, pixels: np.ndarray) -> np.ndarray:
        """Count how many of each pixel's step codes equal the target's."""
        wanted = step_codes(self.target[self._order].astype(pixels.dtype), self.tolerance)
        equal = step_codes(pixels[:, self._order], self.tolerance) == wanted
        return np.asarray(equal.view(np.uint8).sum(axis=1, dtype=np.uint16))

    def __call__(self, pixels: np.ndarray) -> np.ndarray:
        candidates = self.matches(pixels) >= self.needed
        scores = np.full(len(pixels), np.inf, pixels.dtype)
        scores[candidates] = self.score_anyway(pixels[candidates])
        return scores

    def score_anyway(self, pixels: np.ndarray) -> np.ndarray:
        return super().__call__(pixels)


def map_candidates(
    cube: Cube, pattern: Pattern, mask: Sink | None, ratios: Sink | None, monitor: Monitor = SILENT
) -> None:
    """Write what the first step finds: the candidates, and each pixel's share of equal codes."""

    def work(block: Block) -> list[np.ndarray]:
        matches = block.apply(pattern.matches, 1)[:, :, 0]
        candidates = np.where(block.valid, matches >= pattern.needed, np.uint8(NO_DATA))
        return [candidates, matches / pattern.steps]

    map_blocks(cube, work, [mask, ratios], monitor, cost=16)
