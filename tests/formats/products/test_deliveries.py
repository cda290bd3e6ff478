"""Simulated products as other services deliver them: AWS, a browser, NASA's subsets and orders."""

import json
import shutil

import numpy as np
import pytest

from bandsmith import api
from bandsmith.core.prepare.sensors import MSI_BANDS
from bandsmith.formats.products.recognise import downloads_in
from support.band_files import FOUR, SPECTRA, counts, reflectance, write_bands

CROP = pytest.approx([0.04, 0.08, 0.05, 0.4], abs=1e-4)
TOP_HALF = np.repeat(np.array([1, 0], np.uint8), 72).reshape(12, 12)


def zipped(folder):
    return shutil.make_archive(str(folder), "zip", folder)


def test_an_l1c_tile_from_aws_with_its_previews_and_its_clouds_in_qi(tmp_path):
    folder = tmp_path / "0"
    for band in MSI_BANDS:
        name = f"{band if len(band) == 3 else 'B0' + band[1]}.jp2"
        write_bands(folder / name, [np.full((12, 12), 3500, np.uint16)])
        write_bands(folder / "preview" / name, [np.full((4, 4), 9, np.uint16)])
    write_bands(folder / "qi/CLASSI_B00.jp2", [TOP_HALF, TOP_HALF * 0, TOP_HALF * 0])
    (folder / "metadata.xml").write_text("<a><TILE_ID>S2B_OPER_MSI_L1C_TL_N04.00</TILE_ID></a>")
    for path in (folder, folder / "B04.jp2", folder / "metadata.xml", zipped(folder)):
        product = api.import_product(path)
        assert product.cloud_cover == 0.5 and product.values[6:] == pytest.approx(0.25)
        assert np.isnan(product.values[:6]).all() and not product.warnings
    assert len(downloads_in(folder)) == 1


@pytest.mark.parametrize("floats", [False, True])
@pytest.mark.parametrize("masked", [False, True])
def test_raw_bands_from_the_copernicus_browser(tmp_path, floats, masked):
    folder, start = tmp_path / "Browser_images", "2023-07-15-00_00_2023-07-15-23_59_Sentinel-2_L2A"
    for band in FOUR:
        plane = reflectance(band).astype(np.float32) if floats else counts(band, 1 / 65535)
        write_bands(folder / f"{start}_{band}_(Raw).tiff", [plane, 1 - TOP_HALF][: 1 + masked])
    write_bands(folder / f"{start}_True_color.tiff", [TOP_HALF] * 3)
    for path in (zipped(folder), folder / f"{start}_B04_(Raw).tiff"):
        product = api.import_product(path, mask_clouds=False)
        assert product.values[6, 1] == CROP and not product.warnings
        assert (
            np.isnan(product.values[:6]).all() == masked and str(product.dates[0]) == "2023-07-15"
        )


@pytest.mark.parametrize(
    ("kind", "words", "bands"),
    [
        ("L30", "COASTAL-AEROSOL BLUE GREEN RED NIR1 SWIR1 SWIR2", "B01 B02 B03 B04 B8A B11 B12"),
        (
            "S30",
            "COASTAL-AEROSOL BLUE GREEN RED RED-EDGE1 RED-EDGE2 RED-EDGE3 NIR-Broad NIR1 "
            "WATER-VAPOR SWIR1 SWIR2",
            " ".join(SPECTRA),
        ),
    ],
)
def test_hls_subsets_that_name_their_bands_in_words(tmp_path, kind, words, bands):
    start = f"HLS.{kind}.T16TEK.2021183T185121.v2.0"
    paths = [
        write_bands(tmp_path / f"{start}.{word}.subset.tif", [counts(band).astype(np.int16)])
        for word, band in zip(words.split(), bands.split())
    ]
    write_bands(tmp_path / f"{start}.FMASK.subset.tif", [TOP_HALF * 2])
    product, stack = api.import_product(tmp_path), api.stack_bands(sorted(paths))
    expected = pytest.approx([SPECTRA[band][0] for band in bands.split()])
    assert product.values[6, 1] == expected and product.cloud_cover == 0.5
    assert stack.values[6, 1] == expected and stack.wavelengths == product.wavelengths


def composite(folder, name="composite", asset=None):
    write_bands(folder / f"{name}.tif", [counts(band) for band in FOUR])
    write_bands(folder / f"{name}_udm2.tif", [TOP_HALF * (n == 5) for n in range(8)])
    scene = "20151119_025740_0c74"
    properties = {"instrument": "PS2", "acquired": "2015-11-19T02:57:40Z"}
    (folder / f"{scene}_metadata.json").write_text(json.dumps({"properties": properties}))
    (folder / f"{scene}_3B_AnalyticMS_metadata_clip.xml").write_text("<a/>")
    files = [{"annotations": {"planet/asset_type": asset}}] if asset else []
    (folder / "manifest.json").write_text(json.dumps({"files": files}))
    return folder


@pytest.mark.parametrize("name", ["composite", "2015-11-19_strip_101636_composite"])
def test_a_planet_composite(tmp_path, name):
    folder = composite(tmp_path / "order", name, "ortho_analytic_4b_sr")
    for path in (folder, folder / f"{name}.tif", folder / "manifest.json", zipped(folder)):
        product = api.import_product(path)
        assert product.values[6, 1] == CROP and product.cloud_cover == 0.5 and not product.warnings
    assert product.wavelengths == [485, 545, 630, 820] and len(downloads_in(folder)) == 1


def test_a_composite_that_may_be_radiance_or_anyones(tmp_path):
    assert "SCALING" in api.import_product(composite(tmp_path / "a")).warnings[0]
    with pytest.raises(api.BandsmithError, match="ortho_analytic_4b, which cannot"):
        api.import_product(composite(tmp_path / "b", asset="ortho_analytic_4b"))
    with pytest.raises(api.BandsmithError, match="not recognised"):
        api.import_product(write_bands(tmp_path / "c/composite.tif", [counts(b) for b in FOUR]))
