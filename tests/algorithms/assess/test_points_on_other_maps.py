"""Validation points keep their stratum and weight, in every format and on every map."""

import shutil

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsProcessingException

from bandsmith import api
from bandsmith.formats.gdal_versions import close
from support.data import ROOT
from support.fields import classify
from support.processing import Log, run
from support.rasters import TRANSFORM, place, write_raster
from support.surveys import speckled_map

TRUTH, SPECKLED, FILTERED = speckled_map()
REAL_SPECKS = np.where(SPECKLED > 2, SPECKLED, FILTERED)  # a truth for which the filter is wrong
RELEASED = 0.9273784722, 0.0585490112  # the accuracy and margin from the stored points
ACCURACY = (REAL_SPECKS == FILTERED).mean()


def labelled_points(folder, name="points.gpkg", classes=SPECKLED, keep=lambda row: True, **more):
    """Draw points, and label those that `keep` accepts. The others are deleted."""
    drawn_on = write_raster(folder / "drawn_on.tif", classes)
    path = run("validationpoints", INPUT=drawn_on, OUTPUT=folder / name, **more)["OUTPUT"]
    dataset = gdal.OpenEx(path, gdal.OF_UPDATE | gdal.OF_VECTOR)
    layer = dataset.GetLayer(0)
    for feature in list(layer):
        shape = feature.GetGeometryRef()
        x, y = shape.GetPoint_2D() if shape else (float(feature["x"]), float(feature["y"]))
        feature["reference"] = str(REAL_SPECKS[int((4e6 - y) / 10), int((x - 5e5) / 10)])
        layer.SetFeature(feature) if keep(feature) else layer.DeleteFeature(feature.GetFID())
    close(dataset)  # a table is written only now
    return path


def assess(folder, classes, points, log=None, transform=TRANSFORM, nodata=None, **more):
    path = write_raster(folder / "map.tif", classes, transform=transform, nodata=nodata)
    result = run("assessclassification", log, INPUT=path, REFERENCE=points, **more)
    return result["ADJUSTED_ACCURACY"], result["ADJUSTED_MARGIN"]


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "csv", "xlsx", "ods"])
def test_points_give_the_accuracy_of_a_filtered_copy(tmp_path, suffix):
    points = labelled_points(tmp_path, f"points.{suffix}")
    # Each stratum is all right or all wrong here, so the estimate is exact.
    assert assess(tmp_path, FILTERED, points)[0] == pytest.approx(ACCURACY)
    result = api.assess_classification(tmp_path / "map.tif", points, field="reference")
    assert result.adjusted_accuracy == pytest.approx(ACCURACY) and result.accuracy < 0.92
    pixels = np.bincount(REAL_SPECKS.ravel())[1:]
    assert result.estimates.hectares.value == pytest.approx(pixels * 0.01 / 0.9996**2)


def test_a_coarser_map_in_which_points_share_pixels(tmp_path):
    coarse = (5e5, 100, 0, 4e6, 0, -100)
    accuracy, _ = assess(tmp_path, FILTERED[::10, ::10], labelled_points(tmp_path), None, coarse)
    assert accuracy == pytest.approx(ACCURACY)


def test_a_map_in_another_crs(tmp_path):
    points, source = labelled_points(tmp_path), write_raster(tmp_path / "utm.tif", FILTERED)
    gdal.Warp(
        str(tmp_path / "w.tif"),
        source,
        dstSRS="EPSG:4326",
        dstNodata=255,
        width=800,
        height=600,
        outputBounds=(128.999, 36.139, 129.01, 36.145),
    )
    result = api.assess_classification(tmp_path / "w.tif", points, field="reference")
    assert result.adjusted_accuracy == pytest.approx(ACCURACY)
    assert result.estimates.hectares.value.sum() == pytest.approx(48.04, abs=0.05)


@pytest.mark.parametrize("masked", [False, True])
def test_a_part_of_the_map_gets_its_own_accuracy_and_area(tmp_path, masked):
    points, part = labelled_points(tmp_path), FILTERED[:, :60].copy()
    part[:, 40:] = 1  # a third of it is now wrong
    expected = (part == REAL_SPECKS[:, :60]).mean()
    part = np.pad(part, ((0, 0), (0, 20 * masked)), constant_values=255)
    accuracy, margin = assess(tmp_path, part, points, nodata=255)
    assert abs(accuracy - expected) < margin < 0.06
    result = api.assess_classification(tmp_path / "map.tif", points, field="reference")
    assert result.estimates.pixels.value.sum() == pytest.approx(3600)


def test_a_larger_map_is_not_judged_by_a_part(tmp_path):
    log, points = Log(), labelled_points(tmp_path)
    assess(tmp_path, np.vstack([FILTERED, FILTERED]), points, log)
    assert "only about 50% of this map" in "".join(log.warnings)
    result = api.assess_classification(tmp_path / "map.tif", points, field="reference")
    assert result.estimates.pixels.value.sum() == pytest.approx(4800)


def test_stopping_early_keeps_the_weights(tmp_path):
    points = labelled_points(tmp_path, keep=lambda row: row["point"] <= 90)
    assert assess(tmp_path, FILTERED, points)[0] == pytest.approx(ACCURACY)


def test_a_stratum_with_no_labelled_point_widens_the_margin(tmp_path):
    points = labelled_points(tmp_path, keep=lambda row: row["reference"] != "2")
    assert assess(tmp_path, FILTERED, points, REPORT=tmp_path / "r.html")[1] > 0.45
    assert "48.4% of the map lies in strata with no" in (tmp_path / "r.html").read_text("utf-8")


def test_two_draws_can_be_merged_and_added_points_are_left_out(tmp_path):
    points, log = labelled_points(tmp_path), Log()
    more = labelled_points(tmp_path, "more.gpkg", SEED=5, COUNT=50)
    gdal.VectorTranslate(points, more, accessMode="append", layerName="points")
    dataset = ogr.Open(points, 1)
    added = ogr.Feature(dataset.GetLayer(0).GetLayerDefn())
    added["reference"] = "2"
    added.SetGeometry(ogr.CreateGeometryFromWkt(f"POINT({place(1.5, 1.5)})"))
    dataset.GetLayer(0).CreateFeature(added)
    del added, dataset
    assert assess(tmp_path, FILTERED, points, log)[0] == pytest.approx(ACCURACY)
    assert "1 points have no stratum" in log.text and "several maps" not in log.text


def test_a_later_version_is_refused(tmp_path):
    points = labelled_points(tmp_path)
    ogr.Open(points, 1).ExecuteSQL("UPDATE points SET bs_version = 3")
    with pytest.raises(QgsProcessingException, match="later version"):
        assess(tmp_path, FILTERED, points)


def test_a_classifier_says_that_it_does_not_weight_the_points(tmp_path):
    log, scene = Log(), write_raster(tmp_path / "s.tif", np.dstack([SPECKLED, TRUTH, FILTERED]))
    points = labelled_points(tmp_path)
    training = labelled_points(tmp_path, "training.gpkg", SEED=1)
    classify(
        tmp_path, log, INPUT=scene, TRAINING=training, VALIDATION=points, CLASS_FIELD="reference"
    )
    assert "run 'Assess classification'" in "".join(log.warnings)


def stored(folder, version):
    return shutil.copy(ROOT / f"tests/fixtures/validation_points_v{version}.gpkg", folder)


@pytest.mark.parametrize("version", [1, 2])
def test_each_version_of_the_layer_gives_what_commit_4e51e49_gave(tmp_path, version):
    log = Log()
    assert assess(tmp_path, SPECKLED, stored(tmp_path, version), log) == pytest.approx(RELEASED)
    assert "another map" not in "".join(log.warnings)
    assert ("do not record their strata" in log.text) == (version == 1)


def test_version_1_on_another_map_asks_for_its_strata(tmp_path):
    log, old = Log(), stored(tmp_path, 1)
    assess(tmp_path, FILTERED, old, log)
    assert "Give that map as 'Strata'" in "".join(log.warnings)
    given = assess(tmp_path, FILTERED, old, STRATA=write_raster(tmp_path / "s.tif", SPECKLED))
    assert given == pytest.approx(assess(tmp_path, FILTERED, stored(tmp_path, 2)))
