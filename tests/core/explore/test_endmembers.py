"""Endmembers of simulated mixtures, whose materials are known."""

import itertools

import numpy as np
import pytest

from bandsmith import api
from bandsmith.core.engine.cube import ArrayCube
from bandsmith.core.engine.stream import limits
from bandsmith.core.errors import BandsmithError
from bandsmith.core.explore import endmember_job
from bandsmith.core.explore.sampling import random_pixels
from bandsmith.core.explore.simplex import largest_simplex
from support.mixtures import NAMES, SPECTRA, angles, mixture


def worst_angle(found, count):
    return angles(SPECTRA[:count], found.spectra).min(axis=1).max()


@pytest.mark.parametrize("count", range(3, 9))
def test_the_count_is_within_one_at_30_decibels(count):
    assert abs(len(api.find_endmembers(mixture(count, count)[0]).names) - count) <= 1


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_with_no_noise_the_pure_pixels_are_found_exactly(dtype):
    found = api.find_endmembers(mixture(4, decibels=400, evenness=1)[0].astype(dtype))
    assert sorted(found.places.tolist()) == [[0, 0], [0, 1], [0, 2], [0, 3]]
    np.testing.assert_allclose(found.spectra, SPECTRA[found.places[:, 1]], atol=1e-5)


def test_the_spectra_have_less_noise_than_any_pixel():
    scene = mixture(4)[0]
    nearest = angles(SPECTRA[:4], scene.reshape(-1, 100)).min(axis=1)
    assert worst_angle(api.find_endmembers(scene, 4), 4) < nearest.min() / 2


def test_odd_pixels_shade_and_noisy_bands_do_not_become_endmembers():
    scene, random = mixture(4)[0], np.random.default_rng(1)
    scene *= random.uniform(0.6, 1, (60, 60, 1))
    scene[:, :, 48:51] += random.normal(0, 0.2, (60, 60, 3))
    scene[9, 9], scene[20, 20, 7], scene[30, 30] = 1, 30, random.random(100)
    scene[40, 40] = 3 * SPECTRA[0] - 2 * SPECTRA[1]  # in the materials' own space
    found, clean = api.find_endmembers(scene), np.r_[:48, 51:100]
    assert len(found.names) == 4
    assert angles(SPECTRA[:4, clean], found.spectra[:, clean]).min(axis=1).max() < 0.03


def test_components_about_zero_serve_as_a_scene():
    scene, fractions = mixture(3, decibels=50)
    places = api.find_endmembers(api.pca(scene, 5).values, 3).places
    assert (fractions[tuple(places.T)].max(axis=0) > 0.97).all()


def test_pure_pixels_that_the_sample_missed_are_found_whatever_the_blocks(monkeypatch):
    monkeypatch.setattr(endmember_job, "SAMPLE_PIXELS", 600)
    scene = mixture(4, decibels=60, evenness=1)[0]
    found = api.find_endmembers(scene, 4)
    assert worst_angle(found, 4) < 0.005
    with limits(memory=1_000_000, threads=3):
        np.testing.assert_array_equal(api.find_endmembers(scene, 4).spectra, found.spectra)


def test_the_sample_is_even_valid_and_seeded():
    values = np.arange(10_000.0).reshape(100, 100)
    values[:, :50] = np.nan
    (first, total), (second, _) = (random_pixels(ArrayCube(values), 1000, s) for s in (0, 1))
    assert total == 5000 and first.values[:, 0].tolist() == first.places.tolist()
    assert np.histogram(first.places, 4, (0, 10_000))[0] == pytest.approx(250, abs=45)
    assert len(np.intersect1d(first.places, second.places)) == pytest.approx(200, abs=50)


def test_no_swap_of_one_corner_enlarges_the_simplex():
    points = np.random.default_rng(0).normal(size=(40, 4))
    corners = largest_simplex(points)
    for place, other in itertools.product(range(4), range(40)):
        swapped = [*corners[:place], other, *corners[place + 1 :]]
        assert abs(np.linalg.det(points[swapped])) <= abs(np.linalg.det(points[corners])) + 1e-4


def test_a_library_names_them_and_they_feed_unmixing():
    scene, fractions = mixture(3, decibels=40)
    found = api.find_endmembers(scene, library=dict(zip(NAMES, 100 * SPECTRA)))
    assert sorted(found.names) == sorted(NAMES[:3])
    order = [NAMES.index(name) for name in found.names]
    assert np.abs(api.unmix(scene, found).values - fractions[:, :, order]).mean() < 0.01
    assert "may lack" in api.find_endmembers(scene, library={"water": SPECTRA[5]}).warnings[0]


@pytest.mark.parametrize(
    ("scene", "count", "words"),
    [
        (mixture(3)[0][:, :, :4], 5, "only 4 can be used"),
        (mixture(3, decibels=400)[0], 5, "mixtures of 3 spectra"),
        (np.ones((9, 9, 5)), None, "same values"),
    ],
)
def test_more_endmembers_than_there_can_be_are_refused(scene, count, words):
    with pytest.raises(BandsmithError, match=words):
        api.find_endmembers(scene, count)


@pytest.mark.parametrize("shape", [(1, 3, 2), (2, 2, 30), (5, 5, 25), (1, 40, 3)])
@pytest.mark.parametrize("count", [None, 2])
def test_a_tiny_scene_gives_finite_spectra(shape, count):
    found = api.find_endmembers(np.random.default_rng(0).random(shape), count)
    assert len(found.names) >= 2 and np.isfinite(found.spectra).all()
