"""Clusters of simulated fields, whose materials are known."""

import numpy as np
import pytest

from bandsmith import api
from bandsmith.core.engine.stream import limits
from bandsmith.core.errors import BandsmithError
from bandsmith.core.explore import sampling
from bandsmith.core.explore.gaussian_mixture import fit_mixture
from bandsmith.core.learning.kmeans import inertia, kmeans
from support.mixtures import patchwork


def agreement(found, labels):
    """The share of pixels in their class's commonest cluster, or the reverse if that is less."""
    table = np.zeros((labels.max() + 1, found.max() + 1))
    np.add.at(table, (labels, found), 1)
    return min(table.max(axis=0).sum(), table.max(axis=1).sum()) / labels.size


@pytest.mark.parametrize("count", [2, 3, 5, 8])
def test_distinct_materials_are_counted_and_mapped(count):
    scene, labels = patchwork(count, count)
    found = api.cluster(scene)
    assert len(found.legend) == count and agreement(found.map, labels) > 0.995
    means = [scene[found.map == value].mean(axis=0) for value in found.legend.values]
    np.testing.assert_allclose(found.spectra, means, atol=0.002)
    assert (np.diff(found.spectra.sum(axis=1)) > 0).all()


def test_neighbours_clear_the_speckle_of_a_noisy_scene():
    scene, labels = patchwork(3, noise=0.2)
    alone, helped = (api.cluster(scene, 3, smooth=smooth).map for smooth in (False, True))
    assert agreement(helped, labels) > max(agreement(alone, labels) + 0.05, 0.95)


def test_components_about_zero_serve_as_a_scene():
    scene, labels = patchwork(4)
    assert agreement(api.cluster(api.pca(scene, 4).values, 4).map, labels) > 0.995


def test_patches_of_a_large_scene_give_one_map_whatever_the_blocks(monkeypatch):
    monkeypatch.setattr(sampling, "PATCH_PIXELS", 9000)
    scene, labels = patchwork(4, side=25)
    scene[:40, :70] = np.nan
    found = api.cluster(scene, 4)
    assert (found.map[:40, :70] == found.legend.nodata).all()
    assert agreement(found.map[40:], labels[40:]) > 0.995
    with limits(memory=600_000, threads=3):
        np.testing.assert_array_equal(api.cluster(scene, 4).map, found.map)


def test_the_saved_model_gives_the_same_map(tmp_path):
    scene = patchwork(5, noise=0.09)[0]
    found = api.cluster(scene, 7)
    found.save_model(tmp_path / "c.bsmodel")
    np.testing.assert_array_equal(api.apply_model(scene, tmp_path / "c.bsmodel").map, found.map)


def test_there_can_be_as_many_clusters_as_distinct_pixels_and_no_more():
    scene, labels = patchwork(3, noise=0, side=20)
    scene[5, 5], labels[5, 5] = 0.9, 3
    assert agreement(api.cluster(scene, 4).map, labels) == 1
    with pytest.raises(BandsmithError, match="5 clusters cannot be made from only 4 distinct"):
        api.cluster(scene, 5)
    with pytest.raises(BandsmithError, match="only 1 distinct"):
        api.cluster(np.ones((9, 9, 3)))


@pytest.mark.parametrize("shape", [(1, 3, 2), (2, 2, 30), (6, 5, 1), (1, 40, 3)])
@pytest.mark.parametrize("count", [None, 3])
def test_a_tiny_scene_fills_every_cluster(shape, count):
    found = api.cluster(np.random.default_rng(0).random(shape), count)
    assert np.unique(found.map).tolist() == list(range(1, (count or len(found.legend)) + 1))


def test_kmeans_is_as_tight_as_scikit_learns():
    peer = pytest.importorskip("sklearn.cluster").KMeans(9, n_init=4, random_state=0)
    points = np.random.default_rng(0).normal(size=(900, 4)) ** 3
    assert inertia(points, kmeans(points, 9)) <= 1.05 * peer.fit(points).inertia_


def test_the_mixture_mends_what_kmeans_cuts_off_a_wide_cluster():
    random, labels = np.random.default_rng(0), np.arange(2000) % 2
    points = random.normal(size=(2000, 2)) * np.where(labels, 1, 0.1)[:, None] + 2 * labels[:, None]
    start = kmeans(points, 2)
    assert agreement(fit_mixture(points, start).choose(points), labels) > 0.98
    assert agreement(start, labels) < 0.95
