"""IR-MAD, the model of no change and the threshold, against independent answers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats

from bandsmith.core.engine.cube import Window
from bandsmith.core.temporal import mad
from bandsmith.core.temporal.change_score import NOISE_CEILING, automatic_threshold
from bandsmith.core.temporal.date_pair import PairSample
from bandsmith.core.temporal.no_change import fit_no_change
from support.two_dates import changed, ground, later


def mixed_pixels(count=4000, seed=0):
    generator = np.random.default_rng(seed)
    first = generator.normal(size=(count, 3))
    return np.hstack(
        [first, (first + generator.normal(0, 0.3, first.shape)) @ generator.random((3, 3))]
    )


def fitted(pixels):
    return mad.fit_mad(pixels, np.arange(len(pixels)) >= len(pixels) - 50, np.zeros((6, 6)))


def test_one_round_solves_the_textbook_eigenproblem():
    pixels, weights = mixed_pixels(), np.random.default_rng(1).random(4000)
    c = np.cov(pixels.T, aweights=weights)
    squared = linalg.eigvalsh(c[:3, 3:] @ np.linalg.solve(c[3:, 3:], c[3:, :3]), c[:3, :3])
    fit = mad._weighted_fit(pixels, weights, np.zeros((6, 6)))
    assert_allclose(fit.correlations, np.sqrt(squared[::-1]))


def test_distances_of_unchanged_pixels_are_chi_square():
    shares = [0.25, 0.5, 0.75, 0.95]
    quantiles = np.quantile(fitted(mixed_pixels()).distances, shares)
    assert_allclose(quantiles, stats.chi2.ppf(shares, 3), rtol=0.15)


def test_distances_ignore_any_linear_map_of_either_date_and_their_order():
    pixels, generator = mixed_pixels(), np.random.default_rng(2)
    pixels[:400, 3:] += 3
    moved = pixels @ linalg.block_diag(*generator.normal(size=(2, 3, 3))) + generator.normal(size=6)
    assert_allclose(
        fitted(np.roll(moved, 3, axis=1)).distances, fitted(pixels).distances, rtol=1e-5
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_fit_holds_when_two_pixels_in_five_change(seed):
    pixels = mixed_pixels(seed=seed)
    pixels[:1600, 3:] += np.random.default_rng(seed).normal(3, 1, (1600, 3))
    outliers = fitted(pixels).outliers
    assert outliers[:1600].mean() > 0.95 and outliers[1600:].mean() < 0.02


def model_of(before, after):
    shape = before.shape[:2]
    places = np.unravel_index(np.random.default_rng(0).permutation(before[..., 0].size), shape)
    return fit_no_change(PairSample(before[places], after[places], *places, len(places[0])), shape)


def test_a_trend_is_fitted_to_haze_but_not_to_a_wide_change():
    before = ground()
    after, truth = changed(later(before), np.s_[:, :40])
    assert model_of(before, after).trend is None
    after, truth = changed(later(before) + np.linspace(0, 500, 110)[:, None])
    model, planes = model_of(before, after), np.dstack([before, after]).transpose(2, 0, 1)
    scores = model.departure(planes, Window(0, 0, 90, 110))
    assert model.trend is not None and scores[truth].min() > np.quantile(scores[~truth], 0.999)
    part = Window(30, 17, 9, 50)
    assert_allclose(
        model.departure(planes[(..., *part.slices)], part), scores[part.slices], atol=1e-5
    )


def threshold_of(*groups):
    """Of scores that are normal in groups of (mean, deviation, count)."""
    generator = np.random.default_rng(0)
    scores = np.abs(np.concatenate([generator.normal(*group) for group in groups])).round(2)
    return automatic_threshold(*np.unique(scores, return_counts=True)), scores


def test_the_threshold_is_otsus_for_two_classes_that_overlap():
    filters = pytest.importorskip("skimage.filters")
    threshold, scores = threshold_of((1.5, 0.6, 80_000), (5, 1.2, 20_000))
    assert threshold == pytest.approx(filters.threshold_otsu(scores), abs=0.06)


def test_the_threshold_never_splits_noise():
    threshold, scores = threshold_of((0.8, 0.1, 100_000), (1.8, 0.1, 3))
    assert threshold == 2 * NOISE_CEILING > scores.max()
    assert automatic_threshold(np.zeros(1), np.array([9])) == 2 * NOISE_CEILING
    assert 1.4 <= threshold_of((0.8, 0.1, 100_000), (6, 0.5, 20))[0] < 4.5


def test_neither_a_wild_score_nor_a_cloud_hides_a_weaker_change():
    assert 2 < threshold_of((1, 0.5, 90_000), (5, 1, 10_000), (1e6, 0, 3))[0] < 4
    assert 1.4 <= threshold_of((0.8, 0.1, 80_000), (7, 0.5, 5000), (90, 9, 15_000))[0] < 5
