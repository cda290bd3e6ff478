"""Each function of `bandsmith.api` gives what its algorithm gives."""

import re
import shutil
import subprocess
import sys
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from osgeo import gdal

from bandsmith import api
from bandsmith.formats.spectra import read_spectra
from support.data import ROOT, real
from support.plain_python import IMPORT_BANDSMITH, WITHOUT_QGIS_OR_GDAL
from support.processing import Log, run
from support.rasters import read_raster

FEW = list(range(3, 46, 6))
TEMPORARY = "TEMPORARY_OUTPUT"


def same(values, path):
    assert_array_equal(np.squeeze(values), np.squeeze(read_raster(path)))


def toolbox(name, log=None, **parameters):
    return run(name, log, **{"OUTPUT": TEMPORARY, **parameters})


@pytest.mark.parametrize(
    ("method", "options", "parameters"),
    [
        ("auto", {}, {}),
        ("gravity", {}, {}),
        ("sam", {"threshold": 0.05}, {"THRESHOLD": 0.05}),
        ("sid", {}, {}),
        ("sff", {"equal_depths": True}, {"EQUAL_DEPTHS": True}),
        ("mindistance", {}, {}),
        ("maxlikelihood", {"by_share": True}, {"PRIORS": 1}),
        ("randomforest", {"trees": 5, "seed": 3}, {"TREES": 5, "SEED": 3}),
        ("svm", {}, {}),
        ("pyramid", {"window": 9}, {"WINDOW": 9, "BAND": 3}),
    ],
)
def test_classify(sample, method, options, parameters):
    scene, training, log = sample["OUTPUT"], sample["TRAINING"], Log()
    found = api.classify(scene, training, field="class", method=method, bands=FEW, **options)
    given = {"TRAINING": training, "CLASS_FIELD": "class", "CONFIDENCE": TEMPORARY, **parameters}
    expected = toolbox(f"classify{method}", log, INPUT=scene, BANDS=FEW, **given)
    same(found.map, expected["OUTPUT"])
    same(found.confidence, expected["CONFIDENCE"])
    assert (found.accuracy, found.kappa) == (expected["OVERALL_ACCURACY"], expected["KAPPA"])
    assert found.warnings == log.warnings


def test_indian_pines_without_qgis_or_gdal_is_the_toolboxs_map(tmp_path):
    from bandsmith.core.engine.cube import Window
    from bandsmith.formats.raster.cube import RasterCube
    from bandsmith.formats.vector.features import read_footprints

    scene, training = real("indian_pines/scene.tif"), real("indian_pines/train.gpkg")
    with RasterCube(scene) as cube:
        areas = read_footprints(training, "class_id", cube.grid)
        index = areas.burn(Window(0, 0, *cube.shape))
    labels = np.where(index >= 0, np.array(areas.labels, dtype=int)[index], 0)
    np.savez(tmp_path / "in.npz", scene=read_raster(scene), labels=labels)
    program = (
        "import numpy as np; from bandsmith import api; given = np.load('in.npz')\n"
        "np.save('map.npy', api.classify(given['scene'], given['labels']).map)"
    )
    subprocess.run([sys.executable, "-c", WITHOUT_QGIS_OR_GDAL + program], cwd=tmp_path, check=True)
    expected = toolbox("classifyauto", INPUT=scene, TRAINING=training, CLASS_FIELD="class_id")
    same(np.load(tmp_path / "map.npy"), expected["OUTPUT"])


def test_a_saved_result_a_streamed_one_and_the_toolboxs_are_one_file(sample, tmp_path):
    given = sample["OUTPUT"], sample["TRAINING"]
    options = {"field": "class", "method": "gravity", "validation": sample["VALIDATION"]}
    found = api.classify(*given, **options)
    found.save(tmp_path / "saved.tif")
    streamed = api.classify(*given, **options, output=tmp_path / "streamed.tif")
    parameters = {"TRAINING": given[1], "CLASS_FIELD": "class", "VALIDATION": sample["VALIDATION"]}
    expected = toolbox(
        "classifygravity", INPUT=given[0], OUTPUT=tmp_path / "toolbox.tif", **parameters
    )
    assert streamed.map is None
    assert found.accuracy == streamed.accuracy == expected["OVERALL_ACCURACY"]
    for ending in (".tif", ".qml"):
        assert len({path.read_bytes() for path in tmp_path.glob(f"*{ending}")}) == 1
    with pytest.raises(api.BandsmithError, match="would overwrite the input"):
        found.save(given[0])


def test_models_the_majority_filter_and_assessment(sample, tmp_path):
    scene, model = sample["OUTPUT"], tmp_path / "m.bsmodel"
    api.classify(scene, spectra=sample["CLASS_SPECTRA"], method="sam").save_model(model)
    found = api.apply_model(scene, api.load_model(model))
    mapped = toolbox("applymodel", INPUT=scene, MODEL=model)["OUTPUT"]
    same(found.map, mapped)
    smooth = toolbox("majorityfilter", INPUT=mapped, WINDOW=5)["OUTPUT"]
    for classes in (found, mapped):
        same(api.majority_filter(classes, 5).map, smooth)
        for reference, given in (
            (sample["VALIDATION"], {"REFERENCE": sample["VALIDATION"], "CLASS_FIELD": "class"}),
            (sample["TRUE_CLASSES"], {"REFERENCE_RASTER": sample["TRUE_CLASSES"]}),
        ):
            checked = api.assess_classification(classes, reference, field="class")
            expected = run("assessclassification", INPUT=mapped, **given)
            assert (checked.accuracy, checked.kappa) == (
                expected["OVERALL_ACCURACY"],
                expected["KAPPA"],
            )


def test_a_result_keeps_its_georeferencing_through_two_filters(sample, tmp_path):
    api.majority_filter(api.majority_filter(api.majority_filter(sample["TRUE_CLASSES"]))).save(
        path := tmp_path / "smooth.tif"
    )
    saved, given = (gdal.Open(str(file)) for file in (path, sample["TRUE_CLASSES"]))
    assert saved.GetGeoTransform() == given.GetGeoTransform()


def test_class_spectra(sample):
    scene, training = sample["OUTPUT"], sample["TRAINING"]
    found = api.class_spectra(scene, training, field="class", bands=FEW)
    table = toolbox(
        "extractspectra", INPUT=scene, TRAINING=training, CLASS_FIELD="class", BANDS=FEW
    )
    expected = read_spectra(table["OUTPUT"])
    assert tuple(found) == expected.names
    assert_allclose(np.array(list(found.values()))[:, np.subtract(FEW, 1)], expected.values, 1e-5)


@pytest.mark.parametrize(
    ("function", "options", "name", "parameters"),
    [
        (api.pca, {"shift_origin": True}, "pca", {"SHIFT_ORIGIN": True}),
        (api.mnf, {}, "mnf", {}),
        (api.denoise, {}, "mnfdenoise", {}),
        (api.remove_continuum, {}, "continuumremoval", {}),
        (api.remove_noisy_bands, {"measure": "snr"}, "removenoisybands", {"MEASURE": 1}),
        (api.destripe, {"bands": FEW}, "destripe", {"BANDS": FEW}),
        (api.texture, {"direction": 45}, "glcm", {"DIRECTION": 2}),
        (api.texture, {"method": "gldm", "band": 4}, "gldm", {"BAND": 4}),
        (api.texture, {"method": "glrlm", "window": 5}, "glrlm", {"WINDOW": 5}),
        (api.local_statistics, {}, "localstatistics", {}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_raster_from_a_raster(sample, function, options, name, parameters):
    expected = toolbox(name, INPUT=sample["OUTPUT"], **parameters)
    same(function(sample["OUTPUT"], **options).values, expected["OUTPUT"])


def test_the_inverse_transform(sample, tmp_path):
    found = api.mnf(sample["OUTPUT"], 4)
    found.save(tmp_path / "c.tif")
    found.save_transform(tmp_path / "t.bstransform")
    expected = toolbox(
        "inversetransform", INPUT=tmp_path / "c.tif", TRANSFORM=tmp_path / "t.bstransform"
    )
    same(api.inverse_transform(tmp_path / "c.tif", found.transform).values, expected["OUTPUT"])


def test_calibration(sample):
    scene, panels, spectra = sample["RADIANCE"], sample["PANELS"], sample["SPECTRA"]
    found = api.empirical_line(scene, panels, spectra, field="name")
    expected = toolbox(
        "empiricalline", INPUT=scene, TARGETS=panels, NAME_FIELD="name", SPECTRA=spectra
    )
    same(found.values, expected["OUTPUT"])
    assert found.error == expected["HELD_OUT_ERROR"]
    expected = toolbox("toareflectance", INPUT=scene, SUN_ELEVATION=60, DATE="2020-06-01")
    same(api.toa_reflectance(scene, 60, date(2020, 6, 1)).values, expected["OUTPUT"])


@pytest.mark.parametrize(
    "method",
    ["ace", "matchedfilter", "cem", "angle", "mahalanobis", "distance", "pattern", "area", "rx"],
)
def test_detection(sample, method):
    scene, targets = sample["OUTPUT"], sample["TARGETS"]
    given = {"INPUT": scene, "SCORE": TEMPORARY}
    if method == "rx":
        found, expected = api.detect_anomalies(scene), toolbox("detectanomalies", **given)
    elif method == "area":
        found = api.detect_target(scene, area=targets)
        expected = toolbox("detecttarget", TARGET_AREA=targets, **given)
    else:
        found = api.detect_target(scene, sample["SPECTRA"], name="target", method=method)
        given.update(SPECTRA=sample["SPECTRA"], TARGET_NAME="target")
        order = ["ace", "matchedfilter", "cem", "angle", "mahalanobis", "distance"]
        if method in order:
            given["METHOD"] = order.index(method)
        expected = toolbox("detecttarget" if method in order else "detectpattern", **given)
    same(found.mask, expected["OUTPUT"])
    same(found.score, expected["SCORE"])
    assert (found.threshold, found.pixels) == (
        expected["THRESHOLD_USED"],
        expected["DETECTED_PIXELS"],
    )
    checked = api.assess_detection(expected["SCORE"], targets)
    rates = run("assessdetection", INPUT=expected["SCORE"], REFERENCE=targets)
    assert (checked.auc, checked.detection_rate) == (rates["AUC"], rates["DETECTION_RATE"])


def test_the_python_page_runs_and_prints_what_it_says(sample, tmp_path):
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    examples = re.findall(r"(?s)```python\n(.*?)```", page)
    assert len(examples[0].splitlines()) == 5
    shutil.copytree(Path(sample["OUTPUT"]).parent, tmp_path, dirs_exist_ok=True)
    program = [sys.executable, "-c", IMPORT_BANDSMITH + "".join(examples)]
    done = subprocess.run(program, cwd=tmp_path, capture_output=True, text=True)
    assert done.stderr == ""
    assert done.stdout.endswith("".join(re.findall(r"(?s)```text\n(.*?)```", page)))
    same(read_raster(tmp_path / "map.tif"), tmp_path / "b.tif")
    functions = {name for name, item in vars(api).items() if type(item).__name__ == "function"}
    assert {name for name in functions if f"`{name}`" not in page} == set()
