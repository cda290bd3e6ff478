"""Chooses the threshold between clean and noisy bands, given a measure of each."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

# How far a threshold may move into a gap: about a fifth of the way from safe to doubtful.
REACH = 1.0
LEAST_GROUP = 8  # bands in a group; fewer can lie close together by chance
DEVIATIONS_APART = 3  # standard deviations from either group to the gap between them


@dataclass(frozen=True)
class MeasureScale:
    """Holds the landmarks of a noise measure: the values of a blank, a doubtful and a safe band."""

    blank: float  # the value of a band that holds no picture
    doubtful: float  # from here to `blank`, a band cannot stand for the scene's clean ones
    safe: float  # a band that is this good is clean, however much better the others are

    @property
    def sign(self) -> int:
        """The direction of the measure: 1 if high is noisy, -1 if low is."""
        return 1 if self.blank > self.safe else -1

    def clean(self, values: np.ndarray, threshold: float) -> np.ndarray:
        """Return which values lie on the clean side of the threshold, or on it."""
        return np.asarray(self.sign * values <= self.sign * threshold)


# In white noise each pixel is the highest of its nine with chance 1/9, and the lowest likewise.
EXTREMA_SCALE = MeasureScale(blank=200 / 9, doubtful=20.0, safe=15.0)
# White noise differs from its 5×5 mean by 24/25 of its variance. At 6 dB that is a quarter.
SNR_SCALE = MeasureScale(blank=10 * math.log10(25 / 24), doubtful=0.5, safe=6.0)
# A constant band has no entropy. A band that fills 256 grey levels evenly has ln 256.
ENTROPY_SCALE = MeasureScale(blank=0.0, doubtful=0.5, safe=math.log(256))


def guarded_threshold(values: np.ndarray, scale: MeasureScale = EXTREMA_SCALE) -> float | None:
    """Return the value halfway between the median of the clean bands and a band with no picture.

    Which bands are clean depends on the threshold in turn, so the two are iterated from the better
    quartile. None if every band is so near to noise that none can serve as the standard.
    """
    badness, blank = scale.sign * values, scale.sign * scale.blank
    usable = badness[badness < scale.sign * scale.doubtful]
    if not usable.size:
        return None
    level = np.percentile(usable, 25)
    for _ in range(len(usable) + 1):  # it moves one way only, by a band or more each time
        threshold = max((level + blank) / 2, scale.sign * scale.safe)
        level, before = np.median(usable[usable <= threshold]), level
        if level == before:
            break
    threshold = min(threshold, _gap_below_noisy_group(badness, scale))
    return float(scale.sign * _into_wider_gap(threshold, badness))


def _into_wider_gap(threshold: float, badness: np.ndarray) -> float:
    """Move the threshold past any band just beyond it that is nearer to the clean bands than the rest.

    With few bands, their median is too rough to remove one by a hair.
    """
    ordered, farthest = np.sort(badness), threshold + REACH
    near = np.flatnonzero((ordered[1:] > threshold) & (ordered[:-1] <= farthest))
    if not near.size:
        return threshold
    widest = near[np.argmax(np.diff(ordered)[near])]
    if ordered[widest] <= threshold:
        return threshold
    return float(min(ordered[widest : widest + 2].mean(), farthest))


def _gap_below_noisy_group(badness: np.ndarray, scale: MeasureScale) -> float:
    """Return the published cut if the bands really form two groups and one is poor, or else infinity.

    Such a group, if it is large, would drag the median toward itself and so be kept.
    """
    mixture, safe = TwoGaussians.fit(badness), scale.sign * scale.safe
    if mixture is None or mixture.weights.min() * len(badness) < LEAST_GROUP:
        return math.inf
    clean, noisy = mixture.means
    apart = noisy - clean > DEVIATIONS_APART * mixture.deviations.sum()
    poor = noisy > (safe + scale.sign * scale.doubtful) / 2
    crossing = mixture.crossing() if apart and poor else None
    return math.inf if crossing is None else max(crossing, safe)


def guarded_clean_bands(ratios: np.ndarray) -> np.ndarray:
    """Return which bands `guarded_threshold` keeps, by their `extrema_ratios`. It keeps one at least."""
    threshold = guarded_threshold(ratios)
    return EXTREMA_SCALE.clean(ratios, math.inf if threshold is None else threshold)


@dataclass(frozen=True)
class TwoGaussians:
    """A mixture of two Gaussians, the one with the lower mean first."""

    weights: np.ndarray
    means: np.ndarray
    deviations: np.ndarray

    @classmethod
    def fit(cls, values: np.ndarray) -> TwoGaussians | None:
        """Fit the mixture by expectation-maximisation (EM), started from a cut at the mean.

        Return None if the values are all equal.
        """
        if not np.ptp(values) > 1e-9 * np.abs(values).max():
            return None
        floor = 1e-6 * values.var()  # or a Gaussian shrinks onto a single band without end
        shares = np.array([values <= values.mean(), values > values.mean()], dtype=float)
        for _ in range(2000):
            sizes = shares.sum(axis=1) + 1e-300
            means = shares @ values / sizes
            variances = (shares * (values - means[:, None]) ** 2).sum(axis=1) / sizes + floor
            mixture = cls(sizes / len(values), means, np.sqrt(variances))
            logs = mixture.log_densities(values)
            shares, before = np.exp(logs - np.logaddexp(*logs)), shares
            if np.abs(shares - before).max() < 1e-9:
                break
        order = np.argsort(means)
        return cls(mixture.weights[order], means[order], mixture.deviations[order])

    def log_densities(self, values: np.ndarray) -> np.ndarray:
        """Return the logarithm of each Gaussian's weighted density, as (2, values)."""
        scores = (values - self.means[:, None]) / self.deviations[:, None]
        heights = np.log(self.weights / self.deviations / math.sqrt(2 * math.pi))
        return np.asarray(heights[:, None] - scores**2 / 2)

    def crossing(self) -> float | None:
        """Return where the weighted densities are equal between the means.

        This is Han, Kim and Kim's equation 5. It is None if one lies above the other all the way.
        """
        (low, high), (first, second) = self.means, self.deviations**2
        odds = math.log(self.weights[0] * self.deviations[1] / self.weights[1] / self.deviations[0])
        gap = high - low  # the equation is solved for the distance from `low`, which keeps digits
        roots = np.roots([first - second, -2 * first * gap, first * (gap**2 + 2 * second * odds)])
        between = [root.real for root in roots if root.imag == 0 and 0 <= root.real <= gap]
        return float(low + between[0]) if between else None
