import numpy as np
import pytest

from bandsmith import api
from bandsmith.core.data.array_scene import ArrayScene
from bandsmith.core.engine.stream import limits
from bandsmith.core.prepare.dark_object import dark_values

CENTRES = np.array([480, 560, 660, 860, 1600.0])
HAZE = 0.07 * (CENTRES / 480) ** -2


def ground(dark=(0.01,) * 5):
    values = np.random.default_rng(0).uniform(0.2, 0.5, (120, 100, 5))
    values[40:50, 40:50] = dark
    return values


def test_haze_is_taken_off_in_spite_of_faulty_pixels_and_a_dark_rim():
    scene = ground() + HAZE
    scene[:, :5], scene[:, 5] = np.nan, 0.002
    scene[[9, 70, 99], 60, 0], scene[20:90, 80, 1] = 0.001, 0
    found = api.dark_object(scene, wavelengths=CENTRES)
    assert found.haze == pytest.approx(HAZE) and found.warnings == []
    np.testing.assert_allclose(found.values, np.maximum(scene - HAZE, 0), atol=1e-6)


def test_a_scene_with_nothing_dark_in_the_infrared_keeps_its_infrared():
    scene = ground((0.01, 0.01, 0.01, 0.3, 0.2)) + HAZE
    found = api.dark_object(scene, wavelengths=CENTRES)
    assert found.haze[3:] == pytest.approx(HAZE[2] * (660 / CENTRES[3:]) ** 0.5)
    assert "4-5 have no dark object" in found.notes[0]


def test_counts_lose_their_whole_dark_value_and_heat_nothing():
    found = api.dark_object((ground() + HAZE) * 1e4, wavelengths=[*CENTRES[:4], 11_000])
    assert (
        found.haze == pytest.approx([*(HAZE[:4] + 0.01) * 1e4, 0])
        and "not reflectance" in found.warnings[0]
    )


def test_a_bright_scene_gets_a_warning():
    assert "no dark object" in api.dark_object(ground((0.3,) * 5) + HAZE).warnings[0]


@pytest.mark.parametrize(("memory", "threads"), [(40_000, 3), (1 << 28, 1)])
def test_the_dark_value_is_that_of_sorting(memory, threads):
    values = np.random.default_rng(1).integers(1, 3000, (150, 80, 3))
    with limits(memory=memory, threads=threads):
        found = dark_values(ArrayScene(values), 0.005)
    assert found.tolist() == np.sort(values.reshape(-1, 3), axis=0)[60].tolist()


def test_a_scene_that_is_all_negative_is_left_as_it_is():
    scene = ground() - 1
    found = api.dark_object(scene, wavelengths=CENTRES)
    np.testing.assert_allclose(found.values, scene, rtol=1e-6)
    assert "1-5 are negative" in found.warnings[0]


def test_one_negative_band_is_kept_and_does_not_limit_the_haze_of_the_others():
    scene = ground() + HAZE
    scene[:, :, 0] -= 1
    found = api.dark_object(scene, wavelengths=CENTRES)
    assert found.haze == pytest.approx([0, *HAZE[1:]]) and "1 are negative" in found.warnings[0]
    np.testing.assert_allclose(found.values[:, :, 0], scene[:, :, 0], rtol=1e-6)


def test_one_negative_band_among_many_is_noise_and_is_set_to_zero():
    scene = np.tile(ground(), 4)
    scene[:, :, 0] -= 1
    found = api.dark_object(scene)
    assert not found.values[:, :, 0].any() and "set to 0 there" in found.notes[0]
