"""The local detector, and the threshold for anomalies."""

import numpy as np
import pytest

from bandsmith import api
from bandsmith.core.detect import local
from bandsmith.core.detect.ring_distance import LEADING, LEADING_WEIGHT, ring_distances, steps
from bandsmith.core.detect.scales import OutlierScale
from bandsmith.core.detect.threshold import automatic_threshold
from bandsmith.core.engine.monitor import SILENT
from bandsmith.core.engine.stream import limits
from support.mixtures import patchwork
from support.targets import TRUTH, background, with_targets


def find(scene, **options):
    return api.detect_anomalies(scene, method="local", **options)


def test_ring_distances_equal_a_plain_loop():
    random = np.random.default_rng(0)
    planes, valid = random.normal(size=(7, 22, 19)).astype("f"), random.random((22, 19)) > 0.1
    expected = np.full(valid.shape, np.nan)
    for row, col in np.argwhere(valid):
        places = [(row + s * r, col + s * c) for r, c in steps(4) for s in (1, -1)]
        places = [(r, c) for r, c in places if 0 <= r < 22 and 0 <= c < 19 and valid[r, c]]
        squares = np.array([(planes[:, r, c] - planes[:, row, col]) ** 2 for r, c in places])
        rank = 0 if len(places) < 7 else 1 if len(places) < 14 else 2
        leading, every = (np.sort(s.sum(axis=1))[rank] for s in (squares[:, :LEADING], squares))
        expected[row, col] = LEADING_WEIGHT * leading + every
    for inner in (np.s_[0:22, 0:19], np.s_[6:15, 2:11]):
        found = ring_distances(planes, valid, inner, 4, SILENT)
        np.testing.assert_allclose(found, expected[inner], 1e-5)


def test_a_common_material_out_of_place_is_found_and_edges_and_roads_are_not():
    scene = patchwork(2, side=40, noise=0.005)[0][:120, :120]
    labels = patchwork(2, side=40)[1][:120, :120]
    scene[95:98] = scene[labels == 0][:360].reshape(3, 120, -1)
    scene[18:22, 18:22] = scene[labels != labels[20, 20]][:16].reshape(4, 4, -1)
    mask = find(scene).mask == 1
    assert mask[18:22, 18:22].all() and mask[:90].sum() <= 16 + 12
    assert mask[95:98, 10:110].mean() < 0.25
    assert not api.detect_anomalies(scene).mask[18:22, 18:22].any()


def test_clear_targets_are_found_and_plain_ground_has_none():
    np.testing.assert_array_equal(find(with_targets()).mask, TRUTH)
    assert sum(find(background(seed)).pixels for seed in range(3)) == 0


def test_an_object_on_the_last_row_is_counted():
    scene = background()
    scene[-2:, 5:8] = 0.9
    found = find(scene)
    assert found.pixels == found.mask.sum() == 6 and not found.warnings


def test_size_admits_a_larger_object():
    scene = np.random.default_rng(0).normal(5, 0.1, (150, 150, 6))
    scene[60:86, 60:86, 2] += 3
    assert find(scene, size=5).mask[66:80, 66:80].sum() == 0
    assert find(scene, size=26).mask[60:86, 60:86].mean() > 0.95


def test_squares_threads_and_units_change_nothing(monkeypatch):
    scene = with_targets()
    scene[30:34, :20] = np.nan
    whole = find(scene).score
    assert (np.isnan(whole) == np.isnan(scene[:, :, 0])).all()
    np.testing.assert_allclose(find(scene * 1e4).score, whole, 2e-3)
    monkeypatch.setattr(local, "SQUARE", 8)
    with limits(memory=300_000, threads=3):
        np.testing.assert_allclose(find(scene).score, whole, 2e-3)


@pytest.mark.parametrize("shape", [(1, 3, 2), (2, 2, 30), (6, 5, 1), (1, 40, 3), (300, 2, 4)])
@pytest.mark.parametrize("size", [None, 1, 200])
def test_every_pixel_of_a_tiny_scene_gets_a_score(shape, size):
    assert np.isfinite(find(np.random.default_rng(0).random(shape), size=size).score).all()


def flagged(scores):
    values, counts = np.unique(np.float32(scores).astype(float), return_counts=True)
    return np.float32(scores) >= automatic_threshold(values, counts, OutlierScale(4))


@pytest.mark.parametrize("bands", [1, 4, 200])
def test_a_normal_scene_has_no_false_alarm_even_beside_a_true_one(bands):
    scores = np.random.default_rng(bands).chisquare(bands, 200_000)
    assert not flagged(scores).any()
    assert flagged(np.append(scores, 1000)).sum() == 1


def test_many_anomalies_of_every_strength_do_not_hide_the_weaker():
    random = np.random.default_rng(0)
    scores = np.append(random.chisquare(50, 9700), 50 + 40 * np.geomspace(1, 30, 300))
    assert flagged(scores)[9700:].mean() > 0.85 and flagged(scores)[:9700].sum() <= 2
