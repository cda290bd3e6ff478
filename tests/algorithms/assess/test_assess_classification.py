import csv

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException

from support.fields import TRUTH, VALUES, classify, plots
from support.processing import Log, run
from support.rasters import TRANSFORM, place, write_raster, write_vector

MAP = np.array([[1, 1, 1, 2], [2, 2, 0, 9]], "u1")
REFERENCE = np.array([[1, 1, 2, 2], [2, 0, 1, 1]], "u1")


def assess(tmp_path, log=None, **given):
    outputs = {"MATRIX": tmp_path / "m.csv", "REPORT": tmp_path / "r.html"}
    results = run("assessclassification", log, **outputs, **given)
    with open(tmp_path / "m.csv", encoding="utf-8-sig") as file:
        return results, list(csv.reader(file))


@pytest.mark.parametrize("form", ["points", "raster", "float raster", "finer raster"])
def test_a_case_worked_by_hand(form, tmp_path):
    if form == "points":
        places = np.argwhere(REFERENCE).tolist()
        points = [(int(REFERENCE[r, c]), f"POINT({place(r + 0.5, c + 0.5)})") for r, c in places]
        given = {"REFERENCE": write_vector(tmp_path / "r.gpkg", points), "CLASS_FIELD": "class"}
    else:
        zoom = 2 if form == "finer raster" else 1
        values = REFERENCE.repeat(zoom, 0).repeat(zoom, 1).astype("f4" if "float" in form else "u1")
        transform = (TRANSFORM[0], 10 / zoom, 0, TRANSFORM[3], 0, -10 / zoom)
        given = {"REFERENCE_RASTER": write_raster(tmp_path / "r.tif", values, transform=transform)}
    results, rows = assess(tmp_path, INPUT=write_raster(tmp_path / "m.tif", MAP, nodata=9), **given)
    assert rows == [
        ["Reference (rows) / Map (columns)", "1", "2", "Unclassified"],
        ["1", "2", "0", "1"],
        ["2", "1", "2", "0"],
    ]
    assert results["OVERALL_ACCURACY"] == results["AVERAGE_ACCURACY"] == pytest.approx(2 / 3)
    assert results["KAPPA"] == pytest.approx((2 / 3 - 15 / 36) / (1 - 15 / 36))
    assert "assume that the reference pixels" in (tmp_path / "r.html").read_text()


def test_two_maps_are_matched_by_name_not_by_value(tmp_path):
    other = write_vector(tmp_path / "t.gpkg", plots(["z", "b", "c"]))
    truth = classify(tmp_path, TRAINING=other, OUTPUT=tmp_path / "truth.tif")["OUTPUT"]
    results, rows = assess(tmp_path, INPUT=classify(tmp_path)["OUTPUT"], REFERENCE_RASTER=truth)
    assert results["OVERALL_ACCURACY"] == pytest.approx(2 / 3)
    assert rows[0][1:] == ["a", "b", "c", "z"] and rows[4] == ["z", "160", "0", "0", "0"]


def test_names_meet_codes_only_where_the_codes_fit(tmp_path):
    named, log = classify(tmp_path)["OUTPUT"], Log()
    codes = write_raster(tmp_path / "r.tif", TRUTH.astype("u1"))
    assert assess(tmp_path, log, INPUT=named, REFERENCE_RASTER=codes)[0]["KAPPA"] == 1
    assert "matched by pixel value" in log.text
    others = write_raster(tmp_path / "o.tif", 4 - TRUTH.astype("u1"))
    with pytest.raises(QgsProcessingException, match="No label of 'o'"):
        assess(tmp_path, INPUT=named, REFERENCE_RASTER=others)


def test_category_names_of_a_map_from_elsewhere(tmp_path):
    dataset = gdal.Open(path := write_raster(tmp_path / "m.tif", TRUTH.astype("u1")))
    dataset.GetRasterBand(1).SetCategoryNames(["", "c", "a", "b"])
    del dataset
    reference = write_vector(tmp_path / "r.gpkg", plots("cab"))
    assert assess(tmp_path, INPUT=path, REFERENCE=reference, CLASS_FIELD="class")[0]["KAPPA"] == 1


@pytest.mark.parametrize(("rows", "warned"), [((1, 7), True), ((7,), False)])
def test_samples_that_trained_the_map_are_known_even_after_filtering(rows, warned, tmp_path):
    smooth = run("majorityfilter", INPUT=classify(tmp_path)["OUTPUT"], OUTPUT=tmp_path / "s.tif")
    reference, log = write_vector(tmp_path / "r.gpkg", plots(rows=rows)), Log()
    assess(tmp_path, log, INPUT=smooth["OUTPUT"], REFERENCE=reference, CLASS_FIELD="class")
    assert (
        ("overestimated" in log.text)
        == ("overestimated" in (tmp_path / "r.html").read_text())
        == warned
    )


def test_what_cannot_be_assessed_is_refused(tmp_path):
    good = write_raster(tmp_path / "m.tif", MAP)
    for values, given, words in (
        (MAP, {}, "one of them"),
        (VALUES, {"REFERENCE_RASTER": good}, "3 bands"),
        (MAP / 2, {"REFERENCE_RASTER": good}, "not a class map"),
        (MAP, {"REFERENCE_RASTER": write_raster(tmp_path / "0.tif", 0 * MAP)}, "no pixel"),
        (MAP, {"REFERENCE": write_vector(tmp_path / "r.gpkg", plots())}, "Class field"),
    ):
        with pytest.raises(QgsProcessingException, match=words):
            assess(tmp_path, INPUT=write_raster(tmp_path / "in.tif", values), **given)
