"""Estimates each pixel's values on any day from its clear looks.

A series is the pixel's mean season plus its departure from that season. The season is a kernel mean
over the days of the year, from all years. The departure is smoothed as a random walk, which joins
the looks with straight lines. Looks that stand far outside both neighbours count less or not at all,
and those of cloudy dates may count less too.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..engine.matmul import matmul

YEAR = 365.25  # days
NO_SMOOTHING = 1e-6  # days; the smoother then passes through every look
SPIKE_DAYS = 20  # the tolerance of a spike grows by √2 if its neighbours are twice this far away
TINY = np.float32(1e-30)  # keeps 0/0 out of pixels that were never clear


class Looks(NamedTuple):
    """Holds what was seen of some pixels, on distinct days in rising order."""

    days: np.ndarray  # (dates,) as ordinals
    values: np.ndarray  # (dates, bands, pixels) of float32, 0 where not clear
    clear: np.ndarray  # (dates, pixels)

    @classmethod
    def of(cls, days: np.ndarray, values: np.ndarray, clear: np.ndarray) -> Looks:
        """Make looks from values in order of time. Those of one day are averaged into one look."""
        seen = np.zeros(values.shape, np.float32)
        np.copyto(seen, values, casting="unsafe", where=clear[:, None])
        distinct, starts = np.unique(days, return_index=True)
        if len(distinct) == len(days):
            return cls(distinct, seen, clear)
        counts = np.add.reduceat(clear.astype(np.float32), starts)
        means = np.add.reduceat(seen, starts) / np.maximum(counts, 1)[:, None]
        return cls(distinct, means, counts > 0)

    def of_pixels(self, chosen: np.ndarray | slice) -> Looks:
        """Return the looks of the `chosen` pixels."""
        return Looks(self.days, self.values[:, :, chosen], self.clear[:, chosen])


@dataclass(frozen=True)
class GapFiller:
    """Holds the settings of the filling. With the defaults it draws straight lines."""

    smoothing: float = NO_SMOOTHING  # the days in which the ground drifts by a look's noise
    season_width: float = 0  # of the season's kernel, in days; 0 for no season
    spike_limits: tuple[float, ...] = ()  # for each band, the height at which a spike is left out
    trust: tuple[float, ...] = ()  # for each date, the weight of its looks; none for equal weights

    def weights(self, looks: Looks) -> np.ndarray:
        """Weigh each look from 0 to 1, by its date and by Tukey's biweight of its spike.

        Returns (dates, pixels).
        """
        weights = looks.clear.astype(np.float32)
        if self.trust:
            weights *= np.array(self.trust, np.float32)[:, None]
            weights /= np.maximum(weights.max(axis=0), TINY)  # a small tile's dates all seem cloudy
        if self.spike_limits:
            heights = spike_heights(looks) / np.array(self.spike_limits, np.float32)[:, None]
            weights *= np.square(1 - np.minimum(np.square(heights, out=heights).mean(axis=1), 1))
        return weights

    def fill(self, looks: Looks, weights: np.ndarray, days: np.ndarray) -> np.ndarray:
        """Estimate (days, bands, pixels), within the range of each pixel's looks that have weight.

        Pixels that were never clear are NaN.
        """
        departures = looks.values
        if self.season_width:
            all_days = np.concatenate([looks.days, days])
            season = mean_season(looks, weights, all_days, self.season_width)
            departures = departures - season[: len(looks.days)]
        smoothed = smooth(looks.days, departures, weights, self.smoothing)
        filled = interpolate(looks.days, smoothed, days)
        if self.season_width:
            filled += season[len(looks.days) :]
        used = looks.values + np.where(weights > 0, np.float32(0), np.float32("nan"))[:, None]
        np.maximum(filled, np.fmin.reduce(used), out=filled)
        return np.asarray(np.minimum(filled, np.fmax.reduce(used), out=filled))


def previous_clear(values: np.ndarray, clear: np.ndarray) -> np.ndarray:
    """Return for each date the values of the last clear look before it, or NaN if there is none.

    `values` is (dates, ..., pixels), and `clear` is (dates, pixels).
    """
    previous = np.empty(values.shape, np.float32)
    previous[0] = np.nan
    for date in range(1, len(values)):
        previous[date] = np.where(clear[date - 1], values[date - 1], previous[date - 1])
    return previous


def neighbours(values: np.ndarray, clear: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the values of the clear looks before and after each date. See `previous_clear`."""
    return previous_clear(values, clear), previous_clear(values[::-1], clear[::-1])[::-1]


def spike_heights(looks: Looks) -> np.ndarray:
    """Measure how far each look lies above or below both its neighbours, as (dates, bands, pixels).

    A lasting change has no height, and nor have the first and last looks. The ground has more time
    to change between distant neighbours, so the height is divided by the random walk's deviation.
    """
    before, after = neighbours(looks.values, looks.clear)
    above = looks.values - np.maximum(before, after)
    below = np.minimum(before, after, out=before) - looks.values
    days = np.broadcast_to((looks.days - looks.days[0])[:, None], looks.clear.shape).astype("f4")
    earlier, later = neighbours(days, looks.clear)
    spacing = (days - earlier) * (later - days) / (later - earlier)
    heights = np.maximum(above, below, out=above)
    heights /= np.sqrt(1 + spacing / SPIKE_DAYS)[:, None]
    return np.asarray(np.fmax(heights, 0, out=heights))


def mean_season(looks: Looks, weights: np.ndarray, days: np.ndarray, width: float) -> np.ndarray:
    """Average the looks of all years around each day's time of year, as (days, bands, pixels).

    The kernel is 1 / (1 + (distance / width)²)². Its long tails bridge a season that was never seen.
    """
    distances = (days[:, None] - looks.days + YEAR / 2) % YEAR - YEAR / 2
    kernel = ((1 + (distances / width) ** 2) ** -2).astype(np.float32)
    weighted = (looks.values * weights[:, None]).reshape(len(looks.days), -1)
    sums = matmul(kernel, weighted).reshape(len(days), *looks.values.shape[1:])
    sums /= np.maximum(matmul(kernel, weights), TINY)[:, None]
    return sums


def smooth(
    days: np.ndarray, values: np.ndarray, weights: np.ndarray, smoothing: float
) -> np.ndarray:
    """Apply Whittaker's smoother of the first order to (dates, bands, pixels) on uneven days.

    The result x minimises Σ weight · (value − x)² + smoothing · Σ (Δx)² / Δday. That is a
    tridiagonal system, which one sweep forwards and one back solve for all pixels at once.
    """
    drifts = (np.diff(days) / smoothing).astype(np.float32)
    sums, precision = values * weights[:, None], weights[0]
    carried = np.empty_like(weights)  # the share of a date's evidence that reaches the next
    for date, drift in enumerate(drifts):
        carried[date] = 1 / (1 + precision * drift)
        precision = precision * carried[date] + weights[date + 1]
        sums[date + 1] += sums[date] * carried[date]
    sums[-1] /= np.maximum(precision, TINY)
    for date in reversed(range(len(drifts))):
        sums[date] = (sums[date] * drifts[date] + sums[date + 1]) * carried[date]
    return np.asarray(sums)


def interpolate(known_days: np.ndarray, values: np.ndarray, days: np.ndarray) -> np.ndarray:
    """Join (dates, bands, pixels) with straight lines, and hold the first and last values."""
    places = np.interp(days, known_days, np.arange(len(known_days)))
    lower = places.astype(int)
    result = values[lower]
    rise = values[np.minimum(lower + 1, len(known_days) - 1)] - result
    rise *= (places - lower).astype(np.float32)[:, None, None]
    return np.asarray(np.add(result, rise, out=result))
