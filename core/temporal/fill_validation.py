"""Chooses how to fill a series, by leaving clear looks out and filling them from the rest."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from ..engine.monitor import SILENT, Monitor
from .gap_filling import NO_SMOOTHING, GapFiller, Looks

SMOOTHINGS = (NO_SMOOTHING, 1, 3, 10, 30, 100)  # days
SEASON_WIDTHS = (0, 30)  # days
SPIKE_LIMITS = (24, 12, 6)  # in units of a band's noise
TRUST_POWER, LEAST_TRUST = 4, 0.02  # a date's weight is this power of its clear share
FOLDS = 8  # each pixel leaves out every eighth look
FEW_PIXELS = 64
LEAST_LOOKS = 6  # a pixel with fewer says too little about how to smooth
LEAST_NOISE = 0.1  # of a band's deviation over time, so that clean series keep their peaks


class FillErrors(NamedTuple):
    """Holds the errors on clear looks that were left out, each as (looks, bands)."""

    filled: np.ndarray
    straight: np.ndarray  # of straight lines between the other looks

    @property
    def rmse(self) -> tuple[float, float]:
        """The root mean square over all the bands: of the filling, and of straight lines."""
        filled, straight = np.sqrt(np.mean(np.square(self), axis=(1, 2)))
        return float(filled), float(straight)


class _Trial:
    """Leaves some looks out of each pixel, and measures how well a filler restores them."""

    def __init__(self, looks: Looks) -> None:
        # Pixels take turns at the folds. If they are few, each takes every turn.
        pixels = looks.clear.shape[1]
        turns = FOLDS if pixels < FEW_PIXELS else 1
        looks = looks.of_pixels(np.repeat(np.arange(pixels), turns))
        rank, count = np.cumsum(looks.clear, axis=0), looks.clear.sum(axis=0)
        is_inner = looks.clear & (rank > 1) & (rank < count)
        self.left_out = is_inner & ((rank + np.arange(len(count))) % FOLDS == 0)
        self.rest = Looks.of(looks.days, looks.values, looks.clear & ~self.left_out)
        self._truth = looks.values.transpose(0, 2, 1)[self.left_out].astype(np.float64)

    def errors(self, filler: GapFiller, weights: np.ndarray | None = None) -> np.ndarray:
        """Return the errors as (left-out looks, bands). `weights` spares working them out again."""
        weights = filler.weights(self.rest) if weights is None else weights
        filled = filler.fill(self.rest, weights, self.rest.days)
        return np.asarray(filled.transpose(0, 2, 1)[self.left_out] - self._truth)


def choose_filler(sample: Looks, clear_counts: np.ndarray, monitor: Monitor = SILENT) -> GapFiller:
    """Return the settings that best restore the left-out looks of a sample of pixels.

    `clear_counts` has the clear pixels of each date in the whole scene. The measure is the mean
    absolute error, since the looks that are left out hold missed cloud too. With too few looks to
    tell, the result draws straight lines.
    """
    sample = sample.of_pixels(sample.clear.sum(axis=0) >= LEAST_LOOKS)
    trial = _Trial(sample)
    if not trial.left_out.any():
        return GapFiller()
    noise = _noise(sample, trial.errors(GapFiller()))
    scores = {}
    # What a mask leaves of a cloudy date is often hazy or in shadow.
    by_cloud = np.maximum((clear_counts / clear_counts.max()) ** TRUST_POWER, LEAST_TRUST)
    weightings = list(itertools.product(SPIKE_LIMITS, ((), tuple(by_cloud.tolist()))))
    for done, (limit, trust) in enumerate(weightings, 1):
        limits = tuple((limit * noise).tolist())
        weights = GapFiller(spike_limits=limits, trust=trust).weights(trial.rest)
        for width, smoothing in itertools.product(SEASON_WIDTHS, SMOOTHINGS):
            monitor.check()
            filler = GapFiller(smoothing, width, limits, trust)
            scores[filler] = float(np.mean(np.abs(trial.errors(filler, weights)) / noise))
        monitor.progress(done / len(weightings))
    return min(scores, key=scores.__getitem__)


def _noise(sample: Looks, straight_errors: np.ndarray) -> np.ndarray:
    """Estimate each band's noise, robustly, from the errors of straight lines. It is never 0."""
    values = np.where(sample.clear[:, None], sample.values, np.nan).astype(np.float64)
    departures = np.abs(values - np.nanmedian(values, axis=0))
    deviation = 1.48 * np.nanmedian(departures, axis=(0, 2))
    noise = np.maximum(1.48 * np.median(np.abs(straight_errors), axis=0), LEAST_NOISE * deviation)
    # Where most values never change, those that do set the scale.
    noise = np.where(noise > 0, noise, np.nanmean(departures, axis=(0, 2)))
    return np.where(noise > 0, noise, 1.0)


def fill_errors(sample: Looks, filler: GapFiller, scales: np.ndarray) -> FillErrors | None:
    """Measure the filler and straight lines on left-out looks, or return None if none can be.

    The errors are multiplied by the `scales` of their bands.
    """
    trial = _Trial(sample)
    if not trial.left_out.any():
        return None
    return FillErrors(trial.errors(filler) * scales, trial.errors(GapFiller()) * scales)
