"""A mask turns what it covers into nodata, and leaves everything else as it was."""

import shutil

import numpy as np
import pytest
from osgeo import gdal
from scipy import ndimage

from bandsmith import api
from bandsmith.core.engine.stream import limits
from support.band_files import write_bands
from support.data import real
from support.dated_scenes import CENTRES, ground, placed, read_scaled, write_dates, write_scene
from support.downloads import sample


def is_masked(result):
    return np.isnan(result.values).all(axis=2)


@pytest.mark.parametrize("memory", [20_000, 192 << 20])
@pytest.mark.parametrize("buffer", [0, 3])
def test_the_buffer_grows_cloud_but_not_the_edge_of_the_swath(tmp_path, buffer, memory):
    values, scl = ground(1, 40, 50)[0], np.full((20, 25), 4, np.uint8)
    scl[5, 5], scl[12, 24], scl[:, 0] = 9, 3, 0
    scene = write_scene(tmp_path / "2021-05-01.tif", values, scaling=(1e-4, -0.1))
    mask = write_bands(tmp_path / "mask.tif", [scl], transform=placed(metres=60), nodata=0)
    with limits(memory=memory):
        result = api.apply_mask(scene, mask, buffer=buffer, output=tmp_path / "out.tif")
    fine = scl.repeat(2, 0).repeat(2, 1)
    hidden = (ndimage.distance_transform_edt(np.isin(fine, (0, 4))) <= buffer) | (fine == 0)
    written = gdal.Open(str(tmp_path / "out.tif"))
    np.testing.assert_array_equal(written.ReadAsArray(), np.where(hidden, 0, values))
    assert written.GetRasterBand(4).GetOffset() == -0.1 and result.wavelengths == list(CENTRES)
    assert result.masked_share == hidden.mean() and str(result.dates[0]) == "2021-05-01"


def test_a_scene_with_no_nodata_value_loses_no_value():
    scene, mask = np.arange(256, dtype=np.uint8).reshape(16, 16), np.eye(16, dtype=bool)
    for invert in (False, True):
        values = api.apply_mask(scene, mask, invert=invert).values[:, :, 0]
        np.testing.assert_array_equal(values, np.where(mask != invert, np.nan, scene))


def test_a_real_fmask_is_read_as_one():
    scene, mask = (real(f"chiapas/{name}_2002-04-16.tif") for name in ("scene", "fmask"))
    expected = np.isin(gdal.Open(mask).ReadAsArray(), (2, 4))
    np.testing.assert_array_equal(is_masked(api.apply_mask(scene, mask)), expected)


@pytest.mark.parametrize(
    ("product", "mask"),
    [
        ("landsat-c2-l2/LC08_L2SP_008059_20191201_20200825_02_T1", "*QA_PIXEL*"),
        ("sentinel2-l2a/S2A_29RKH_20200219_0_L2A", "SCL*"),
    ],
)
def test_a_products_mask_and_its_cloud_map_mask_as_its_import_does(tmp_path, product, mask):
    paths = {name: tmp_path / f"{name}.tif" for name in ("output", "clouds")}
    api.import_product(sample(product), mask_clouds=False, output=paths)
    expected = api.import_product(sample(product)).values
    shutil.copyfile(
        next(sample(product).glob(mask)), tmp_path / "a.tif"
    )  # a name that says nothing
    for path in (tmp_path / "a.tif", paths["clouds"]):
        np.testing.assert_array_equal(api.apply_mask(paths["output"], path).values, expected)


def test_each_date_of_a_stack_gets_its_own_mask():
    ndvi, cloud = (real(f"slovenia/series/{name}.tif") for name in ("ndvi", "cloud"))
    expected = np.where(read_scaled(cloud) == 0, read_scaled(ndvi), np.nan)
    np.testing.assert_array_equal(api.apply_mask(ndvi, cloud).values.transpose(2, 0, 1), expected)


def test_a_doubtful_mask_is_warned_of(tmp_path):
    scene, zeros = write_dates(tmp_path, ground(1))[0], np.zeros((1, 12, 8), np.uint8)
    result = api.apply_mask(scene, write_bands(tmp_path / "m_2021-06-01.tif", zeros))
    assert "another date" in result.warnings[0] and "covers only 50%" in result.warnings[1]
    assert is_masked(result)[0].tolist() == [False] * 8 + [True] * 8
    result = api.apply_mask(scene, np.ones((12, 16)), mask_kind="nonzero")
    assert "No pixel with data is left" in result.warnings[0]
    with pytest.raises(api.BandsmithError, match="either 'mask' or 'areas'"):
        api.apply_mask(scene)
