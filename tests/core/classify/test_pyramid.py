import numpy as np
import pytest

from bandsmith.core.classify.base import NODATA, classifier_from_data, classifier_to_data
from bandsmith.core.classify.pyramid import clustering as pyramid_clustering
from bandsmith.core.classify.pyramid import likelihood as pyramid_likelihood
from bandsmith.core.classify.pyramid.clustering import PAPER_FEATURES
from bandsmith.core.classify.pyramid.training import train_improved, train_published
from bandsmith.core.engine import squares
from bandsmith.core.engine import stream as engine
from bandsmith.core.engine.block import Block
from bandsmith.core.engine.cube import ArrayCube, ArraySink, Window
from bandsmith.core.errors import BandsmithError
from bandsmith.core.texture.grey import GreyScale
from bandsmith.core.texture.pyramid import FEATURES, Pyramid
from benchmarks.mosaics import Mosaic, isolated_patches, laid_out, layouts
from support import naive_texture as naive
from support.monitors import Recorder
from support.textures import TRAINING, textures

RULES = {"improved": train_improved, "published": train_published}


def simulated(seed=0, hole=True):
    grey, truth = textures(seed)
    if hole:
        grey[61:70, 30:53] = np.nan
    train = np.zeros_like(truth)
    for code, (top, left, height, width) in TRAINING:
        train[top : top + height, left : left + width] = code
    return Mosaic(grey, train, truth * (train == 0) * np.isfinite(grey))


def trained(rule, scene, window=5, log=None, **options):
    inputs = scene.inputs(3, PAPER_FEATURES)
    return RULES[rule](*inputs, window, log or Recorder(), **{"validate": False, **options})


def map_and_confidence(classifier, grey):
    sinks = ArraySink(grey.shape), ArraySink(grey.shape)
    classifier.map_cube(ArrayCube(grey), *sinks)
    return [sink.values for sink in sinks]


def test_each_level_is_the_mean_of_the_four_valid_pixels_below():
    values = np.array([[1, 3, 8, 8], [5, 7, 8, 99], [2, 2, 99, 99], [2, 2, 99, 99]])
    whole = Window(0, 0, 4, 4)
    block = Block(whole, whole, values[..., None], values < 99)
    _, middle, top = Pyramid(GreyScale(0, 32)).layers(block, 4)
    assert middle[0].tolist() == [[4, 8], [2, 0]]
    assert middle[1].tolist() == [[True, True], [True, False]]
    assert top[0].item() == pytest.approx(14 / 3)


def naive_cells(values, window):
    def describe(cell):
        grey = np.minimum(cell, 31).astype(int)
        return [cell.mean(), *naive.at(naive.glcm, grey, PAPER_FEATURES[1:], range(4), 32)]

    starts = [range(0, side, window) for side in values.shape]
    return np.array(
        [[describe(values[r : r + window, c : c + window]) for c in starts[1]] for r in starts[0]]
    )


def naive_published(values, train, window, levels):
    """The paper's steps 1 to 4 at each level, one cell at a time."""
    parents, codes = None, np.unique(train[train > 0])
    for level in reversed(range(levels)):
        side = 1 << level
        small = values.reshape(len(values) // side, side, -1, side).mean(axis=(1, 3))
        cells = naive_cells(small, window)
        cells /= cells.std(axis=(0, 1))
        under = cells.repeat(window * side, axis=0).repeat(window * side, axis=1)
        centres = [under[train == code].mean(axis=0) for code in codes]
        classes, before = np.zeros(cells.shape[:2], dtype=int), None
        while not np.array_equal(classes, before):
            before = classes.copy()
            for row, col in np.ndindex(classes.shape):
                allowed = range(len(codes))
                if parents is not None:
                    allowed = np.unique(naive.around(parents, row // 2, col // 2, 3))
                distances = {i: np.linalg.norm(cells[row, col] - centres[i]) for i in allowed}
                classes[row, col] = min(distances, key=distances.get)
            for index in np.unique(classes):
                centres[index] = cells[classes == index].mean(axis=0)
        parents = classes
    return parents.repeat(window, axis=0).repeat(window, axis=1)


@pytest.mark.parametrize("levels", [1, 3])
def test_the_published_rule_equals_a_naive_loop(levels):
    scene = Mosaic(*(array[:72:2, :144:2].repeat(2, axis=0) for array in simulated(hole=False)))
    cube, samples, pyramid = scene.inputs(levels, PAPER_FEATURES)
    low, high = pyramid.scale.low, pyramid.scale.high
    values = (scene.grey.astype(float).clip(low, high) - low) / (high - low) * 32
    found = scene.mapped(train_published(cube, samples, pyramid, 6, validate=False).classifier)
    np.testing.assert_array_equal(found - 1, naive_published(values, scene.train, 6, levels))
    assert len(np.unique(found)) == 3


def test_a_cell_inherits_in_a_uniform_area_and_chooses_at_a_boundary():
    allowed = pyramid_clustering._allowed_classes(np.array([[0, 0, 0, 1, 1]]), 3)
    assert allowed[:, 0].astype(int).tolist() == [[1] * 8 + [0] * 2, [0] * 4 + [1] * 6, [0] * 10]


@pytest.mark.parametrize(("rule", "least"), [("improved", 0.95), ("published", 0.85)])
def test_textures_of_one_brightness_are_told_apart_and_nodata_stays(rule, least):
    scene = simulated()
    classes, confidence = map_and_confidence(trained(rule, scene, 8).classifier, scene.grey)
    assert scene.accuracy(classes + 1) > least
    np.testing.assert_array_equal(classes == NODATA, np.isnan(scene.grey))
    np.testing.assert_array_equal(np.isnan(confidence), np.isnan(scene.grey))
    right, wrong = classes + 1 == scene.test, (classes + 1 != scene.test) & (scene.test > 0)
    assert 0 <= confidence[wrong].mean() < confidence[right].mean() <= 1


@pytest.mark.parametrize("rule", RULES)
def test_blocks_and_tiles_of_samples_leave_no_seams(rule, monkeypatch):
    scene = simulated()
    whole = map_and_confidence(trained(rule, scene, 3).classifier, scene.grey)
    monkeypatch.setattr(squares, "SIDE", 50)
    classifier = trained(rule, scene, 3).classifier
    with engine.limits(memory=1_500_000, threads=2):
        assert len(engine.plan_windows(ArrayCube(scene.grey), classifier.halo, classifier.cost)) > 8
        parts = map_and_confidence(classifier, scene.grey)
    np.testing.assert_array_equal(parts[0], whole[0])
    np.testing.assert_allclose(parts[1], whole[1], atol=1e-4)
    places = np.argwhere(np.isfinite(scene.grey))[::97]
    found = classifier.classes_at(ArrayCube(scene.grey), places)
    np.testing.assert_array_equal(found, whole[0][tuple(places.T)])


@pytest.mark.parametrize("rule", RULES)
def test_the_units_of_the_band_do_not_matter(rule):
    scene = simulated()
    other = scene._replace(grey=scene.grey / 1024 - 5)
    found = [one.mapped(trained(rule, one).classifier) for one in (scene, other)]
    np.testing.assert_array_equal(*found)


def test_cross_validation_sees_through_labels_that_mean_nothing():
    scene = simulated(hole=False)
    assert trained("improved", scene, 9, validate=True).estimate.confusion.overall > 0.9
    noise = scene._replace(grey=np.random.default_rng(1).normal(size=scene.grey.shape))
    assert trained("improved", noise, 21, validate=True).estimate.confusion.overall < 0.6


def test_the_window_is_small_where_brightness_is_enough():
    scene = simulated(hole=False)
    plain = scene._replace(grey=scene.grey + 300 * textures()[1])
    assert plain.improved().classifier.window <= 5 < scene.improved().classifier.window


def test_one_point_a_class_gets_the_usual_window_and_a_warning():
    scene, log = simulated(), Recorder()
    points = np.zeros_like(scene.train)
    points[20, [20, 70, 120]] = 1, 2, 3
    training = trained("improved", scene._replace(train=points), None, log, validate=True)
    assert (training.classifier.window, training.estimate) == (
        pyramid_likelihood.USUAL_WINDOW,
        None,
    )
    assert "too few" in log.warnings[0]


def test_a_large_scene_is_clustered_on_a_sample(monkeypatch):
    small, log = simulated(hole=False), Recorder()
    scene = Mosaic(*(np.tile(array, (4, 4)) for array in small))
    monkeypatch.setattr(pyramid_clustering, "MAX_CELLS", 2500)
    assert scene.accuracy(scene.mapped(trained("published", scene, 8, log).classifier)) > 0.85
    assert "even sample" in log.infos[0]


@pytest.mark.parametrize(("window", "words"), [(1, "at least 2"), (41, "limit is 160")])
def test_impossible_cells_are_refused(window, words):
    with pytest.raises(BandsmithError, match=words):
        trained("published", simulated(), window)


@pytest.mark.parametrize("rule", RULES)
def test_broken_data_are_refused(rule):
    packed = classifier_to_data(trained(rule, simulated()).classifier)
    data = packed["data"]
    pyramids = [{"levels": 2}, {"levels": 40}, {"features": FEATURES}, {"features": ["measure"]}]
    pyramids.append({"scale": {"low": 1, "high": 1, "levels": 32}})
    changes = [{"window": 0}, {"window": 10**6}]
    for change in changes + [{"pyramid": {**data["pyramid"], **one}} for one in pyramids]:
        with pytest.raises(ValueError, match="broken"):
            classifier_from_data({**packed, "data": {**data, **change}})


@pytest.mark.parametrize(("layout", "degrees"), [(0, 30), (2, 0), (4, 0)])
def test_photographed_textures_in_other_layouts_reach_90_percent(layout, degrees):
    scene = laid_out(list(layouts())[layout][1]).turned(degrees)
    classes = scene.mapped(scene.improved().classifier)
    assert scene.accuracy(classes) > 0.9
    assert isolated_patches(classes) < 20
