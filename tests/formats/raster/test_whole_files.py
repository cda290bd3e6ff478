"""Files of several parts, MATLAB files, wavelengths in ESRI headers, and rotated HDF5 cubes."""

import os
import tempfile
import zipfile

import numpy as np
import pytest
from osgeo import gdal
from scipy.io import savemat

from bandsmith import api
from bandsmith.core.engine.cube import Window
from bandsmith.core.engine.monitor import MessageLog
from bandsmith.core.errors import BandsmithError
from bandsmith.formats.raster import matlab
from bandsmith.formats.raster.cube import RasterCube
from benchmarks.simulated_downloads import write_arrays
from support.rasters import TRANSFORM, write_pages, write_raster
from support.strips import CENTRES, strips

VALUES, TRUTH = strips()


def opened(source, *options):
    log = MessageLog()
    with RasterCube(str(source), log, options) as cube:
        return cube.read_stored(Window(0, 0, *cube.shape))[0], cube, log


def test_the_pages_of_a_tiff_are_its_bands(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    path = write_pages(tmp_path / "a.tif", VALUES.transpose(2, 0, 1), nodata=-5)
    values, cube, log = opened(path)
    np.testing.assert_array_equal(values, VALUES)
    assert cube.grid.transform == TRANSFORM and cube.nodata == [-5] * 4
    assert "4 pages" in log.infos[0] and not log.warnings and not os.listdir(scratch)
    with pytest.raises(BandsmithError, match="overwrite the input"):
        api.pca(path, output=path)


@pytest.mark.parametrize(
    "images",
    [
        [VALUES, VALUES + 1],
        [VALUES[..., 0], VALUES[:9, :, 1]],
        [VALUES[..., 0], TRUTH.astype("u1")],
    ],
)
def test_pages_that_are_not_bands_are_named(images, tmp_path):
    path = write_pages(tmp_path / "a.tif", images)
    values, _, log = opened(path)
    np.testing.assert_array_equal(values, np.atleast_3d(images[0]))
    assert f"GTIFF_DIR:2:{path}" in log.warnings[0]
    for number, image in enumerate(images, 1):
        values, _, log = opened(f"GTIFF_DIR:{number}:{path}")
        np.testing.assert_array_equal(values, np.atleast_3d(image))
        assert not log.warnings


def test_the_rasters_in_a_zip_are_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for name in ("may.tif", "june.tif"):
            archive.write(write_raster(tmp_path / name, VALUES), name)
    with pytest.raises(BandsmithError, match="is an archive.*may.tif, june.tif"):
        opened(tmp_path / "a.zip")


def test_pyramids_and_masks_are_no_pages(tmp_path):
    dataset = gdal.Open(path := write_raster(tmp_path / "a.tif", VALUES[..., 0]), gdal.GA_Update)
    dataset.BuildOverviews("NEAREST", [2, 4])
    del dataset
    values, _, log = opened(path)
    assert values.shape == (30, 36, 1) and not log.infos + log.warnings


def test_the_other_images_of_an_hdf5_file_are_named(tmp_path):
    arrays = {
        "/cube": VALUES,
        "/wavelength": np.array(CENTRES, float),
        "/cloud": TRUTH.astype("i2"),
    }
    values, _, log = opened(write_arrays(tmp_path / "a.h5", arrays, {}))
    np.testing.assert_array_equal(values, VALUES)
    assert "'cube', was read, and not: cloud" in log.infos[0]


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("dtype", ["u1", "i1", "i2", "u2", "i4", "i8", "f4", "f8"])
def test_a_matlab_cube(dtype, compressed, tmp_path, monkeypatch):
    monkeypatch.setattr(matlab, "PIECE_BYTES", 500)
    cube = (VALUES // 40).astype(dtype)
    variables = {
        "about": "text",
        "n": 3,
        "wavelengths": CENTRES,
        "x": cube,
        "gt": TRUTH,
        "s": {"a": 1},
    }
    savemat(tmp_path / "a.mat", variables, do_compression=compressed)
    values, scene, log = opened(tmp_path / "a.mat")
    np.testing.assert_array_equal(values, cube)
    assert [band.wavelength for band in scene.bands] == CENTRES
    assert "'x' was read, and not: gt" in log.infos[0] and not log.warnings
    np.testing.assert_array_equal(opened(tmp_path / "a.mat", "VARIABLE=gt")[0][..., 0], TRUTH)


def test_a_matlab_scene_and_its_labels_are_classified(tmp_path):
    savemat(tmp_path / "scene.mat", {"scene": VALUES.transpose(2, 0, 1)})
    savemat(tmp_path / "truth.mat", {"truth": TRUTH.astype("u1")})
    assert "BAND_AXIS" in opened(tmp_path / "scene.mat")[2].warnings[0]
    scene = f"{tmp_path}/scene.mat|option:BAND_AXIS=1"
    result = api.classify(scene, tmp_path / "truth.mat", method="mindistance")
    np.testing.assert_array_equal(result.map, TRUTH)


@pytest.mark.parametrize(
    "variables, reason",
    [
        ({"before": VALUES, "after": VALUES}, "VARIABLE=.*before, after"),
        ({"s": {"cube": VALUES}}, "outside any structure"),
        ({"Y": VALUES.reshape(-1, 4).T, "nRow": 30, "nCol": 36}, "table of spectra"),
        ({"z": VALUES * 1j}, "complex"),
    ],
)
def test_a_matlab_file_with_no_one_image_is_refused_for_that(variables, reason, tmp_path):
    savemat(tmp_path / "a.mat", variables)
    with pytest.raises(BandsmithError, match=reason):
        opened(tmp_path / "a.mat")


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize(
    "text",
    [
        "WAVELENGTHS\n480\n560\n660\n840\nWAVELENGTHS_END\n",
        "WAVELENGTH_UNITS um\nWAVELENGTHS\n0.48\n0.56\n0.66\n0.84\nWAVELENGTHS_END\nULXMAP 5\n",
        "wavelength 480 560 660 840\nfwhm 9 9 9 9\n",
        "wavelengths (nm) = {480.0, 560.0,\n 660.0, 840.0}\n",
    ],
)
def test_wavelengths_in_an_esri_header(text, newline, tmp_path):
    VALUES.astype("<u2").transpose(0, 2, 1).tofile(tmp_path / "a.bil")
    layout = "BYTEORDER I\nLAYOUT BIL\nNROWS 30\nNCOLS 36\nNBANDS 4\nNBITS 16\n"
    (tmp_path / "a.hdr").write_bytes((layout + text).replace("\n", newline).encode())
    values, cube, log = opened(tmp_path / "a.bil")
    np.testing.assert_array_equal(values, VALUES)
    assert [band.wavelength for band in cube.bands] == pytest.approx(CENTRES) and not log.warnings


@pytest.mark.parametrize(
    "ending", ["units=Meters, rotation=30", "rotation = 30.0", "units=Meters,30"]
)
def test_a_rotated_hdf5_cube_lies_where_its_import_does(ending, tmp_path):
    about = "/BART/Reflectance/Metadata/"
    arrays = {
        "/BART/Reflectance/Reflectance_Data": VALUES,
        about + "Spectral_Data/Wavelength": np.array(CENTRES, float),
        about + "Coordinate_System/EPSG Code": "32619",
        about + "Coordinate_System/Map_Info": f"UTM,1,1,3e5,48e5,2,2,19,North,WGS-84,{ending}",
    }
    path = write_arrays(tmp_path / "NEON_D01_BART_DP1_reflectance.h5", arrays, {})
    api.import_product(path, output=tmp_path / "imported.tif")
    expected = pytest.approx((3e5, 3**0.5, 1, 48e5, 1, -(3**0.5)))
    assert opened(path)[1].grid.transform == expected
    assert opened(tmp_path / "imported.tif")[1].grid.transform == expected
