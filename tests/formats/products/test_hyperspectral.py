"""EnMAP, DESIS, PRISMA, Tanager, NEON and AVIRIS."""

import re
import shutil
import tarfile
import zipfile

import numpy as np
import pytest
from osgeo import gdal, osr

from bandsmith import api
from bandsmith.core.engine.stream import limits
from bandsmith.formats.products import container
from benchmarks.simulated_downloads import write_arrays
from benchmarks.simulated_products import write_hyperion, write_image
from support import downloads
from support.data import real
from support.downloads import ENMAP_ID, at, counts, one, sample, transform_of


def test_real_enmap_pixels_with_overlapping_detectors_and_empty_bands(tmp_path):
    tile = gdal.Open(str(sample("enmap/enmap_potsdam_tile_96_128.tif")))
    centres = [float(tile.GetRasterBand(n + 1).GetMetadataItem("wavelength")) for n in range(224)]
    planes = tile.ReadAsArray().astype(np.int16)
    found = api.import_product(downloads.write_enmap(tmp_path, planes, centres))
    assert found.wavelengths[49] == 679.485 and found.values[5, 10, 49] == pytest.approx(0.1039)
    assert found.wavelengths == sorted(centres) != centres
    assert at(found, 10, 5, centres[91]) == pytest.approx(planes[91, 5, 10] / 1e4)
    assert found.bad_bands == [130, 131, 132, 133, 134, 135]
    assert np.isfinite(found.values[..., 0]).mean() > 0.75  # which empty no pixel


@pytest.mark.parametrize("level", ["L2A", "L1C"])
def test_enmap_in_dlrs_own_metadata(tmp_path, level):
    with zipfile.ZipFile(sample(f"enmap/enmap_{level}_gtif_qualification.zip")) as archive:
        archive.extractall(tmp_path)  # its masks are empty files
    path = one(tmp_path, "*.XML")
    planes = np.full((218, 2, 3), 3000, np.int16 if level == "L2A" else np.uint16)
    planes[:, 0, 0] = 0  # the background of these products
    write_image(one(tmp_path, "*SPECTRAL_IMAGE.TIF"), planes)
    found = api.import_product(path)
    assert (found.wavelengths[0], found.fwhm[0], len(found.names)) == (423.03, 6.93, 218)
    assert found.metadata["sun_elevation"] == "63.038384" and np.isnan(found.values[0, 0]).all()
    assert "QL_QUALITY_CLOUD.TIF) is missing" in found.warnings[0]
    # π L d² / (E sin h), with L per µm, d = 1.0165 on 26 June, and E about 1,700 at 423 nm (ASTM E490).
    radiance = 1000 * (3000 * 2.45729411573e-06 + 0.0464514843193)
    expected = 0.3 if level == "L2A" else np.pi * radiance * 1.0165**2 / (1700 * 0.8913)
    assert found.values[1, 1, 0] == pytest.approx(expected, rel=0.03 if level == "L1C" else 1e-6)


def test_enmap_l1b_is_refused():
    with pytest.raises(api.BandsmithError, match="level L1B.*Download its L2A"):
        api.import_product(sample("enmap/enmap_L1B_gtif_qualification.zip"))


@pytest.mark.parametrize("image", ["SPECTRAL_IMAGE_COG.tiff", "SPECTRAL_IMAGE.BSQ"])
def test_enmap_under_other_names_in_a_zip_in_a_tar(tmp_path, image):
    planes, folder = counts(5, 1, 6), tmp_path / ENMAP_ID
    flags = dict(zip(("CLOUD", "CIRRUS", "CLOUDSHADOW", "SNOW", "HAZE"), np.eye(5, 6)[:, None]))
    flags["CIRRUS"] *= 3
    path = downloads.write_enmap(
        folder, planes, [500, 600, 700, 800, 900], image=image, flags=flags
    )
    path.rename(path.with_suffix(".xml"))
    inner = shutil.make_archive(str(tmp_path / "inner"), "zip", tmp_path, ENMAP_ID)
    with tarfile.open(tmp_path / "dims_op_oc_1.tar.gz", "w:gz") as archive:
        archive.add(inner, f"dims/ENMAP.HSI.L2A/{ENMAP_ID}.ZIP")
    found = api.import_product(tmp_path / "dims_op_oc_1.tar.gz")
    assert found.clouds[0].tolist() == [2, 3, 4, 5, 1, 1]
    assert found.values[0, 5] == pytest.approx(planes[:, 0, 5] / 1e4)


def test_a_cube_of_other_bands_than_its_metadata_is_refused(tmp_path):
    with pytest.raises(api.BandsmithError, match="has 4 bands, but should have 2"):
        api.import_product(downloads.write_enmap(tmp_path, counts(4, 2, 2), [500, 600]))


def test_hyperion_in_a_real_mtl_keeps_a_zero_inside_its_swath(tmp_path):
    mtl = real("hyperion/EO1H0380352003173110PF_MTL_L1T.TXT")
    write_hyperion(tmp_path, lambda n: np.array([[0, 2000, 0 if n == 8 else 50]], np.int16), mtl)
    found = api.import_product(one(tmp_path, "*B100*"))
    assert np.isnan(found.values[0, 0]).all() and found.values[0, 2, 0] == 0
    assert len(found.names) == 196 and found.metadata["sun_azimuth"] == "114.024417"
    assert found.wavelengths == sorted(found.wavelengths)


def test_desis(tmp_path):
    planes = counts(235, 2, 8)
    planes[:, 1, 1] = -32768
    flags = np.repeat(np.eye(10, 8)[:, None], 2, axis=1)
    found = api.import_product(downloads.write_desis(tmp_path, planes, flags))
    assert (
        found.clouds[0].tolist() == [4, 1, 5, 1, 1, 2, 2, 1] and np.isnan(found.values[1, 1]).all()
    )
    assert found.values[0, 1] == pytest.approx(planes[:, 0, 1] / 1e4) and found.fwhm[0] == 3.5
    assert (found.metadata["sun_elevation"], found.metadata["acquisition_date"]) == (
        "65.0",
        "2020-08-04",
    )


def test_prisma_with_the_bands_of_a_real_product(tmp_path):
    text = one(sample("prisma"), "*.txt").read_text()
    lists = re.findall(r"'(List_\w+)': array\(\[([^\]]+)\]", text)
    attributes = {key: np.array(values.split(","), float) for key, values in lists}
    attributes.update(L2ScaleSwirMin=0.1, L2ScaleSwirMax=0.6, Sun_zenith_angle=29.3)
    vnir, swir = counts(4, 66, 5, dtype=np.uint16), counts(4, 173, 5, dtype=np.uint16)
    vnir[0, :, 0] = swir[0, :, 0] = 0
    found = api.import_product(downloads.write_prisma(tmp_path, vnir, swir, attributes))
    assert found.values.shape == (4, 5, 234) and found.wavelengths == sorted(found.wavelengths)
    assert at(found, 3, 2, 972.363) == pytest.approx(vnir[2, 3, 3] / 65535)
    assert found.values[2, 3, -1] == pytest.approx(0.1 + swir[2, 0, 3] * 0.5 / 65535)
    assert np.isnan(found.values[0, 0]).all() and found.metadata["sun_elevation"] == "60.7"
    assert transform_of(found, tmp_path) == (470_000, 30, 0, 9_056_000, 0, -30)


@pytest.mark.parametrize("level", ["L1", "L2C"])
def test_prisma_with_no_map_grid_is_refused(tmp_path, level):
    cube = counts(2, 3, 2, dtype=np.uint16)
    with pytest.raises(api.BandsmithError, match=f"level {level},.*L2D"):
        api.import_product(downloads.write_prisma(tmp_path, cube, cube, {}, level))


def test_tanager(tmp_path):
    planes, cloud = counts(4, 6, 7).astype(np.float32) / 1e4, np.eye(6, 7)
    planes[2], planes[:, 5, 0] = -0.01, -9999
    centres = [500, 800, 1380, 1650]
    downloads.write_tanager(tmp_path, planes, centres, [1, 1, 0, 1], cloud)
    radiance = downloads.write_tanager(tmp_path, np.full((4, 6, 7), 100, np.float32), centres)
    found = api.import_product(tmp_path)
    expected = np.where((planes == -9999) | (cloud == 1), np.nan, planes).transpose(1, 2, 0)
    np.testing.assert_array_equal(found.values, expected)
    assert found.bad_bands == [3] and found.metadata["sun_elevation"] == "30.0"
    assert transform_of(found, tmp_path) == (600_000, 30, 0, 4_200_000, 0, -30)
    # The Sun is 1 AU away on 4 April, and gives about 1,920 W m⁻² µm⁻¹ at 500 nm.
    top = api.import_product(radiance).values[0, 0, 0]
    assert top == pytest.approx(np.pi * 100 / (1920 * 0.5), rel=0.03)
    with pytest.raises(api.BandsmithError, match="level basic"):
        api.import_product(downloads.write_tanager(tmp_path / "b", planes, centres, kind="SWATHS"))


def test_real_neon_is_read_the_right_way_round(tmp_path):
    found = api.import_product(sample("neon/ex.h5"))
    assert found.values.shape == (30, 30, 426) and found.values[5, 10, 99] == pytest.approx(0.2635)
    assert found.wavelengths[99] == pytest.approx(879.317, abs=1e-3)
    assert transform_of(found, tmp_path) == (257_000, 1, 0, 4_112_000, 0, -1)
    assert gdal.Open(str(tmp_path / "saved.tif")).GetSpatialRef().GetAuthorityCode(None) == "32611"
    bad = np.array(found.wavelengths)[np.array(found.bad_bands) - 1]
    assert len(bad) == 54 and (np.minimum(abs(bad - 1390), abs(bad - 1870)) < 90).all()


def test_a_compressed_neon_mosaic_in_small_slabs_and_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(container, "SLAB_SIDE", 40)
    monkeypatch.setattr(container, "SLAB_BYTES", 20_000)
    cube = (np.indices((90, 100, 20)).T @ [3, 5, 40] + 1).T.astype(np.int16)
    cube[3, 4] = -9999
    top, about = "/BART/Reflectance/Reflectance_Data", "/BART/Reflectance/Metadata/"
    arrays = {
        top: cube,
        about + "Spectral_Data/Wavelength": np.linspace(400, 900, 20),
        about + "Coordinate_System/EPSG Code": "32619",
        about
        + "Coordinate_System/Map_Info": "UTM, 1.0, 1.0, 3e5, 4.8e6, 1.0, 1.0, 19, North, WGS-84",
        **{f"{about}Logs/{n}/Solar_Zenith_Angle": float(n) for n in (30, 40)},
    }
    attributes = {f"{top}@Scale_Factor": 10_000, f"{top}@Data_Ignore_Value": -9999}
    path = write_arrays(
        tmp_path / "NEON_D01_BART_DP3_reflectance.h5", arrays, attributes, (16, 9, 3)
    )
    assert path.stat().st_size < cube.nbytes
    with limits(memory=200_000):
        found = api.import_product(path)
    np.testing.assert_allclose(found.values, np.where(cube > 0, cube / 1e4, np.nan), rtol=1e-6)
    assert found.metadata["sun_elevation"] == "55.0"


@pytest.mark.parametrize("from_south", [False, True])
def test_aviris(tmp_path, from_south):
    planes, reference = counts(3, 4, 5).astype(np.float32) / 1e4, osr.SpatialReference()
    planes[:, 1, 2] = -9999
    reference.ImportFromEPSG(32611)
    step, name = -1 if from_south else 1, "AV320231005t181518_L2A_OE_main_"
    arrays = {
        "/reflectance/reflectance": planes[:, ::step],
        "/reflectance/wavelength": [550.0, 860.0, 1400.0],
        "/reflectance/fwhm": [7.5] * 3,
        "/northing": (3_999_998.0 - 4 * np.arange(4))[::step],
        "/transverse_mercator": np.int32(0),
    }
    attributes = {
        "/transverse_mercator@spatial_ref": reference.ExportToWkt(),
        "/transverse_mercator@GeoTransform": "500000.0 4.0 0.0 4000000.0 0.0 -4.0",
    }
    write_arrays(tmp_path / f"{name}RFL_ORT.nc", arrays, attributes)
    angles = {"/observation_parameters/to_sun_zenith": np.full((2, 2), 42.0)}
    found = api.import_product(write_arrays(tmp_path / f"{name}OBS.nc", angles, {}))
    np.testing.assert_array_equal(
        found.values, np.where(planes > 0, planes, np.nan).transpose(1, 2, 0)
    )
    assert transform_of(found, tmp_path) == (500_000, 4, 0, 4_000_000, 0, -4)
    assert found.bad_bands == [3] and found.metadata["sun_elevation"] == "48.0"
    assert (found.metadata["sensor"], found.metadata["acquisition_date"]) == (
        "AVIRIS-3",
        "2023-10-05",
    )
