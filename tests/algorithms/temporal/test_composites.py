"""The masking, mosaic and composite algorithms in QGIS, and what follows them."""

from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException, QgsRasterLayer
from qgis.PyQt.QtCore import QDate

from support.band_files import write_bands
from support.dated_scenes import ground, placed, read_scaled, write_dates, write_scene, write_zip
from support.naive_composites import naive_composite
from support.processing import Log, run

MADE = "TEMPORARY_OUTPUT"


@pytest.mark.parametrize(
    ("index", "method"), list(enumerate(["medoid", "median", "greenest", "latest"]))
)
def test_a_composite_of_a_period_with_every_output(tmp_path, index, method):
    values = ground(6)
    fmask = np.random.default_rng(0).choice(np.uint8([0, 1, 2, 4]), (6, 1, 12, 16))
    scenes, masks = (
        write_dates(tmp_path, values),
        write_dates(tmp_path / "fmask", fmask, nodata=255),
    )
    log, outputs = Log(), dict.fromkeys(["OUTPUT", "COUNT", "DATE", "REPORT"], MADE)
    layers = [QgsRasterLayer(str(path), "<b>") for path in scenes]
    period = {"START": "2021-05-02", "END": QDate(2021, 5, 5)}
    results = run(
        "composite",
        log,
        INPUTS=layers,
        MASKS=list(map(str, masks)),
        METHOD=index,
        **period,
        **outputs,
    )
    clear = fmask[1:5, 0] < 2
    expected = naive_composite(values[1:5], clear, method, red=2)[0]
    places = naive_composite(values[1:5], clear, method.replace("median", "medoid"), red=2)[1]
    np.testing.assert_array_equal(read_scaled(results["OUTPUT"]), expected)
    np.testing.assert_array_equal(read_scaled(results["COUNT"])[0], clear.sum(axis=0))
    dates = np.where(places < 0, np.nan, 20210502 + places)
    np.testing.assert_array_equal(read_scaled(results["DATE"])[0], dates)
    assert results["NEVER_CLEAR"] == (places < 0).sum() > 0
    assert log.percentages == sorted(log.percentages)
    report = Path(results["REPORT"]).read_text("utf-8")
    assert "<td>&lt;b&gt;</td>" in report and "were never clear" in report


def test_a_folder_of_zips_becomes_a_composite_in_another_crs(tmp_path):
    for day in (1, 2, 3):
        write_zip(tmp_path, f"2023-06-0{day}", 1000 * day, np.full((12, 12), 4, np.uint8))
    crs = QgsCoordinateReferenceSystem("EPSG:32633")
    results = run(
        "composite", INPUTS=[str(tmp_path)], CRS=crs, RESOLUTION=20, OUTPUT=MADE, REPORT=MADE
    )
    written, values = gdal.Open(results["OUTPUT"]), read_scaled(results["OUTPUT"])
    assert written.GetSpatialRef().GetAuthorityCode(None) == "32633"
    assert written.GetGeoTransform()[1] == 20
    np.testing.assert_allclose(values[np.isfinite(values)], 0.2)


def test_a_mosaic_is_cut_to_an_extent(tmp_path):
    values = ground(1, 12, 24)[0]
    west = write_scene(tmp_path / "west.tif", values[:, :, :16])
    east = write_scene(tmp_path / "east.tif", values[:, :, 8:] + 100, transform=placed(col=8))
    (left, _, _, top, _, _), (right, _, _, bottom, _, _) = placed(2, 3), placed(9, 22)
    inputs = {"INPUTS": [str(west), str(east)], "EXTENT": f"{left},{right},{bottom},{top}"}
    path = run("mosaic", **inputs, BALANCE=True, OUTPUT=MADE)["OUTPUT"]
    np.testing.assert_allclose(read_scaled(path), values[:, 2:9, 3:22], atol=0.01)
    with pytest.raises(QgsProcessingException, match=r"CRS"):
        run("mosaic", **inputs, CRS="EPSG:1", OUTPUT=MADE)


def test_polygons_mask_what_a_stack_would_keep(sample):
    scene, areas = sample["OUTPUT"], sample["TRAINING"]
    inside = run("applymask", INPUT=scene, AREAS=areas, INVERT=True, OUTPUT=MADE)["OUTPUT"]
    outside = run("applymask", INPUT=scene, AREAS=areas, OUTPUT=MADE)["OUTPUT"]
    clipped = run("stackbands", INPUTS=[scene], MASK=areas, OUTPUT=MADE)["OUTPUT"]
    inside, outside, clipped = map(read_scaled, (inside, outside, clipped))
    np.testing.assert_array_equal(inside[np.isfinite(inside)], clipped[np.isfinite(clipped)])
    assert not np.isfinite(inside + outside).any()
    np.testing.assert_array_equal(np.fmax(inside, outside), read_scaled(scene))


def test_every_result_goes_into_an_index_and_a_classifier(tmp_path, sample):
    scene, dates = gdal.Open(sample["OUTPUT"]), []
    place = {
        "transform": scene.GetGeoTransform(),
        "epsg": int(scene.GetSpatialRef().GetAuthorityCode(None)),
    }
    for day in range(3):
        cloud = np.zeros((1, scene.RasterYSize, scene.RasterXSize), np.uint8)
        cloud[:, day::3] = 1
        mask = write_bands(tmp_path / f"cloud{day}.tif", cloud, **place)
        path = tmp_path / f"2030-05-0{day + 1}.tif"
        dates.append(run("applymask", INPUT=sample["OUTPUT"], MASK=mask, OUTPUT=path)["OUTPUT"])

    def products(path):
        index = run("spectralindex", INPUT=path, OUTPUT=MADE)["OUTPUT"]
        training = {
            "TRAINING": sample["TRAINING"],
            "CLASS_FIELD": "class",
            "BANDS": [3, 15, 27, 39],
        }
        classes = run("classifyauto", INPUT=path, **training, OUTPUT=MADE)["OUTPUT"]
        return read_scaled(index), read_scaled(classes)

    index, classes = products(sample["OUTPUT"])
    for name, options in (("mosaic", {}), ("composite", {"METHOD": 1})):
        own_index, own_classes = products(run(name, INPUTS=dates, **options, OUTPUT=MADE)["OUTPUT"])
        np.testing.assert_allclose(own_index, index, atol=1e-6)
        assert (own_classes == classes)[np.isfinite(classes)].mean() > 0.99
