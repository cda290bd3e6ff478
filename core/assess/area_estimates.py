"""Estimates accuracy and class areas, adjusted for the sampling, with 95% confidence intervals.

The stratified estimator of Olofsson et al. (2014), "Good practices for estimating area and
assessing accuracy of land change". The strata are the map's classes, and the reference pixels in
each are taken to be an independent random sample of it.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .accuracy import ConfusionMatrix, share

Z_95 = 1.96  # standard errors in the margin of a 95% confidence interval
FEW = 10  # errors or hits, below which their count is far from normal


class Interval(NamedTuple):
    """Holds an estimate and the margin (half-width) of its 95% confidence interval."""

    value: np.ndarray
    margin: np.ndarray  # NaN where a stratum has a single sample, and so no variance


@dataclass(frozen=True)
class AreaEstimates:
    """Holds the area-adjusted overall, user's and producer's accuracies, and the class areas."""

    overall: Interval
    users: Interval
    producers: Interval
    pixels: Interval  # the true area of each class
    unsampled: np.ndarray  # the map's classes with no reference pixel; their area is left out


def estimate_areas(confusion: ConfusionMatrix, mapped_pixels: np.ndarray) -> AreaEstimates:
    """Estimate a map's accuracy and true class areas from a sample stratified by its classes.

    `mapped_pixels` is the map's pixel count for each column of the matrix, unclassified last.
    """
    counts = confusion.matrix
    sampled = counts.sum(axis=0)
    size = np.where(sampled > 0, mapped_pixels, 0).astype(float)
    within = np.nan_to_num(share(counts, sampled))  # of each stratum, by reference class
    measured = (sampled > 1) | ((sampled == 1) & (mapped_pixels > 1))  # else it was sampled whole
    variance = np.where(measured, share(within * (1 - within), sampled - 1), 0)

    area, area_variance = within @ size, variance @ size**2
    right, right_variance = np.diag(within) * size[:-1], np.diag(variance) * size[:-1] ** 2
    producers = share(right, area)
    producers_variance = share(
        (1 - producers) ** 2 * right_variance + producers**2 * (area_variance - right_variance),
        area**2,
    )
    users_variance = np.where(sampled[:-1] > 0, np.diag(variance), np.nan)
    return AreaEstimates(
        _interval(share(right.sum(), size.sum()), share(right_variance.sum(), size.sum() ** 2)),
        _interval(confusion.users, users_variance),
        _interval(producers, producers_variance),
        _interval(area, area_variance),
        np.flatnonzero((sampled == 0) & (mapped_pixels > 0)),
    )


def map_accuracy(confusion: ConfusionMatrix, mapped_pixels: np.ndarray) -> tuple[float, float]:
    """Return the area-adjusted overall accuracy, and a 95% margin that holds for few points too.

    A stratum with one point has the largest variance that it could have, and one with none could be
    all right or all wrong. With few errors, or few hits, the usual margin is too narrow, and
    Wilson's takes its place.
    """
    counts = confusion.matrix
    sampled, right = counts.sum(axis=0), np.append(np.diag(counts), 0)
    is_sampled = sampled > 0
    weights, sampled, right = (
        share(mapped_pixels, mapped_pixels[is_sampled].sum())[is_sampled],
        sampled[is_sampled],
        right[is_sampled],
    )
    hits = right / sampled
    accuracy = float(weights @ hits)
    spread = np.where(sampled > 1, hits * (1 - hits) / np.maximum(sampled - 1, 1), 0.25)
    margin = Z_95 * np.sqrt(weights**2 @ spread)
    effective_size = 1 / (weights**2 @ (1 / sampled))  # as many simple random points (Kish)
    if min(accuracy, 1 - accuracy) * effective_size < FEW:
        pull = Z_95**2 / effective_size
        half = np.sqrt(pull * accuracy * (1 - accuracy) + pull**2 / 4)
        margin = max(margin, (half + pull * abs(0.5 - accuracy)) / (1 + pull))
    unsampled_share = mapped_pixels[~is_sampled].sum() / mapped_pixels.sum()
    return accuracy, float(
        (1 - unsampled_share) * margin + unsampled_share * max(accuracy, 1 - accuracy)
    )


def _interval(value: np.ndarray, variance: np.ndarray) -> Interval:
    return Interval(value, Z_95 * np.sqrt(np.abs(variance)))
