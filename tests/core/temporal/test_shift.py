"""The shift between two dates, against ground that was moved by a known amount."""

import itertools

import numpy as np
import pytest
from scipy import ndimage

from bandsmith.core.engine.cube import ArrayCube
from bandsmith.core.temporal.shift import estimate_shift
from support.shifted import look, parcels


def shift_of(scene, reference, **options):
    return estimate_shift(ArrayCube(scene), ArrayCube(reference), **options)


@pytest.mark.parametrize("seed", range(8))
def test_a_shift_is_found_although_every_parcel_has_another_crop(seed):
    random = np.random.default_rng(seed)
    ground, truth = parcels(random.integers(48, 90, 2), seed), random.integers(-100, 101, 2) / 10
    shift = shift_of(look(ground, truth, season=1, bands=1 + seed % 3), look(ground))
    assert shift.is_match
    assert shift[:2] == pytest.approx(truth, abs=0.12)


def test_gaps_that_both_dates_share_do_not_pull_the_shift_to_zero():
    ground = parcels((90, 90))
    scene, reference = look(ground, (1.5, -2.3), season=1), look(ground)
    for values in (scene, reference):
        values[np.arange(90) % 15 < 3] = values[30:60, 20:50] = np.nan
    assert shift_of(scene, reference)[:2] == pytest.approx((1.5, -2.3), abs=0.1)


def test_windows_that_moved_otherwise_are_dropped():
    reference = np.tile(look(parcels((128, 128))), (3, 3, 1))
    scene = np.roll(reference, (2, 3), (0, 1))
    scene[:128] = np.roll(reference, (3, 4), (0, 1))[:128]
    assert shift_of(scene, reference)[:2] == pytest.approx((2, 3), abs=0.02)


def test_an_island_is_enough():
    ground, random = parcels((100, 100)), np.random.default_rng(0)
    scene, reference = random.normal(300, 20, (2, 1000, 1000, 1))
    scene[130:230, 130:230] = look(ground, (0.4, 3), season=1, bands=1)
    reference[130:230, 130:230] = look(ground, bands=1)
    assert shift_of(scene, reference)[:2] == pytest.approx((0.4, 3), abs=0.15)


def test_a_shift_beyond_the_search_is_no_match_until_the_search_is_widened():
    values = look(parcels((150, 220)))
    scene, reference = values[:, :-45], values[:, 45:]
    assert not shift_of(scene, reference).is_match
    assert shift_of(scene, reference, max_shift=64)[:2] == pytest.approx((0, 45), abs=0.02)


def test_what_does_not_match_is_told_apart():
    random = np.random.default_rng(0)
    land, noise = look(parcels((80, 80))), random.normal(size=(2, 80, 80, 3))
    furrows = ndimage.gaussian_filter1d(random.normal(size=80), 1)[:, None, None] + 0.02 * noise
    pairs = {
        "other ground": (look(parcels((80, 80), seed=1), season=1), land),
        "noise": noise,
        "flat": (np.ones((80, 80)), np.ones((80, 80))),
        "no data": (land * np.nan, land),
        "tiny": (land[:9, :9], land[:9, :9]),
        "parallel edges only": furrows,
    }
    assert [name for name, pair in pairs.items() if shift_of(*pair).is_match] == []


def test_a_huge_scene_is_read_in_a_few_small_windows():
    tile, sizes = look(parcels((128, 128)), bands=1), []

    class Huge(ArrayCube):
        def read(self, window):
            sizes.append(window.height * window.width)
            rows, cols = (np.arange(part.start, part.stop) % 128 for part in window.slices)
            return tile[np.ix_(rows, cols)], np.ones(window[2:], bool)

    cube = Huge(tile)
    cube.shape = (100_000, 100_000)
    assert estimate_shift(cube, cube).distance < 0.01
    assert sum(sizes) < 3e6


def test_bands_of_repeated_pixels_do_not_pull_the_shift_to_their_grid():
    ground = parcels((96, 96))
    scene, reference = look(ground, (1.2, -0.7), season=1, bands=4), look(ground, bands=4)
    for values in (scene, reference):
        coarse = values[:, :, 1:].reshape(32, 3, 32, 3, 3).mean(axis=(1, 3))
        values[:, :, 1:] = coarse.repeat(3, axis=0).repeat(3, axis=1)
    assert shift_of(scene, reference)[:2] == pytest.approx((1.2, -0.7), abs=0.1)


def test_other_ground_does_not_match_in_a_small_gap_of_cloud():
    looks = [look(parcels((100, 100), seed), season=seed) for seed in range(6)]
    for values in looks:
        values[24:] = values[:, 24:] = np.nan
    assert not any(shift_of(*pair).is_match for pair in itertools.combinations(looks, 2))
