"""Spatial context, and the automatic classifier."""

import itertools
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter, label
from sklearn.metrics.pairwise import rbf_kernel

from bandsmith.compat.kernel_blending import (
    DEFAULT_WEIGHTS,
    BlendWeights,
    HeldOutScores,
    choose_weights,
)
from bandsmith.compat.kernel_ensemble_fit import fit_ensemble
from bandsmith.compat.kernel_view_models import LEVELS, RIDGES, fit_view_models
from bandsmith.core.classify.auto import ensemble_fit as choice_module
from bandsmith.core.classify.auto.kernel_ensemble import VIEWS, KernelEnsemble, extract_features
from bandsmith.core.classify.base import NODATA
from bandsmith.core.classify.likelihood import MaximumLikelihood
from bandsmith.core.data.areas import ArrayAreas
from bandsmith.core.data.folds import make_folds
from bandsmith.core.data.samples import collect_samples
from bandsmith.core.engine import squares
from bandsmith.core.engine.cube import ArrayCube, ArraySink, Window
from bandsmith.core.engine.monitor import SILENT
from bandsmith.core.engine.stream import limits
from bandsmith.core.learning.kernel import select_landmarks
from bandsmith.core.learning.scene_statistics import measure_scene
from bandsmith.core.learning.spatial_features import (
    SpatialFeatureCube,
    SpatialFeatures,
    atrous_filter,
)
from support.data import real
from support.farmland import ROAD, farmland, samples_of
from support.monitors import Recorder


def automatic(values, labels, log=None, seed=0):
    cube, areas, log = ArrayCube(values), ArrayAreas(labels), log or Recorder()
    found = measure_scene(cube, areas)
    cube = cube.select(found.kept)
    choice = fit_ensemble(cube, areas, collect_samples(cube, areas), found, log, seed)
    classes = ArraySink(cube.shape)
    choice.classifier.map_cube(cube, classes)
    return np.where(classes.values == NODATA, 0, classes.values + 1), choice


@pytest.mark.parametrize("step", [1, 2, 8])
def test_a_level_equals_a_loop_over_pixels(step):
    generator = np.random.default_rng(step)
    valid = generator.random((7, 9)) > 0.2
    planes = (generator.normal(size=(3, 7, 9)) * valid).astype(np.float32)
    expected = np.zeros_like(planes)
    for row, col in zip(*np.nonzero(valid)):
        total = 0
        for down, across in itertools.product((-step, 0, step), repeat=2):
            r, c = row + down, col + across
            if 0 <= r < 7 and 0 <= c < 9 and valid[r, c]:
                distance = ((planes[:, r, c] - planes[:, row, col]) ** 2).sum()
                weight = np.exp(-distance / 4) * (0.7 if down and across else 1)
                expected[:, row, col] += weight * planes[:, r, c]
                total += weight
        expected[:, row, col] /= total
    np.testing.assert_allclose(atrous_filter(planes, valid, step, 4.0), expected, atol=1e-5)


def test_context_has_no_seams():
    values = farmland(size=100)[0]
    values[40:44, 10:60] = np.nan
    context = SpatialFeatures(np.full(8, 2000.0), np.eye(8)[:, :3] / 100, (5, 9, 9, 9, 9), (2, 5))
    cube = SpatialFeatureCube(ArrayCube(values), context)
    whole, valid = cube.read(Window(0, 0, 100, 100))
    for window in (Window(0, 0, 9, 100), Window(45, 38, 20, 5), Window(99, 99, 1, 1)):
        part, known = cube.read(window)
        np.testing.assert_allclose(part, whole[window.slices], atol=1e-4)
        assert (known == valid[window.slices]).all()


def test_context_beats_single_pixels_and_keeps_a_road_one_pixel_wide():
    values, truth, labels = farmland(noise=1.5)
    found, choice = automatic(values, labels)
    alone = MaximumLikelihood.fit(samples_of(values, labels)).predict(values.reshape(-1, 8))[0] + 1
    assert np.mean(alone == truth.ravel()) < 0.85
    assert np.mean(found == truth) > 0.93
    assert np.mean(found[35] == ROAD) > 0.9
    assert np.mean(found[[34, 36]] == ROAD) < 0.05
    assert sum(trial.weight for trial in choice.trials[:-1]) == pytest.approx(1)


def test_the_seed_fixes_the_map_whatever_the_threads_and_blocks():
    values, _, labels = farmland(bands=24, size=48)
    first = automatic(values, labels)[0]
    with limits(threads=1, memory=1 << 20):
        assert (automatic(values, labels)[0] == first).all()


def test_without_scikit_learn_the_map_is_the_same(monkeypatch):
    (values, truth, labels), log = farmland(), Recorder()
    usual = automatic(values, labels)[0]
    for name in ("sklearn", "sklearn.svm", "sklearn.tree"):
        monkeypatch.setitem(sys.modules, name, None)
    assert (automatic(values, labels, log)[0] == usual).all()
    assert np.mean(usual == truth) > 0.95 and not log.warnings


def test_bands_of_pure_noise_are_left_out():
    generator = np.random.default_rng(0)
    values = generator.normal(size=(400, 400, 30))
    clean = [i for i in range(30) if i not in (3, 17)]
    values[:, :, clean] = gaussian_filter(values[:, :, clean], (2, 2, 0))
    labels = np.zeros((400, 400), dtype=int)
    labels[5:9, 5:9] = 1
    assert measure_scene(ArrayCube(values), ArrayAreas(labels)).kept == clean


def test_rough_ground_that_bands_share_is_not_noise():
    generator = np.random.default_rng(0)
    values = generator.normal(size=(90, 90, 1)) + generator.normal(0, 0.05, (90, 90, 30))
    values[:, :, :8] = gaussian_filter(generator.normal(size=(90, 90, 8)), (2, 2, 0))
    assert len(measure_scene(ArrayCube(values), ArrayAreas(np.eye(90, dtype=int))).kept) == 30


def test_sentinel_2_has_no_false_rim_of_built_up_land():
    """The scene has one village, and forest around it. Mixed pixels on shores must not join it."""
    pytest.importorskip("osgeo")
    from benchmarks import suite

    real("sentinel2/sen2.tif")
    values, truth, _ = suite.load("Sentinel-2")
    true_forest, true_village = truth == 2, truth == 3
    village = automatic(values, truth)[0] == 3
    assert np.mean(village[true_village]) > 0.99
    patches = label(village)[0]
    assert np.mean(np.isin(patches[village], patches[true_village])) > 0.99
    ndvi = (values[:, :, 7] - values[:, :, 3]) / (values[:, :, 7] + values[:, :, 3])
    as_green_as_forest = ndvi > np.percentile(ndvi[true_forest], 1)
    assert not as_green_as_forest[true_village].any()
    assert np.mean(as_green_as_forest[village]) < 0.05


def test_held_out_scores_are_those_of_a_model_trained_without_them_and_run_on_the_scene():
    values, _, labels = farmland(size=48)
    values[20:22, 5:30] = np.nan
    cube, areas = ArrayCube(values), ArrayAreas(labels)
    found, samples = measure_scene(cube, areas), collect_samples(cube, areas)
    train, test = make_folds(samples).splits[0]
    for view, expert in zip(VIEWS, fit_view_models(cube, samples, found)):
        # The same vectors, with the weights of ridge regression written out on the training pixels.
        whole, seen = (
            expert.fitted(1),
            extract_features(
                cube, Window(0, 0, 48, 48), found.standard, found.context, True, SILENT
            ),
        )
        pixels = seen.views[view][:, samples.places[train] @ (48, 1)].T
        near, own = (
            rbf_kernel(points, whole.vectors.astype(float), 1)
            for points in ((pixels - whole.centre) * whole.scale, whole.vectors.astype(float))
        )
        normal = near.T @ near + RIDGES[view] * own + 1e-6 * np.eye(len(own))
        weights = np.linalg.solve(
            normal, near.T @ np.eye(len(samples.legend))[samples.classes[train]]
        )
        member = replace(whole, weights=weights.T.astype(np.float32))
        for level, scores in zip(LEVELS, expert.held_out([(train, test)], SILENT)):
            panel = KernelEnsemble(
                found.standard,
                found.context,
                {view: member},
                [0] * level + [1],
                np.full((4, 4), 100),
            )
            mapped = panel.scores(cube, Window(0, 0, 48, 48), SILENT)[0]
            np.testing.assert_allclose(scores, mapped[(..., *samples.places[test].T)].T, atol=5e-3)


def test_squares_join_without_a_seam(monkeypatch):
    values, _, labels = farmland(noise=1.5)
    monkeypatch.setattr(
        choice_module, "choose_weights", lambda *_: BlendWeights(np.ones(3) / 3, np.ones(3) / 3)
    )
    whole = automatic(values, labels)[0]
    monkeypatch.setattr(squares, "SIDE", 23)
    assert (automatic(values, labels)[0] != whole).sum() <= 2  # ties may round otherwise


def evidence(areas, errors):
    """Scores by which each view is wrong in the first `errors[view]` of the areas."""
    groups = np.repeat(np.arange(areas), 9)
    classes = groups % 2
    answers = [np.where(groups < wrong, 1 - classes, classes) for wrong in errors]
    scores = np.eye(2, dtype=np.float32)[np.array(answers)][:, None].repeat(3, axis=1)
    return [HeldOutScores(scores, classes, groups, 1)]


def test_only_clear_evidence_moves_the_shares_from_the_default():
    assert choose_weights([]).views == pytest.approx(DEFAULT_WEIGHTS, abs=0.04)
    alike, slight, clear = (
        choose_weights(evidence(200, e)) for e in ([60] * 3, [60, 60, 58], [60, 60, 10])
    )
    assert alike.levels.tolist() == [0, 0, 1]
    assert max(alike.views[2], slight.views[2]) <= 1 / 8 and clear.views[2] >= 0.5
    assert choose_weights(evidence(200, [60, 10, 60])).views[1] > 0.5


def test_a_scene_with_no_patches_is_not_smoothed():
    generator = np.random.default_rng(0)
    truth = generator.integers(1, 4, (60, 60))
    values = generator.normal(size=(4, 6))[truth] + generator.normal(0, 0.5, (60, 60, 6))
    found, choice = automatic(values, truth * (generator.random(truth.shape) < 0.1))
    alone = MaximumLikelihood.fit(samples_of(values, truth)).predict(values.reshape(-1, 6))[0] + 1
    assert choice.smoothing.get(0, 0) > 0.9
    assert np.mean(found == truth) > np.mean(alone == truth.ravel()) - 0.02


def test_the_vectors_stand_for_all_points_within_the_tolerance():
    points = np.random.default_rng(0).normal(size=(300, 3)) / 2
    vectors = points[select_landmarks(points, 300, 1e-3)]
    near = rbf_kernel(points, vectors, 1)
    explained = (near * np.linalg.solve(rbf_kernel(vectors, vectors, 1), near.T).T).sum(axis=1)
    assert len(vectors) < 150 and 0.999 <= explained.mean() <= 1


@pytest.mark.parametrize("case", ["flat", "one band", "points", "one class", "gaps"])
def test_awkward_scenes(case):
    values, truth, labels = farmland(noise=0 if case == "flat" else 0.05, size=48)
    if case == "one band":
        values = values[:, :, 3:4]
    if case == "points":
        labels = np.zeros_like(truth)
        for place in ((12, 12), (12, 30), (42, 36), (3, 44)):
            labels[place] = truth[place]
    if case == "one class":
        labels, truth = np.minimum(labels, 1), np.ones_like(truth)
    if case == "gaps":
        values[20:23], truth[20:23] = np.nan, 0
    assert np.mean(automatic(values, labels)[0] == truth) > 0.97
