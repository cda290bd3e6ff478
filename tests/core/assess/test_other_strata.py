"""Estimates from a sample whose strata are not the classes of the map that it checks."""

import numpy as np
import pytest

from bandsmith import api
from bandsmith.core.assess.area_estimates import ReferenceSample, stratified_estimates
from bandsmith.core.engine.stream import limits
from bandsmith.core.errors import BandsmithError
from support.surveys import speckled_map

TRUTH, SPECKLED, FILTERED = speckled_map()


def sample(strata, reference, mapped, sizes, weights=1.0):
    sums = np.broadcast_to(weights, len(strata))[:, None] ** np.arange(3)
    groups, sizes = np.column_stack([strata, reference, mapped]), np.array(sizes, float)
    return ReferenceSample(int(groups[:, 1:].max()) + 1, groups, sums, sizes, sizes)


def test_the_worked_example_of_stehman():
    """The paper's 40 pixels, as the R package mapaccuracy lists them. Expected values by hand."""
    mapped = "AAAAAAABBB ABBBBBBBBB BBCCCCCCBB DDDDDDDDDD".replace(" ", "")
    reference = "AAAAACBABC ABBBBBAABB CCCCCDDBBA DDDDDDDCCB".replace(" ", "")
    codes = ([ord(letter) - 65 for letter in row] for row in (reference, mapped))
    result = stratified_estimates(sample(np.arange(40) // 10, *codes, [4e4, 3e4, 2e4, 1e4]))
    assert result.overall.value == pytest.approx(0.4 * 0.6 + 0.3 * 0.8 + 0.2 * 0.4 + 0.1 * 0.7)
    variance = (0.16 * 0.24 + 0.09 * 0.16 + 0.04 * 0.24 + 0.01 * 0.21) / 9
    assert result.overall.margin == pytest.approx(1.96 * variance**0.5)
    assert result.pixels.value == pytest.approx([35_000, 34_000, 20_000, 11_000])
    assert result.users.value[1] == pytest.approx(27 / 47)
    assert result.producers.value[1] == pytest.approx(27 / 34)


@pytest.mark.parametrize("seed", range(5))
def test_ratios_and_their_variances_equal_a_naive_loop(seed):
    generator = np.random.default_rng(seed)
    strata, reference, mapped = generator.integers(0, 3, (3, 90))
    sizes = generator.uniform(100, 9000, 3)
    result = stratified_estimates(sample(strata, reference, mapped, sizes))
    for index in range(3):
        y = ((reference == index) & (mapped == index)).astype(float)
        for estimate, x in (
            (result.users, mapped == index),
            (result.producers, reference == index),
        ):
            parts = [(size, y[strata == h], x[strata == h] * 1.0) for h, size in enumerate(sizes)]
            total = sum(size * xs.mean() for size, _, xs in parts)
            ratio = sum(size * ys.mean() for size, ys, _ in parts) / total
            variance = sum(
                size**2 * np.array([1, -ratio]) @ np.cov(ys, xs) @ [1, -ratio] / len(ys)
                for size, ys, xs in parts
            )
            assert estimate.value[index] == pytest.approx(ratio)
            assert estimate.margin[index] == pytest.approx(1.96 * variance**0.5 / total)


def test_intervals_hold_where_pixels_differ_in_area():
    generator = np.random.default_rng(0)
    areas = np.tile(np.linspace(1, 4, 3000), 2)
    strata, mapped = np.arange(6000) // 4000, np.arange(6000) % 2
    reference = np.where(generator.random(6000) < areas / 8, 1 - mapped, mapped)
    accuracy, held = np.average(reference == mapped, weights=areas), []
    for _ in range(400):
        at = np.append(generator.integers(0, 4000, 80), generator.integers(4000, 6000, 120))
        drawn = sample(strata[at], reference[at], mapped[at], np.bincount(strata, areas), areas[at])
        value, margin = stratified_estimates(drawn).overall
        held.append(abs(value - accuracy) <= margin)
    assert 0.92 <= np.mean(held) <= 0.98


def labelled(seed=0):
    at, reference = tuple(api.validation_points(SPECKLED, seed=seed).T), np.zeros_like(TRUTH)
    reference[at] = TRUTH[at]
    return reference


def test_the_interval_holds_on_a_filtered_copy_in_100_surveys():
    truth = np.where(SPECKLED > 2, SPECKLED, FILTERED)  # the specks are real, and the filter wrong
    results = []
    for seed in range(100):
        reference = np.where(labelled(seed) > 0, truth, 0)
        results.append(api.assess_classification(FILTERED, reference, strata=SPECKLED))
    accuracy = (truth == FILTERED).mean()
    assert sum(abs(r.adjusted_accuracy - accuracy) <= r.adjusted_margin for r in results) >= 93
    assert np.mean([r.adjusted_accuracy for r in results]) == pytest.approx(accuracy, abs=0.002)
    assert np.mean([r.accuracy for r in results]) < accuracy - 0.04


def test_a_map_as_its_own_strata_changes_nothing_whatever_the_blocks():
    plain = api.assess_classification(SPECKLED, labelled())
    with limits(memory=1 << 16):
        given = api.assess_classification(SPECKLED, labelled(), strata=SPECKLED)
    for name in ("overall", "users", "producers", "pixels"):
        np.testing.assert_allclose(getattr(given.estimates, name), getattr(plain.estimates, name))
    assert not any("another map" in warning for warning in plain.warnings)


def test_points_of_another_map_without_their_strata_draw_a_warning():
    result = api.assess_classification(FILTERED, labelled())
    assert any("drawn on another map" in warning for warning in result.warnings)


def test_ground_that_the_strata_lack_widens_the_margin():
    strata = np.ma.masked_where(np.indices(TRUTH.shape)[0] >= 45, SPECKLED)
    result = api.assess_classification(FILTERED, labelled(), strata=strata)
    assert result.estimates.unsampled_share == pytest.approx(0.25)
    assert result.adjusted_margin > 0.24 and result.estimates.pixels.value.sum() == pytest.approx(
        3600
    )
    with pytest.raises(BandsmithError, match="lies in a stratum"):
        api.assess_classification(
            FILTERED, labelled(), strata=np.ma.masked_where(labelled(), TRUTH)
        )
