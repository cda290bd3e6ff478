"""Fits a gain and an offset for each band between two dates, and finds pixels to fit them on."""

from __future__ import annotations

import numpy as np

from ..learning.adaptation import BandFit, match_moments, unchanged_pairs
from .date_pair import PairSample

TRIALS, TRIAL_PIXELS = 100, 3  # where half has changed, one trial in eight has no changed pixel


def alike_pixels(sample: PairSample) -> np.ndarray:
    """Flag some pixels of the majority that one gain and offset for each band fit.

    Lines are tried through a few random pixels, as in RANSAC, since a fit on all of them would settle
    halfway between a wide change and the rest. A line is judged by the correlation in the half that
    lies nearest to it. Small residuals would not do: flat water or cloud has those too.
    """
    first, second = (  # cut off, so that no wild pixel sets the scale
        values.clip(*np.quantile(values, (0.002, 0.998), axis=0)) for values in sample.thinned()
    )
    weights = 1 / np.where(second.std(axis=0) > 0, second.std(axis=0), np.inf)

    def nearest_half(trial: np.ndarray) -> np.ndarray:
        residuals = np.abs(match_moments(first[trial], second[trial]).apply(first) - second)
        distances = np.einsum("ij,j->i", residuals, weights)
        return np.asarray(distances <= np.median(distances))

    trials = np.random.default_rng(0).integers(len(first), size=(TRIALS, TRIAL_PIXELS))
    halves = map(nearest_half, trials)
    start = max(halves, key=lambda half: float(band_correlations(first[half], second[half]).mean()))
    alike = np.zeros(len(sample.first), bool)
    alike[: len(first)] = unchanged_pairs(first, second, start)
    return alike


def fit_bands(first: np.ndarray, second: np.ndarray, unchanged: np.ndarray) -> BandFit:
    """Fit the `unchanged` of two (pixels, bands), less each band's ends, which may be saturated."""
    first_inside, second_inside = (
        ((values > values.min(axis=0)) & (values < values.max(axis=0)))[unchanged]
        for values in (first, second)
    )
    weights = first_inside & second_inside
    weights |= weights.sum(axis=0) < 2
    return match_moments(first[unchanged], second[unchanged], weights, weights)


def band_correlations(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the correlation of two (pixels, bands) in each band; 0 where either is constant."""
    varies = (np.ptp(first, axis=0) > 0) & (np.ptp(second, axis=0) > 0)
    covariance = ((first - first.mean(axis=0)) * (second - second.mean(axis=0))).mean(axis=0)
    return np.asarray(covariance / np.where(varies, first.std(axis=0) * second.std(axis=0), np.inf))
