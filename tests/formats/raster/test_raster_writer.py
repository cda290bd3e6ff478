import os

import numpy as np
import pytest
from osgeo import gdal

from bandsmith.core.data.legend import Legend
from bandsmith.core.engine.bands import Band
from bandsmith.core.engine.cube import ArrayCube, Window
from bandsmith.core.engine.stream import limits, map_blocks
from bandsmith.formats.gdal_versions import set_thread_option
from bandsmith.formats.raster.class_map import ClassMapWriter, read_legend
from bandsmith.formats.raster.cube import RasterCube
from bandsmith.formats.raster.grid import Grid
from bandsmith.formats.raster.writer import RasterWriter
from support.rasters import EPSG, TRANSFORM, gdal_exceptions, read_raster, reference

GRID = Grid((150, 300), TRANSFORM, reference(EPSG).ExportToWkt())
BANDS = (Band(1, "", 450.5, 10, 8), Band(2, "적색", 650), Band(3, "", 850))


def write(path, values, tile=None, halo=0, **options):
    cube = ArrayCube(values)
    cube.tile = tile or cube.tile
    with RasterWriter(str(path), GRID, BANDS, tile=tile, **options) as sink, limits(memory=400_000):
        map_blocks(cube, lambda block: [block.values[block.inner]], [sink], halo=halo)
    return str(path)


@pytest.mark.parametrize("compress", [False, True])
@pytest.mark.parametrize("halo", [0, 9])
@pytest.mark.parametrize("tile", [None, (64, 64), (128, 128), (50, 70)])
def test_what_is_written_is_read_back(tile, halo, compress, tmp_path):
    values = np.random.default_rng(0).random((150, 300, 3), dtype=np.float32)
    values[:70] = np.nan
    path = write(tmp_path / "a.tif", values, tile, halo, compress=compress)
    np.testing.assert_array_equal(read_raster(path), values)
    assert sorted(os.listdir(tmp_path)) == ["a.qml", "a.tif"]


@pytest.mark.parametrize("exceptions", [False, True])
def test_the_grid_bands_and_scaling_carry_over(exceptions, tmp_path):
    values = np.full((150, 300, 3), 100, np.int16)
    options = {"dtype": "i2", "nodata": -1, "scaling": [(0.5, 1)] * 3}
    with gdal_exceptions(exceptions):
        cube = RasterCube(write(tmp_path / "a.tif", values, metadata={"quantity": "x"}, **options))
    assert cube.grid.matches(GRID) and cube.grid.crs and cube.quantity == "x"
    assert cube.bands[:2] == (Band(1, "450.5 nm", 450.5, 10, 8), BANDS[1])
    assert cube.nodata == [-1] * 3 and (cube.read(Window(0, 0, 2, 2))[0] == 51).all()


@pytest.mark.parametrize("tile", [None, (64, 64)])
@pytest.mark.parametrize(("fill", "nodata"), [(np.nan, np.nan), (0, None), (0, 0)])
def test_blocks_of_nodata_leave_no_gaps_in_the_file(fill, nodata, tile, tmp_path):
    values = np.full((150, 300, 3), fill, np.float32)
    dataset = gdal.Open(write(tmp_path / "a.tif", values, tile, nodata=nodata))
    for band in map(dataset.GetRasterBand, (1, 2, 3)):
        width, height = band.GetBlockSize()
        for row, col in np.ndindex(-(-150 // height), -(-300 // width)):
            assert band.GetMetadataItem(f"BLOCK_OFFSET_{col}_{row}", "TIFF")


def test_reading_and_writing_leave_gdal_as_they_found_it(tmp_path):
    def state():
        keys = ("GTIFF_DIRECT_IO", "GDAL_ONE_BIG_READ", "VRT_SHARED_SOURCE")
        return gdal.GetCacheMax(), gdal.GetUseExceptions(), [gdal.GetConfigOption(k) for k in keys]

    set_thread_option("GTIFF_DIRECT_IO", "NO")
    try:
        before, cached = state(), gdal.GetCacheUsed()
        path = write(tmp_path / "a.tif", np.ones((150, 300, 3), "f4"), compress=True)
        with RasterCube(path) as cube:
            cube.read(Window(0, 0, 150, 300))
            assert gdal.GetCacheUsed() <= cached
        assert state() == before
    finally:
        set_thread_option("GTIFF_DIRECT_IO", None)


@pytest.mark.parametrize(
    ("labels", "dtype"),
    [(["<b>&", "논", "=1+1"], "u1"), (["1", "7", "255"], "u2"), (["3", "5", "70000"], "u4")],
)
def test_a_class_map_keeps_its_legend_without_its_sidecars(labels, dtype, tmp_path):
    legend, path = Legend.of(labels), str(tmp_path / "map.tif")
    values = np.array([[*legend.values, 0, legend.nodata]], legend.dtype)
    with ClassMapWriter(path, Grid((1, 5)), legend) as sink:
        sink.write(Window(0, 0, 1, 5), values)
    for sidecar in set(tmp_path.iterdir()) - {tmp_path / "map.tif"}:
        sidecar.unlink()
    cube = RasterCube(path)
    assert cube.dtype == dtype and cube.nodata == [np.iinfo(dtype).max]
    assert read_legend(cube, legend.values) == legend


def test_values_of_one_band_beside_the_swath_do_not_set_its_stretch(tmp_path):
    values = np.zeros((10, 10, 3), np.uint16)
    values[:, :5] = np.arange(700, 1200, 10).reshape(10, 5, 1)
    values[:, 5:, 0] = 1
    bands = [Band(number) for number in (1, 2, 3)]
    with RasterWriter(
        str(tmp_path / "a.tif"), Grid((10, 10)), bands, dtype="u2", nodata=0
    ) as writer:
        writer.write(Window(0, 0, 10, 10), values)
    assert (tmp_path / "a.qml").read_text().count("<minValue>709.8") == 3
