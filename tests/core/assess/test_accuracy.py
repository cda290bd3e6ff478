import numpy as np
import pytest
from sklearn import metrics

from bandsmith.core.assess.accuracy import ConfusionMatrix
from support.surveys import estimate_areas


def confusion(rows):
    return ConfusionMatrix(tuple(map(str, range(len(rows)))), np.pad(rows, ((0, 0), (0, 1))))


def test_table_5_of_seo():
    found = confusion(
        [
            [328, 12, 0, 0, 0, 0, 0],
            [14, 346, 0, 0, 0, 0, 0],
            [0, 0, 245, 11, 0, 0, 0],
            [1, 0, 74, 443, 0, 0, 0],
            [6, 2, 0, 0, 622, 0, 0],
            [0, 0, 0, 1, 0, 399, 0],
            [0, 0, 0, 0, 0, 0, 368],
        ]
    )
    assert (round(100 * found.average, 2), round(100 * found.overall, 2)) == (96.04, 95.79)


@pytest.mark.parametrize("seed", range(10))
def test_the_measures_equal_those_of_scikit_learn(seed):
    rng = np.random.default_rng(seed)
    truth = rng.integers(0, 5, 300)
    mapped = np.where(rng.random(300) < 0.6, truth, rng.integers(-1, 5, 300))
    found = ConfusionMatrix.of("abcde", truth, mapped)
    users, producers, *_ = metrics.precision_recall_fscore_support(truth, mapped, labels=range(5))
    assert found.kappa == pytest.approx(metrics.cohen_kappa_score(truth, mapped))
    assert found.overall == pytest.approx(metrics.accuracy_score(truth, mapped))
    np.testing.assert_allclose([found.users, found.producers], [users, producers])


def test_classes_that_one_side_lacks():
    found = ConfusionMatrix.of_pairs({("b", "b"): 3, ("new", "c"): 1, ("b", None): 1}, ["c", "b"])
    assert found.names == ("c", "b", "new")
    assert found.matrix.tolist() == [[0, 0, 0, 0], [0, 3, 0, 1], [1, 0, 0, 0]]
    np.testing.assert_array_equal(found.producers, [np.nan, 0.75, 0])
    np.testing.assert_array_equal(found.users, [0, 1, np.nan])
    assert found.average == 0.375


def test_one_class_has_no_kappa():
    assert confusion([[5]]).overall == 1 and np.isnan(confusion([[5]]).kappa)


def test_the_worked_example_of_olofsson():
    by_map = [[66, 0, 5, 4], [0, 55, 8, 12], [1, 0, 153, 11], [2, 1, 9, 313]]
    pixels = np.array([200_000, 150_000, 3_200_000, 6_450_000, 0])
    found = estimate_areas(confusion(np.transpose(by_map)), pixels)
    hectares = np.array(found.pixels) * 0.09
    np.testing.assert_allclose(hectares[0], [21_158, 11_686, 285_770, 581_386], atol=1)
    np.testing.assert_allclose(hectares[1], [6_158, 3_756, 15_510, 16_282], atol=1)
    assert np.round(found.overall, 2).tolist() == [0.95, 0.02]
    assert np.round(found.users, 2).tolist() == [[0.88, 0.73, 0.93, 0.96], [0.07, 0.1, 0.04, 0.02]]
    assert np.round(found.producers.value, 2).tolist() == [0.75, 0.85, 0.93, 0.96]


def test_the_intervals_cover_the_truth_95_times_in_100():
    rng, pixels = np.random.default_rng(0), np.array([1e5, 3e5, 6e5])
    within = np.array([[0.7, 0.2, 0.1], [0.15, 0.7, 0.15], [0.1, 0.1, 0.8]])  # by map class
    area, right = pixels @ within, pixels * np.diag(within)
    truths = {"pixels": area, "overall": right.sum() / 1e6, "producers": right / area}
    truths["users"] = np.diag(within)
    covered = []
    for _ in range(1000):
        counts = np.transpose([rng.multinomial(300, shares) for shares in within])
        found = estimate_areas(confusion(counts), np.append(pixels, 0))
        pairs = [(getattr(found, name), truth) for name, truth in truths.items()]
        covered.append(np.hstack([abs(got.value - truth) <= got.margin for got, truth in pairs]))
    np.testing.assert_allclose(np.mean(covered, axis=0), 0.95, atol=0.025)


def test_strata_with_one_sample_or_none():
    found = estimate_areas(confusion([[4, 0, 0], [1, 1, 0], [0, 0, 0]]), np.array([50, 20, 30, 0]))
    assert found.unsampled.tolist() == [2]
    assert found.pixels.value.tolist() == [40, 30, 0] and np.isnan(found.overall.margin)
