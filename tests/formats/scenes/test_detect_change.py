"""Change detection on arrays and files, through `bandsmith.api`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from osgeo import gdal

from bandsmith import api
from bandsmith.core.engine.stream import limits
from support.data import real
from support.rasters import read_raster, write_raster
from support.two_dates import PATCH, changed, ground, later

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

GRID = (500_000, 10, 0, 4_000_000, 0, -10)
NM = [490, 560, 665, 842]
BEFORE = ground()
AFTER, TRUTH = changed(later(BEFORE))
DOWN, ACROSS = np.indices(TRUTH.shape)[..., None] / 100


def assert_finds(result, truth):
    assert (result.mask[truth] == 1).mean() > 0.97
    assert (result.mask[~truth] == 1).sum() <= 0.03 * truth.sum()


def files(folder, before=BEFORE, after=AFTER, **options):
    options = {"transform": GRID, "epsg": 32633, **options}
    return [
        write_raster(folder / f"{name}.tif", values, **options)
        for name, values in (("before", before), ("after", after))
    ]


@pytest.mark.parametrize("bands", [1, 2, 4, 200])
def test_a_simulated_change_is_found_in_either_order(bands):
    before = ground(bands)
    after, truth = changed(later(before))
    result = api.detect_change(before, after)
    assert_finds(result, truth)
    assert_finds(api.detect_change(after, before), truth)
    assert_array_equal(result.mask == 1, result.score >= np.float32(result.threshold))
    assert result.warnings == [] and result.pixels == result.objects["pixels"].sum()


@pytest.mark.parametrize("patch", [np.s_[40:43, 40:43], np.s_[:, 30], np.s_[:, :44]])
def test_a_speck_a_road_and_two_fifths_of_the_ground(patch):
    after, truth = changed(later(BEFORE), patch)
    assert_finds(api.detect_change(BEFORE, after), truth)


ROOFS = changed(BEFORE @ (0.24 + 0.05 * np.eye(4)), np.s_[40:46, 40:46], 300)[0]
UNCHANGED = {
    "identical": (BEFORE, BEFORE),
    "gain and offset": (BEFORE, later(BEFORE, 0)),
    "noise": (BEFORE, later(BEFORE)),
    "loud noise on one band": (later(BEFORE[..., :1], 100, 2), later(BEFORE[..., :1], 100)),
    "loud noise on one date, and odd roofs": (ROOFS, later(ROOFS, 120)),
    "few levels": ((BEFORE / 60).astype("u1"), (later(BEFORE, 0) / 70).astype("u1")),
    "saturated": ((BEFORE / 8).astype("u1"), (later(BEFORE) / 7).clip(0, 255).astype("u1")),
    "gradient of light": (BEFORE, later(BEFORE) * (0.8 + 0.4 * ACROSS)),
    "haze": (BEFORE, later(BEFORE) + 400 * np.exp(-((DOWN - 0.3) ** 2 + ACROSS**2) / 0.1)),
    "tiny doubles": (BEFORE * 1e-12, later(BEFORE) * 1e-14),
}


@pytest.mark.parametrize("case", UNCHANGED)
def test_it_says_when_nothing_changed(case):
    result = api.detect_change(*UNCHANGED[case])
    assert result.pixels == 0 and not result.mask.any() and (result.kinds == 255).all()
    assert [text[:16] for text in result.warnings] == ["Nothing changed:"]


def test_neither_cloud_nor_haze_nor_a_wild_pixel_hides_a_change():
    after, truth = AFTER + 300 * ACROSS, TRUTH.copy()
    after[60:], after[5, 5], truth[60:], truth[5, 5] = 9000, 1e30, True, True
    result = api.detect_change(BEFORE, after, nodata="none")
    assert_finds(result, truth)
    assert result.mask[PATCH].mean() > 0.97


def test_nodata_of_either_date_is_nodata_and_useless_bands_do_no_harm():
    before, after = (np.dstack([x, x[..., 0], np.full(TRUTH.shape, 7)]) for x in (BEFORE, AFTER))
    before[:9], after[:, -7:, 2] = np.nan, np.nan
    result, gaps = api.detect_change(before, after), np.isnan(before + after).any(axis=2)
    assert_array_equal(result.mask == 255, gaps)
    assert_array_equal(np.isnan(result.score), gaps)
    assert_finds(result, TRUTH)


def test_results_do_not_depend_on_the_blocks(tmp_path):
    paths = files(tmp_path, after=changed(later(BEFORE, 60) + 1500 * ACROSS)[0])
    whole = api.detect_change(*paths, min_area=0.1)
    with limits(memory=400_000, threads=3):
        parts = api.detect_change(*paths, min_area=0.1)
    assert_allclose(parts.score, whole.score, atol=1e-4)
    assert parts.threshold == whole.threshold and whole.pixels
    assert_array_equal(parts.mask, whole.mask)
    assert_array_equal(parts.kinds, whole.kinds)


def test_hectares_the_minimum_area_and_a_given_threshold(tmp_path):
    paths = files(tmp_path, after=changed(AFTER, np.s_[70:75, 10:20])[0])
    for min_area, pixels in ((0, 350), (0.49, 350), (0.51, 300), (4, 0)):
        result = api.detect_change(*paths, min_area=min_area)
        assert (result.pixels, (result.kinds != 255).sum()) == (pixels, pixels)
        assert result.hectares == pytest.approx(pixels / 100 / 0.9996**2)  # UTM's scale
    assert api.detect_change(*paths, threshold=1e5).pixels == 0
    assert np.isnan(api.detect_change(BEFORE, AFTER).hectares)


def test_kinds_part_loss_of_green_from_gain(tmp_path):
    after = changed(later(BEFORE), step=0)[0]
    after[PATCH] += [0, 0, 400, -700]
    after[60:70, 10:30] -= [0, 0, 400, -700]
    result = api.detect_change(*files(tmp_path, after=after, wavelengths=NM))
    assert result.legend.names == ("1: less green", "2: greener")
    assert (result.kinds[PATCH] == 1).all() and (result.kinds[60:70, 10:30] == 2).all()


def test_other_bands_pixels_and_extent_are_compared_on_the_coarser_grid(tmp_path):
    before = write_raster(tmp_path / "a.tif", BEFORE, transform=GRID, wavelengths=NM)
    after = changed(later(BEFORE), np.s_[20:36, 50:70])[0][10:, :, :0:-1]
    coarse, grid = after.reshape(40, 2, 55, 2, 3).mean(axis=(1, 3)), (5e5, 20, 0, 4e6 - 100, 0, -20)
    after = write_raster(tmp_path / "b.tif", coarse, transform=grid, wavelengths=[840, 660, 562])
    api.detect_change(before, after, output=tmp_path / "out.tif")
    assert gdal.Open(str(tmp_path / "out.tif")).GetGeoTransform() == grid
    expected = np.zeros((40, 55))
    expected[5:13, 25:35] = 1
    assert_array_equal(read_raster(tmp_path / "out.tif"), expected)


def test_another_crs(tmp_path):
    before, after = files(tmp_path)
    gdal.Warp(warped := str(tmp_path / "w.tif"), after, dstSRS="EPSG:4326", xRes=3e-5, yRes=3e-5)
    assert_finds(api.detect_change(before, warped), TRUTH)


def test_a_shift_and_unrelated_scenes_are_warned_of():
    shifted = api.detect_change(BEFORE[2:], AFTER[:-2]).warnings[0]
    assert "2.0 pixels" in shifted and "coregister" in shifted
    assert "hardly resemble" in api.detect_change(BEFORE, ground(seed=5)).warnings[0]


def test_bad_pairs_name_the_cause_and_the_remedy(tmp_path):
    before = files(tmp_path)[0]
    far = write_raster(tmp_path / "far.tif", AFTER, transform=(6e5, *GRID[1:]), epsg=32633)
    stack = write_raster(tmp_path / "s.tif", np.dstack([BEFORE, AFTER]), wavelengths=NM * 2)
    left, right = (np.where(side, BEFORE, np.nan) for side in (ACROSS < 0.5, ACROSS >= 0.5))
    api.cluster(BEFORE, 3).save(classes := tmp_path / "classes.tif")
    for dates, options, words in (
        ((before, far), {}, "share no ground. Choose"),
        ((left, right), {}, "share almost no clear ground"),
        ((stack, stack), {}, "several dates"),
        ((classes, classes), {}, "is a class map"),
        ((BEFORE, AFTER[..., :3]), {}, "shares no band"),
        ((BEFORE, AFTER[1:]), {}, "differs in size"),
        ((BEFORE, AFTER), {"min_area": 1}, "no CRS"),
    ):
        with pytest.raises(api.BandsmithError, match=words):
            api.detect_change(*dates, **options)


def test_the_real_pairs_beat_ir_mad_with_otsus_rule():
    """The peer's kappas are those that `benchmarks.change` measures."""
    from benchmarks.change_pairs import real_pair

    leads = []
    for name, peer in {"taizhou": 0.934, "peru": 0.578, "texas": 0.805, "sardinia": 0.645}.items():
        mask = api.detect_change(
            *(real(f"change/{name}/{n}.tif") for n in ("before", "after"))
        ).mask
        leads.append(real_pair(name).kappa(mask == 1) - peer)
    assert np.mean(leads) >= 0.05 and min(leads) >= -0.02


def test_a_real_hyperspectral_scene_with_empty_bands():
    scene = real("potsdam_enmap/scene.tif")
    result = api.detect_change(scene, scene)
    assert result.pixels == 0 and 0.5 < (result.mask == 0).mean() < 0.6
