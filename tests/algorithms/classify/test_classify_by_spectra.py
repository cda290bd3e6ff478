"""A spectra file as the source of classes, and feature fitting, in real QGIS."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException

from bandsmith.formats.spectra import read_spectra
from support import minerals
from support.data import real
from support.fields import TRUTH
from support.minerals import FIELD, FINE, NAMES, NOISE, REFLECTANCE
from support.naive_spectra import fits
from support.processing import Log, run
from support.rasters import burn, read_raster

METHODS = [f"classify{name}" for name in ("gravity", "sff", "sam", "sid", "mindistance")]
EXPECTED = np.array([2, 1, 3])[TRUTH - 1]  # names are numbered in sorted order
PINES = ("indian_pines/scene.tif", "indian_pines/train.gpkg")


def classify(folder, method="classifymindistance", log=None, **given):
    for name, write in (("INPUT", minerals.scene), ("SPECTRA", minerals.library)):
        if name not in given:
            given[name] = write(folder)
    return run(method, log, **{"OUTPUT": folder / "map.tif", **given})


@pytest.mark.parametrize("method", METHODS)
def test_field_spectra_map_a_scene_and_the_saved_model_maps_it_again(method, tmp_path):
    scene = minerals.scene(tmp_path, ((REFLECTANCE + NOISE) * 10_000).astype("i2"))
    log, model, report = Log(), tmp_path / "m.bsmodel", tmp_path / "report.html"
    checks = {"VALIDATION": minerals.polygons(tmp_path), "VALIDATION_FIELD": "class"}
    results = classify(tmp_path, method, log, INPUT=scene, MODEL=model, REPORT=report, **checks)
    np.testing.assert_array_equal(read_raster(results["OUTPUT"]), EXPECTED)
    assert results["OVERALL_ACCURACY"] == 1
    assert len(log.warnings) == 1 and "multiplied by 10000" in log.warnings[0]
    assert gdal.Info(results["OUTPUT"], format="json")["bands"][0]["categories"][1:] == sorted(
        NAMES
    )
    assert "&lt;b&gt;&amp;" in report.read_text(encoding="utf-8")

    log = Log()
    again = run("applymodel", log, INPUT=scene, MODEL=model, OUTPUT="TEMPORARY_OUTPUT")
    np.testing.assert_array_equal(read_raster(again["OUTPUT"]), EXPECTED)
    assert not log.warnings


def maps_by_polygons_and_by_their_table(folder, method, scene, training, field, **more):
    given = {"INPUT": scene, "TRAINING": training, "CLASS_FIELD": field, **more}
    table = run("extractspectra", OUTPUT="TEMPORARY_OUTPUT", **given)["OUTPUT"]
    direct = run(method, OUTPUT=folder / "direct.tif", **given)["OUTPUT"]
    through = classify(folder, method, INPUT=scene, SPECTRA=table)["OUTPUT"]
    return read_raster(direct), read_raster(through)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "names, options, bands",
    [(NAMES, {}, []), ((30, 4, 500), {"wavelengths": None, "fwhm": None}, [2, 3, 5, 9, 11, 17])],
    ids=["wavelengths", "numbers"],
)
def test_extracted_spectra_give_the_map_of_their_polygons(method, names, options, bands, tmp_path):
    noisy = (np.abs(REFLECTANCE + 500 * NOISE) * 3000).astype("i2")
    scene, plots = minerals.scene(tmp_path, noisy, **options), minerals.polygons(tmp_path, names)
    direct, through = maps_by_polygons_and_by_their_table(
        tmp_path, method, scene, plots, "class", BANDS=bands
    )
    np.testing.assert_array_equal(direct, through)
    assert len(np.unique(direct[:, :8])) > 1  # the noise makes the map depend on the exact means


@pytest.mark.parametrize(
    "scene, training",
    [PINES, ("sentinel2/sen2.tif", "sentinel2/training_polygons.gpkg")],
    ids=["pines", "sentinel2"],
)
def test_extracted_spectra_give_the_same_map_of_a_real_scene(scene, training, tmp_path):
    maps = maps_by_polygons_and_by_their_table(
        tmp_path, "classifygravity", real(scene), real(training), "class"
    )
    np.testing.assert_array_equal(*maps)


def test_extracted_spectra_are_the_class_means(tmp_path):
    scene, plots = minerals.scene(tmp_path), minerals.polygons(tmp_path, (1, 2, 3))
    given = {"OUTPUT": tmp_path / "means.csv", "REPORT": tmp_path / "report.html"}
    run("extractspectra", INPUT=scene, TRAINING=plots, CLASS_FIELD="class", **given)
    header, table = minerals.read_table(given["OUTPUT"])
    codes = burn(plots, scene, "class")
    means = [(REFLECTANCE + NOISE)[codes == code].mean(axis=0) for code in (1, 2, 3)]
    assert header == ["wavelength_nm", "1", "2", "3"]
    np.testing.assert_allclose(table.T, [minerals.CENTRES, *means])
    assert "Jeffries" in given["REPORT"].read_text(encoding="utf-8")


def test_feature_fitting_agrees_with_the_naive_formula_on_a_real_scene(tmp_path):
    scene, training = map(real, PINES)
    results = classify(
        tmp_path,
        "classifysff",
        INPUT=scene,
        SPECTRA=None,
        TRAINING=training,
        CLASS_FIELD="class_id",
    )
    pixels, codes = read_raster(scene).astype(float), burn(training, scene, "class_id")
    dataset = gdal.Open(scene)
    axis = [float(dataset.GetRasterBand(i + 1).GetMetadataItem("wavelength")) for i in range(200)]
    means = [pixels[codes == code].mean(axis=0) for code in range(1, 17)]
    # Every third pixel, because the naive hull is a Python loop.
    expected = fits(pixels.reshape(-1, 200)[::3], means, np.array(axis)).argmax(axis=1) + 1
    assert np.mean(read_raster(results["OUTPUT"]).ravel()[::3] == expected) >= 0.999


def test_a_shallow_class_is_warned_of_and_equal_depths_mend_it(tmp_path):
    faint = 0.3 - 3e-4 * np.exp(-(((FINE - 700) / 200) ** 2))
    spectra = minerals.library(tmp_path, np.vstack([FIELD, faint]), (*NAMES, "하얀 판"))
    log, model = Log(), tmp_path / "m.bsmodel"
    assert (
        read_raster(classify(tmp_path, "classifysff", log, SPECTRA=spectra)["OUTPUT"]) == 4
    ).any()
    assert "하얀 판" in log.warnings[0]
    results = classify(tmp_path, "classifysff", SPECTRA=spectra, EQUAL_DEPTHS=True, MODEL=model)
    again = run("applymodel", INPUT=tmp_path / "scene.tif", MODEL=model, OUTPUT="TEMPORARY_OUTPUT")
    for found in (results, again):
        np.testing.assert_array_equal(read_raster(found["OUTPUT"]), EXPECTED)


@pytest.mark.parametrize(
    "noise, expected", [(0.0002, (0.987, 1)), (0.001, (0.814, 0.954)), (0.003, (0.216, 0.636))]
)
def test_the_documented_accuracy_of_feature_fitting_on_a_noisy_library(noise, expected, tmp_path):
    path = real("spectra/library_berlin.sli")
    library = read_spectra(path)
    values = library.values[:, None] + np.random.default_rng(0).normal(0, noise, (75, 40, 177))
    scene = minerals.scene(tmp_path, values, wavelengths=library.axis, fwhm=None)
    truth = np.array([[sorted(library.names).index(name) + 1] for name in library.names])
    for equal, accuracy in zip((False, True), expected):
        results = classify(tmp_path, "classifysff", INPUT=scene, SPECTRA=path, EQUAL_DEPTHS=equal)
        assert np.mean(read_raster(results["OUTPUT"]) == truth) == pytest.approx(
            accuracy, abs=0.002
        )


def test_bands_that_a_spectrum_does_not_cover_are_left_out(tmp_path):
    log, values, spoilt = Log(), FIELD.copy(), REFLECTANCE + NOISE
    values[0, FINE > 890] = np.nan
    spoilt[..., 18:] = spoilt[:, ::-1, 18:] * 3
    scene, spectra = minerals.scene(tmp_path, spoilt), minerals.library(tmp_path, values)
    results = classify(tmp_path, "classifysam", log, INPUT=scene, SPECTRA=spectra)
    np.testing.assert_array_equal(read_raster(results["OUTPUT"]), EXPECTED)
    assert "not covered by the spectra): 19-21" in log.text
    assert results["OVERALL_ACCURACY"] is None and "not measured" in log.text


@pytest.mark.parametrize("method", METHODS)
def test_spectra_of_one_name_are_one_class_however_unlike(method, tmp_path):
    spectra = minerals.library(tmp_path, FIELD, ("roof", "grass", "roof"))
    checks = {"VALIDATION": minerals.polygons(tmp_path, ("roof", "grass", "roof"))}
    log, model, report = Log(), tmp_path / "m.bsmodel", tmp_path / "report.html"
    more = {"MODEL": model, "REPORT": report, "CONFIDENCE": tmp_path / "sure.tif", **checks}
    results = classify(tmp_path, method, log, SPECTRA=spectra, VALIDATION_FIELD="class", **more)
    again = run("applymodel", INPUT=tmp_path / "scene.tif", MODEL=model, OUTPUT="TEMPORARY_OUTPUT")
    for found in (results, again):
        np.testing.assert_array_equal(read_raster(found["OUTPUT"]), np.array([2, 1, 2])[TRUTH - 1])
    assert results["OVERALL_ACCURACY"] == 1 and "3 spectra form 2 classes" in log.text


def test_the_validation_samples_pick_the_column_of_classes(tmp_path):
    rows = [["name", "level_1", *FINE], *zip("abc", ("roof", "grass", "roof"), *FIELD.T)]
    (tmp_path / "library.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    checks = minerals.polygons(tmp_path, ("roof", "grass", "roof"))
    given = {"SPECTRA": tmp_path / "library.csv", "VALIDATION": checks, "VALIDATION_FIELD": "class"}
    assert classify(tmp_path, log=(log := Log()), **given)["OVERALL_ACCURACY"] == 1
    assert "taken from the column 'level_1'" in log.text


def test_one_spectrum_needs_a_threshold(tmp_path):
    log, spectra = Log(), minerals.library(tmp_path, FIELD[:1], NAMES[:1])
    classify(tmp_path, "classifysam", log, SPECTRA=spectra)
    assert "one spectrum only" in log.warnings[0]
    results = classify(tmp_path, "classifysam", SPECTRA=spectra, THRESHOLD=0.05)
    np.testing.assert_array_equal(read_raster(results["OUTPUT"]), TRUTH == 1)


def test_a_given_scale_overrules_the_guess(tmp_path):
    log, scene = Log(), minerals.scene(tmp_path, (REFLECTANCE + NOISE) * 1000)
    results = classify(tmp_path, log=log, INPUT=scene, SPECTRA_SCALE=1000)
    np.testing.assert_array_equal(read_raster(results["OUTPUT"]), EXPECTED)
    assert not log.warnings


def test_a_scale_in_the_scenes_metadata_needs_no_guess(tmp_path):
    log, stored = Log(), ((REFLECTANCE + NOISE + 0.1) * 4000).astype("u2")
    scene = tmp_path / "scaled.vrt"
    options = "-a_scale 0.00025 -a_offset -0.1"
    gdal.Translate(str(scene), minerals.scene(tmp_path, stored), options=options)
    results = classify(tmp_path, log=log, INPUT=scene, THRESHOLD=0.02)
    np.testing.assert_array_equal(read_raster(results["OUTPUT"]), EXPECTED)
    assert not log.warnings


def test_bad_input_is_refused_and_leaves_no_map(tmp_path):
    plots, others = minerals.polygons(tmp_path), minerals.polygons(tmp_path, "xyz", "xyz.gpkg")
    thermal = minerals.library(tmp_path, axis=FINE + 8000, name="thermal.csv")
    for given, reason in [
        ({"SPECTRA": None}, "one of them"),
        ({"TRAINING": plots, "CLASS_FIELD": "class"}, "not both"),
        ({"SPECTRA": thermal}, "covers no band"),
        ({"SPECTRA": plots}, "plots.gpkg' cannot be read as spectra"),
        ({"SPECTRA_SCALE": 0}, "cannot be 0"),
        ({"VALIDATION": plots}, "Choose a field"),
        ({"VALIDATION": others, "CLASS_FIELD": "class"}, "xyz"),
        ({"method": "classifysff", "BANDS": [1, 2, 3]}, "at least 4 bands"),
    ]:
        with pytest.raises(QgsProcessingException, match=reason):
            classify(tmp_path, **given)
        assert not (tmp_path / "map.tif").exists()
