import numpy as np
import pytest

from bandsmith.core.engine.cube import ArrayCube
from bandsmith.core.engine.stream import limits
from bandsmith.core.errors import BandsmithError, Cancelled
from bandsmith.core.prepare.destripe import stripes as stripes_module
from bandsmith.core.prepare.destripe.stripes import find_stripes
from support.monitors import Recorder
from support.stripes import countryside, destriped, removed, rms, rotated, striped

CLEAN = countryside()


def test_one_detectors_error_goes_and_the_rest_stays():
    spoilt = CLEAN.copy()
    spoilt[:, 30, 4] = 1.25 * CLEAN[:, 30, 4] - 100
    mended = destriped(spoilt)[0]
    assert rms(mended[:, 30, 4] - CLEAN[:, 30, 4]) < 5  # the noise, down from about 120
    assert np.argwhere(abs(mended - spoilt).max(axis=0) > 10).tolist() == [[30, 4]]
    assert np.mean(mended == spoilt) > 0.99


@pytest.mark.parametrize("seed", range(6))
def test_most_of_the_error_goes_whatever_the_size_and_the_units(seed):
    random = np.random.default_rng(seed)
    ground = countryside(*random.integers(50, 120, 2), seed=seed)
    # The stripes come first. Made on values about 0, they would be no larger than the noise.
    offset, unit = 900 * (seed % 2), np.float32(10.0 ** random.integers(-6, 4))
    clean, spoilt = ((values - offset) * unit for values in (ground, striped(ground, seed)))
    mended, stripes = destriped(spoilt)
    assert stripes.angle == 0
    assert removed(clean, spoilt, mended) > 0.7
    assert rms(destriped(clean)[0] - clean) < 0.001 * rms(clean)


FEW_BANDS = pytest.mark.xfail(
    reason="With few bands, a stripe can look like a change in the mix of materials, and stays",
    raises=AssertionError,
    strict=True,
)


@pytest.mark.parametrize(
    "bands", [pytest.param(4, marks=FEW_BANDS), pytest.param(6, marks=FEW_BANDS), 8, 16, 30]
)
def test_most_of_the_error_goes_whatever_the_number_of_bands(bands):
    for seed in range(10):
        clean = countryside(*np.random.default_rng(seed).integers(50, 120, 2), bands, seed)
        spoilt = striped(clean, seed)
        assert removed(clean, spoilt, destriped(spoilt)[0]) > 0.7, seed
        assert rms(destriped(clean)[0] - clean) < 0.001 * rms(clean), seed


def test_stripes_in_every_column_go():
    spoilt = striped(CLEAN, share=1, size=0.04)
    assert removed(CLEAN, spoilt, destriped(spoilt)[0]) > 0.6


@pytest.mark.parametrize(("angle", "order"), [(10, 1), (-12.3, 0), (2, 1), (31, 3)])
def test_slanted_stripes_and_their_angle_are_found(angle, order):
    clean, spoilt = rotated(CLEAN, angle, order), rotated(striped(CLEAN), angle, order)
    mended, stripes = destriped(spoilt)
    assert stripes.angle == pytest.approx(angle, abs=0.1)
    assert removed(clean, spoilt, mended) > 0.6
    assert np.array_equal(np.isnan(mended), np.isnan(spoilt))


def test_a_rough_angle_is_refined_until_it_holds_along_a_long_swath():
    long = countryside(1300, 40, 5)
    clean, spoilt = rotated(long, 3.37), rotated(striped(long, share=0.1), 3.37)
    mended, stripes = destriped(spoilt, 3)
    assert stripes.angle == pytest.approx(3.37, abs=0.005)
    assert removed(clean, spoilt, mended) > 0.75


@pytest.mark.parametrize("angle", [90, 80, -75])
def test_stripes_near_the_rows_go_if_the_angle_is_given(angle):
    clean, spoilt = rotated(CLEAN, angle), rotated(striped(CLEAN), angle)
    mended, stripes = destriped(spoilt, angle)
    assert stripes.angle == pytest.approx(angle, abs=0.1)
    assert removed(clean, spoilt, mended) > 0.6


@pytest.mark.parametrize(
    ("cols", "bands", "stuck"),
    [
        (slice(20, 21), slice(3, 4), 0),
        (slice(20, 22), slice(3, 5), 0),
        (slice(0, 1), slice(3, 4), 0),
        (slice(20, 21), slice(3, 4), 32767),
        (slice(20, 21), slice(0, 8), 0),
        (slice(20, 21), slice(None), -1),
    ],
)
def test_dead_columns_are_filled(cols, bands, stuck):
    spoilt = CLEAN.copy()
    spoilt[:, cols, bands] = stuck
    mended, stripes = destriped(spoilt)
    assert np.array_equal(stripes.dead[0], (spoilt != CLEAN).any(axis=0))
    assert rms((mended - CLEAN)[:, cols, bands]) < 0.06 * CLEAN.mean()
    assert rms(mended - CLEAN) < 0.007 * CLEAN.mean()


def test_a_column_of_zeros_is_filled_but_other_nodata_stays():
    spoilt, valid = CLEAN.copy(), np.ones(CLEAN.shape[:2], dtype=bool)
    spoilt[:, 20], spoilt[:, 40], spoilt[:, 60:65], spoilt[5:9, 10] = 0, -9999, 0, 0
    valid[:, [20, 40]] = valid[:, 60:65] = valid[5:9, 10] = False
    mended = destriped(spoilt, valid=valid)[0]
    assert rms(mended[:, 20] - CLEAN[:, 20]) < 0.06 * CLEAN.mean()
    valid[:, 20] = True
    assert np.array_equal(np.isfinite(mended).all(axis=2), valid)


@pytest.mark.parametrize("bands", [4, 30])
@pytest.mark.parametrize("angle", [0, 10])
def test_roads_along_the_stripes_stay(bands, angle):
    clean = countryside(bands=bands)
    plain = clean.copy()
    clean[:, 25] = 0.4 * clean[:, 25] + 0.6 * np.linspace(1800, 2400, bands)
    clean[:, 50:52] *= 0.6
    spoilt = striped(clean)
    plain, clean, spoilt = (rotated(values, angle) for values in (plain, clean, spoilt))
    mended, road = destriped(spoilt)[0], np.nan_to_num(clean - plain)
    assert np.nansum((mended - plain) * road) / np.sum(road**2) == pytest.approx(1, abs=0.05)


def test_a_line_in_all_bands_goes_if_roads_are_not_kept():
    spoilt = CLEAN.copy()
    spoilt[:, 30] *= 0.8
    assert removed(CLEAN, spoilt, destriped(spoilt, 0, False)[0]) > 0.8


def test_a_road_of_one_even_colour_is_no_dead_column():
    clean = CLEAN.copy()
    clean[:, 25] = 1.5 * CLEAN.mean(axis=(0, 1))
    assert rms(destriped(clean)[0][:, 25] - clean[:, 25]) < 5


def test_a_single_band_is_destriped_with_a_warning():
    clean, log = CLEAN[:, :, :1], Recorder()
    spoilt = striped(clean, share=0.1, size=0.3)
    assert removed(clean, spoilt, destriped(spoilt, None, True, log)[0]) > 0.7
    assert "fewer than three bands" in log.warnings[0]


def test_blocks_threads_and_slabs_do_not_change_the_result(monkeypatch):
    spoilt = striped(CLEAN)
    spoilt[:, 33, 2] = 0
    spoilt = rotated(spoilt, 10)
    whole = destriped(spoilt)[0]
    with limits(threads=3, memory=60_000):
        np.testing.assert_array_equal(destriped(spoilt)[0], whole)
    monkeypatch.setattr(stripes_module, "SLAB_VALUES", 1)
    assert rms(destriped(spoilt)[0] - whole) < 0.1 * rms(spoilt - whole)


@pytest.mark.parametrize("shape", [(1, 40, 5), (40, 1, 5), (2, 2, 3), (5, 6, 60), (20, 20, 2)])
def test_tiny_scenes_pass_through(shape):
    values = np.random.default_rng(0).normal(100, 5, shape).astype(np.float32)
    np.testing.assert_array_equal(destriped(values)[0], values)


def test_duplicated_and_constant_bands_do_no_harm():
    clean = np.dstack([CLEAN, CLEAN[:, :, 0], np.full(CLEAN.shape[:2], 7, np.float32)])
    assert rms(destriped(clean)[0] - clean) < 0.001 * clean.mean()


def test_an_empty_scene_is_refused():
    with pytest.raises(BandsmithError, match="fewer than two pixels"):
        destriped(np.full((20, 20, 3), np.nan))


def test_progress_rises_and_cancelling_stops_it():
    log = Recorder(cancel_at=0.5)
    with pytest.raises(Cancelled):
        find_stripes(ArrayCube(striped(CLEAN)), monitor=log)
    assert log.fractions == sorted(log.fractions)
