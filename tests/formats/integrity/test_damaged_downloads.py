"""Products, tables and samples that are damaged in the middle are refused."""

import os
import shutil
import struct
import zlib
from contextlib import ExitStack

import numpy as np
import pytest
from osgeo import gdal

from bandsmith import api
from bandsmith.core.engine.cube import Window
from bandsmith.core.errors import BandsmithError
from bandsmith.core.prepare.sensors import HYPERION
from bandsmith.formats.products.digital_numbers import L1rArray
from bandsmith.formats.raster.cube import RasterCube
from bandsmith.formats.spectra import read_spectra
from benchmarks.simulated_downloads import simulate_sentinel2, write_arrays
from benchmarks.simulated_products import simulate_landsat, write_l1r
from support.damage import damage, textured
from support.rasters import box, gdal_exceptions, write_raster, write_vector
from support.workbooks import write_ods, write_xlsx


@pytest.fixture(autouse=True, params=[False, True], ids=["quiet", "raising"])
def either_error_mode(request):
    with gdal_exceptions(request.param):
        yield


def assert_damage_is_refused(path, use, kinds=("zeros", "noise", "cut"), reason="damaged"):
    use(path)
    whole = path.read_bytes()
    for tick, kind in enumerate(kinds):
        path.write_bytes(whole)
        damage(path, kind)
        os.utime(path, (tick, tick))  # the clock may not have moved since the last version
        with pytest.raises(BandsmithError, match=reason):
            use(path)


def test_a_neon_file(tmp_path):
    about = "/BART/Reflectance/Metadata/"
    arrays = {
        "/BART/Reflectance/Reflectance_Data": textured(90, 100, 20).astype("i2") * 9,
        about + "Spectral_Data/Wavelength": np.linspace(400, 900, 20),
        about + "Coordinate_System/EPSG Code": "32619",
        about + "Coordinate_System/Map_Info": "UTM, 1, 1, 3e5, 4.8e6, 1, 1, 19, North, WGS-84",
    }
    path = write_arrays(tmp_path / "NEON_D01_BART_DP3_reflectance.h5", arrays, {}, (30, 25, 5))
    assert_damage_is_refused(path, api.import_product, ("zeros", "noise", "bit", "cut"))


def deflate_hdf4(path):
    """Rewrite an HDF4 file with its one array compressed, which GDAL cannot do."""
    data = path.read_bytes()
    position, descriptors = 4, []
    while position:
        count, following = struct.unpack_from(">HI", data, position)
        descriptors += struct.iter_unpack(">HHii", data[position + 6 :][: 12 * count])
        position = following
    elements = {(tag, ref): data[at : at + size] for tag, ref, at, size in descriptors if size > 0}
    ref = next(ref for tag, ref in elements if tag == 702)
    values = elements.pop((702, ref))
    elements[0x4000 | 702, ref] = struct.pack(">HHIHHHH", 3, 0, len(values), 1, 0, 4, 6)
    elements[40, 1] = zlib.compress(values)
    elements.update(
        {(tag, ref): b"" for tag, ref, _, size in descriptors if size <= 0 and tag != 1}
    )
    table, at = data[:4] + struct.pack(">HI", len(elements), 0), 10 + 12 * len(elements)
    for key, element in elements.items():
        table += struct.pack(">HHii", *key, at, len(element))
        at += len(element)
    path.write_bytes(table + b"".join(elements.values()))


@pytest.mark.skipif(not gdal.GetDriverByName("HDF4"), reason="this GDAL lacks HDF4")
def test_compressed_hdf4_as_a_product_and_as_a_raster(tmp_path):
    counts = textured(12, 20, 242).astype("i2") * 9
    deflate_hdf4(path := write_l1r(tmp_path, lambda number: counts[:, :, number - 1]))
    whole = path.read_bytes()

    def read_product(path):
        with ExitStack() as closing:
            planes = L1rArray(str(path), HYPERION, closing).planes(Window(0, 0, 12, 20))
        np.testing.assert_array_equal(planes.transpose(1, 2, 0), counts)

    for use in (read_product, lambda path: RasterCube(str(path)).close()):
        path.write_bytes(whole)
        assert_damage_is_refused(path, use, ("zeros", "noise", "bit", "cut"), "damaged|truncated")


def test_a_band_of_sentinel2(tmp_path):
    safe = simulate_sentinel2(tmp_path, 180)
    band = next(safe.rglob("*B08_10m.jp2"))
    assert_damage_is_refused(band, lambda _: api.import_product(safe), ("zeros", "cut"))


@pytest.mark.parametrize("packing", ["zip", "gztar", "bztar", "xztar"])
def test_an_archive(packing, tmp_path):
    folder = simulate_landsat(tmp_path / "product", (120, 150)).parent
    path = tmp_path / shutil.make_archive(str(tmp_path / "download"), packing, folder)
    assert_damage_is_refused(path, api.import_product, ("zeros", "noise", "bit", "cut"))


@pytest.mark.parametrize("write, name", [(write_xlsx, "a.xlsx"), (write_ods, "a.ods")])
def test_a_workbook(write, name, tmp_path):
    values = np.random.default_rng(0).random((1500, 2)).tolist()
    rows = [["wavelength", "a", "b"], *([400 + i, *row] for i, row in enumerate(values))]
    write(tmp_path / name, {"spectra": rows})
    kinds, reason = ("zeros", "noise", "bit", "cut"), "damaged|cannot be read"
    assert_damage_is_refused(tmp_path / name, lambda path: read_spectra(str(path)), kinds, reason)


def test_a_geopackage_of_samples(tmp_path):
    scene = write_raster(tmp_path / "scene.tif", textured(40, 50))
    plots = [("ab"[col // 25], box(row, col, 1, 1)) for row in range(40) for col in range(50)]
    write_vector(tmp_path / "plots.gpkg", plots)

    def classify(path):
        return api.classify(scene, path, field="class", method="mindistance")

    assert_damage_is_refused(tmp_path / "plots.gpkg", classify, ("zeros", "cut"), "damaged|opened")
