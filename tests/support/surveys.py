"""The estimators, for a confusion matrix whose columns are the strata."""

import numpy as np

from bandsmith.core.assess.area_estimates import (
    ReferenceSample,
    overall_accuracy,
    stratified_estimates,
)


def sample_of(confusion, pixels):
    reference, mapped = np.nonzero(confusion.matrix[:, :-1])
    sums = np.outer(confusion.matrix[reference, mapped], [1.0, 1.0, 1.0])
    groups = np.column_stack([mapped, reference, mapped])
    sizes = np.asarray(pixels, float)
    return ReferenceSample(
        len(confusion.names), groups, sums, sizes, sizes, strata_are_classes=True
    )


def estimate_areas(confusion, pixels):
    return stratified_estimates(sample_of(confusion, pixels))


def map_accuracy(confusion, pixels):
    return overall_accuracy(sample_of(confusion, pixels))


def speckled_map():
    """A simulated truth of two halves, and a map of it in which every 31st pixel is class 3 or 4.

    The majority filter removes the specks. The filtered map is wrong only in the truth's class 3.
    """
    rows, cols = np.indices((60, 80))
    halves = np.where(cols < 40, 1, 2).astype(np.uint8)
    specks = (rows * 80 + cols) % 31 == 0
    truth = np.where((rows < 9) & (cols < 16), 3, halves).astype(np.uint8)
    return truth, np.where(specks, 3 + rows % 2, halves).astype(np.uint8), halves
