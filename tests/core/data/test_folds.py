from dataclasses import replace

import numpy as np
import pytest

from bandsmith.core.classify.base import PixelClassifier
from bandsmith.core.classify.matching import MinimumDistance
from bandsmith.core.classify.validation import cross_validate
from bandsmith.core.data.areas import ArrayAreas
from bandsmith.core.data.folds import group_by_patch, make_folds, near_splits, within_distance
from bandsmith.core.data.samples import collect_samples
from bandsmith.core.engine.cube import ArrayCube
from support.farmland import samples_of


def patches(seed):
    """Classes 1 to 3 in several patches, 4 in one large patch and 5 in one tiny patch."""
    generator, labels = np.random.default_rng(seed), np.zeros((70, 60), dtype=int)
    for index, (row, col) in enumerate(np.ndindex(4, 5)):
        height, width = generator.integers(2, 9, 2)
        labels[12 * row : 12 * row + height, 12 * col : 12 * col + width] = index % 3 + 1
    labels[52:58, :40], labels[65:67, :2] = 4, 5
    return labels


@pytest.mark.parametrize("seed", range(5))
def test_folds_do_not_leak(seed):
    labels = patches(seed)
    samples = samples_of(np.ones(labels.shape), labels)
    folds = make_folds(samples)
    assert (folds.cut, folds.untested) == ((3,), (4,))
    assert sorted(folds.tested) == np.flatnonzero(samples.classes != 4).tolist()
    for train, test in folds.splits:
        assert set(samples.classes[train]) == {0, 1, 2, 3, 4}
        shared = np.intersect1d(samples.groups[train], samples.groups[test])
        assert set(samples.classes[np.isin(samples.groups, shared)]) <= {3}
        gaps = np.abs(samples.places[train][:, None] - samples.places[test]).max(axis=2)
        assert gaps.min() > folds.gap


@pytest.mark.parametrize("gap", [0, 1, 4])
def test_near_equals_a_search_of_all_pairs(gap):
    places, others = np.random.default_rng(gap).integers(0, 40, (2, 60, 2))
    expected = np.abs(places[:, None] - others).max(axis=2).min(axis=1) <= gap
    assert (within_distance(places, others, gap) == expected).all()


def test_remembering_the_polygons_earns_nothing():
    class Memory(PixelClassifier):
        def __init__(self, samples, _):
            self.samples = samples

        def predict(self, pixels):
            return self.samples.classes[np.abs(pixels - self.samples.values.T).argmin(axis=1)], None

    # Each polygon has a value of its own, and those next to it in value are of the other class.
    labels = np.zeros((4, 120), dtype=int)
    values = np.arange(120)[None, :].repeat(4, axis=0) // 6.0
    labels[:, np.arange(120) % 6 < 3] = 1
    labels *= values.astype(int) % 2 + 1
    assert cross_validate(samples_of(values, labels), Memory).confusion.overall < 0.3


def test_one_point_a_class_cannot_be_validated():
    labels = np.diag([1, 0, 2])
    samples = samples_of(np.arange(9.0).reshape(3, 3), labels)
    assert cross_validate(samples, lambda given, _: MinimumDistance(given.means)) is None


@pytest.mark.parametrize("seed", range(5))
def test_near_splits_keep_the_gap_and_every_class(seed):
    generator, labels = np.random.default_rng(seed), np.zeros((40, 40), dtype=int)
    for label in (1, 2, 3, 1, 2):
        (row, col), (height, width) = generator.integers(0, 30, 2), generator.integers(1, 18, 2)
        labels[row : row + height, col : col + width] = label
    samples = collect_samples(ArrayCube(labels), ArrayAreas(labels))
    splits = list(near_splits(samples, 10))
    tested = np.concatenate([test for _, test in splits])
    assert len(set(tested)) == len(tested) > 0.7 * len(samples.classes)
    for train, test in splits:
        assert set(samples.classes[train]) == set(samples.classes)
        gaps = np.abs(samples.places[train, None] - samples.places[test]).max(axis=2)
        assert gaps[samples.classes[train, None] == samples.classes[test]].min() > 2


@pytest.mark.parametrize("most", [None, 150])
def test_patches_are_found_from_the_places_even_in_a_subsample(most):
    labels = np.zeros((60, 60), dtype=int)
    labels[:20, :20], labels[40:, 40:], labels[:20, 20:40] = 1, 1, 2
    samples = collect_samples(ArrayCube(labels), ArrayAreas(labels), per_class=most)
    found = group_by_patch(replace(samples, groups=samples.groups * 0))
    assert len(set(zip(found.groups, samples.groups))) == len(set(found.groups)) == 3
