"""The texture pyramid and the lattice, against plain filters and their own invariants."""

import numpy as np
import pytest
from scipy import ndimage

from bandsmith.core.engine.cube import Window
from bandsmith.core.learning.lattice import Lattice
from bandsmith.core.learning.scene_sample import balanced_weights, random_places
from bandsmith.core.learning.spatial_features import atrous_filter
from bandsmith.core.learning.texture_pyramid import (
    pyramid_feature_count,
    pyramid_features,
    pyramid_window,
)

SHAPE = (210, 190)
GENERATOR = np.random.default_rng(0)
VALID = ndimage.gaussian_filter(GENERATOR.normal(size=SHAPE), 5) > -0.05
PLANES = (GENERATOR.normal(size=(3, *SHAPE)) * VALID).astype(np.float32)


def features(window, planes=PLANES, levels=4):
    outer = pyramid_window(window, levels, SHAPE)
    places = (np.arange(part.start, part.stop) for part in window.slices)
    held = planes[(..., *outer.slices)], VALID[outer.slices]
    return pyramid_features(*held, outer, *places, levels, 0.01)


def test_at_its_nodes_a_level_is_the_mean_under_a_triangular_window():
    whole, first = features(Window(0, 0, *SHAPE)), 3 + 5  # level 2 also has the finest contrast
    assert len(whole) == pyramid_feature_count(3, 4)
    triangle = np.outer(*[8 - np.abs(np.arange(-7.0, 8))] * 2)
    sums, weights = (
        ndimage.convolve(x, triangle, mode="constant") for x in (PLANES[0], VALID * 1.0)
    )
    nodes = VALID & (np.indices(SHAPE) % 8 == 0).all(axis=0)
    np.testing.assert_allclose(whole[first][nodes], sums[nodes] / weights[nodes], atol=1e-5)


@pytest.mark.parametrize("levels", [4, 6])
def test_any_window_has_the_features_of_the_whole_scene(levels):
    whole, generator = features(Window(0, 0, *SHAPE), levels=levels), np.random.default_rng(1)
    for _ in range(20):
        numbers = (*generator.integers(SHAPE).tolist(), *generator.integers(1, 40, 2).tolist())
        window = Window(*numbers).overlap(Window(0, 0, *SHAPE))
        part = features(window, levels=levels)
        np.testing.assert_array_equal(part, whole[(..., *window.slices)])


def test_flat_ground_has_its_own_tone_and_no_contrast_even_beside_nodata():
    flat = features(Window(0, 0, *SHAPE), np.full_like(PLANES, 7) * VALID)[:, VALID]
    assert (np.isclose(flat, 7, atol=1e-4) | np.isclose(flat, np.log(0.01), atol=1e-3)).all()


def test_the_lattice_holds_the_a_trous_filter_at_every_second_pixel():
    lattice = Lattice(PLANES, VALID, 3.0, 2)
    scores = lattice.down.apply(PLANES.reshape(3, -1).T)
    expected = atrous_filter(PLANES, VALID, 1, 2 * 3.0)
    for stencil, step, tolerance in zip(lattice.levels, (2, 4), (4, 6)):
        scores, expected = (
            stencil.apply(scores),
            atrous_filter(expected, VALID, step, tolerance * 3.0),
        )
    kept = lattice.valid.ravel()
    np.testing.assert_allclose(
        scores.T[:, kept], expected[:, ::2, ::2][:, lattice.valid], atol=1e-4
    )


def test_a_line_between_lattice_points_keeps_its_own_score():
    guide = np.zeros((1, 9, 9), np.float32)
    guide[0, 3] = 10
    up, kept = Lattice(guide, np.ones((9, 9), bool), 1.0, 1).up(slice(0, 9), slice(0, 9))
    np.testing.assert_allclose(up.weights.sum(axis=1) + kept, 1, atol=1e-6)
    np.testing.assert_allclose(kept.reshape(9, 9), guide[0] / 10, atol=0.01)


def test_balanced_weights_bring_the_mean_to_the_targets():
    values, targets = np.linspace(0, 1, 200), np.full(50, 0.3)
    assert balanced_weights(values, np.ones(200), targets) @ values == pytest.approx(0.3, abs=0.01)


@pytest.mark.parametrize("shape", [(1, 1), (30, 7), (3, 900_000), (10980, 10980)])
def test_random_places_spread_over_a_scene_of_any_shape(shape):
    places = random_places(shape, 700, 0)
    assert (places >= 0).all() and (places < shape).all()
    np.testing.assert_allclose((places.mean(axis=0) + 0.5) / shape, 0.5, atol=0.1)
