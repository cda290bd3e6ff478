"""The ROC curve against scikit-learn, and the paper's two rates by hand."""

import numpy as np
import pytest
from sklearn import metrics

from bandsmith.core.assess.roc import Roc, ScoreCounts
from bandsmith.core.detect.scales import FallingScale, ScoreScale

SCORES = np.array([9.0, 8, 7, 6, 5, 4, 3, 2, 1, 0])
TRUTH = np.array([1, 1, 0, 1, 0, 0, 0, 1, 0, 0])


@pytest.mark.parametrize("seed", range(8))
def test_curve_auc_and_best_f1_equal_scikit_learns(seed):
    random, scale = np.random.default_rng(seed), (ScoreScale(), FallingScale())[seed % 2]
    truth = random.random(300) < 0.2
    rising = (random.normal(size=300) + truth).round(seed % 4)  # with many ties, or few
    roc = Roc.of(scale.sign * rising, truth, scale)
    assert roc.auc == pytest.approx(metrics.roc_auc_score(truth, rising))
    expected = metrics.roc_curve(truth, rising, drop_intermediate=False)[:2]
    np.testing.assert_allclose(np.array(roc.curve())[:, :-1], expected)
    precision, recall, _ = metrics.precision_recall_curve(truth, rising)
    best = (2 * precision * recall / np.maximum(precision + recall, 1e-12)).max()
    assert roc.best().f1 == pytest.approx(best)


def test_the_false_alarm_ratio_is_a_share_of_detections_not_of_the_background():
    outcome = Roc.of(SCORES, TRUTH, ScoreScale()).at(5)
    assert outcome.detection_rate == 3 / 4
    assert outcome.false_alarm_ratio == 2 / 5
    assert outcome.false_positive_rate == 2 / 6


def test_no_detections_are_no_false_alarms():
    outcome = Roc.of(SCORES, TRUTH, ScoreScale()).at(10)
    assert (outcome.detection_rate, outcome.false_alarm_ratio) == (0, 0)


def test_the_strictest_threshold_that_reaches_a_rate():
    roc = Roc.of(SCORES, TRUTH, ScoreScale())
    assert [roc.reaching(rate).threshold for rate in (0.25, 0.7, 0.75, 1)] == [9, 6, 6, 2]


def test_pixels_that_were_ruled_out_tie_for_last_place():
    roc = Roc.of(np.where(SCORES > 3, SCORES, -np.inf), TRUTH, ScoreScale())
    assert roc.auc == pytest.approx(metrics.roc_auc_score(TRUTH, np.maximum(SCORES, 3)))
    assert roc.reaching(1) is None


def test_a_scene_with_no_candidate_has_a_curve_too():
    roc = Roc.of(np.full(10, np.inf), TRUTH, FallingScale())
    assert (roc.auc, roc.best().f1) == (0.5, 0)


@pytest.mark.parametrize("marked", [1, 255])
def test_a_mask_is_cut_at_the_value_that_marks_detections(marked):
    roc = Roc.of(marked * (SCORES >= 5), TRUTH, ScoreScale())
    assert roc.is_mask
    assert roc.at(roc.default_threshold())[1:3] == (3, 2)


def test_a_million_different_scores_keep_their_auc_and_exact_rates():
    random = np.random.default_rng(1)
    truth = (random.random(10**6) < 0.01).astype(np.uint8)
    scores, counted = random.normal(size=len(truth)) + truth, ScoreCounts(ScoreScale(), 1.2345)
    counted.add(scores, np.isfinite(scores), truth)
    assert len(counted.roc().thresholds) < 300_000
    assert counted.roc().auc == pytest.approx(metrics.roc_auc_score(truth, scores), abs=1e-6)
    assert counted.passed.tolist() == np.bincount(truth[scores >= 1.2345]).tolist()
