"""`detectchange` and `normalize` in the toolbox."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from qgis.core import QgsProcessingException, QgsVectorLayer

from bandsmith import api
from benchmarks.simulated_downloads import simulate_sentinel2
from support.processing import Log, run
from support.rasters import read_raster, write_raster
from support.two_dates import changed, ground, later

BEFORE = ground()
AFTER, TRUTH = changed(changed(later(BEFORE))[0], np.s_[70:72, 10:13])


def outputs(folder, *names):
    return {Path(name).stem: folder / name for name in names}


def test_every_output_agrees_and_the_report_shows_both_dates(tmp_path):
    before = write_raster(tmp_path / "a&b.tif", BEFORE)
    after, log = write_raster(tmp_path / "after.tif", AFTER), Log()
    expected = api.detect_change(before, after)
    min_area = 10 * expected.hectares / expected.pixels  # drops the patch of 6 pixels
    expected = api.detect_change(before, after, min_area=min_area)
    files = outputs(
        tmp_path, "OUTPUT.tif", "SCORE.tif", "KINDS.tif", "DETECTIONS.gpkg", "REPORT.html"
    )
    results = run("detectchange", log, BEFORE=before, AFTER=after, MIN_AREA=min_area, **files)
    for name, values in (
        ("OUTPUT", expected.mask),
        ("SCORE", expected.score),
        ("KINDS", expected.kinds),
    ):
        assert_array_equal(read_raster(results[name]), values)
    (polygon,) = QgsVectorLayer(results["DETECTIONS"]).getFeatures()
    assert polygon["pixels"] == results["CHANGED_PIXELS"] == 300
    assert polygon["area_m2"] / 1e4 == pytest.approx(results["CHANGED_HA"])
    assert polygon.geometry().area() == pytest.approx(polygon["area_m2"], rel=0.01)
    report = files["REPORT"].read_text(encoding="utf-8")
    places = [
        report.index(f'alt="{text}"') for text in ("Earlier date", "Later date", "Change, in red")
    ]
    assert places == sorted(places) and "a&amp;b" in report and log.warnings == []


def test_no_change_still_writes_every_output(tmp_path):
    scene, log = write_raster(tmp_path / "scene.tif", BEFORE), Log()
    files = outputs(
        tmp_path, "OUTPUT.tif", "SCORE.tif", "KINDS.tif", "DETECTIONS.gpkg", "REPORT.html"
    )
    results = run("detectchange", log, BEFORE=scene, AFTER=scene, **files)
    assert results["CHANGED_HA"] == 0 and all(path.exists() for path in files.values())
    assert "Nothing changed" in log.warnings[0]
    assert "Nothing changed" in files["REPORT"].read_text(encoding="utf-8")


def test_downloads_are_compared_under_their_own_cloud_masks(tmp_path):
    download = simulate_sentinel2(tmp_path / "in", 240)
    imported = run("importproduct", INPUT=download, OUTPUT=tmp_path / "scene.tif")["OUTPUT"]
    zipped = shutil.make_archive(tmp_path / "download", "zip", tmp_path / "in")
    clouds = np.isnan(api.normalize(imported, imported).values).any(axis=2)
    mask = run("detectchange", BEFORE=zipped, AFTER=download, OUTPUT=tmp_path / "o.tif")["OUTPUT"]
    assert 0 < clouds.mean() < 1
    assert_array_equal(read_raster(mask), 255 * clouds)


def test_normalize_gives_the_apis_scene_and_reports_its_gains(tmp_path):
    scene, reference = (
        write_raster(tmp_path / f"{n}.tif", x) for n, x in enumerate((BEFORE, AFTER))
    )
    files, expected = (
        outputs(tmp_path, "OUTPUT.tif", "REPORT.html"),
        api.normalize(scene, reference),
    )
    run("normalize", INPUT=scene, REFERENCE=reference, **files)
    assert_allclose(read_raster(files["OUTPUT"]), expected.values)
    assert f"<td>{expected.gain[1]:.4g}</td>" in files["REPORT"].read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "keys"), [("detectchange", ("BEFORE", "AFTER")), ("normalize", ("INPUT", "REFERENCE"))]
)
def test_scenes_far_apart_and_an_output_over_an_input_are_refused(tmp_path, name, keys):
    here = write_raster(tmp_path / "here.tif", BEFORE)
    far = write_raster(tmp_path / "far.tif", AFTER, transform=(2e5, 10, 0, 3e6, 0, -10))
    with pytest.raises(QgsProcessingException, match=r"share no ground.*CRS"):
        run(name, **dict(zip(keys, (here, far))), OUTPUT=tmp_path / "out.tif")
    with pytest.raises(QgsProcessingException, match="input"):
        run(name, **dict.fromkeys(keys, here), OUTPUT=here)
