"""Each way of combining looks equals a plain loop, and a buffer equals a distance transform."""

import numpy as np
import pytest
from scipy import ndimage

from bandsmith.core.temporal import looks
from bandsmith.core.temporal.masking_job import dilate
from support.naive_composites import naive_composite


def random_looks(dates, bands, dtype):
    rng = np.random.default_rng(dates)
    values = rng.integers(1, 120, (dates, bands, 60)).astype(dtype)
    clear = rng.random((dates, 60)) < np.linspace(0.1, 1, 60)
    clear[rng.integers(dates, size=60), np.arange(60)] = True
    if values.dtype.kind == "f":
        values[~clear[:, None].repeat(bands, 1)] = np.nan
    return values, clear


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.uint32, np.float32, np.float64])
@pytest.mark.parametrize("dates", [*range(1, 10), 16, 17, 24, 33, 100])
def test_the_median_equals_numpys(dates, dtype):
    values, clear = random_looks(dates, 3, dtype)
    expected = naive_composite(values[..., None], clear[..., None], "median")[0][..., 0]
    np.testing.assert_array_equal(looks.median(values, clear), expected)


def test_the_median_of_the_highest_values_does_not_overflow():
    values = np.array([65535, 65534, 0], np.uint16).reshape(3, 1, 1)
    assert looks.median(values, np.array([[True], [True], [False]])).item() == 65534.5


@pytest.mark.parametrize("dtype", [np.uint16, np.float32])
@pytest.mark.parametrize("bands", [1, 4])
@pytest.mark.parametrize("dates", [1, 2, 3, 4, 9, 40])
def test_the_medoid_equals_a_plain_loop_ties_and_all(dates, bands, dtype):
    values, clear = random_looks(dates, bands, dtype)
    scales = 2.0 ** np.arange(bands)
    scaled = values * scales[:, None]
    expected = naive_composite(scaled[..., None], clear[..., None], "medoid")[1][:, 0]
    np.testing.assert_array_equal(looks.medoid(values, clear, scales), expected)


def test_the_medoid_is_exact_where_float32_cannot_tell():
    """The third look's distances add up to 60,001, and the second's to 0.00003 more."""
    values = np.array([[0, 0], [30_000, 1], [30_000, 0], [60_000, 0]], np.uint16)[:, :, None]
    assert looks.medoid(values, np.ones((4, 1), bool), np.ones(2)).tolist() == [2]


def test_a_look_with_no_score_is_the_last_resort():
    scores = np.array([[9, 9], [np.nan, np.nan], [-5, 9]])
    clear = np.array([[False, False], [True, True], [True, False]])
    assert looks.highest(scores, clear).tolist() == [2, 1]


@pytest.mark.parametrize("radius", [0, 1, 2, 3, 5, 12, 70])
def test_a_buffer_is_a_disc(radius):
    flags, inner = np.random.default_rng(1).random((40, 50)) < 0.004, (slice(3, 31), slice(5, 50))
    expected = ndimage.distance_transform_edt(~flags) <= radius
    np.testing.assert_array_equal(dilate(flags[None], radius, inner)[0], expected[inner])
