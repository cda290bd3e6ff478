"""The automatic threshold, and the distribution of scores that it is found from."""

import numpy as np
import pytest
from scipy.stats import norm

from bandsmith.core.data.statistics import Statistics
from bandsmith.core.detect.ace import Ace
from bandsmith.core.detect.distribution import ScoreHistogram
from bandsmith.core.detect.scales import (
    AbundanceScale,
    CoherenceScale,
    DistanceScale,
    FallingScale,
    ScoreScale,
)
from bandsmith.core.detect.scoring import score_scene
from bandsmith.core.detect.threshold import automatic_threshold, outlier_deviations
from bandsmith.core.detect.threshold_refinement import scene_threshold
from bandsmith.core.engine import stream as engine
from bandsmith.core.engine.cube import ArrayCube, ArraySink
from bandsmith.core.engine.monitor import SILENT
from support.targets import (
    DETECTORS,
    STRANGER,
    TARGET,
    TRUTH,
    background,
    detect,
    detected,
    with_targets,
)


def flagged(scores, scale):
    scores = np.float32(scores)
    values, counts = np.unique(scale.sign * scores.astype(float), return_counts=True)
    return scale.passes(scores, automatic_threshold(scale.sign * values, counts, scale))


@pytest.mark.parametrize("kind", DETECTORS)
@pytest.mark.parametrize("seed", range(3))
def test_every_detector_finds_clear_targets_and_nothing_else(kind, seed):
    found = detected(kind, with_targets(seed))
    assert found[TRUTH].all()
    assert found[~TRUTH].mean() <= 0.001


@pytest.mark.parametrize("kind", DETECTORS)
@pytest.mark.parametrize("target", [TARGET, STRANGER], ids=["target", "stranger"])
def test_every_detector_can_say_that_the_target_is_not_here(kind, target):
    assert np.mean([detected(kind, background(seed), target) for seed in range(3)]) <= 0.0005


def test_ace_finds_a_target_that_fills_a_fifth_of_a_pixel():
    values = background()
    values[TRUTH] += 0.2 * (TARGET - values[TRUTH])
    np.testing.assert_array_equal(detected(Ace, values), TRUTH)


@pytest.mark.parametrize("kind", DETECTORS)
def test_the_units_of_the_scene_do_not_matter(kind):
    values = with_targets()
    scaled = detected(kind, values * 10_000, TARGET * 10_000)
    np.testing.assert_array_equal(scaled, detected(kind, values))


def test_a_normal_background_is_cut_at_the_stated_number_of_deviations():
    assert [outlier_deviations(n) for n in (100, 10**6, 10**8)] == pytest.approx(
        [5.5, 5.5, 6.3], abs=0.05
    )
    scores = 7 + 2 * norm.ppf((np.arange(50_000) + 0.5) / 50_000)
    found = automatic_threshold(scores, np.ones(len(scores), int), ScoreScale())
    assert found == pytest.approx(7 + 2 * outlier_deviations(1), abs=0.02)


@pytest.mark.parametrize("targets", [1, 30, 2000])
def test_many_targets_do_not_hide_each_other(targets):
    random = np.random.default_rng(targets)
    scores = np.append(random.normal(0, 0.02, 10_000), random.normal(0.9, 0.05, targets))
    np.testing.assert_array_equal(flagged(scores, AbundanceScale()), scores > 0.5)


def test_a_heavy_tail_that_is_unlike_the_target_is_not_detected():
    scores = 0.01 * np.random.default_rng(0).laplace(size=200_000)
    assert flagged(scores, ScoreScale()).any()
    assert not flagged(scores, AbundanceScale()).any()


@pytest.mark.parametrize(
    "scale", [ScoreScale(), FallingScale(), AbundanceScale(), CoherenceScale(), DistanceScale(2)]
)
def test_odd_scores_give_a_threshold_that_leaves_most_as_background(scale):
    random = np.random.default_rng(4)
    assert not flagged(np.full(50, 0.25), scale).any()
    assert not flagged(np.zeros(50), scale).any()
    for _ in range(60):
        scores = random.random(random.integers(2, 200)) ** random.integers(1, 9)
        assert flagged(scores.round(random.integers(0, 6)), scale).mean() <= 0.5


@pytest.mark.parametrize("scale", [CoherenceScale(), DistanceScale(2), FallingScale()])
def test_strength_rises_toward_the_target_and_has_an_inverse(scale):
    scores = np.linspace(0.01, 0.99, 9)
    strengths = scale.strength(scores)
    assert (scale.sign * np.diff(strengths) > 0).all()
    assert [scale.score(value) for value in strengths] == pytest.approx(scores)


@pytest.mark.parametrize("look_alike", [False, True])
def test_doubtful_pixels_are_taken_only_if_their_mean_is_the_target(look_alike):
    values = np.random.default_rng(0).normal(size=(100, 100, 300))
    amounts = -2.2 * np.log(np.linspace(0.004, 1, 600)).reshape(6, 100)  # a tail with no gap
    values[:6, :, 0] = amounts
    values[:6, :, 1] = look_alike * 0.7 * amounts
    white = Statistics(2, np.zeros(300), np.eye(300))
    cube, ace, sink = ArrayCube(values), Ace(np.eye(300)[0], white, SILENT), ArraySink((100, 100))
    scores = score_scene(cube, ace, sink)
    doubtful = scores.passing(scores.automatic_threshold(lenient=True))
    assert scores.passing(scores.automatic_threshold()) == 0
    assert doubtful > 10
    with engine.limits(memory=5_000_000):
        threshold = scene_threshold(cube, ace, scores, ArrayCube(sink.values))
    if look_alike:
        assert scores.passing(threshold) == 0
    else:
        found = sink.values >= threshold
        assert found[:6].sum() >= doubtful and found[6:].sum() <= 0.05 * found.sum()


def test_known_targets_ease_a_threshold_that_misses_them_all():
    each, scores = detect(Ace, background())
    threshold, ordered = scores.automatic_threshold(), np.sort(each, axis=None)
    assert scores.passing(threshold) == 0
    assert scores.passing(scores.eased_for(ordered[-21:], threshold)) == 11
    assert scores.eased_for(np.append(ordered[-21:], 1), threshold) == threshold  # one passes
    assert scores.eased_for(ordered[::100], threshold) == threshold  # they are the background


def test_few_different_values_are_counted_exactly():
    distribution = ScoreHistogram(2)
    distribution.add(np.array([2.5, -1, 0.0, -0.0, 2.5]))
    distribution.add(np.array([-1.0, 7]), group=1, weight=3)
    values, counts = distribution.table()
    assert values.tolist() == [-1, 0, 2.5, 7]
    assert counts.tolist() == [[1, 2, 2, 0], [3, 0, 0, 3]]


def test_many_values_are_rounded_alike_whatever_their_order():
    scores, tables = np.random.default_rng(5).normal(size=20_000), []
    for parts in ([scores], np.array_split(np.sort(scores), 37)):
        distribution = ScoreHistogram(most=2000)
        for part in parts:
            distribution.add(part)
        tables.append(np.vstack(distribution.table()))
    np.testing.assert_array_equal(*tables)
    values, counts = tables[0]
    assert 1000 <= len(values) <= 2000
    np.testing.assert_allclose(np.repeat(values, counts.astype(int)), np.sort(scores), rtol=1 / 64)
