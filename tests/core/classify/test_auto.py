"""Spatial context, and the automatic classifier."""

import itertools
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter, label, maximum_filter
from sklearn.metrics.pairwise import rbf_kernel

from bandsmith import api
from bandsmith.core.classify.auto import view_models
from bandsmith.core.classify.auto.blend_weights import HeldOut, ViewScores, choose_weights
from bandsmith.core.classify.auto.ensemble import MultiscaleEnsemble
from bandsmith.core.classify.auto.ensemble_fit import fit_ensemble
from bandsmith.core.classify.base import NODATA
from bandsmith.core.classify.likelihood import MaximumLikelihood
from bandsmith.core.data.areas import ArrayAreas
from bandsmith.core.data.folds import make_folds
from bandsmith.core.data.samples import collect_samples
from bandsmith.core.engine import squares
from bandsmith.core.engine.cube import ArrayCube, ArraySink, Window
from bandsmith.core.engine.monitor import SILENT
from bandsmith.core.engine.stream import limits
from bandsmith.core.learning import scene_statistics
from bandsmith.core.learning.kernel import select_landmarks
from bandsmith.core.learning.scene_statistics import measure_scene
from bandsmith.core.learning.spatial_features import (
    SpatialFeatureCube,
    SpatialFeatures,
    atrous_filter,
)
from bandsmith.core.learning.views import VIEWS, ViewExtractor
from support.data import real
from support.farmland import ROAD, farmland, samples_of
from support.monitors import Recorder


def automatic(values, labels, log=None, seed=0):
    cube, areas, log = ArrayCube(values), ArrayAreas(labels), log or Recorder()
    found = measure_scene(cube, areas)
    cube = cube.select(found.kept)
    choice = fit_ensemble(cube, collect_samples(cube, areas), found, log, seed)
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


def ensemble_of_all_views(values, labels, smoothing):
    cube, areas = ArrayCube(values), ArrayAreas(labels)
    statistics, samples = measure_scene(cube, areas), collect_samples(cube, areas)
    extractor, count = ViewExtractor.of(statistics), len(samples.legend)
    models = view_models.fit_view_models(cube, samples, extractor, statistics.variances, VIEWS)
    members = {view: model.fitted() for view, model in models.items()}
    rest = dict.fromkeys(VIEWS, 0.25), smoothing, np.full((count, count), 100), np.ones(count, "f4")
    return cube, samples, models, MultiscaleEnsemble(extractor, members, *rest)


def test_any_window_has_the_scores_of_the_whole_scene():
    values, _, labels = farmland(size=301)
    values[100:130, 40:200] = np.nan
    cube, _, _, ensemble = ensemble_of_all_views(values, labels, [0.25] * 4)
    whole, valid = ensemble.scores(cube, Window(0, 0, 301, 301), SILENT)
    for window in (Window(0, 0, 9, 301), Window(145, 139, 20, 5), Window(300, 300, 1, 1)):
        part = ensemble.scores(cube, window, SILENT)[0]
        inside = valid[window.slices]
        # Rounding may send a pixel down another branch of a tree, which has 1/160 of the vote.
        np.testing.assert_allclose(part[inside], whole[window.slices][inside], atol=0.01)


def test_squares_join_without_a_seam(monkeypatch):
    values, _, labels = farmland(noise=1.5)
    cube, _, _, ensemble = ensemble_of_all_views(values, labels, [0.25] * 4)
    whole, pieces = ArraySink(cube.shape), ArraySink(cube.shape)
    ensemble.map_cube(cube, whole)
    monkeypatch.setattr(squares, "SIDES", (23,))
    ensemble.map_cube(cube, pieces)
    assert (pieces.values != whole.values).sum() <= 2  # ties may round otherwise


@pytest.mark.parametrize("reach", range(4))
def test_random_walks_estimate_the_smoothed_scores_of_the_map(reach, monkeypatch):
    monkeypatch.setattr(view_models, "WALKS", 1500)
    values, _, labels = farmland(size=48)
    values[20:22, 5:30] = np.nan
    cube, samples, models, ensemble = ensemble_of_all_views(values, labels, [0] * reach + [1])
    places, views = samples.places[::9], ("spectrum", "spatial")
    described, kept = view_models.describe_neighbourhoods(cube, places, ensemble.extractor, models)
    spectrum, spatial = (models[view].scores(described[view], SILENT) for view in views)
    smooth = (spectrum[:, reach] + spatial[:, reach]) / 2
    expected = smooth + kept[:, None] * (spectrum[:, 0] - smooth)
    members = {view: ensemble.members[view] for view in views}
    ensemble = replace(ensemble, members=members, weights=dict.fromkeys(views, 0.5))
    mapped = ensemble.scores(cube, Window(0, 0, 48, 48), SILENT)[0]
    np.testing.assert_allclose(expected, mapped[tuple(places.T)], atol=0.02)


def test_a_fold_has_the_weights_of_ridge_regression_without_its_held_out_pixels():
    values, _, labels = farmland(size=48)
    samples = samples_of(values, labels)
    train, test = make_folds(samples).splits[0]
    model = view_models.KernelView("spatial", samples.values, samples, np.ones(8), 0)
    vectors = model.machine.vectors.astype(float)
    kernels = rbf_kernel((samples.values - model.machine.centre) * model.machine.scale, vectors, 1)
    normal = kernels[train].T @ kernels[train] + 1e-6 * np.eye(len(vectors))
    normal += view_models.RIDGES["spatial"] * rbf_kernel(vectors, vectors, 1)
    weights = np.linalg.solve(normal, kernels[train].T @ np.eye(4)[samples.classes[train]])
    scores = model.held_out(kernels[:, None].astype("f4"), [(train, test)], SILENT)[:, 0]
    np.testing.assert_allclose(scores, kernels[test] @ weights, atol=5e-3)


def evidence(errors, areas=200):
    """Scores by which each view is wrong in the first `errors[view]` of the areas."""
    groups = np.repeat(np.arange(areas), 9)
    classes = groups % 2
    answers = [np.where(groups < wrong, 1 - classes, classes) for wrong in errors]
    scores = np.eye(2, dtype=np.float32)[np.array(answers)][:, :, None].repeat(4, axis=2)
    return [(HeldOut(ViewScores(scores, np.zeros(len(groups), "f4")), classes, groups), 1)]


def test_only_clear_evidence_gives_context_much_weight():
    def context(errors, **options):
        return choose_weights(evidence(errors, **options)).views[2:].sum()

    assert context([60] * 4) <= 0.2 and context([60, 60, 58, 58]) <= 0.2
    assert context([1, 1, 2, 2], areas=6) <= 0.25  # it scored worse, on very few samples
    assert choose_weights(evidence([60, 60, 60, 10])).views[3] >= 0.5
    assert choose_weights(evidence([60, 10, 60, 60])).views[1] > 0.5
    assert choose_weights(evidence([60] * 4)).reaches.tolist() == [0, 0, 1, 0]


def dabs(truth, where, count=10, size=3):
    generator, labels = np.random.default_rng(0), np.zeros_like(truth)
    for code, allowed in enumerate(where, 1):
        centres = np.zeros(truth.shape, bool)
        centres.flat[generator.permutation(np.flatnonzero((truth == code) & allowed))[:count]] = (
            True
        )
        labels[maximum_filter(centres, size) & (truth == code)] = code
    return labels


def test_classes_of_one_colour_are_told_apart_by_texture_unless_context_is_none():
    generator = np.random.default_rng(0)
    truth = np.kron(np.indices((4, 4)).sum(axis=0) % 2 + 1, np.ones((64, 64), int))
    fine, coarse = (gaussian_filter(generator.normal(size=truth.shape), s) for s in (0.4, 3))
    grey = np.where(truth == 1, fine / fine.std(), coarse / coarse.std())
    values = 100 + 10 * grey[:, :, None] + generator.normal(0, 0.5, (*truth.shape, 3))
    labels = dabs(truth, [True, True], size=7)
    assert np.mean(api.classify(values, labels).map == truth) > 0.9
    alone = api.classify(values, labels, context="none")
    assert np.mean(alone.map == truth) < 0.6
    order = generator.permutation(truth.size)
    shuffled = values.reshape(-1, 3)[order].reshape(values.shape)
    moved = api.apply_model(shuffled, alone.model).map.ravel() != alone.map.ravel()[order]
    assert moved.sum() <= 5  # ties may round otherwise


@pytest.mark.parametrize(
    ("patch", "noise", "slope"), [(4, 0.08, 0.15), (10, 0.15, 0.2), (5, 0.05, 0.3)]
)
def test_context_does_not_learn_the_corner_that_each_class_was_sampled_in(patch, noise, slope):
    generator, size = np.random.default_rng(patch), 200
    truth = np.kron(generator.integers(1, 5, (size // patch,) * 2), np.ones((patch, patch), int))
    rows, cols = np.indices(truth.shape) / size
    light = 1 + slope * (rows + cols / 2 - 0.75)
    values = (1 + 0.12 * generator.normal(size=(5, 6)))[truth] * light[:, :, None]
    values += generator.normal(0, noise, values.shape)
    corners = [(abs(rows - a) < 0.25) & (abs(cols - b) < 0.25) for a in (0, 1) for b in (0, 1)]
    labels = dabs(truth, corners)
    far = ~np.any(corners, axis=0)
    usual, alone = (api.classify(values, labels, context=each) for each in ("automatic", "none"))
    assert np.mean((usual.map == truth)[far]) > np.mean((alone.map == truth)[far]) - 0.02
    assert any("place of its own" in warning for warning in usual.warnings)


def test_next_samples_lead_to_ground_that_the_map_is_unsure_of():
    generator = np.random.default_rng(0)
    truth = np.tile(np.arange(90) // 45 + 1, (90, 1))
    values = np.eye(3)[truth] + generator.normal(0, 0.05, (90, 90, 3))
    values[60:75, 10:25] += [0, -0.5, 0.5]  # halfway between the classes
    values[:10] = np.nan
    labels = dabs(truth, [np.indices(truth.shape)[0] // 20 == 1] * 2)
    places = api.classify(values, labels).next_samples
    assert 60 <= places[0, 0] < 75 and 10 <= places[0, 1] < 25
    assert (places[:, 0] >= 10).all() and not maximum_filter(labels, 5)[tuple(places.T)].any()
    gaps = np.abs(places[:, None] - places).max(axis=2) + 99 * np.eye(len(places))
    assert len(places) >= 20 and gaps.min() >= 3


def test_very_many_bands_give_the_features_that_a_full_pca_would(monkeypatch):
    values, truth, labels = farmland(bands=700, noise=0.5, size=40)
    cube, areas = ArrayCube(values), ArrayAreas(labels)
    reduced = measure_scene(cube, areas)
    assert np.mean(automatic(values, labels)[0] == truth) > 0.95
    monkeypatch.setattr(scene_statistics, "MANY_BANDS", 1000)
    full = measure_scene(cube, areas)
    pixels = values.reshape(-1, 700)
    first, second = (each.standard.project(pixels[:, each.kept])[:, 0] for each in (reduced, full))
    assert abs(np.corrcoef(first, second)[0, 1]) > 0.99
