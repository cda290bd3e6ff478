"""coregister: the shift and its sign, what the output keeps, other grids, and the refusals."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException

from bandsmith import api
from bandsmith.core.engine.stream import limits
from support.data import real
from support.processing import Log, run
from support.rasters import TRANSFORM, read_raster, write_raster
from support.shifted import look, parcels

MADE = "TEMPORARY_OUTPUT"
GROUND = parcels((120, 150))


def counts(shift=(0, 0), season=1, bands=3):
    return look(GROUND, shift, season, bands).astype(np.uint16)


def placed(east=0.0, south=0.0, size=10.0):
    return (TRANSFORM[0] + east, size, 0, TRANSFORM[3] - south, 0, -size)


@pytest.fixture
def reference(tmp_path):
    return write_raster(tmp_path / "reference.tif", counts(season=0, bands=2))


def coregister(scene, reference, log=None, **options):
    result = run("coregister", log, INPUT=scene, REFERENCE=reference, OUTPUT=MADE, **options)
    return (result["SHIFT_X"], result["SHIFT_Y"]), result["OUTPUT"]


def error(path, truth):
    """The RMS difference in the middle, as a share of the truth's deviation."""
    return (read_raster(path) - truth.astype(float))[15:-15, 15:-15].std() / truth.std()


def test_a_scene_that_lies_east_and_north_is_moved_back(tmp_path, reference):
    scene, log = write_raster(tmp_path / "scene.tif", counts((-6.3, 9.6))), Log()
    shift, path = coregister(scene, reference, log)
    assert shift == pytest.approx((9.6, -6.3), abs=0.05) and not log.warnings
    assert error(path, counts()) < 0.1 < 0.8 < error(scene, counts())
    gaps = read_raster(path)[:, :, 0] == gdal.Open(path).ReadAsArray()[0, 0, 0]
    assert gaps[:6].all() and gaps[:, -10:].all() and not gaps[6:, :-10].any()
    assert coregister(path, reference)[0] == pytest.approx((0, 0), abs=0.08)


def test_the_output_keeps_what_makes_it_a_scene(tmp_path, reference):
    values = counts((2, 1))
    values[50:60, 50:60] = 0
    scene = write_raster(
        tmp_path / "s_2021-07-04.tif", values, nodata=0, wavelengths=[490, 560, 665]
    )
    dataset = gdal.Open(scene, gdal.GA_Update)
    for number in (1, 2, 3):
        dataset.GetRasterBand(number).SetScale(1e-4)
        dataset.GetRasterBand(number).SetOffset(-0.1)
    del dataset
    path = coregister(scene, reference, RESAMPLING=1)[1]
    output = gdal.Open(path)
    band = output.GetRasterBand(2)
    assert (band.GetScale(), band.GetOffset(), band.GetNoDataValue()) == (1e-4, -0.1, 0)
    assert output.GetGeoTransform() == TRANSFORM and band.GetMetadataItem("wavelength") == "560"
    assert str(api.stack_bands(path).dates[0]) == "2021-07-04"
    assert np.array_equal(read_raster(path)[:-2, :-1], values[2:, 1:])


def test_nodata_does_not_bleed_into_its_neighbours(tmp_path, reference):
    values = counts((0.3, 0.7)).astype(np.int16)
    values[50:60, 50:60] = -9999
    output = read_raster(
        coregister(write_raster(tmp_path / "s.tif", values, nodata=-9999), reference)[1]
    )
    assert (output[40:70, 40:70] == -9999).sum() == 300 and output[output != -9999].min() > 0


def test_a_wrong_origin_is_found_on_a_grid_of_another_extent(tmp_path, reference):
    scene = write_raster(
        tmp_path / "scene.tif", counts()[10:, 20:], transform=placed(234, 100 - 57)
    )
    shift, path = coregister(scene, reference)
    assert shift == pytest.approx((3.4, -5.7), abs=0.08)
    assert read_raster(path).shape == (120, 150, 3)


@pytest.mark.parametrize("is_scene_coarse", [True, False])
def test_pixels_of_another_size_give_the_shift_in_the_references(tmp_path, is_scene_coarse):
    dates = []
    for name, values in (("scene", counts((4.4, -2.5))), ("reference", counts(season=0))):
        factor = 3 if (name == "scene") == is_scene_coarse else 1
        values = values.reshape(-1, factor, 150 // factor, factor, 3).mean(axis=(1, 3))
        dates.append(
            write_raster(tmp_path / f"{name}.tif", values, transform=placed(size=10 * factor))
        )
    shift, path = coregister(*dates)
    assert np.multiply(shift, 1 if is_scene_coarse else 3) == pytest.approx((-2.5, 4.4), abs=0.25)
    assert read_raster(path).shape == read_raster(dates[1]).shape
    assert gdal.Open(coregister(*dates, KEEP_COARSE=True)[1]).GetGeoTransform() == placed(size=30)


def test_a_scene_in_another_crs(tmp_path, reference):
    scene, warped = write_raster(tmp_path / "s.tif", counts((3.2, -1.6))), str(tmp_path / "w.tif")
    gdal.Warp(
        warped, scene, dstSRS="EPSG:32651", resampleAlg="cubic", dstNodata=0, xRes=10, yRes=10
    )
    shift, path = coregister(warped, reference)
    assert shift == pytest.approx((-1.6, 3.2), abs=0.1) and error(path, counts()) < 0.15


def test_the_result_does_not_depend_on_the_blocks():
    dates = look(GROUND, (1.3, -4.5), season=1), look(GROUND)
    whole = api.coregister(*dates)
    with limits(memory=300_000):
        assert np.allclose(api.coregister(*dates).values, whole.values, equal_nan=True)
    assert (whole.shift_x, whole.shift_y) == pytest.approx((-4.5, 1.3), abs=0.05)


def test_a_shift_that_varies_draws_a_warning():
    reference = np.tile(look(GROUND)[:, :120], (3, 3, 1))
    scene = np.vstack([np.roll(part, 2 * i, 1) for i, part in enumerate(np.split(reference, 3))])
    result = api.coregister(scene, reference)
    assert (
        result.shift_x == pytest.approx(2, abs=0.1) and "varies by about 2.0" in result.warnings[0]
    )


@pytest.mark.parametrize(
    ("values", "east", "message"),
    [
        (counts()[::-1], 0, "does not match.*Choose a clear reference"),
        (np.random.default_rng(0).normal(300, 9, (120, 150, 3)), 0, "does not match"),
        (np.full((120, 150, 3), 300.0), 0, "too little in common.*more clear land"),
        (counts(), 9000, "share no ground.*right CRS"),
    ],
)
def test_scenes_that_do_not_match_are_refused(tmp_path, reference, values, east, message):
    scene = write_raster(tmp_path / "scene.tif", values, transform=placed(east))
    with pytest.raises(QgsProcessingException, match=message):
        run("coregister", INPUT=scene, REFERENCE=reference, OUTPUT=tmp_path / "moved.tif")
    assert not list(tmp_path.glob("moved*"))


def test_a_class_map_and_a_stack_of_dates_are_refused(sample, tmp_path):
    api.stack_bands([sample["OUTPUT"], sample["LATER"]], output=tmp_path / "stack.tif")
    for scene, message in (
        (sample["TRUE_CLASSES"], "class map"),
        (tmp_path / "stack.tif", "several dates"),
    ):
        with pytest.raises(QgsProcessingException, match=message):
            coregister(scene, sample["OUTPUT"])


def test_a_download_is_moved_onto_its_own_import(tmp_path):
    download = real("products/landsat-c2-l2/LC08_L2SP_008059_20191201_20200825_02_T1")
    imported = api.import_product(download)
    imported.save(tmp_path / "imported.tif")
    moved = api.coregister(download, tmp_path / "imported.tif")
    assert (moved.shift_x, moved.shift_y, moved.wavelengths) == (0, 0, imported.wavelengths)
    assert np.array_equal(moved.values, imported.values, equal_nan=True)


def test_a_known_shift_between_two_real_dates_with_cloud(tmp_path):
    later, earlier = real("chiapas/scene_2002-04-16.tif"), real("chiapas/scene.tif")
    x, a, _, y, _, d = gdal.Open(later).GetGeoTransform()
    west, north, moved = x + 7.3 * a, y - 9.6 * d, str(tmp_path / "moved.tif")
    gdal.Translate(moved, later, outputBounds=[west, north, west + 250 * a, north + 250 * d])
    shift = np.subtract(coregister(moved, earlier)[0], coregister(later, earlier)[0])
    assert shift == pytest.approx((7.3, -9.6), abs=0.1)
