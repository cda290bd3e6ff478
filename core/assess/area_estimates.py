"""Estimates accuracy and class areas from a stratified random sample, with 95% confidence intervals.

The estimators are those of Stehman (2014), "Estimating area and map accuracy for stratified random
sampling when the strata are different from the map classes". Where the strata are the map's classes,
they reduce to those of Olofsson et al. (2014). Within a stratum each pixel counts by its weight,
which is in proportion to its ground area.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..data.pixel_areas import HECTARE
from .accuracy import share

Z_95 = 1.96  # standard errors in the margin of a 95% confidence interval
FEW = 10  # errors or hits, below which their count is far from normal
UNCLASSIFIED, OFF_MAP = -1, -2  # in place of a mapped class


class Interval(NamedTuple):
    """Holds an estimate and the margin (half-width) of its 95% confidence interval."""

    value: np.ndarray
    margin: np.ndarray  # NaN where a stratum has a single sample, and so no variance


@dataclass(frozen=True)
class ReferenceSample:
    """Holds a stratified sample of reference pixels, grouped by stratum and by pair of classes.

    Sizes are ground areas, in units of the assessed map's mean pixel.
    """

    classes: int
    groups: np.ndarray  # (groups, 3): the stratum, the reference class and the mapped class
    sums: np.ndarray  # (groups, 3): the number of pixels, and the sums of weights and their squares
    sizes: np.ndarray  # of each stratum, sampled or not
    pixels: np.ndarray  # that each stratum was drawn from
    # The size of the sampled part of the map, where the strata reach beyond it and it is known.
    mapped_size: float | None = None
    pixel_area: float | None = None  # the unit of the sizes in m², if there is a CRS
    strata_are_classes: bool = False  # in their order, with unclassified last

    @property
    def counts(self) -> np.ndarray:
        """The number of reference pixels in each stratum."""
        return np.bincount(self.groups[:, 0], self.sums[:, 0], len(self.sizes))

    @property
    def unsampled_share(self) -> float:
        """The share of the ground that lies in strata with no reference pixel."""
        return float(self.sizes[self.counts == 0].sum() / self.sizes.sum())

    def shares(
        self, chosen: np.ndarray | slice = slice(None), by_class: np.ndarray | None = None
    ) -> np.ndarray:
        """Sum the weights of the `chosen` groups, and their squares, as (2, strata, classes).

        Each stratum's weights are scaled to sum to 1. `by_class` gives each group's class; without
        it the last axis has length 1.
        """
        strata, width = self.groups[:, 0], 1 if by_class is None else self.classes
        whole = np.bincount(strata, self.sums[:, 1])[strata]
        cells = (strata * width + (0 if by_class is None else by_class))[chosen]
        scaled = (self.sums[:, power] / whole**power for power in (1, 2))
        sums = [np.bincount(cells, part[chosen], len(self.sizes) * width) for part in scaled]
        return np.reshape(sums, (2, len(self.sizes), width))


@dataclass(frozen=True)
class AreaEstimates:
    """Holds the area-adjusted overall, user's and producer's accuracies, and the class areas."""

    overall: Interval
    users: Interval
    producers: Interval
    pixels: Interval  # the true area of each class, in pixels of the map's mean ground area
    unsampled: np.ndarray  # the map's classes that are strata, and have no reference pixel
    unsampled_share: float = 0.0  # of the ground, in any such stratum; its area is left out
    pixel_area: float | None = None  # that mean, in m²
    strata_are_classes: bool = True

    @property
    def hectares(self) -> Interval | None:
        """The true ground area of each class, or None if the map has no CRS."""
        if self.pixel_area is None:
            return None
        return Interval(*(part * self.pixel_area / HECTARE for part in self.pixels))


def stratified_estimates(sample: ReferenceSample) -> AreaEstimates:
    """Estimate a map's accuracies and the true areas of its classes."""
    _, reference, mapped = sample.groups.T
    is_on_map, counts = mapped != OFF_MAP, sample.counts
    on_map, hits = sample.shares(is_on_map), sample.shares(reference == mapped, reference)
    true, as_mapped = sample.shares(is_on_map, reference), sample.shares(mapped >= 0, mapped)
    if sample.mapped_size is None:
        whole, size = sample.shares(), sample.sizes[counts > 0].sum()
    else:
        whole, size = on_map, sample.mapped_size
    # A single point gives no variance, unless it is all that its stratum has.
    lone = np.where((counts == 1) & (sample.pixels > 1), np.nan, 0)[:, None]
    overall = _ratio(sample, hits.sum(axis=2, keepdims=True), on_map, lone)
    unsampled = (counts == 0) & (sample.sizes > 0) & sample.strata_are_classes
    return AreaEstimates(
        Interval(overall.value[0], overall.margin[0]),
        _ratio(sample, hits, as_mapped, np.where(as_mapped[0] > 0, lone, 0)),
        _ratio(sample, hits, true, lone),
        Interval(*(part * size for part in _ratio(sample, true, whole, lone))),
        np.flatnonzero(unsampled),
        sample.unsampled_share,
        sample.pixel_area,
        sample.strata_are_classes,
    )


def overall_accuracy(sample: ReferenceSample) -> tuple[float, float]:
    """Return the area-adjusted overall accuracy, and a 95% margin that holds for few points too.

    A stratum with one point has the largest variance that it could have, and one with none could be
    all right or all wrong. With few errors, or few hits, the usual margin is too narrow, and
    Wilson's takes its place.
    """
    _, reference, mapped = sample.groups.T
    on_map, lone = sample.shares(mapped != OFF_MAP), 0.25 * (sample.counts == 1)[:, None]
    estimate = _ratio(sample, sample.shares(reference == mapped), on_map, lone)
    accuracy, margin = estimate.value.item(), estimate.margin.item()
    weights, squares = on_map[:, :, 0]
    # As many simple random points would be as precise (Kish).
    effective_size = (sample.sizes @ weights) ** 2 / (sample.sizes**2 @ squares)
    if min(accuracy, 1 - accuracy) * effective_size < FEW:
        pull = Z_95**2 / effective_size
        half = np.sqrt(pull * accuracy * (1 - accuracy) + pull**2 / 4)
        margin = max(margin, (half + pull * abs(0.5 - accuracy)) / (1 + pull))
    unsampled = sample.unsampled_share
    return accuracy, float((1 - unsampled) * margin + unsampled * max(accuracy, 1 - accuracy))


def covered_size(sample: ReferenceSample) -> tuple[float, float]:
    """Estimate how much of the sampled strata lies on the map. Return the size and its margin."""
    on_map, lone = sample.shares(sample.groups[:, 2] != OFF_MAP), 0.25 * (sample.counts == 1)
    estimate = _ratio(sample, on_map, sample.shares(), lone[:, None])
    size = sample.sizes[sample.counts > 0].sum()
    return estimate.value.item() * size, estimate.margin.item() * size


def _ratio(
    sample: ReferenceSample, part: np.ndarray, whole: np.ndarray, lone: np.ndarray
) -> Interval:
    """Estimate what share `part` is of the `whole` that holds it; both come from `sample.shares`.

    This is the ratio estimator R = Y / X. Its variance is that of the residual y - R x over X²,
    summed over the strata. `lone` stands for the variance of a stratum with fewer than two points.
    """
    counts, sizes = sample.counts[:, None], sample.sizes[:, None]
    total = (sizes * whole[0]).sum(axis=0)
    ratio = share((sizes * part[0]).sum(axis=0), total).clip(max=1)
    mean = part[0] - ratio * whole[0]
    rest = sample.shares()[1] - whole[1]
    # The residual is 1 - R in the part, -R elsewhere in the whole, and 0 in the rest.
    squares = (
        part[1] * (1 - ratio - mean) ** 2
        + (whole[1] - part[1]) * (ratio + mean) ** 2
        + rest * mean**2
    )
    variances = np.where(counts > 1, squares * counts / np.maximum(counts - 1, 1), lone)
    return Interval(ratio, Z_95 * share(np.sqrt(np.abs(sizes**2 * variances).sum(axis=0)), total))
