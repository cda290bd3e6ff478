"""The three detectors in QGIS, on a simulated scene."""

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

from bandsmith.core.engine import stream as engine
from support.processing import Log, run
from support.rasters import TRANSFORM, box, burn, place, read_raster, write_raster, write_vector
from support.targets import (
    METHODS,
    STRANGER,
    TARGET,
    TRUTH,
    WAVELENGTHS,
    background,
    detect,
    with_targets,
    write_spectra,
)

SEARCHES = [("detecttarget", {"METHOD": index}) for index in range(len(METHODS))]
SEARCHES += [("detectpattern", {}), ("detectanomalies", {})]
KINDS = [SEARCHES[0], *SEARCHES[-2:]]


def search(folder, name="detecttarget", log=None, values=None, raster=None, **given):
    values = with_targets() if values is None else values
    scene = write_raster(folder / "scene.tif", values, wavelengths=WAVELENGTHS, **raster or {})
    if name != "detectanomalies" and not {"SPECTRA", "TARGET_AREA"} & set(given):
        given["SPECTRA"] = write_spectra(folder / "target.csv", tarp=TARGET)
    return run(name, log, **{"INPUT": scene, "OUTPUT": folder / "mask.tif", **given})


def area(folder, *place):
    return write_vector(folder / "area.gpkg", [("tarp", box(*place))])


@pytest.mark.parametrize(("name", "method"), SEARCHES)
def test_the_targets_are_found_with_no_threshold_given(name, method, tmp_path):
    log = Log()
    found = search(tmp_path, name, log, **method, SCORE=tmp_path / "score.tif")
    np.testing.assert_array_equal(read_raster(found["OUTPUT"]), TRUTH)
    assert (found["DETECTED_PIXELS"], found["DETECTED_OBJECTS"]) == (20, 3)
    assert f"Automatic threshold: {found['THRESHOLD_USED']:.9g}" in log.text
    assert not log.warnings
    assert log.percentages == sorted(log.percentages)
    score, record = read_raster(found["SCORE"]), gdal.Open(found["SCORE"]).GetMetadata()
    sign = {"high": 1, "low": -1}[record["target_scores"]]
    np.testing.assert_array_equal(sign * score >= sign * float(record["threshold"]), TRUTH)
    if method:
        expected = detect(METHODS[method["METHOD"]], with_targets())[0]
        np.testing.assert_allclose(score, expected, rtol=1e-3, atol=1e-4)


@pytest.mark.parametrize(("name", "method"), SEARCHES)
def test_an_absent_target_is_said_to_be_absent(name, method, tmp_path):
    log, outputs = Log(), {"REPORT": tmp_path / "r.html", "DETECTIONS": tmp_path / "d.gpkg"}
    found = search(tmp_path, name, log, background(), **method, **outputs)
    assert not read_raster(found["OUTPUT"]).any()
    assert QgsVectorLayer(found["DETECTIONS"]).featureCount() == 0
    words = "There is no anomaly" if name == "detectanomalies" else "The target is not here"
    assert words in log.warnings[0]
    assert words in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize(("name", "method"), KINDS)
def test_nodata_is_left_out_and_stays_nodata(name, method, tmp_path):
    values = with_targets()
    values[:3], values[22, 30, 4] = -9999, -9999
    gaps = (values == -9999).any(axis=2)
    outputs = {"SCORE": tmp_path / "score.tif", "REPORT": tmp_path / "r.html"}
    found = search(tmp_path, name, None, values, {"nodata": -9999}, **method, **outputs)
    np.testing.assert_array_equal(read_raster(found["OUTPUT"]), np.where(gaps, 255, TRUTH))
    assert np.isnan(read_raster(found["SCORE"])[gaps]).all()
    assert found["DETECTED_OBJECTS"] == 4  # the gap cuts the line in two


@pytest.mark.parametrize(("name", "method"), KINDS)
@pytest.mark.parametrize("options", [[], ["TILED=YES", "BLOCKXSIZE=16", "BLOCKYSIZE=16"]])
def test_objects_that_cross_blocks_are_whole_and_ranked(name, method, options, tmp_path):
    outputs = {"SCORE": tmp_path / "score.tif", "DETECTIONS": tmp_path / "d.gpkg"}
    whole = search(tmp_path, name, **method)
    with engine.limits(memory=100_000, threads=2):
        found = search(tmp_path, name, raster={"options": options}, **method, **outputs)
    assert found["THRESHOLD_USED"] == pytest.approx(whole["THRESHOLD_USED"], rel=1e-3)
    layer, score = QgsVectorLayer(found["DETECTIONS"]), read_raster(found["SCORE"])
    assert layer.crs().authid() == "EPSG:32652"
    ranks = burn(found["DETECTIONS"], found["OUTPUT"], "rank")
    np.testing.assert_array_equal(ranks > 0, TRUTH)
    features, sign = list(layer.getFeatures()), -1 if name == "detectpattern" else 1
    assert [feature["rank"] for feature in features] == [1, 2, 3]
    assert sorted(feature["pixels"] for feature in features) == [1, 9, 10]
    assert (sign * np.diff([feature["score"] for feature in features]) < 0).all()
    for feature in features:
        own = score[ranks == feature["rank"]]
        assert sign * feature["score"] == (sign * own).max()
        assert feature["mean_score"] == pytest.approx(own.mean(), rel=1e-5)
        assert feature.geometry().area() == 100 * len(own)
        assert feature["area_m2"] == pytest.approx(100 * len(own) / 0.9996**2)  # UTM's scale
        col, row = gdal.ApplyGeoTransform(
            gdal.InvGeoTransform(TRANSFORM), feature["x"], feature["y"]
        )
        assert score[int(row), int(col)] == feature["score"]


@pytest.mark.parametrize(
    "grid", [{}, {"transform": (5e5, 8, 6, 4e6, 6, -8)}, {"transform": None, "epsg": None}]
)
def test_an_outline_with_a_hole_and_a_corner_is_valid_and_lies_on_its_pixels(grid, tmp_path):
    values, shape = background(), np.zeros_like(TRUTH)
    shape[10:13, 10:13] = shape[13, 13] = True
    shape[11, 11] = False
    values[shape] = TARGET
    found = search(tmp_path, values=values, raster=grid, DETECTIONS=tmp_path / "d.gpkg")
    layer = QgsVectorLayer(found["DETECTIONS"])
    (feature,) = layer.getFeatures()
    assert feature.geometry().isGeosValid()
    outline = ogr.CreateGeometryFromWkt(feature.geometry().asWkt())
    drawn = grid.get("transform", TRANSFORM) or (0, 1, 0, 0, 0, -1)  # as QGIS draws a bare image
    for row, col in np.ndindex(6, 6):
        centre = ogr.CreateGeometryFromWkt(f"POINT({place(row + 9.5, col + 9.5, drawn)})")
        assert outline.Contains(centre) == shape[row + 9, col + 9]


def test_polygons_past_the_limit_are_left_out_with_a_warning(tmp_path):
    log = Log()
    found = search(tmp_path, log=log, MAX_OBJECTS=2, DETECTIONS=tmp_path / "d.shp")
    assert QgsVectorLayer(found["DETECTIONS"]).featureCount() == 2
    assert "best 2 of 3" in log.text
    assert read_raster(found["OUTPUT"]).sum() == 20


@pytest.mark.parametrize(("name", "method"), KINDS)
def test_temporary_outputs_open_with_their_styles(name, method, tmp_path):
    outputs = dict.fromkeys(("OUTPUT", "SCORE", "DETECTIONS", "REPORT"), "TEMPORARY_OUTPUT")
    found = search(tmp_path, name, **method, **outputs)
    assert found["DETECTIONS"].featureCount() == 3
    mask, score = QgsRasterLayer(found["OUTPUT"]), QgsRasterLayer(found["SCORE"])
    classes = [(entry.label, entry.color.alpha()) for entry in mask.renderer().classes()]
    assert classes == [("Background", 0), ("Target", 255)]
    assert score.renderer().type() == "singlebandpseudocolor"


@pytest.mark.parametrize("threshold", [0, 0.02, 2])
def test_a_given_threshold_is_used_as_it_is(threshold, tmp_path):
    outputs = {"SCORE": tmp_path / "s.tif", "REPORT": tmp_path / "r.html"}
    found = search(tmp_path, THRESHOLD=threshold, **outputs)
    assert found["THRESHOLD_USED"] == threshold
    expected = read_raster(found["SCORE"]) >= threshold
    np.testing.assert_array_equal(read_raster(found["OUTPUT"]), expected)
    assert f"Threshold {threshold}" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize("name", ["detecttarget", "detectpattern"])
def test_one_known_patch_finds_the_others(name, tmp_path):
    found = search(tmp_path, name, TARGET_AREA=area(tmp_path, 5, 4, 3, 3))
    np.testing.assert_array_equal(read_raster(found["OUTPUT"]), TRUTH)


def test_a_faint_target_area_is_found_and_plain_ground_is_not_called_absent(tmp_path):
    values, log = background(), Log()
    values[TRUTH] += 0.02 * (TARGET - values[TRUTH])
    known = area(tmp_path, 20, 30, 10, 1)
    mask = read_raster(search(tmp_path, values=values, TARGET_AREA=known)["OUTPUT"])
    assert mask[20:30, 30].sum() >= 8 and mask[~TRUTH].sum() <= 1
    values = background()
    values[TRUTH] += 0.015 * (TARGET - values[TRUTH])
    found = search(tmp_path, log=log, values=values, TARGET_AREA=known)
    assert read_raster(found["OUTPUT"])[20:30, 30].sum() == 5
    assert "median score of the target area" in log.text
    (tmp_path / "area.gpkg").unlink()
    log = Log()
    search(tmp_path, log=log, values=background(), TARGET_AREA=area(tmp_path, 0, 0, 20, 20))
    assert "does not stand out" in log.warnings[0]
    assert "not here" not in log.text


def test_the_threshold_that_is_offered_for_doubtful_pixels_shows_them(tmp_path):
    values, log = background(), Log()
    evenly = (np.arange(TRUTH.size).reshape(TRUTH.shape) + 0.5) / TRUTH.size
    shares = 0.005 * np.log(evenly) ** 2  # a long tail with no gap in it
    values += np.float32(shares[:, :, None] * (TARGET - values))
    assert search(tmp_path, log=log, values=values, METHOD=1)["DETECTED_PIXELS"] == 0
    words = log.warnings[0].rstrip(".").split()
    found = search(tmp_path, values=values, METHOD=1, THRESHOLD=float(words[-1]))
    assert f"{found['DETECTED_PIXELS']} pixels stand out" in log.warnings[0]


def test_a_reflectance_spectrum_is_brought_to_the_scale_of_the_scene(tmp_path):
    counts, log = (with_targets() * 10_000).astype("i2"), Log()
    found = search(tmp_path, "detectpattern", log, counts)
    np.testing.assert_array_equal(read_raster(found["OUTPUT"]), TRUTH)
    assert "multiplied by 10000" in log.text
    found = search(tmp_path, "detectpattern", values=with_targets() * 255, SPECTRA_SCALE=255)
    np.testing.assert_array_equal(read_raster(found["OUTPUT"]), TRUTH)


def test_one_of_several_spectra_is_chosen_by_name(tmp_path):
    spectra = write_spectra(tmp_path / "two.csv", **{"other": STRANGER, "<b>&": TARGET})
    with pytest.raises(QgsProcessingException, match="has 2 spectra.*other, <b>&"):
        search(tmp_path, SPECTRA=spectra)
    found = search(tmp_path, SPECTRA=spectra, TARGET_NAME="<b>&", REPORT=tmp_path / "r.html")
    assert found["DETECTED_PIXELS"] == 20
    assert "<b>&" not in (tmp_path / "r.html").read_text()
    assert search(tmp_path, SPECTRA=spectra, TARGET_NAME="other")["DETECTED_PIXELS"] == 0


def test_exactly_one_source_of_the_target_is_needed(tmp_path):
    both = write_spectra(tmp_path / "t.csv", tarp=TARGET), area(tmp_path, 5, 4, 3, 3)
    for spectra, polygons in (both, (None, None)):
        with pytest.raises(QgsProcessingException, match="Give either"):
            search(tmp_path, SPECTRA=spectra, TARGET_AREA=polygons)


def test_the_first_step_of_the_pattern_can_be_saved(tmp_path):
    outputs = {name: tmp_path / f"{name}.tif" for name in ("CANDIDATES", "MATCH", "SCORE")}
    found = search(tmp_path, "detectpattern", TOLERANCE=0.002, MATCH_RATIO=0.4, **outputs)
    values = with_targets()
    steps, wanted = (np.sign(d) * (abs(d) > 0.002) for d in (np.diff(values), np.diff(TARGET)))
    ratios = (steps == wanted).mean(axis=2)
    assert 20 < (ratios > 0.4).sum() < ratios.size
    np.testing.assert_allclose(read_raster(found["MATCH"]), ratios, atol=1e-6)
    np.testing.assert_array_equal(read_raster(found["CANDIDATES"]), ratios > 0.4)
    distances = np.where(ratios > 0.4, abs(values - TARGET).sum(axis=2), np.nan)
    np.testing.assert_allclose(read_raster(found["SCORE"]), distances, rtol=1e-4)


def test_a_pattern_that_no_pixel_has_still_gives_every_output(tmp_path):
    log, outputs = Log(), {"SCORE": tmp_path / "s.tif", "REPORT": tmp_path / "r.html"}
    found = search(tmp_path, "detectpattern", log, background(), MATCH_RATIO=1, **outputs)
    assert "no pixel has its pattern" in log.text
    assert np.isnan(read_raster(found["SCORE"])).all()


@pytest.mark.parametrize("percentage", [20, 60, 90, 95])
def test_cancelling_leaves_no_file(percentage, tmp_path):
    (folder := tmp_path / "out").mkdir()
    outputs = {"OUTPUT": "m.tif", "SCORE": "s.tif", "DETECTIONS": "d.gpkg", "REPORT": "r.html"}
    with pytest.raises(QgsProcessingException, match="ancel"):
        search(tmp_path, log=Log(percentage), **{k: folder / v for k, v in outputs.items()})
    assert not list(folder.iterdir())


def test_loaded_detections_are_outlines(tmp_path):
    context = QgsProcessingContext()
    loaded = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", QgsProject.instance())
    layer = search(tmp_path, context=context, DETECTIONS=loaded)["DETECTIONS"]
    assert layer.renderer().symbol().symbolLayer(0).properties()["style"] == "no"
