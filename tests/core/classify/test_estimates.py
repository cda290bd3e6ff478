"""A classifier's own figures are near the truth, or are not given."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from bandsmith import api
from bandsmith.core.assess.accuracy import ConfusionMatrix
from bandsmith.core.data.folds import make_folds
from support.farmland import farmland, samples_of


def forest_with_clearings():
    """One patch is nearly all of the forest. The rest of it is specks that look like grass."""
    generator = np.random.default_rng(0)
    field = gaussian_filter(generator.normal(size=(140, 140)), 3)
    truth = np.digitize(field, np.quantile(field, [0.8, 0.95])) + 1
    values = np.eye(4)[truth][:, :, 1:] + generator.normal(0, 0.3, (140, 140, 3))
    truth[(truth == 2) & (generator.random(truth.shape) < 0.03)] = 1
    return values, truth


@pytest.mark.parametrize("method", ["auto", "mindistance", "maxlikelihood", "randomforest", "svm"])
def test_wall_to_wall_labels_state_the_accuracy_of_the_other_half(method):
    values, truth = forest_with_clearings()
    result = api.classify(values, truth * (np.arange(140) < 70)[:, None], method=method)
    assert result.accuracy == pytest.approx(np.mean((result.map == truth)[70:]), abs=0.03)


def test_blocks_are_held_out_with_all_their_classes_and_a_gap():
    values, truth = forest_with_clearings()
    samples = samples_of(values, truth * (np.arange(140) < 70)[:, None], per_class=600)
    folds = make_folds(samples)
    assert folds.blocks and sorted(folds.tested) == list(range(len(samples.classes)))
    for train, test in folds.splits:
        assert np.abs(samples.places[train][:, None] - samples.places[test]).max(axis=2).min() > 5


def test_separate_polygons_are_still_held_out_whole():
    values, _, labels = farmland()
    assert not make_folds(samples_of(values, labels)).blocks


@pytest.mark.parametrize("method", ["auto", "mindistance"])
def test_one_polygon_a_class_gives_no_figure_for_new_ground(method):
    values, truth, _ = farmland()
    labels = np.zeros_like(truth)
    for col in (2, 26, 50):
        labels[10:22, col : col + 12] = truth[10:22, col : col + 12]
    result = api.classify(values, labels, method=method)
    assert result.accuracy is None and result.kappa is None and result.accuracy_near_samples > 0.7
    assert any("three separate samples" in warning for warning in result.warnings)


def test_weights_change_the_accuracies_but_not_the_counts():
    reference, mapped = np.array([0, 0, 1, 1]), np.array([0, 0, 1, 0])
    confusion = ConfusionMatrix.of("ab", reference, mapped, np.array([4.0, 4, 1, 1]))
    assert confusion.matrix.tolist() == [[2, 0, 0], [1, 1, 0]] and confusion.total == 4
    assert confusion.overall == 0.9 and confusion.users.tolist() == [8 / 9, 1]
    assert confusion.kappa == pytest.approx((0.9 - 0.74) / (1 - 0.74))
