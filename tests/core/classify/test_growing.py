"""Samples grown from a click, and the quick review of samples."""

import numpy as np
import pytest
from scipy import ndimage

from bandsmith.core.classify.region_growing import grow_region
from bandsmith.core.classify.sample_review import review_samples
from bandsmith.core.data.areas import ArrayAreas
from bandsmith.core.engine.cube import ArrayCube
from bandsmith.core.errors import BandsmithError


def grown(values, row, col, **options):
    window, region = grow_region(ArrayCube(values), row, col, **options)
    whole = np.zeros(values.shape[:2], dtype=bool)
    whole[window.slices] = region
    return whole


def fields(seed=0, bands=20):
    """Two like fields, at columns 0-9 and 13-29, with a road between."""
    values = np.random.default_rng(seed).normal(100, 1, (30, 30, bands))
    values[:, 10:13] += 15
    return values


@pytest.mark.parametrize("seed", range(5))
def test_a_region_fills_its_field_and_does_not_jump_the_road(seed):
    region = grown(fields(seed), 15, 5, radius=40)
    assert region[:, :10].mean() > 0.95 and not region[:, 10:].any()


def test_it_follows_a_line_one_pixel_wide():
    values = fields()
    values[4] -= 30
    region = grown(values, 4, 20, radius=40, tolerance=1.5)
    assert np.argwhere(region).tolist() == [[4, col] for col in range(13, 30)]


def test_a_flat_scene_gives_a_disc():
    rows, cols = np.indices((9, 9))
    region = grown(np.full((9, 9, 1), 7, np.uint8), 1, 4, radius=3)
    np.testing.assert_array_equal(region, np.hypot(rows - 1, cols - 4) <= 3)


@pytest.mark.parametrize("seed", range(10))
def test_it_is_one_piece_whatever_the_scale_of_each_band(seed):
    rng = np.random.default_rng(seed)
    values = ndimage.gaussian_filter(rng.normal(size=(25, 25, 4)), (1.5, 1.5, 0))
    values[rng.random((25, 25)) < 0.1] = np.nan
    row, col = rng.choice(np.argwhere(np.isfinite(values[:, :, 0]))).tolist()
    region = grown(values, row, col, tolerance=2)
    assert region[row, col] and ndimage.label(region)[1] == 1
    assert np.isfinite(values[region]).all()
    scaled = values * (1, 1024, 2**-10, -8) + (0, 5000, 1, 0)
    np.testing.assert_array_equal(grown(scaled, row, col, tolerance=2), region)
    assert grown(values, row, col, tolerance=3)[region].all()


def test_unsigned_values_do_not_wrap_round():
    values = np.rint(fields())
    np.testing.assert_array_equal(grown(values.astype(np.uint8), 9, 11), grown(values, 9, 11))


def test_it_keeps_off_other_samples_and_nodata():
    values, codes = fields(), np.zeros((30, 30), int)
    codes[12], values[0, 0] = 1, np.nan
    region = grown(values, 15, 5, taken=ArrayAreas(codes))
    assert region[13].any() and not region[:13].any()
    with pytest.raises(BandsmithError, match="in a sample already"):
        grown(values, 12, 5, taken=ArrayAreas(codes))
    with pytest.raises(BandsmithError, match="no data"):
        grown(values, 0, 0)


def test_the_review_counts_every_pixel_and_names_only_the_twins():
    codes = np.zeros((60, 60), int)
    for row in range(0, 60, 15):
        codes[row : row + 10, :10], codes[row : row + 10, 20:30] = 1, 2
        codes[row : row + 5, 40:50] = 3
    values = np.random.default_rng(0).normal(size=(60, 60, 5)) + 8 * (codes == 3)[:, :, None]
    areas = ArrayAreas(codes, {1: "corn", 2: "maize", 3: "water"})
    review = review_samples(ArrayCube(values), areas)
    assert review.pixels == {"corn": 400, "maize": 400, "water": 200}
    assert {name: other for name, (other, _) in review.confused.items()} == {
        "corn": "maize",
        "maize": "corn",
    }
    assert all(0.25 < share < 0.75 for _, share in review.confused.values())  # by chance, half
