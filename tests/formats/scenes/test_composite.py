"""Composites of files equal a plain loop, whatever grids, scales and masks the files have."""

from datetime import date
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

from bandsmith import api
from bandsmith.core.data import scene_series
from bandsmith.core.engine.stream import limits
from support.band_files import write_bands
from support.data import real
from support.dated_scenes import (
    CENTRES,
    ground,
    placed,
    read_scaled,
    write_dates,
    write_scene,
    write_zip,
)
from support.naive_composites import naive_composite

METHODS = ["medoid", "median", "greenest", "latest"]
SCL_CLEAR = (2, 4, 5, 6, 7, 11)


def planes_of(result):
    return result.values.transpose(2, 0, 1)


def write_masks(folder, masks, **options):
    return [write_bands(folder / f"mask{n}.tif", [m], **options) for n, m in enumerate(masks)]


@pytest.mark.parametrize("way", ["whole", "in small blocks", "spooled"])
@pytest.mark.parametrize("method", METHODS)
def test_a_composite_equals_a_plain_loop(tmp_path, monkeypatch, method, way):
    values = ground(7)
    scl = np.random.default_rng(0).choice(np.uint8([3, 4, 5, 8, 9]), (7, 12, 16))
    scl[:, 0, 0], values[2, 1, 5] = 9, 0
    clear = np.isin(scl, SCL_CLEAR) & values.all(axis=1)
    paths, masks = write_dates(tmp_path, values, scaling=(0.25, 10)), write_masks(tmp_path, scl)
    if way == "spooled":
        monkeypatch.setattr(scene_series, "MAX_HANDLES", 0)
    with limits(memory=192 << 20 if way == "whole" else 30_000):
        result = api.composite(paths[::-1], method, masks=masks[::-1])
    expected, places = naive_composite(values * 0.25 + 10, clear, method, red=2)
    np.testing.assert_array_equal(planes_of(result), expected)
    np.testing.assert_array_equal(result.count, clear.sum(axis=0))
    if method != "median":
        np.testing.assert_array_equal(result.date, np.where(places < 0, 0, 20210501 + places))
    assert result.never_clear == (~clear.any(axis=0)).sum() > 0
    assert f"{result.never_clear} pixels" in result.warnings[0]
    assert result.wavelengths == list(CENTRES) and result.dates == [None] * 4


@pytest.mark.parametrize("method", METHODS)
def test_a_year_of_romania_equals_a_plain_loop(method):
    folder = Path(real("romania_series/dates.csv")).parent
    result = api.composite(
        folder / "images", method, masks=folder / "scl", start="2019-01-01", end=date(2019, 12, 31)
    )
    values, scl = (
        np.array(
            [gdal.Open(str(path)).ReadAsArray() for path in sorted(folder.glob(f"{n}/2019*.tif"))]
        )
        for n in ("images", "scl")
    )
    clear = np.isin(scl, SCL_CLEAR) & values.all(axis=1)
    np.testing.assert_array_equal(
        planes_of(result), naive_composite(values, clear, method, 1, 2)[0]
    )


def test_one_raster_whose_bands_are_dates_gives_its_greenest_value():
    ndvi, cloud = (real(f"slovenia/series/{name}.tif") for name in ("ndvi", "cloud"))
    result = api.composite(ndvi, "greenest", masks=cloud)
    expected = np.where(read_scaled(cloud) == 0, read_scaled(ndvi), -1).max(axis=0)
    np.testing.assert_array_equal(result.values[:, :, 0], expected)
    assert len(result.looks) == 68 and result.names == [""]


@pytest.mark.parametrize("change", [6000, 400, -250], ids=["cloud", "haze", "shadow"])
def test_the_medoid_shows_no_cloud_that_a_mask_missed(tmp_path, change):
    values = ground(5, 30, 30).astype(np.int16)
    values[0, :, 5:25, 5:25] += change
    result = api.composite(write_dates(tmp_path, values, nodata=-9999))
    assert (result.date[5:25, 5:25] != 20210501).all() and (result.date == 20210501).any()


def test_two_tiles_of_one_pass_are_one_look(tmp_path):
    values = ground(3)
    values[0] += 5000  # as two looks it would tie with the others
    west, east = values[0, :, :, :10].copy(), values[0, :, :, 6:]
    west[1, 3, 8] = 0
    paths = [
        write_scene(tmp_path / "T34TGS_20210430.tif", west),
        *write_dates(tmp_path, values[1:]),
        write_scene(tmp_path / "T35TLM_20210430.tif", east, transform=placed(col=6)),
    ]
    result = api.composite(paths, "median")
    assert (result.count == 3).all() and len(result.looks) == 3
    np.testing.assert_array_equal(planes_of(result), np.median(values, axis=0))


def test_scenes_that_all_have_one_date_are_warned_of(tmp_path):
    paths = [write_scene(tmp_path / "2024-01-05" / f"{n}.tif", v) for n, v in enumerate(ground(3))]
    assert "there is only one look" in api.composite(paths).warnings[0]


def test_a_folder_of_zips_with_and_without_the_offset_is_one_step(tmp_path):
    for number, day in enumerate(["2021-06-01", "2022-06-01", "2023-06-01"]):
        scl = np.full((12, 12), 4, np.uint8)
        scl[number], scl[11] = 9, 3
        write_zip(tmp_path / "zips", day, 1000 * (number + 1), scl, has_offset=number > 0)
    result = api.composite(tmp_path / "zips", "median")
    expected = np.repeat([0.25, 0.2, 0.15, *[0.2] * 8, np.nan], 2)
    np.testing.assert_allclose(result.values, np.tile(expected[:, None, None], (24, 12)), atol=1e-6)
    assert result.never_clear == 48 and result.names[3].startswith("B4")


def test_bands_of_other_sensors_are_matched_by_wavelength(tmp_path):
    def scene(name, centres):
        planes = np.multiply.outer(centres, np.ones((8, 8))).astype(np.uint16)
        return write_scene(tmp_path / name, planes, centres)

    etm, oli = (485, 560, 660, 835, 1650, 2220), (2201, 1609, 865, 655, 561, 482, 443)
    result = api.composite(
        [scene("LE07_20200501.tif", etm), scene("doy2020130.tif", oli)], "latest"
    )
    assert result.wavelengths == list(etm) and result.values[0, 0].tolist() == list(oli[5::-1])


def test_other_grids_and_crss_land_on_the_same_ground(tmp_path):
    rows, cols = np.indices((60, 60))
    slope = np.array([1000 + 10 * rows + band * cols for band in range(1, 5)], np.uint16)
    first, second = write_dates(tmp_path, np.array([slope, slope]))
    warped = str(tmp_path / "2021_06_01.tif")
    gdal.Warp(warped, str(second), dstSRS="EPSG:4326", xRes=0.0005, yRes=0.0005)
    result = api.composite([first, warped], "latest", extent=_extent(5, 55))
    assert (result.date == 20210601).all()
    np.testing.assert_allclose(planes_of(result), slope[:, 5:55, 5:55], atol=20)
    api.composite([first], crs="EPSG:3857", resolution=60, output=tmp_path / "out.tif")
    written = gdal.Open(str(tmp_path / "out.tif"))
    assert written.GetSpatialRef().GetAuthorityCode(None) == "3857"
    assert written.GetGeoTransform()[1] == 60
    assert np.nanmean(read_scaled(tmp_path / "out.tif")) == pytest.approx(slope.mean(), abs=10)


def _extent(first, last):
    (west, _, _, north, _, _), (east, _, _, south, _, _) = placed(first, first), placed(last, last)
    return west, south, east, north


@pytest.mark.parametrize(
    ("dtype", "nodata"), [(np.uint8, 0), (np.uint8, 255), (np.float32, np.nan)]
)
def test_a_coarser_mask_with_any_nodata_hides_the_pixels_under_it(tmp_path, dtype, nodata):
    masks = np.zeros((2, 6, 8), dtype)
    masks[1, 2, 3] = 1
    masks = write_masks(tmp_path, masks, transform=placed(metres=60), nodata=nodata)
    result = api.composite(write_dates(tmp_path, ground(2)), masks=masks)
    assert np.argwhere(result.count != 2).tolist() == [[4, 6], [4, 7], [5, 6], [5, 7]]


def test_a_mask_among_the_bands_is_used_and_left_out(tmp_path):
    values = np.concatenate([ground(2), np.full((2, 2, 12, 16), 4, np.uint16)], axis=1)
    values[1, 4, :3], values[:, 5] = 9, 0
    names = ["B2", "B3", "B4", "B8", "SCL", "QA60"]
    paths = [write_bands(tmp_path / f"2021050{n + 1}.tif", values[n], names) for n in (0, 1)]
    result = api.composite(paths, "latest")
    assert result.names == names[:4] and result.count[:, 0].tolist() == [1] * 3 + [2] * 9


def test_masks_in_another_order_are_paired_by_their_dates(tmp_path):
    paths, clouds = write_dates(tmp_path, ground(3)), np.zeros((3, 1, 12, 16), np.uint8)
    clouds[2, 0, 0] = 1
    masks = write_dates(tmp_path / "masks", clouds)
    assert api.composite(paths, "latest", masks=masks[::-1]).date[:2, 0].tolist() == [
        20210502,
        20210503,
    ]
    with pytest.raises(api.BandsmithError, match="their dates differ"):
        api.composite(paths, masks=[masks[0], masks[0], masks[2]])


def test_floats_and_counts_mix_only_on_one_scale(tmp_path):
    values = ground(2)
    floats = write_scene(tmp_path / "20210301.tif", np.float32(values[0] / 1e4), nodata=np.nan)
    scaled = write_scene(tmp_path / "20210302.tif", values[1] + 1000, scaling=(1e-4, -0.1))
    bare = write_scene(tmp_path / "20210303.tif", values[1])
    with pytest.raises(api.BandsmithError, match=r"'20210303' holds counts.*SCALING"):
        api.composite([floats, bare])
    for result in (
        api.composite([floats, scaled], "median"),
        api.composite([floats, bare], "median", scaling="10000"),
    ):
        np.testing.assert_allclose(planes_of(result), values.mean(axis=0) / 1e4, atol=1e-6)


def test_a_given_scaling_leaves_the_downloads_beside_the_rasters_alone(tmp_path):
    download = write_zip(tmp_path, "2023-06-01", 2000, np.full((12, 12), 4, np.uint8))
    api.import_product(download, output=tmp_path / "imported.tif")
    place = gdal.Open(str(tmp_path / "imported.tif")).GetGeoTransform()
    counts = np.full((4, 24, 24), 3000, np.uint16)
    bare = write_scene(tmp_path / "20230701.tif", counts, transform=place, epsg=32632)
    result = api.composite([download, bare], "median", scaling="10000")
    np.testing.assert_allclose(result.values, np.full((24, 24, 4), 0.25), atol=1e-6)


def test_an_offset_that_only_the_later_files_hold_is_warned_of(tmp_path):
    old, new = ground(2)
    paths = [write_scene(tmp_path / "20210601.tif", old), tmp_path / "20220601.tif"]
    write_scene(paths[1], new)
    assert not api.composite(paths).warnings
    write_scene(paths[1], new + 1000)
    assert "offset of 1000" in api.composite(paths).warnings[0]


def test_empty_bands_of_a_hyperspectral_scene_do_not_empty_the_composite(tmp_path):
    values = np.tile(ground(2), (1, 8, 1, 1))
    values[:, 20] = 0
    result = api.composite(write_dates(tmp_path, values, centres=range(400, 720, 10)))
    assert (result.count == 2).all() and 600 not in result.wavelengths


def test_one_scene_is_its_own_composite_and_keeps_its_date(tmp_path):
    result = api.composite(write_dates(tmp_path, ground(1))[0])
    np.testing.assert_array_equal(planes_of(result), ground(1)[0])
    assert result.dates == [date(2021, 5, 1)] * 4 and not result.warnings


def test_scenes_with_no_date_serve_only_where_no_date_is_needed(tmp_path):
    paths = [write_scene(tmp_path / f"{name}.tif", v) for name, v in zip("abc", ground(3))]
    result = api.composite(paths)
    assert (result.count == 3).all() and result.date is None and "no date" in result.warnings[0]
    dated = {"output": tmp_path / "out.tif", "date": tmp_path / "date.tif"}
    for keywords in ({"method": "latest"}, {"end": "2021-01-01"}, {"output": dated}):
        with pytest.raises(api.BandsmithError, match=r"'a' has no date.*Put the date in"):
            api.composite(paths, **keywords)


def test_what_cannot_work_is_refused_with_its_cause_and_remedy(tmp_path):
    values, zeros = ground(2), np.zeros((2, 12, 16), np.uint8)
    paths = write_dates(tmp_path, values)
    elsewhere = write_scene(tmp_path / "2021-06-01.tif", values[0], transform=placed(col=40))
    far = write_scene(tmp_path / "2021-07-01.tif", values[0], transform=placed(9000, 9000))
    band_files = [write_bands(tmp_path / f"x_20210501_B0{n}.tif", values[0, :1]) for n in (3, 4)]
    for scenes, keywords, message in (
        ([], {}, "at least one scene"),
        ([paths[0], elsewhere], {}, "share no ground.*use 'Mosaic'"),
        ([*paths, far], {}, "so far apart.*Choose rasters of one region"),
        ([band_files[0], write_bands(tmp_path / "x_SCL.tif", zeros[:1])], {}, "named as a mask"),
        (band_files, {}, "files of different bands.*'Stack bands'"),
        (paths, {"masks": list(zeros[:1])}, r"number of masks \(1\).*one mask for each"),
        (paths, {"masks": list(zeros[:, 1:])}, "does not fit.*sizes differ.*Give a mask"),
        (paths, {"masks": paths}, "does not fit.*4 bands"),
        (paths, {"masks": write_masks(tmp_path, zeros, transform=placed(99))}, "share no ground"),
        (paths, {"masks": list(zeros + 9), "mask_kind": "scl"}, "No pixel has a clear look.*Widen"),
        (paths, {"start": "2022-01-01"}, "run from 2021-05-01 to 2021-05-02. Change the start"),
        (paths, {"start": "2021-05-02", "end": "2021-05-01"}, "is after the end"),
        (paths, {"start": "05/01/2021"}, "is not a date"),
        (paths, {"crs": "nowhere"}, "not a known CRS"),
        (paths, {"crs": "EPSG:1"}, "not a known CRS"),
        (paths, {"dates": ["2021-05-01"]}, "a date for each scene"),
        (list(values.transpose(0, 2, 3, 1)), {"method": "greenest"}, "red and a near-infrared"),
    ):
        with pytest.raises(api.BandsmithError, match=message):
            api.composite(scenes, **keywords)
    assert "shares no ground with the other" in api.composite([*paths, elsewhere]).warnings[0]
