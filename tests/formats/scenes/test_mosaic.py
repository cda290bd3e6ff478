"""A mosaic of a scene's parts is that scene again, and balancing undoes a gain and an offset."""

import numpy as np
import pytest
from osgeo import gdal

from bandsmith import api
from bandsmith.core.data import scene_series
from bandsmith.core.engine.stream import limits
from bandsmith.formats.raster.cube import RasterCube
from support.band_files import write_bands
from support.data import real
from support.dated_scenes import CENTRES, ground, placed, read_scaled, write_dates, write_scene
from support.downloads import sample


def overlapping_parts(path, folder):
    cols, rows = (getattr(gdal.Open(str(path)), f"Raster{axis}Size") for axis in "XY")
    windows = [[cols // 3, 0, cols - cols // 3, rows], [0, 0, 2 * cols // 3, rows]]
    # GDAL 3.3 drops the scale when it copies hundreds of bands to a GeoTIFF.
    ending = "vrt" if gdal.Open(str(path)).RasterCount > 100 else "tif"
    parts = [str(folder / f"part{number}.{ending}") for number in (1, 2)]
    for part, window in zip(parts, windows):
        gdal.Translate(part, str(path), srcWin=window)
    return parts


def assert_same_scene(path, original):
    np.testing.assert_array_equal(read_scaled(path), read_scaled(original))
    with RasterCube(str(path)) as cube, RasterCube(str(original)) as wanted:
        assert cube.grid.matches(wanted.grid)
        for member in ("scaling", "nodata", "stored_type", "flagged", "quantity", "class_names"):
            assert getattr(cube, member) == getattr(wanted, member)
        for member in ("wavelength", "fwhm", "name"):
            assert [getattr(b, member) for b in cube.bands] == [
                getattr(b, member) for b in wanted.bands
            ]
        for key in ("sensor", "acquisition_date", "sun_elevation"):
            assert cube.metadata.get(key) == wanted.metadata.get(key)


@pytest.mark.parametrize(
    "product",
    [
        "landsat-c2-l2/LC08_L2SP_008059_20191201_20200825_02_T1",
        "sentinel2-l2a/S2A_29RKH_20200219_0_L2A",
        "neon/ex.h5",
    ],
)
def test_two_overlapping_parts_of_an_import_give_that_import(tmp_path, product):
    api.import_product(sample(product), output=tmp_path / "whole.tif")
    api.mosaic(overlapping_parts(tmp_path / "whole.tif", tmp_path), output=tmp_path / "out.tif")
    assert_same_scene(tmp_path / "out.tif", tmp_path / "whole.tif")


def test_a_class_map_keeps_its_legend_and_refuses_another(tmp_path):
    scene, labels = write_dates(tmp_path, ground(1))[0], np.indices((12, 16))[1] // 8 + 1
    for name, codes in (("map", labels), ("other", labels + 1)):
        api.classify(scene, codes, method="mindistance", output=tmp_path / f"{name}.tif")
    api.mosaic(overlapping_parts(tmp_path / "map.tif", tmp_path), output=tmp_path / "out.tif")
    assert_same_scene(tmp_path / "out.tif", tmp_path / "map.tif")
    with pytest.raises(api.BandsmithError, match="have different classes"):
        api.mosaic([tmp_path / "map.tif", tmp_path / "other.tif"])
    with pytest.raises(api.BandsmithError, match="is a class map"):
        api.composite([tmp_path / "map.tif"], "median")


@pytest.mark.parametrize("handles", [96, 0], ids=["open", "spooled"])
def test_the_first_whole_pixel_is_on_top(tmp_path, monkeypatch, handles):
    monkeypatch.setattr(scene_series, "MAX_HANDLES", handles)
    top, below = ground(2)
    top[:, 5, 10], top[1, 6, 10], top[1, 0, 0] = 0, 0, 0
    paths = [
        write_scene(tmp_path / "2021-05-01.tif", top),
        write_scene(tmp_path / "2021-05-09.tif", below, transform=placed(4, 8)),
    ]
    expected = np.zeros((4, 16, 24))
    expected[:, 4:, 8:], expected[:, :12, :16] = below, top
    expected[:, 5:7, 10] = below[:, 1:3, 2]
    with limits(memory=10_000):
        result = api.mosaic(paths)
    np.testing.assert_array_equal(np.nan_to_num(result.values.transpose(2, 0, 1)), expected)
    assert result.dates == [None] * 4 and not result.warnings


def strips(folder, whole, changes, width, step):
    """Overlapping strips of `whole`, each with its (gain, offset)."""
    return [
        write_scene(
            folder / f"strip{n}.tif",
            np.float32(
                whole[:4, :, n * step : n * step + width] * np.reshape(gain, (-1, 1, 1)) + offset
            ),
            transform=placed(col=n * step),
        )
        for n, (gain, offset) in enumerate(changes)
    ]


def test_balancing_carries_the_first_scenes_brightness_along_a_chain(tmp_path):
    whole = ground(1, 40, 70)[0].astype(float)
    paths = strips(tmp_path, whole, [(1, 0), ([1.3, 1.2, 0.8, 1], 200), (0.7, -50)], 30, 20)
    clouded = gdal.Open(str(paths[1]), gdal.GA_Update)
    clouded.WriteArray(np.full((4, 14, 10), 9000, np.float32))  # a third of the first overlap
    del clouded
    result = api.mosaic([paths[0], paths[2], paths[1]], balance=True)
    np.testing.assert_allclose(result.values.transpose(2, 0, 1), whole, atol=0.05)


def test_balancing_brings_another_real_date_nearer(tmp_path):
    first, second = (read_scaled(real(f"change/taizhou/{n}.tif"))[:4] for n in ("before", "after"))
    half = first.shape[2] // 2
    paths = [
        write_scene(tmp_path / "west.tif", np.float32(first[:, :, : half + 30])),
        write_scene(
            tmp_path / "east.tif", np.float32(second[:, :, half:]), transform=placed(col=half)
        ),
    ]
    steps = [
        np.abs(
            np.median(
                (api.mosaic(paths, balance=b).values.transpose(2, 0, 1) - first)[:, :, half + 30 :],
                axis=(1, 2),
            )
        ).mean()
        for b in (False, True)
    ]
    assert steps[1] < steps[0] / 5


def test_an_even_overlap_gives_an_offset_alone_and_none_gives_a_warning(tmp_path):
    whole = ground(1, 40, 50)[0].astype(float)
    noise = np.random.default_rng(0).normal(size=(2, 4, 40, 10))
    whole[:, :, 20:30] = 500 + noise[0]
    paths = strips(tmp_path, whole, [(1, 0)], 30, 20)
    east = np.concatenate([500 + 3 * noise[1], whole[:, :, 30:]], axis=2) + 80
    paths.append(write_scene(tmp_path / "east.tif", np.float32(east), transform=placed(col=20)))
    paths.append(write_scene(tmp_path / "beside.tif", ground(1)[0], transform=placed(col=50)))
    result = api.mosaic(paths, balance=True)
    np.testing.assert_allclose(result.values[:, :50].transpose(2, 0, 1), whole, atol=0.5)
    assert ["'beside' shares too few" in warning for warning in result.warnings] == [True]


def test_stacks_of_different_dates_are_refused(tmp_path):
    paths = write_dates(tmp_path, ground(3))
    for name, chosen in (("a", paths[:2]), ("b", paths[1:])):
        api.stack_bands(chosen, output=tmp_path / f"{name}.tif")
    assert len(set(api.mosaic([tmp_path / "a.tif"] * 2).dates)) == 2
    with pytest.raises(api.BandsmithError, match="stacks of different dates"):
        api.mosaic([tmp_path / "a.tif", tmp_path / "b.tif"])


def test_wavelengths_come_from_the_first_scene_that_has_them(tmp_path):
    bare = write_bands(tmp_path / "bare.tif", ground(1)[0])
    assert api.mosaic([bare, *write_dates(tmp_path, ground(1))]).wavelengths == list(CENTRES)


def test_a_scene_across_the_180th_meridian_needs_a_local_crs(tmp_path):
    place = {"transform": (300_000, 10_000, 0, 7_700_000, 0, -10_000), "epsg": 32601}
    scene = write_scene(tmp_path / "chukotka.tif", ground(1)[0], **place)
    assert max(api.mosaic(scene, crs=32660).values.shape) < 20
    with pytest.raises(api.BandsmithError, match="crosses the 180° meridian"):
        api.mosaic(scene, crs=4326)
