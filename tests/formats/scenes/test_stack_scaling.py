"""Band files become the same reflectance whether they are stacked or imported, or draw a warning."""

import json
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from bandsmith import api
from benchmarks.simulated_downloads import METRES, write_safe
from benchmarks.simulated_products import simulate_hyperion, simulate_landsat, write_landsat
from support.band_files import (
    FOUR,
    LANDSAT,
    NDVI,
    S2,
    SAFE,
    SPECTRA,
    TILE,
    band_files,
    counts,
    reflectance,
    stacked_ndvi,
    write_bands,
)
from support.data import real
from support.downloads import sample, write_enmap

RIGHT = ([pytest.approx(NDVI, abs=1e-3)], [])
HLS = "HLS.{}.T16TEK.2021183T185121.v2.0"
OLI = ["B02", "B03", "B04", "B05"]


def with_offset(band):
    return counts(band, offset=-0.1)


def landsat_counts(band):
    return counts(band, 2.75e-5, -0.2)


def floats(band):
    return reflectance(band).astype(np.float32)


def write_item(folder, name="item.json", **properties):
    item = {"datetime": "2023-07-15T16:38:39Z", "s2:processing_baseline": "05.09", **properties}
    (folder / name).write_text(json.dumps({"properties": item}))


def both_ways(folder, **options):
    """The stack and the import of a folder's band files, without the warning of a missing mask."""
    imported = api.import_product(folder, mask_clouds=False, allow_missing=True, **options)
    imported.warnings[:] = [text for text in imported.warnings if "Missing bands" not in text]
    return api.stack_bands(sorted(folder.glob("*.tif")), **options), imported


@pytest.mark.parametrize("name", [LANDSAT + "_SR_B{}", "LE07_CU_021008_20230715_02_SR_B{}_clip"])
def test_landsat_level_2_bands_get_their_scale_and_offset(tmp_path, name):
    first = 2 if "LC08" in name else 1
    paths = band_files(tmp_path, [name.format(first + i) for i in range(4)], values=landsat_counts)
    assert stacked_ndvi(tmp_path, paths) == RIGHT
    assert api.stack_bands(paths).values[6, 1] == pytest.approx([0.04, 0.08, 0.05, 0.4], abs=2e-5)


@pytest.mark.parametrize("simulate", [simulate_landsat, simulate_hyperion])
def test_level_1_bands_get_the_calibration_of_their_mtl_or_a_warning(tmp_path, simulate):
    mtl = simulate(tmp_path, (40, 30))
    paths = [
        p for p in sorted(mtl.parent.glob("*_B*.TIF")) if p.stem.count("B04") or p.stem[-1] in "45"
    ]
    stack, imported = api.stack_bands(paths), api.import_product(mtl, mask_clouds=False)
    columns = [imported.wavelengths.index(nm) for nm in stack.wavelengths]
    np.testing.assert_allclose(stack.values[20, 15], imported.values[20, 15, columns], rtol=1e-6)
    assert len(columns) > 1 and not stack.warnings
    mtl.unlink()
    assert "put the product's MTL file beside" in api.stack_bands(paths).warnings[0]


def test_the_images_of_enmap_and_planetscope_get_their_products_scaling(tmp_path):
    planes = np.array([counts(band) for band in FOUR], np.int16)
    write_enmap(tmp_path, planes, [490, 560, 665, 842])
    planet = write_bands(tmp_path / "20240429_101010_12_2424_3B_AnalyticMS_SR.tif", planes)
    for image in (next(tmp_path.glob("*IMAGE.TIF")), planet):
        assert api.stack_bands(image).values[6, 1] == pytest.approx([0.04, 0.08, 0.05, 0.4])


def test_real_band_files_stack_to_their_import():
    for folder, pattern in (
        ("landsat-c2-l2", "LC08*098084*/*SR_B?.TIF"),
        ("sentinel2-l2a-assembled", "**/*_B0[48]_10m.jp2"),
    ):
        paths = sorted(sample(folder).glob(pattern))
        stack, imported = api.stack_bands(paths), api.import_product(paths[0], mask_clouds=False)
        columns = [imported.wavelengths.index(nm) for nm in stack.wavelengths]
        np.testing.assert_array_equal(stack.values, imported.values[:, :, columns])
        assert not stack.warnings


@pytest.mark.parametrize("told_by", ["folder", "item", "tile", "files"])
def test_sentinel_2s_offset_is_removed_wherever_it_is_stated(tmp_path, told_by):
    folder = tmp_path / (SAFE if told_by == "folder" else "bands")
    for band in FOUR:
        scaling = (1e-4, -0.1) if told_by == "files" else None
        write_bands(folder / f"{TILE}_{band}_10m.tif", [with_offset(band)], scaling=scaling)
    if told_by == "item":
        write_item(folder)
    if told_by == "tile":
        (folder / "metadata.xml").write_text("<a><TILE_ID>S2A_OPER_MSI_L2A_TL_N05.09</TILE_ID></a>")
    for result in both_ways(folder):
        assert result.values[6, 1] == pytest.approx([0.04, 0.08, 0.05, 0.4], abs=1e-6)
        assert not result.warnings


def test_each_date_has_its_own_offset_and_another_dates_metadata_is_not_used(tmp_path):
    new = band_files(tmp_path, TILE + "_{}", values=with_offset)
    old = band_files(tmp_path, "T16TEK_20200715T163839_{}")
    write_item(tmp_path, "S2A_16TEK_20230715_0_L2A.json")
    assert stacked_ndvi(tmp_path, new + old) == (RIGHT[0] * 2, [])
    other = band_files(tmp_path, "T16TEK_20220715T163839_{}", values=with_offset)
    assert "do not tell whether" in stacked_ndvi(tmp_path, other)[1][0]


def test_band_files_in_a_safe_follow_its_metadata(tmp_path):
    safe = write_safe(
        tmp_path, lambda b: np.full((240 // METRES[b],) * 2, 3500, np.uint16), "", ".tif"
    )
    stack = api.stack_bands(sorted(safe.rglob("*_B0[458]_*.tif")))
    assert stack.values[0, 0] == pytest.approx([0.25] * 3) and not stack.warnings


@pytest.mark.parametrize("name", ["{}", TILE + "_{}", HLS.format("S30") + ".{}.subset"])
@pytest.mark.parametrize("floated", [FOUR, ["B08"]], ids=["all", "one"])
def test_reflectance_is_not_scaled_again(tmp_path, name, floated):
    bands = [*FOUR, "B8A"]
    band_files(tmp_path, name, bands, lambda b: floats(b) if b in [*floated, "B8A"] else counts(b))
    for result in both_ways(tmp_path):
        assert result.values[6, 1] == pytest.approx([0.04, 0.08, 0.05, 0.4, 0.43], abs=1e-6)
        assert not result.warnings


def test_reflectance_under_a_stale_scale_and_in_a_landsat_product_is_not_scaled_again(tmp_path):
    for band in FOUR:
        path = tmp_path / "a" / f"{HLS.format('S30')}.{band}.tif"
        write_bands(path, [floats(band)], scaling=(1e-4, 0))
    for result in both_ways(tmp_path / "a"):
        assert result.values[6, 1, 3] == pytest.approx(0.4)
    mtl = write_landsat(tmp_path / "b", lambda _: floats("B08"), level=2)
    assert api.import_product(mtl, mask_clouds=False).values[6, 1] == pytest.approx(0.4)


@pytest.mark.parametrize("dark", [["B01"], ["B01", "B09"], ["B12"], ["B02", "B12"]])
def test_a_few_dark_bands_do_not_overrule_the_metadata(tmp_path, dark):
    def values(band):
        plane = np.full((12, 12), 3500, np.uint16)
        plane[0] = 700 if band in dark else 3500
        return plane

    band_files(tmp_path, TILE + "_{}", SPECTRA, values)
    write_item(tmp_path)
    for result in both_ways(tmp_path):
        assert result.values[6, 1] == pytest.approx(0.25) and "SCALING" in result.warnings[0]


@pytest.mark.parametrize(
    ("values", "item", "scaling"),
    [
        (lambda b: counts(b) + 2000, {}, "10000"),  # a bright scene, with the offset removed
        (counts, {}, "10000"),
        (with_offset, {"earthsearch:boa_offset_applied": True}, "10000+1000"),
        (lambda b: counts(b, 1 / 65535), {"s2:processing_baseline": "03.01"}, "65535"),
        (lambda b: (counts(b) // 20).astype(np.uint8), {"s2:processing_baseline": "03.01"}, "none"),
    ],
)
def test_thin_or_contrary_evidence_names_the_parameter_that_settles_it(
    tmp_path, values, item, scaling
):
    band_files(tmp_path, TILE + "_{}", values=values)
    write_item(tmp_path, **item)
    assert all("(SCALING)" in result.warnings[0] for result in both_ways(tmp_path))
    stored = float(values("B08")[6, 1])
    expected = {"10000": stored / 1e4, "none": stored}.get(scaling, 0.4)
    for result in both_ways(tmp_path, scaling=scaling):
        assert result.values[6, 1, 3] == pytest.approx(expected, abs=1e-4) and not result.warnings


def test_landsat_bands_that_were_harmonised_under_their_own_names_are_not_spoilt(tmp_path):
    ndvi, warnings = stacked_ndvi(
        tmp_path, band_files(tmp_path, [f"{LANDSAT}_SR_{b}" for b in OLI])
    )
    assert ndvi == RIGHT[0] and "cannot be reflectance" in warnings[0]


@pytest.mark.parametrize(
    ("values", "scaling"), [(landsat_counts, "landsat"), (with_offset, "10000+1000")]
)
@pytest.mark.parametrize("dtype", [np.uint16, np.float32])
def test_counts_that_lost_their_scale_in_a_merge(tmp_path, values, scaling, dtype):
    planes = [values(band).astype(dtype) for band in FOUR]
    path, centres = write_bands(tmp_path / "merged.tif", planes), [490, 560, 665, 842]
    assert "(SCALING)" in api.stack_bands(path, sensor=S2).warnings[0]
    assert "(SCALING)" in api.spectral_index(path, wavelengths=centres).warnings[0]
    assert stacked_ndvi(tmp_path, path, wavelengths=centres, scaling=scaling) == RIGHT


def test_counts_beside_reflectance_in_one_scene(tmp_path):
    paths = band_files(
        tmp_path, ["red", "nir"], FOUR[2:], lambda b: floats(b) if b == "B04" else counts(b)
    )
    assert "others hold counts" in stacked_ndvi(tmp_path, paths, wavelengths=[660, 840])[1][0]
    assert stacked_ndvi(tmp_path, paths, wavelengths=[660, 840], scaling="10000") == RIGHT


@pytest.mark.parametrize(
    ("dtype", "fill", "count"),
    [(np.int16, -10000, 4), (np.int16, -9999, 1), (np.float32, -3.4e38, 2), (np.uint16, 65535, 3)],
)
def test_undeclared_fill_is_not_averaged(tmp_path, dtype, fill, count):
    planes = np.random.default_rng(0).integers(3900, 4100, (count, 30, 36)).astype(dtype)
    planes[:, :, :7] = fill
    values = api.stack_bands(write_bands(tmp_path / "a.tif", planes), resolution=90).values
    assert np.isnan(values[:, :2]).all()
    np.testing.assert_allclose(
        values[:, 2], planes[:, :, 7:9].reshape(count, 10, 6).mean(2).T, atol=0.51
    )


@pytest.mark.parametrize("fill", [np.nan, -9999])
def test_an_import_averages_neither_zeros_in_every_band_nor_the_gaps_of_floats(tmp_path, fill):
    planes = np.full((4, 6, 6), 4000, np.int16)
    planes[:, :, 0] = 0
    imported = api.import_product(
        write_enmap(tmp_path / "a", planes, [490, 560, 665, 842]), resolution=90
    )
    assert imported.values == pytest.approx(0.4)
    band_files(tmp_path / "b", "{}", values=lambda b: np.where(planes[0], floats(b)[0, 0], fill))
    imported = api.import_product(tmp_path / "b", resolution=90, allow_missing=True)
    assert imported.values[:, :, 3] == pytest.approx(0.4)


def test_a_saturated_pixel_of_a_band_file_is_nodata_as_in_the_import(tmp_path):
    paths = band_files(
        tmp_path,
        TILE + "_{}",
        values=lambda b: np.where(np.eye(12), 65535, counts(b)).astype(np.uint16),
    )
    np.testing.assert_array_equal(np.isnan(api.stack_bands(paths).values[:, :, 0]), np.eye(12))


def test_a_download_in_a_stack_is_read_as_its_import(tmp_path):
    with zipfile.ZipFile(tmp_path / "got.zip", "w") as archive:
        for path in band_files(tmp_path / "bands", TILE + "_{}"):
            archive.write(path, path.name)
    assert stacked_ndvi(tmp_path, tmp_path / "got.zip")[0] == RIGHT[0]


def test_a_scene_under_cloud_is_not_taken_for_one_with_an_offset():
    for path in sorted(Path(real("romania_series/images")).glob("*.tif")):
        with suppress(api.BandsmithError):  # a few dates have no data
            assert not api.spectral_index(path).warnings, path
