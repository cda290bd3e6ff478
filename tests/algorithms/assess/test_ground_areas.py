"""Every area that an algorithm gives is one on the ground."""

import re

import numpy as np
import pytest
from osgeo import ogr

from bandsmith import api
from support.fields import classify
from support.processing import run
from support.rasters import box, write_raster, write_vector

DEGREES = (10, 0.14, 0, 69, 0, -0.14)
HALVES = np.repeat([1, 2], 50)[:, None].repeat(20, axis=1).astype(np.uint8)
SPECTRA = np.array([[900, 300, 100], [200, 800, 300]])
SCENE = (SPECTRA[HALVES - 1] + np.random.default_rng(0).normal(0, 2, (100, 20, 3))).astype("f4")


def hectares(south, north, width):
    """Between two parallels on WGS 84, by the closed formula (Snyder 1987, equation 3-12)."""
    e, sine = 0.0818191908426, np.sin(np.radians([south, north]))
    q = sine / (1 - (e * sine) ** 2) + np.arctanh(e * sine) / e
    return 6356752.314245**2 / 2 * np.radians(width) * (q[1] - q[0]) / 1e4


TRUE = pytest.approx([hectares(62, 69, 2.8), hectares(55, 62, 2.8)], rel=1e-4)


def in_degrees(path, values):
    return write_raster(path, values, transform=DEGREES, epsg=4326)


def plots(folder):
    boxes = [
        (label, box(row, 2, 4, 4, DEGREES)) for label, row in ((1, 5), (1, 30), (2, 60), (2, 90))
    ]
    return write_vector(folder / "plots.gpkg", boxes, epsg=4326)


def column(report, heading):
    """The first number of each cell under `heading`."""
    table = next(t for t in report.read_text("utf-8").split("<table")[1:] if heading in t)
    header, *rows = (
        [re.sub("<.*?>", "", cell) for cell in re.findall(r"<t[hd]\b.*?</t[hd]>", row)]
        for row in table.split("</table>")[0].split("<tr")[1:]
    )
    return [
        float(re.match(r"[\d,.]+", row[header.index(heading)])[0].replace(",", "")) for row in rows
    ]


def test_an_assessment(tmp_path):
    classes, report = in_degrees(tmp_path / "m.tif", HALVES), tmp_path / "r.html"
    given = {"REFERENCE": plots(tmp_path), "CLASS_FIELD": "class", "REPORT": report}
    run("assessclassification", INPUT=classes, **given)
    assert column(report, "Area (ha)") == TRUE and column(report, "Estimated area (ha)") == TRUE
    assert column(report, "Share") == pytest.approx(
        np.array(TRUE.expected) / hectares(55, 69, 0.028), abs=0.05
    )


def test_a_classifier_clusters_and_fractions(tmp_path):
    scene, report = in_degrees(tmp_path / "s.tif", SCENE), tmp_path / "r.html"
    given = {"INPUT": scene, "REPORT": report, "OUTPUT": tmp_path / "out.tif"}
    classify(tmp_path, TRAINING=plots(tmp_path), **given)
    assert column(report, "Area (ha)") == TRUE
    run("cluster", CLUSTERS=2, **given)
    assert sorted(column(report, "Area (ha)")) == TRUE
    run("unmix", TRAINING=tmp_path / "plots.gpkg", CLASS_FIELD="class", **given)
    assert column(report, "Area (ha)") == pytest.approx(TRUE.expected, rel=1e-3)


def test_detections(tmp_path):
    values = np.random.default_rng(0).normal(100, 1, (100, 20, 3)).astype("f4")
    values[:2, :2], values[98:, :2] = (900, 0, 0), (0, 800, 0)
    scene, report = in_degrees(tmp_path / "s.tif", values), tmp_path / "r.html"
    outputs = {"OUTPUT": tmp_path / "m.tif", "DETECTIONS": tmp_path / "d.gpkg", "REPORT": report}
    run("detectanomalies", INPUT=scene, THRESHOLD=100, **outputs)
    expected = [1e4 * hectares(south, south + 0.28, 0.28) for south in (68.72, 55)]
    dataset = ogr.Open(str(tmp_path / "d.gpkg"))
    for areas in (
        [feature["area_m2"] for feature in dataset.GetLayer(0)],
        column(report, "Area (m²)"),
        api.detect_anomalies(scene, threshold=100).objects["area"],
    ):
        assert sorted(areas) == pytest.approx(expected, rel=1e-4)


def test_strata_and_the_pixels_in_them_count_by_their_ground(tmp_path):
    classes, truth = in_degrees(tmp_path / "m.tif", HALVES), HALVES.copy()
    truth[:25] = 2
    result = api.assess_classification(classes, in_degrees(tmp_path / "t.tif", truth))
    right = 1 - hectares(65.5, 69, 1) / hectares(55, 69, 1)
    assert result.accuracy == 0.75 and result.adjusted_accuracy == pytest.approx(right, rel=1e-4)
    expected = [hectares(62, 65.5, 2.8), hectares(55, 62, 2.8) + hectares(65.5, 69, 2.8)]
    assert result.estimates.hectares.value == pytest.approx(expected, rel=1e-4)


def test_points_are_shared_out_and_weighted_by_ground(tmp_path):
    classes = in_degrees(tmp_path / "m.tif", HALVES)
    run("validationpoints", INPUT=classes, COUNT=1000, OUTPUT=tmp_path / "p.gpkg")
    dataset = ogr.Open(str(tmp_path / "p.gpkg"))
    points = [
        (f.GetGeometryRef().GetY(), f["weight"], f["stratum_ha"]) for f in dataset.GetLayer(0)
    ]
    latitudes, weights, sizes = np.transpose(points)
    assert (latitudes > 62).sum() == round(1000 * hectares(62, 69, 1) / hectares(55, 69, 1))
    assert np.unique(sizes) == TRUE
    assert weights.sum() == pytest.approx(1)
    south = hectares(55, 58.5, 1) / hectares(55, 69, 1)
    assert weights[latitudes < 58.5].sum() == pytest.approx(south, abs=0.03)
    assert weights[latitudes.argmin()] > 1.15 * weights[latitudes < 62].min()
