"""Sentinel-2: the real samples, and simulated tiles in real and plain metadata."""

import json
import shutil
import zipfile

import numpy as np
import pytest
from osgeo import gdal

from bandsmith import api
from benchmarks.simulated_downloads import METRES, TILE_CORNER, TILE_EPSG, write_safe
from benchmarks.simulated_products import write_image
from support.downloads import at, copied, counts, one, sample, stored, transform_of

L1C = "sentinel2-l1c/S2A_MSIL1C_20180629T000241_N0206_R030_T56JMM_20180629T012042.zip"
L2A = "sentinel2-l2a-assembled/S2A_MSIL2A_20230625T234621_N0509_R073_T01WCS_20230626T022157.SAFE"
EARTH_SEARCH = "sentinel2-l2a/S2A_29RKH_20200219_0_L2A"
NUMBERS = {band: 1100 + 100 * place for place, band in enumerate(METRES)}


def level_planes(band):
    """Each band has one value of its own. The sky is clear."""
    side = 240 // METRES[band]
    return np.full((side, side), 4 if band == "SCL" else NUMBERS[band], np.uint16)


def tile(folder, metadata="", **changed):
    def planes(band):
        return changed[band] if band in changed else level_planes(band)

    return write_safe(folder, planes, metadata, ".tif")


def test_real_l1c_from_its_zip_its_folder_and_any_file(tmp_path):
    found = api.import_product(sample(L1C))
    assert [at(found, 100, 200, nm) for nm in (665, 833)] == pytest.approx([0.0723, 0.1545])
    names = "B1 B2 B3 B4 B5 B6 B7 B8 B8A B9 B10 B11 B12"
    assert [name.split()[0] for name in found.names] == names.split()
    assert found.metadata["reflectance_at"] == "top of atmosphere" and found.cloud_cover == 0
    assert found.fwhm[0] == 20  # MAX less MIN is 44
    with zipfile.ZipFile(sample(L1C)) as archive:
        archive.extractall(tmp_path)
    for path in (
        tmp_path,
        *(one(tmp_path, n) for n in ("MTD_MSIL1C.xml", "*B8A.jp2", "star_bg.jpg")),
    ):
        np.testing.assert_array_equal(api.import_product(path).values, found.values)


def test_real_l2a_with_and_without_the_offset_agree():
    safe, folder = api.import_product(sample(L2A)), api.import_product(sample(EARTH_SEARCH))
    for found in (safe, folder):
        assert at(found, 100, 200, 665) == pytest.approx(0.2975)
        assert len(found.names) == 12 and found.values.shape[:2] == (366, 366)
        assert found.clouds[2, 302] == 2 and np.isnan(found.values[2, 302]).all()  # SCL (151, 1)
    np.testing.assert_allclose(safe.values, folder.values, atol=1e-6)
    assert folder.cloud_cover == pytest.approx(0.0405, abs=0.001)  # as its own metadata says
    assert float(safe.metadata["sun_elevation"]) == pytest.approx(90 - 45.5892458)
    for name in ("B02.tif", "*.json"):
        again = api.import_product(one(sample(EARTH_SEARCH), name))
        np.testing.assert_array_equal(again.values, folder.values)


@pytest.mark.parametrize(
    ("pattern", "offset", "red"),
    [
        ("*T07HFE*/MTD_MSIL2A.xml", 0, 664.6),
        ("*T33XWJ*/MTD_MSIL2A.xml", -0.1, 665.0),
        ("*T38SLG*/MTD_MSIL2A.xml", -0.1, 666.5),
        ("*T33TTG*/MTD_MSIL1C.xml", -0.1, 666.5),
    ],
)
def test_the_offset_is_that_of_the_metadata(tmp_path, pattern, offset, red):
    found = api.import_product(tile(tmp_path, str(one(sample(""), pattern))))
    expected = [NUMBERS[name.split()[0]] / 1e4 + offset for name in found.names]
    assert found.values[5, 5] == pytest.approx(expected, abs=1e-6) and found.wavelengths[3] == red


def test_offsets_go_by_band_id_where_b8a_is_8_and_not_by_the_date(tmp_path):
    path = tile(tmp_path) / "MTD_MSIL2A.xml"
    text = path.read_text().replace("2024-06-01", "2017-06-01")
    path.write_text(text.replace('"8">-1000', '"8">-500').replace('"11">-1000', '"11">-200'))
    found = api.import_product(path)
    assert [at(found, 0, 0, nm) for nm in (833, 864, 1610)] == pytest.approx([0.08, 0.14, 0.2])


def test_scene_classes_fill_and_saturation(tmp_path):
    classes, red = np.tile(np.arange(12, dtype=np.uint8), (12, 1)), level_planes("B4")
    red[0, 8], red[1, 8] = 0, 65535
    found = api.import_product(safe := tile(tmp_path, SCL=classes, B4=red))
    assert found.clouds[4, ::2].tolist() == [255, 255, 1, 4, 1, 1, 1, 1, 2, 2, 3, 5]
    assert np.flatnonzero(np.isfinite(found.values[4, ::2, 0])).tolist() == [2, 4, 5, 6, 7, 11]
    assert np.isnan(found.values[:2, 8, 3]).all() and np.isfinite(found.values[:2, 8, 2]).all()
    assert found.cloud_cover == pytest.approx(0.3)
    whole = api.import_product(safe, mask_clouds=False)
    assert np.isfinite(whole.values[4]).all() and whole.cloud_cover == found.cloud_cover


def test_coarse_bands_are_repeated_and_fine_ones_averaged(tmp_path):
    red, edge, classes = (
        counts(24, 24, dtype=np.uint16),
        counts(12, 12, dtype=np.uint16),
        level_planes("SCL"),
    )
    red[0, 0], classes[11, 11] = 0, 9
    safe = tile(tmp_path, B4=red, B5=edge, SCL=classes)
    fine = api.import_product(safe, mask_clouds=False)
    np.testing.assert_allclose(
        fine.values[..., 4], np.kron(edge, np.ones((2, 2))) / 1e4 - 0.1, atol=1e-6
    )
    coarse = api.import_product(safe, resolution=60)
    means = np.nanmean(np.where(red, red, np.nan).reshape(4, 6, 4, 6), axis=(1, 3)) / 1e4 - 0.1
    means[3, 3] = np.nan  # one cloudy pixel spoils the cell
    np.testing.assert_allclose(coarse.values[..., 3], means, atol=0.51e-4)
    x, y = TILE_CORNER
    part = api.import_product(safe, mask_clouds=False, extent=(x + 35, y - 150, x + 100, y - 12))
    np.testing.assert_array_equal(part.values, fine.values[1:15, 3:10])
    assert transform_of(part, tmp_path) == (x + 30, 10, 0, y - 10, 0, -10)


def test_a_coarser_copy_serves_its_resolution_but_hides_no_lost_band(tmp_path):
    safe = copied(L2A, tmp_path)
    one(safe, "*B04_10m.jp2").unlink()
    with pytest.raises(api.BandsmithError, match="missing .1.: B04"):
        api.import_product(safe)
    safe = tile(tmp_path)
    copy = one(safe, "*B05_20m.tif").with_name("T32UQD_20240601T101559_B04_20m.tif")
    transform = (TILE_CORNER[0], 20, 0, TILE_CORNER[1], 0, -20)
    write_image(copy, np.full((12, 12), 4000, np.uint16), transform, TILE_EPSG)
    reds = [at(api.import_product(safe, resolution=metres), 0, 0, 665) for metres in (10, 20)]
    assert reds == pytest.approx([0.04, 0.3])


def test_l1c_clouds_from_a_raster_and_from_polygons(tmp_path):
    safe = tile(tmp_path)
    (safe / "MTD_MSIL2A.xml").rename(safe / "MTD_MSIL1C.xml")
    shutil.copy(one(safe, "*B09*"), safe / "T32UQD_20240601T101559_B10.tif")
    (x, y), flags = TILE_CORNER, np.zeros((3, 4, 4), np.uint8)

    def square(kind, left):
        ring = [(left, y), (left + 60, y), (left + 60, y - 60), (left, y - 60), (left, y)]
        points = " ".join(f"{east} {north}" for east, north in ring)
        return (
            f"<eop:MaskFeature><eop:maskType>{kind}</eop:maskType><gml:Polygon><gml:posList "
            f'srsDimension="2">{points}</gml:posList></gml:Polygon></eop:MaskFeature>'
        )

    mask = f"<eop:Mask>{square('OPAQUE', x)}{square('CIRRUS', x + 60)}</eop:Mask>"
    (safe / "MSK_CLOUDS_B00.gml").write_text(mask)
    found = api.import_product(safe)
    assert found.clouds[0, ::6].tolist() == [2, 3, 1, 1] and found.cloud_cover == 2 / 16
    flags[[0, 1, 2], 0, [3, 2, 1]] = 1
    write_image(safe / "MSK_CLASSI_B00.jp2", flags, (x, 60, 0, y, 0, -60), TILE_EPSG)
    assert api.import_product(safe).clouds[0, ::6].tolist() == [1, 5, 3, 2]


def band_folder(folder, value, item=None, offset=0):
    for band in METRES:
        path = folder / ((band if len(band) == 3 else f"B0{band[1]}") + ".tif")
        if band != "B10":
            write_image(path, np.full((6, 6), 4 if band == "SCL" else value, np.uint16))
            dataset = gdal.Open(str(path), gdal.GA_Update)
            dataset.GetRasterBand(1).SetOffset(offset)
            del dataset
    if item is not None:
        properties = {"s2:processing_baseline": "05.09", **item}
        (folder / "S2B_33UXP_20250302_0_L2A.json").write_text(
            json.dumps({"properties": properties})
        )
    return folder


@pytest.mark.parametrize(
    ("value", "item", "offset", "expected", "warns"),
    [
        (2500, {"earthsearch:boa_offset_applied": True}, 0, 0.25, False),
        (
            2500,
            {"earthsearch:boa_offset_applied": False},
            0,
            0.15,
            True,
        ),  # bright: nothing confirms it
        (300, {"earthsearch:boa_offset_applied": False}, 0, 0.03, True),  # the flag is wrong
        (2500, {"s2:processing_baseline": "03.01"}, 0, 0.25, False),
        (2500, None, -0.1, 0.15, False),  # Collection 1 states it in the files
        (300, None, 0, 0.03, False),
    ],
)
def test_the_offset_of_earth_search(tmp_path, value, item, offset, expected, warns):
    found = api.import_product(band_folder(tmp_path, value, item, offset))
    assert found.values[0, 0] == pytest.approx(expected) and bool(found.warnings) == warns


def test_an_offset_that_cannot_be_told_is_not_guessed(tmp_path):
    with pytest.raises(api.BandsmithError, match="offset. Put the scene's JSON"):
        api.import_product(band_folder(tmp_path, 2500))


def test_a_cut_off_band_is_named(tmp_path):
    path = one(copied(L2A, tmp_path), "*B08_10m.jp2")
    assert stored(path).any()
    path.write_bytes(path.read_bytes()[:60_000])
    with pytest.raises(api.BandsmithError, match="B08_10m.jp2' is truncated"):
        api.import_product(path)
