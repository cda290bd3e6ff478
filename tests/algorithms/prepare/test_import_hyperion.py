import shutil
import zipfile

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException

from benchmarks import simulated_products as simulated
from support.data import real
from support.processing import Log, run
from support.rasters import read_raster

NUMBERS = [*range(8, 56), *range(77, 225)]
B30, B150 = NUMBERS.index(30), NUMBERS.index(150)
# By hand: d = 1.01635 on day 173, and sin 65.098308° = 0.907032. Band 30 holds 4000 / 40 = 100, so
# π × 100 × d² / (1591.92 × 0.907032). Band 150 holds 1600 / 80 = 20, under 226.69.
BY_HAND = [0.22475, 0.31565]


def counts(number):
    """The first column is outside the swath, and the second outside that of the SWIR."""
    values = np.full((4, 6), {30: 4000, 150: 1600}.get(number, 10 * number), np.int16)
    values[1] += np.arange(6, dtype=np.int16)
    values[:, : 1 if number <= 70 else 2] = 0
    values[3, 3] = {40: 0, 41: -8}.get(number, values[3, 3])
    return values


@pytest.fixture(scope="module")
def mtl(tmp_path_factory):
    return simulated.write_hyperion(tmp_path_factory.mktemp("제품 folder"), counts)


def imported(product, folder, **options):
    run("importhyperion", INPUT=product, OUTPUT=folder / "out.tif", **options)
    return read_raster(folder / "out.tif")


def test_radiance_bands_and_swath(mtl, tmp_path):
    values = imported(mtl, tmp_path, UNITS=1)
    expected = np.dstack([counts(n) / (40 if n <= 70 else 80) for n in NUMBERS])
    expected[:, :2] = np.nan
    np.testing.assert_allclose(values, expected, rtol=1e-6)
    output = gdal.Open(str(tmp_path / "out.tif"))
    assert output.GetGeoTransform() == simulated.TRANSFORM
    assert output.GetSpatialRef().GetAuthorityCode(None) == "32612"
    about = output.GetRasterBand(B150 + 1).GetMetadata()
    assert [about[key] for key in ("wavelength", "fwhm", "original_band")] == [
        "1648.9",
        "11.5133",
        "150",
    ]


def test_reflectance_from_the_real_mtl_is_that_worked_by_hand(tmp_path):
    mtl = real("hyperion/EO1H0380352003173110PF_MTL_L1T.TXT")
    values = imported(simulated.write_hyperion(tmp_path, counts, mtl), tmp_path)
    assert values[0, 3, [B30, B150]] == pytest.approx(BY_HAND, rel=3e-4)


def test_a_zip_gives_the_same_and_leaves_nothing_behind(mtl, tmp_path):
    archive = shutil.make_archive(tmp_path / "got", "zip", mtl.parent.parent, mtl.parent.name)
    values = imported(archive, tmp_path)
    assert values[0, 3, [B30, B150]] == pytest.approx(BY_HAND, rel=3e-4)
    left = {path.name for path in tmp_path.iterdir()} - {"out.tif.aux.xml"}  # GDAL 3.3 needs it
    assert left == {"got.zip", "out.tif", "out.qml"}
    np.testing.assert_array_equal(values, imported(mtl, tmp_path))


def test_l1r_gives_the_same_once_it_has_the_sun(mtl, tmp_path):
    l1r = simulated.write_l1r(tmp_path, counts)
    with pytest.raises(QgsProcessingException, match="SUN_ELEVATION"):
        imported(l1r, tmp_path)
    assert imported(l1r, tmp_path, UNITS=1)[0, 3, B30] == 100
    values = imported(l1r, tmp_path, SUN_ELEVATION=simulated.HYPERION_SUN)
    np.testing.assert_array_equal(values, imported(mtl, tmp_path))

    renamed = l1r.rename(tmp_path / "scene.L1R")
    with pytest.raises(QgsProcessingException, match="DATE"):
        imported(renamed, tmp_path, SUN_ELEVATION=30)
    with zipfile.ZipFile(tmp_path / "l1r.zip", "w") as archive:
        archive.write(renamed, "a/scene.L1R")
    sun = {"SUN_ELEVATION": simulated.HYPERION_SUN, "DATE": "2003-06-22"}
    np.testing.assert_array_equal(imported(tmp_path / "l1r.zip", tmp_path, **sun), values)


def test_a_missing_or_cut_band_file_is_named_unless_it_is_not_needed(mtl, tmp_path):
    folder = shutil.copytree(mtl.parent, tmp_path / "copy")
    name = f"{simulated.HYPERION_ID}_B{{:03}}_L1T.TIF".format
    (folder / name(1)).unlink()
    assert imported(folder / mtl.name, tmp_path).shape[2] == 196
    (folder / name(100)).write_bytes((folder / name(100)).read_bytes()[:-20])
    with pytest.raises(QgsProcessingException, match=name(100)):
        imported(folder / mtl.name, tmp_path)
    (folder / name(50)).unlink()
    with pytest.raises(QgsProcessingException, match=f"missing.*{name(50)}"):
        imported(folder / mtl.name, tmp_path)


def test_what_is_no_product_is_refused(mtl, tmp_path):
    for name in ("cut.zip", "cut.L1R"):
        (tmp_path / name).write_bytes(b"PK\x03\x04 and no more")
        with pytest.raises(QgsProcessingException, match="truncated or damaged"):
            imported(tmp_path / name, tmp_path, UNITS=1)
    with pytest.raises(QgsProcessingException, match="not the metadata"):
        imported(shutil.copy(next(mtl.parent.glob("*.TIF")), tmp_path / "lone.tif"), tmp_path)
    with pytest.raises(QgsProcessingException, match="Import Hyperion"):
        run("importlandsat", INPUT=mtl, OUTPUT=tmp_path / "out.tif")
    with pytest.raises(QgsProcessingException, match="would overwrite"):
        run("importhyperion", INPUT=mtl, OUTPUT=next(mtl.parent.glob("*B001*.TIF")))


def test_the_folder_or_any_file_gives_the_product(mtl, tmp_path):
    expected = imported(mtl, tmp_path)
    for path in (mtl.parent, next(mtl.parent.glob("*B100*.TIF"))):
        np.testing.assert_array_equal(imported(path, tmp_path), expected)


def test_cancelling_leaves_nothing(mtl, tmp_path):
    archive = shutil.make_archive(tmp_path / "got", "zip", mtl.parent)
    with pytest.raises(QgsProcessingException):
        run("importhyperion", Log(cancel_at=20), INPUT=archive, OUTPUT=tmp_path / "out.tif")
    assert [path.name for path in tmp_path.iterdir()] == ["got.zip"]
