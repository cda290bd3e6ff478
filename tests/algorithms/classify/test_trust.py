"""What a classifier says of its own map, labels from a raster, and the survey that checks a map."""

import json
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsProcessingException

from bandsmith import api
from support.farmland import farmland
from support.processing import Log, run
from support.rasters import read_raster, write_raster

TRAINED = [
    "auto",
    "gravity",
    "sam",
    "sid",
    "sff",
    "mindistance",
    "maxlikelihood",
    "randomforest",
    "svm",
    "pyramid",
]
TEMPORARY = "TEMPORARY_OUTPUT"
VALUES, TRUTH, LABELS = farmland(noise=0.3, size=48)


@pytest.fixture
def files(tmp_path):
    def write(values=VALUES, labels=LABELS):
        write_raster(tmp_path / "scene.tif", values.astype(np.float32))
        write_raster(tmp_path / "labels.tif", labels.astype(np.uint8))
        return {
            "INPUT": tmp_path / "scene.tif",
            "TRAINING_RASTER": tmp_path / "labels.tif",
            "OUTPUT": tmp_path / "map.tif",
        }

    return write


@pytest.mark.parametrize("method", TRAINED)
def test_every_classifier_learns_from_a_raster_and_gives_both_figures(files, method, tmp_path):
    given, log = files(), Log()
    found = run(
        f"classify{method}", log, **given, UNFAMILIAR=TEMPORARY, MODEL=tmp_path / "m.bsmodel"
    )
    expected = api.classify(VALUES.astype(np.float32), LABELS, method=method)
    np.testing.assert_array_equal(read_raster(found["OUTPUT"]), expected.map)
    assert 0 < found["ACCURACY_NEAR_SAMPLES"] == expected.accuracy_near_samples <= 1
    assert found["OVERALL_ACCURACY"] == expected.accuracy
    assert "Accuracy near the samples" in log.text and "Accuracy on new ground" in log.text
    again = run(
        "applymodel",
        INPUT=given["INPUT"],
        MODEL=found["MODEL"],
        OUTPUT=TEMPORARY,
        UNFAMILIAR=TEMPORARY,
    )
    for name in ("OUTPUT", "UNFAMILIAR"):
        np.testing.assert_array_equal(read_raster(again[name]), read_raster(found[name]))


def test_a_class_with_no_samples_is_unfamiliar_and_the_report_gives_its_share(files, tmp_path):
    values = VALUES.copy()
    values[20:30, 2:14], values[46:] = values[20:30, 2:14, ::-1] * 1.3, np.nan
    labels = LABELS.copy()
    labels[17:33, :17] = 0
    found = run("classifygravity", **files(values, labels), UNFAMILIAR=TEMPORARY, REPORT=TEMPORARY)
    strange, new = read_raster(found["UNFAMILIAR"]), np.zeros(TRUTH.shape, dtype=bool)
    new[20:30, 2:14] = True
    assert (strange[new] > 1).all() and np.isnan(strange[46:]).all()
    assert (strange[:46][labels[:46] > 0] <= 1.001).all() and np.mean(strange[~new] > 1) < 0.1
    share = f"{np.mean(strange[:46] > 1):.1%} of the scene is unlike"
    assert share in Path(found["REPORT"]).read_text(encoding="utf-8")


def test_the_figure_near_the_samples_is_the_higher_where_each_field_has_its_own_look():
    generator = np.random.default_rng(0)
    field = (np.arange(72)[:, None] // 18) * 4 + np.arange(72) // 18
    values = generator.normal(size=(16, 6))[field] + generator.normal(0, 0.1, (72, 72, 6))
    truth = field % 2 + 1
    found = api.classify(values, truth * (np.arange(72)[:, None] % 18 < 9), method="svm")
    assert np.mean(found.map == truth) > 0.98 and found.accuracy_near_samples > 0.98
    assert found.accuracy < 0.8


@pytest.mark.parametrize("method", TRAINED)
@pytest.mark.parametrize("case", ["one pixel", "one band"])
def test_a_class_of_one_pixel_or_a_scene_of_one_band_gives_a_map_or_a_clear_error(
    files, method, case
):
    labels = LABELS.copy()
    labels[1, 1] = 9
    given = files(VALUES[:, :, 3], LABELS) if case == "one band" else files(VALUES, labels)
    try:
        found = run(f"classify{method}", **given, UNFAMILIAR=TEMPORARY, REPORT=TEMPORARY)
    except QgsProcessingException as error:
        assert (method, case) == ("sff", "one band") and "at least 4 bands" in str(error)
    else:
        assert np.isfinite(read_raster(found["UNFAMILIAR"])).all()
        assert set(np.unique(read_raster(found["OUTPUT"]))) <= {0, *np.unique(labels)}


def class_names(path):
    """The name that a class map's legend gives to each of its pixels."""
    legend = json.loads(gdal.Open(str(path)).GetMetadataItem("class_legend"))
    return np.vectorize({value: name for value, name, _ in legend}.get)(read_raster(path))


def test_labels_on_another_grid_keep_their_names(sample, tmp_path):
    # The labels cover the upper half only: pixels that train the model cannot also check it.
    coarse, truth = tmp_path / "coarse.tif", gdal.Open(sample["TRUE_CLASSES"])
    window = [0, 0, truth.RasterXSize, truth.RasterYSize // 2]
    labels = gdal.Translate(str(coarse), truth, width=60, height=30, srcWin=window)
    # Codes that run against the alphabet, so that sorting the names would not restore them.
    legend = json.loads(truth.GetMetadataItem("class_legend"))
    legend = [[7 - value, name, colour] for value, name, colour in reversed(legend)]
    band = labels.GetRasterBand(1)
    band.WriteArray(7 - band.ReadAsArray())
    band.SetCategoryNames(["Unclassified", *(name for _, name, _ in legend)])
    labels.SetMetadataItem("class_legend", json.dumps(legend))
    del band, labels

    given = {"INPUT": sample["OUTPUT"], "TRAINING_RASTER": coarse, "OUTPUT": TEMPORARY}
    found = run("classifygravity", **given, VALIDATION=sample["VALIDATION"], CLASS_FIELD="class")
    mapped, expected = class_names(found["OUTPUT"]), class_names(sample["TRUE_CLASSES"])
    assert set(mapped.ravel()) == {"crop", "forest", "grass", "soil", "urban", "water"}
    for name in set(mapped.ravel()):
        assert np.mean(mapped[expected == name] == name) > 0.5, name
    assert np.mean(mapped == expected) > 0.9
    assert found["OVERALL_ACCURACY"] > 0.9 and found["ACCURACY_NEAR_SAMPLES"] > 0.5
    with pytest.raises(QgsProcessingException, match="'Training samples' or 'Training raster'"):
        run("classifygravity", **given, TRAINING=sample["TRAINING"])


def test_labels_with_no_class_are_refused(files):
    with pytest.raises(QgsProcessingException, match="labels no pixel"):
        run("classifyauto", **files(labels=LABELS * 0))


@pytest.mark.parametrize("labelled", [None, 60])
def test_from_validation_points_to_the_accuracy_of_the_map(sample, tmp_path, labelled):
    training = {"TRAINING": sample["TRAINING"], "CLASS_FIELD": "class"}
    mapped = run(
        "classifysam", INPUT=sample["OUTPUT"], BANDS=[5, 20, 30], **training, OUTPUT=TEMPORARY
    )["OUTPUT"]
    drawn = run(
        "validationpoints", INPUT=mapped, EXCLUDE=sample["TRAINING"], OUTPUT=tmp_path / "p.gpkg"
    )
    truth = gdal.Open(sample["TRUE_CLASSES"])
    names = {value: name for value, name, _ in json.loads(truth.GetMetadataItem("class_legend"))}
    to_pixel = gdal.InvGeoTransform(truth.GetGeoTransform())
    dataset, places, classes = ogr.Open(drawn["OUTPUT"], 1), [], truth.ReadAsArray()
    dataset.StartTransaction()
    for feature in list(dataset.GetLayer()):
        assert feature["reference"] is None
        col, row = map(int, gdal.ApplyGeoTransform(to_pixel, *feature.geometry().GetPoint_2D()))
        places.append([row, col])
        if feature["point"] <= (labelled or drawn["COUNT_USED"]):
            feature["reference"] = names[classes[row, col]]
            dataset.GetLayer().SetFeature(feature)
    dataset.CommitTransaction()
    dataset = None
    assert places == api.validation_points(mapped, exclude=sample["TRAINING"]).tolist()

    found = run("assessclassification", INPUT=mapped, REFERENCE=drawn["OUTPUT"], REPORT=TEMPORARY)
    whole = run(
        "assessclassification",
        INPUT=mapped,
        REFERENCE_RASTER=sample["TRUE_CLASSES"],
        AREA_ADJUSTED=False,
    )
    assert abs(found["ADJUSTED_ACCURACY"] - whole["OVERALL_ACCURACY"]) <= found["ADJUSTED_MARGIN"]
    assert (
        found["ADJUSTED_MARGIN"] <= (0.15 if labelled else 0.05)
        and whole["ADJUSTED_MARGIN"] is None
    )
    checked = api.assess_classification(mapped, drawn["OUTPUT"], field="reference")
    assert (checked.adjusted_accuracy, checked.adjusted_margin) == (
        found["ADJUSTED_ACCURACY"],
        found["ADJUSTED_MARGIN"],
    )
