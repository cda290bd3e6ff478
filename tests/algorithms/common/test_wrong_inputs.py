"""A measurement as the class, and a layer given to the wrong parameter, are named as such."""

import numpy as np
import pytest
from qgis.core import QgsProcessingContext, QgsProcessingException, QgsRasterLayer

from bandsmith import api
from bandsmith.core.errors import BandsmithError
from support.fields import TRUTH, VALUES, classify, plots
from support.processing import Log, run
from support.rasters import place, write_raster, write_vector

RANDOM = np.random.default_rng(0).random(60)


def points(folder, labels):
    features = [
        (label, f"POINT({place(i % 20 + 0.5, i // 20 % 24 + 0.5)})")
        for i, label in enumerate(labels)
    ]
    return write_vector(folder / "points.gpkg", features)


@pytest.mark.parametrize(
    "labels",
    [
        RANDOM.round(2).astype("f4").tolist(),
        [0.0, 0.25, 0.5, 1.0] * 15,
        (1 + 6 * RANDOM[:12]).round(1).tolist(),
        [f"{value:.2f}".replace(".", ",") for value in RANDOM] + ["NA"],
        [f"{100 * value:.1f} %" for value in RANDOM],
        np.linspace(0, 1, 1100).tolist(),
    ],
    ids=["float32", "quarters", "few plots", "text", "percent", "more than 1000"],
)
def test_a_measurement_is_refused_and_pointed_to_regression(tmp_path, labels):
    with pytest.raises(QgsProcessingException, match=r"'Map a measured quantity' \(regress\)"):
        classify(tmp_path, TRAINING=points(tmp_path, labels))
    with pytest.raises(BandsmithError, match="regression"):
        api.classify(tmp_path / "scene.tif", tmp_path / "points.gpkg", field="class")


@pytest.mark.parametrize("name", ["assessclassification", "unmix", "splitsamples", "classifysam"])
def test_so_it_is_wherever_classes_are_wanted(tmp_path, name):
    layer, made = points(tmp_path, RANDOM.tolist()), "TEMPORARY_OUTPUT"
    scene, classes = (
        write_raster(tmp_path / "s.tif", VALUES),
        write_raster(tmp_path / "m.tif", TRUTH.astype("u1")),
    )
    fractions = write_raster(tmp_path / "f.tif", (TRUTH / 4).astype("f4"))
    given = {
        "assessclassification": {"INPUT": classes, "REFERENCE": layer},
        "unmix": {"INPUT": scene, "TRAINING": layer, "OUTPUT": made},
        "splitsamples": {"INPUT": layer, "TRAINING": made, "VALIDATION": made},
        "classifysam": {"INPUT": scene, "TRAINING_RASTER": fractions, "OUTPUT": made},
    }
    with pytest.raises(QgsProcessingException, match="regression"):
        run(name, CLASS_FIELD="class", **given[name])


@pytest.mark.parametrize(
    ("labels", "warns"),
    [
        ((100 * RANDOM).astype(int).tolist(), True),
        ([1.1, 1.2, 2.1] * 9, False),
        (range(1, 61), False),
    ],
)
def test_numbers_that_may_be_codes_are_classes(tmp_path, labels, warns):
    classify(tmp_path, log := Log(), TRAINING=points(tmp_path, labels))
    assert ("regression" in "".join(log.warnings)) == warns


@pytest.fixture
def inputs(tmp_path):
    (tmp_path / "spectra.csv").write_text("wavelength,a,b\n450,0.1,0.2\n550,0.2,0.1\n650,0.3,0.1\n")
    return {
        "scene": write_raster(tmp_path / "scene.tif", VALUES),
        "raster": write_raster(tmp_path / "labels.tif", TRUTH.astype("u1")),
        "features": write_vector(tmp_path / "plots.gpkg", plots()),
        "spectra": str(tmp_path / "spectra.csv"),
    }


@pytest.mark.parametrize(
    ("name", "parameter", "kind", "advice"),
    [
        ("classifyauto", "TRAINING", "raster", "TRAINING_RASTER"),
        ("classifyauto", "TRAINING_RASTER", "features", r"\(TRAINING\)"),
        ("classifysam", "TRAINING", "spectra", "SPECTRA"),
        ("classifysam", "SPECTRA", "features", r"\(TRAINING\)"),
        ("classifysam", "SPECTRA", "raster", "TRAINING_RASTER"),
        ("unmix", "TRAINING", "raster", "Polygonize"),
        ("detecttarget", "TARGET_AREA", "spectra", "SPECTRA"),
        ("detecttarget", "SPECTRA", "features", "TARGET_AREA"),
        ("assessclassification", "REFERENCE", "raster", "REFERENCE_RASTER"),
        ("assessdetection", "REFERENCE_RASTER", "features", r"\(REFERENCE\)"),
    ],
)
def test_the_right_parameter_is_named(inputs, name, parameter, kind, advice):
    scene = inputs["raster" if name.startswith("assess") else "scene"]
    with pytest.raises(QgsProcessingException, match=advice):
        run(name, INPUT=scene, OUTPUT="TEMPORARY_OUTPUT", **{parameter: inputs[kind]})


def test_also_for_an_open_layer_in_a_step_that_a_model_runs_unchecked(provider, inputs):
    values = {"INPUT": inputs["scene"], "TRAINING": QgsRasterLayer(inputs["raster"])}
    algorithm = provider.algorithm("classifyauto").create()
    with pytest.raises(QgsProcessingException, match="TRAINING_RASTER"):
        algorithm.processAlgorithm(values, QgsProcessingContext(), Log())
