"""createsampledata: its files agree with each other, and load ready to be looked at."""

from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsProject

from support.processing import run
from support.rasters import read_raster
from support.sample_calls import SUN, call

MADE = "TEMPORARY_OUTPUT"


def test_it_needs_no_parameter_and_is_the_same_each_time(sample):
    again = run("createsampledata")
    assert Path(again["OUTPUT"]).read_bytes() == Path(sample["OUTPUT"]).read_bytes()


def test_layers_load_named_styled_and_with_the_scene_under_the_polygons():
    import processing

    processing.runAndLoadResults("bandsmith:createsampledata", {"FOLDER": MADE})
    layers = QgsProject.instance().layerTreeRoot().layerOrder()
    assert len(layers) == 10 and all(layer.name().startswith("Simulated ") for layer in layers)
    assert {layer.crs().authid() for layer in layers} == {"EPSG:32652"}
    assert [layer.renderer().type() for layer in layers[:4]] == ["categorizedSymbol"] * 4
    assert layers[4].name() == "Simulated hyperspectral scene"
    assert layers[4].renderer().usesBands() == [12, 7, 3]  # 650, 549 and 468 nm


def test_layers_can_be_left_closed():
    import processing

    processing.runAndLoadResults("bandsmith:createsampledata", {"FOLDER": MADE, "LOAD": False})
    assert QgsProject.instance().count() == 0


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "taken").write_text("mine")
    with pytest.raises(QgsProcessingException, match="could not be written"):
        run("createsampledata", FOLDER=tmp_path / "taken")


@pytest.mark.parametrize("layer", ["TRAINING", "VALIDATION"])
def test_the_polygons_agree_with_the_true_classes(sample, layer):
    given = {"INPUT": sample["TRUE_CLASSES"], "REFERENCE": sample[layer], "CLASS_FIELD": "class"}
    assert run("assessclassification", **given)["OVERALL_ACCURACY"] == 1


def test_the_panels_take_the_radiance_back_to_the_scene(sample):
    result = run("empiricalline", **call("empiricalline", sample), OUTPUT=MADE)
    error = read_raster(result["OUTPUT"]) - read_raster(sample["OUTPUT"]) / 10_000
    assert np.median(np.abs(error)) < 0.001


def test_the_sun_takes_the_radiance_to_the_scene_where_the_air_is_clear(sample):
    result = run("toareflectance", **{**SUN, "INPUT": sample["RADIANCE"]}, OUTPUT=MADE)
    above, ground = (read_raster(r["OUTPUT"])[:, :, 61].mean() for r in (result, sample))
    assert above * 10_000 / ground == pytest.approx(0.96, abs=0.02)


def test_the_spectra_find_the_targets_and_the_classes(sample):
    found = run("detecttarget", **call("detecttarget", sample), OUTPUT=MADE, SCORE=MADE)
    assert run("assessdetection", INPUT=found["SCORE"], REFERENCE=sample["TARGETS"])["AUC"] > 0.999
    assert run("classifysam", **call("classifysam", sample), OUTPUT=MADE)["OVERALL_ACCURACY"] > 0.9


def test_the_second_date_differs_by_its_light_except_where_its_class_changed(sample):
    before, after = (
        read_raster(sample[name])[:, :, 20:40].mean(axis=2) for name in ("OUTPUT", "LATER")
    )
    changed = read_raster(sample["TRUE_CLASSES"]) != read_raster(sample["LATER_CLASSES"])
    gain, offset = np.polyfit(before[~changed], after[~changed], 1)
    errors = np.abs(after - gain * before - offset)
    assert gain == pytest.approx(0.85, abs=0.01) and 0.02 < changed.mean() < 0.05
    assert np.percentile(errors[~changed], 99) < 20 < 200 < np.median(errors[changed])
    dates = [
        gdal.Open(sample[name]).GetMetadataItem("acquisition_date") for name in ("OUTPUT", "LATER")
    ]
    assert dates == ["2020-06-01", "2021-08-20"]
