"""`timeseries` from files to files, and its result in the other algorithms."""

import shutil
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException

from bandsmith import api
from bandsmith.core.engine.stream import limits
from bandsmith.formats.raster.cube import RasterCube
from benchmarks import series as benchmark
from support.band_files import write_bands
from support.data import real
from support.processing import Log, run
from support.rasters import TRANSFORM, box, read_raster, write_raster, write_vector

DAYS = [date(2022, 3, 1) + timedelta(11 * number + number % 4) for number in range(22)]
SCALING, CENTRES, SHAPE = (1e-4, -0.1), (665, 842), (12, 16)


def simulated():
    """Counts of (dates, rows, columns, bands), a crop beside a wood, and where cloud hides them."""
    random = np.random.default_rng(0)
    summer = np.sin(np.linspace(0, np.pi, len(DAYS)))[:, None, None, None] ** 2
    swing = np.where(np.arange(16) < 8, 3000, 800)[:, None] * [-0.2, 1]
    counts = [2000, 3000] + summer * swing + random.normal(0, 30, (len(DAYS), *SHAPE, 2))
    cloud = random.random((len(DAYS), *SHAPE)) < 0.25
    cloud[:, 0, :3] = True
    return np.where(cloud[..., None], 9000, counts).astype(np.uint16), cloud


def write_dates(folder, counts, cloud):
    scenes, masks = [], []
    for day, values, mask in zip(DAYS, counts, cloud):
        scenes.append(write_raster(folder / f"{day}.tif", values, wavelengths=CENTRES, nodata=0))
        dataset = gdal.Open(scenes[-1], gdal.GA_Update)
        for band in map(dataset.GetRasterBand, (1, 2)):
            band.SetScale(SCALING[0])
            band.SetOffset(SCALING[1])
        masks.append(write_raster(folder / f"cloud_{day}.tif", mask.astype(np.uint8)))
    return {"INPUTS": scenes, "MASKS": masks}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    return write_dates(tmp_path_factory.mktemp("dates"), *simulated())


def fill(folder, log=None, **given):
    paths = {name: folder / f"{name.lower()}.tif" for name in ("OUTPUT", "STATISTICS", "GAPS")}
    return run("timeseries", log, **paths, REPORT=folder / "report.html", **given)


def test_straight_lines_statistics_and_gaps_equal_a_naive_loop(inputs, tmp_path):
    start, end, log = date(2022, 3, 10), date(2022, 10, 6), Log()
    results = fill(tmp_path, log, **inputs, START=str(start), END=str(end), STEP=30, METHOD=1)
    steps = [start + timedelta(30 * number) for number in range(8)]  # the last is END
    with RasterCube(results["OUTPUT"]) as cube:
        expected = [(step, nm) for step in steps for nm in CENTRES]
        assert [(band.date, band.wavelength) for band in cube.bands] == expected
        assert set(cube.scaling) == {SCALING}
    filled, statistics, gaps = (read_raster(results[n]) for n in ("OUTPUT", "STATISTICS", "GAPS"))
    (counts, cloud), days = simulated(), np.array([(day - start).days for day in DAYS])
    for row, col in list(np.ndindex(SHAPE))[3:]:
        clear = ~cloud[:, row, col] & (days >= 0) & (days <= 210)
        assert gaps[row, col].tolist() == [np.diff([0, *days[clear], 210]).max(), clear.sum()]
        for band in (0, 1):
            line = np.interp(30 * np.arange(8), days[clear], counts[clear, row, col, band])
            np.testing.assert_allclose(filled[row, col, band::2], line, atol=0.01)
            course = filled[row, col, band::2].astype(float) * SCALING[0] + SCALING[1]
            trend = np.polyfit(30 * np.arange(8) / 365.25, course, 1)[0]
            peak = steps[course.argmax()].timetuple().tm_yday
            naive = [*np.percentile(course, (25, 50, 75)), np.ptp(course), trend, peak]
            np.testing.assert_allclose(statistics[row, col, 6 * band :][:6], naive, atol=1e-6)
    assert np.isnan(filled[0, :3]).all() and np.isnan(statistics[0, :3]).all()
    assert results["NEVER_CLEAR"] == 3 and results["LONGEST_GAP"] == np.nanmax(gaps[:, :, 0])
    assert "never clear, and are nodata: 3 " in log.text
    assert f"{results['LONGEST_GAP']} days at worst" in log.text


def test_missed_cloud_is_left_out_and_counted(tmp_path):
    counts, cloud = simulated()
    cloud[9:12, 6:] = False
    counts[9:12, 6:] = counts[9:12, 6:].min(axis=(1, 2), keepdims=True)
    counts[10, 6:], log = 9000, Log()
    results = fill(tmp_path, log, **write_dates(tmp_path, counts, cloud), STEP=2)
    assert np.nanmax(read_raster(results["OUTPUT"])[:, :, ::2]) < 2200
    assert "after them: " in log.text and "RMSE of straight lines" in Path(
        results["REPORT"]
    ).read_text("utf-8")


def test_blocks_threads_and_the_api_give_the_same(inputs, tmp_path):
    results = fill(tmp_path, **inputs)
    with limits(memory=40_000, threads=3):
        small = api.time_series(inputs["INPUTS"][::-1], masks=inputs["MASKS"][::-1])
    stored = read_raster(results["OUTPUT"])
    np.testing.assert_allclose(small.values, stored * SCALING[0] + SCALING[1], atol=1e-6)
    np.testing.assert_array_equal(small.gaps, read_raster(results["GAPS"]))
    assert small.dates[::2] == [DAYS[0] + timedelta(16 * number) for number in range(15)]
    assert small.never_clear == 3 and small.rmse < 1.05 * small.linear_rmse < 0.02


def test_one_raster_of_dates_with_one_mask(tmp_path):
    (counts, cloud), names = simulated(), list(map(str, DAYS))
    scene = write_bands(tmp_path / "nir.tif", counts[..., 1], names)
    mask = write_bands(tmp_path / "cloud.tif", cloud.astype(np.uint8), names)
    results = fill(tmp_path, INPUTS=[str(scene)], MASKS=[str(mask)])
    expected = api.time_series(np.where(cloud, np.nan, counts[..., 1])[..., None], dates=DAYS)
    np.testing.assert_allclose(read_raster(results["OUTPUT"]), expected.values, rtol=1e-5)
    assert np.nanmax(expected.values) < 6200


def test_other_algorithms_take_the_result(inputs, tmp_path):
    scene = fill(tmp_path, **inputs)["OUTPUT"]
    values = read_raster(scene) * SCALING[0] + SCALING[1]
    red, nir = values[:, :, ::2], values[:, :, 1::2]
    ndvi = run("spectralindex", INPUT=scene, OUTPUT=tmp_path / "ndvi.tif")["OUTPUT"]
    np.testing.assert_allclose(read_raster(ndvi), (nir - red) / (nir + red), atol=1e-5)
    again = run("timeseries", INPUTS=[ndvi], METHOD=1, OUTPUT=tmp_path / "again.tif")["OUTPUT"]
    np.testing.assert_allclose(read_raster(again), read_raster(ndvi), atol=1e-5)
    plots = write_vector(tmp_path / "plots.gpkg", [(1, box(2, 1, 6, 4)), (2, box(2, 11, 6, 4))])
    given = {"TRAINING": plots, "CLASS_FIELD": "class", "OUTPUT": tmp_path / "map.tif"}
    classes = read_raster(run("classifyauto", INPUT=scene, **given)["OUTPUT"])
    assert (classes[1:] == 1 + (np.arange(16) >= 8)).mean() > 0.97
    components = run("pca", INPUT=scene, COMPONENTS=2, OUTPUT=tmp_path / "pca.tif")["OUTPUT"]
    assert np.isfinite(read_raster(components)[1:]).all()


def test_steps_far_outside_the_looks_are_warned_of(inputs, tmp_path):
    results = fill(tmp_path, log := Log(), **inputs, START="2021-06-01")
    assert np.isfinite(read_raster(results["OUTPUT"])[1:]).all()
    assert "are guesses" in log.warnings[0] and "longest gap" in log.warnings[-1]


def test_a_single_step_has_no_trend(inputs, tmp_path):
    statistics = read_raster(fill(tmp_path, **inputs, STEP=365)["STATISTICS"])[5, 5]
    assert np.isnan(statistics).tolist() == [False, False, False, False, True, False] * 2


def test_refusals_name_the_cause_and_the_remedy(inputs, tmp_path):
    scenes, masks = inputs["INPUTS"], inputs["MASKS"]
    undated = write_raster(tmp_path / "scene.tif", simulated()[0][0], wavelengths=CENTRES)
    overcast = [write_raster(tmp_path / f"{n}.tif", np.ones(SHAPE, np.uint8)) for n in "ab"]
    far = {"transform": (TRANSFORM[0] + 40 * TRANSFORM[1], *TRANSFORM[1:])}
    far_mask = write_raster(tmp_path / "far.tif", np.zeros(SHAPE, np.uint8), **far)
    far_scene = shutil.copy(scenes[0], str(tmp_path / "2023-01-01.tif"))
    gdal.Open(far_scene, gdal.GA_Update).SetGeoTransform(far["transform"])
    for given, message in (
        ({"INPUTS": [scenes[0], undated]}, "has no date.*Put the date"),
        ({"INPUTS": scenes[:1]}, "at least two dates.*Add scenes"),
        ({"INPUTS": [scenes[0], far_scene]}, "share no ground.*Choose"),
        ({"INPUTS": scenes[:2], "MASKS": [masks[0], far_mask]}, "mask 'far'"),
        (
            {"INPUTS": scenes[:2], "MASKS": overcast, "MASK_KIND": 5},
            "No pixel has a clear.*Lengthen",
        ),
        ({**inputs, "START": "2023-01-01"}, "No scene lies in the period.*Change"),
        ({**inputs, "START": "1901-01-01", "STEP": 1}, "bands.*longer step"),
    ):
        with pytest.raises(QgsProcessingException, match=message):
            fill(tmp_path, **given)
        assert not (tmp_path / "output.tif").exists()


def test_left_out_romanian_dates_are_filled_better_than_by_straight_lines():
    real("romania_series")
    days, values = benchmark.romania()
    filled, straight = benchmark.left_out_errors(benchmark.Series(days, values[:, 30:45, 20:35]))
    assert filled < 0.8 * straight
