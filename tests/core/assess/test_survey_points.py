"""Stratified random points, and the intervals that they give."""

import numpy as np
import pytest

from bandsmith.core.assess.accuracy import ConfusionMatrix
from bandsmith.core.assess.stratified_sample import allocate, draw_points, worst_margin
from bandsmith.core.data.areas import ArrayAreas
from bandsmith.core.data.array_scene import ArrayScene
from bandsmith.core.engine.stream import limits
from bandsmith.core.errors import BandsmithError
from support.surveys import estimate_areas, map_accuracy

SHARES = [0.6, 0.25, 0.1, 0.04, 0.01]
CLASSES = np.random.default_rng(0).choice(5, (100, 120), p=SHARES) + 1
SIZES = np.append(np.bincount(CLASSES.ravel())[1:], 0)


@pytest.fixture(scope="module")
def surveys():
    return [draw_points(ArrayScene(CLASSES), seed=seed).places for seed in range(200)]


@pytest.mark.parametrize("labelled", [None, 100, 30])
@pytest.mark.parametrize(
    "errors", [(0.4, 0.3, 0.5, 0.6, 0.2), (0.05, 0.1, 0.3, 0.4, 0.5), (0.005, 0.01, 0, 0.1, 0)]
)
def test_the_interval_holds_the_true_accuracy_in_200_simulated_surveys(surveys, errors, labelled):
    wrong = np.random.default_rng(1).random(CLASSES.shape) < np.array(errors)[CLASSES - 1]
    truth, held = np.where(wrong, CLASSES % 5 + 1, CLASSES), 0
    for places in surveys:
        at = tuple(places[:labelled].T)
        accuracy, margin = map_accuracy(
            ConfusionMatrix.of("abcde", truth[at] - 1, CLASSES[at] - 1), SIZES
        )
        held += abs(accuracy - (1 - wrong.mean())) <= margin
        assert labelled or margin <= 0.05
    assert held >= 180


def test_with_enough_errors_the_margin_is_olofssons():
    confusion = ConfusionMatrix(("a", "b"), np.array([[80, 30, 0], [20, 70, 0]]))
    accuracy, margin = map_accuracy(confusion, np.array([900, 100, 0]))
    assert accuracy == pytest.approx(0.9 * 0.8 + 0.1 * 0.7)
    assert margin == pytest.approx(1.96 * ((0.81 * 0.16 + 0.01 * 0.21) / 99) ** 0.5)
    assert margin == pytest.approx(
        estimate_areas(confusion, np.array([900, 100, 0])).overall.margin
    )


def test_a_class_with_no_point_widens_the_margin_by_its_area():
    confusion = ConfusionMatrix(("a", "b"), np.array([[80, 0, 0], [20, 0, 0]]))
    whole, lacking = (map_accuracy(confusion, np.array([900, n, 0]))[1] for n in (0, 100))
    assert lacking == pytest.approx(0.9 * whole + 0.1 * 0.8)


@pytest.mark.parametrize("seed", range(10))
def test_an_allocation_meets_its_count_or_its_margin(seed):
    generator = np.random.default_rng(seed)
    sizes = (10 ** generator.uniform(0, 6, generator.integers(1, 30))).astype(int)
    count, margin = int(generator.integers(60, 900)), generator.uniform(0.02, 0.2)
    by_count, by_margin = allocate(sizes, count, 0.05), allocate(sizes, None, margin)
    assert by_count.sum() == min(count, sizes.sum()) and worst_margin(sizes, by_margin) <= margin
    for points in (by_count, by_margin):
        assert (np.minimum(sizes, 2) <= points).all() and (points <= sizes).all()


def test_points_avoid_nodata_and_the_excluded_whatever_the_blocks():
    values, excluded = CLASSES.astype(float), np.zeros_like(CLASSES)
    values[:10], excluded[:, :60] = np.nan, 1
    drawn = draw_points(ArrayScene(values), 300, exclude=ArrayAreas(excluded))
    with limits(memory=1 << 16):
        again = draw_points(ArrayScene(values), 300, exclude=ArrayAreas(excluded))
    assert (drawn.places == again.places).all() and len(np.unique(drawn.places, axis=0)) == 300
    assert (drawn.places >= (10, 60)).all()
    assert (drawn.classes == CLASSES[tuple(drawn.places.T)]).all()


def test_every_pixel_of_a_class_is_as_likely(surveys):
    places = np.concatenate(surveys)
    rows = places[CLASSES[tuple(places.T)] == 1, 0]
    expected = (CLASSES == 1).reshape(4, -1).sum(axis=1) / SIZES[0]
    np.testing.assert_allclose(np.bincount(rows // 25) / len(rows), expected, atol=0.01)


@pytest.mark.parametrize(
    ("options", "words"),
    [({"count": 9}, "at least 10"), ({"exclude": ArrayAreas(CLASSES * 0 + 1)}, "Exclude less")],
)
def test_what_cannot_be_drawn_is_refused(options, words):
    with pytest.raises(BandsmithError, match=words):
        draw_points(ArrayScene(CLASSES), **options)


def test_a_class_of_one_pixel_leaves_every_area_its_interval():
    confusion = ConfusionMatrix(("a", "b"), np.array([[80, 0, 0], [20, 1, 0]]))
    margins = estimate_areas(confusion, np.array([900, 1, 0])).pixels.margin
    np.testing.assert_allclose(margins, 1.96 * 900 * (0.16 / 99) ** 0.5)
