"""Sums up each pixel's filled series in a few numbers, and measures the gaps that were filled."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date

import numpy as np

from ..language import tr
from .gap_filling import YEAR, Looks

MEDIAN = 1  # its place among the statistics


def statistic_names() -> list[str]:
    """Return the names of the statistics, in the order of `series_statistics`."""
    return [
        *(tr("Lower quartile"), tr("Median"), tr("Upper quartile")),
        *(tr("Amplitude"), tr("Trend a year"), tr("Day of the peak")),
    ]


def series_statistics(steps: Sequence[date], values: np.ndarray) -> np.ndarray:
    """Sum up (steps, bands, pixels) as (bands, statistics, pixels). A pixel of NaN stays NaN.

    The amplitude is the highest value less the lowest. The trend is the least-squares slope per
    year, and NaN for a single step. The peak is the day of the year of the first highest step.
    """
    ordered = np.sort(values, axis=0)
    places = np.array([0.25, 0.5, 0.75]) * (len(steps) - 1)
    lower, upper = ordered[np.floor(places).astype(int)], ordered[np.ceil(places).astype(int)]
    quartiles = lower + (upper - lower) * (places % 1)[:, None, None]
    years = np.array([step.toordinal() for step in steps]) / YEAR
    years -= years.mean()
    trend = np.einsum("s,sbp->bp", years, values) / (np.square(years).sum() or np.nan)
    days_of_year = np.array([step.timetuple().tm_yday for step in steps])
    peak = np.where(np.isnan(ordered[0]), np.nan, days_of_year[values.argmax(axis=0)])
    return np.stack([*quartiles, ordered[-1] - ordered[0], trend, peak], axis=1)


def longest_gaps(looks: Looks, first: int, last: int) -> np.ndarray:
    """Return each pixel's longest wait for a clear look, in days.

    The waits from the day `first` to the first look, and from the last look to `last`, count too.
    """
    latest = np.maximum.accumulate(np.where(looks.clear, looks.days[:, None] - first, 0), axis=0)
    return np.asarray(np.diff(latest, axis=0, prepend=0, append=last - first).max(axis=0))
