"""Several dated scenes are read on one grid, each under its own mask, with few files open."""

import os
from contextlib import ExitStack
from datetime import date, timedelta
from functools import partial

import numpy as np
import pytest
from osgeo import gdal

from bandsmith import api
from bandsmith.core.data import scene_series
from bandsmith.core.data.scene_series import SceneSeries, dated_scenes
from bandsmith.core.engine.cube import Window
from bandsmith.core.engine.monitor import SILENT, MessageLog, Monitor
from bandsmith.core.engine.stream import limits, reduce_blocks
from bandsmith.core.errors import Cancelled
from bandsmith.core.prepare.clouds import CLEAR, CLOUD
from bandsmith.formats.raster.cube import RasterCube
from bandsmith.formats.raster.job_inputs import JobInputs
from bandsmith.formats.scenes.common_grid import enclosing_grid, shared_grid
from bandsmith.formats.scenes.masked_source import MaskedSource
from bandsmith.formats.scenes.reader import MultiSceneReader
from bandsmith.formats.scenes.sources import Picked, open_sources
from bandsmith.formats.staging import Staging
from benchmarks.simulated_downloads import METRES, write_safe
from benchmarks.simulated_products import TRANSFORM
from support.band_files import write_bands
from support.data import real
from support.downloads import counts, sample

X, _, _, Y, _, _ = TRANSFORM
NOT_ZERO_IS_CLOUD = np.array([CLEAR, CLOUD])


@pytest.fixture(params=["open", "spooled"])
def either_way(request, monkeypatch):
    if request.param == "spooled":
        monkeypatch.setattr(scene_series, "MAX_HANDLES", 0)


def sources_of(paths, monitor=SILENT):
    picked = [Picked(str(path), partial(RasterCube, str(path))) for path in paths]
    return open_sources(picked, JobInputs(ExitStack(), Staging(), monitor), None, monitor)


def read_all(sources, grid_of=shared_grid, monitor=SILENT, halo=0):
    """The series, and its scaled (dates, bands, rows, columns) with NaN where a date is not valid."""
    reader = MultiSceneReader(sources, *grid_of(sources, monitor), monitor)
    with ExitStack() as closing:
        series = SceneSeries(reader, dated_scenes(reader), closing, None, monitor)
        whole = np.zeros((len(series.dates), len(series.shared_bands), *series.shape))
        scale, offset = np.array(series.scaling).T[:, :, None, None]

        def work(block):
            values, valid = series.by_date(block.values, block.valid)
            scaled = np.where(valid[:, None], values * scale + offset, np.nan)
            whole[(..., *block.window.slices)] = scaled[(..., *block.inner)]

        reduce_blocks(series, work, lambda *_: None, None, monitor, halo=halo)
    return series, whole


def at(nm):
    return [{"wavelength": centre} for centre in nm]


@pytest.mark.parametrize(("memory", "halo"), [(200_000, 0), (900_000, 3), (192 << 20, 0)])
def test_scenes_of_other_ground_and_tiles_equal_a_naive_paste(tmp_path, either_way, memory, halo):
    values, expected = counts(3, 2, 40, 400), np.full((3, 2, 60, 700), np.nan)
    values[1, 0, 5, 7] = -1
    paths = []
    for day, (row, col) in enumerate([(0, 130), (20, 0), (7, 300)]):
        transform, tiles = (X + 30 * col, 30, 0, Y - 30 * row, 0, -30), ["TILED=YES"] * (day % 2)
        path = tmp_path / f"2021-03-0{day + 1}.tif"
        paths.append(write_bands(path, values[day], transform=transform, nodata=-1, options=tiles))
        expected[day, :, row : row + 40, col : col + 400] = values[day]
    expected[1, :, 25, 7] = np.nan
    with limits(memory=memory):
        series, whole = read_all(sources_of(paths[::-1]), enclosing_grid, halo=halo)
        shared = read_all(sources_of(paths), halo=halo)[1]
    np.testing.assert_array_equal(whole, expected)
    np.testing.assert_array_equal(shared, expected[:, :, 20:40, 300:400])
    assert [item.date.day for item in series.dates] == [1, 2, 3] and series.dtype == np.int16
    assert series.grid.transform == TRANSFORM


def test_sensors_scales_and_crss_may_differ(tmp_path, either_way):
    ground = counts(3, 20, 20).astype(float) / 1e4
    landsat = np.round((ground + 0.2) / 2.75e-5).astype(np.uint16)
    first = write_bands(
        tmp_path / "a_20200101.tif", landsat, (), (2.75e-5, -0.2), at([561, 655, 865])
    )
    planes = np.array([ground[2], ground[0] * 0, ground[1], ground[0]], np.float32)
    other = write_bands(tmp_path / "b.tif", planes, items=at([864.7, 705, 664.6, 559.8]), nodata=-1)
    second = tmp_path / "b_20200201.tif"
    gdal.Warp(str(second), str(other), dstSRS="EPSG:32611", xRes=31, yRes=31)
    bounds = {"outputBounds": (X, Y - 600, X + 600, Y), "width": 20, "height": 20}
    back = gdal.Warp("", str(second), format="MEM", dstSRS="EPSG:32612", errorThreshold=0, **bounds)
    expected = np.where(back.ReadAsArray() < 0, np.nan, back.ReadAsArray())[[3, 2, 0]]
    series, whole = read_all(sources_of([first, second]), monitor=(log := MessageLog()))
    np.testing.assert_allclose(whole[0], ground, atol=2e-5)
    np.testing.assert_array_equal(whole[1], expected)
    assert [band.wavelength for band in series.shared_bands] == [561, 655, 865]
    assert any("Only the bands that all" in text for text in log.infos)


def test_scenes_that_share_no_band_or_ground_are_refused(tmp_path):
    red = write_bands(tmp_path / "a.tif", counts(1, 4, 4), items=at([660]))
    infrared = write_bands(tmp_path / "b.tif", counts(1, 4, 4), items=at([860]))
    far = write_bands(
        tmp_path / "c.tif", counts(1, 4, 4), transform=(X + 9e6, 30, 0, Y - 3e6, 0, -30)
    )
    with pytest.raises(api.BandsmithError, match="'b' shares no band with 'a'"):
        read_all(sources_of([red, infrared]))
    with pytest.raises(api.BandsmithError, match="'c' does not overlap"):
        read_all(sources_of([red, far]))
    with pytest.raises(api.BandsmithError, match="so far apart"):
        read_all(sources_of([red, far]), enclosing_grid)


def test_each_scene_has_its_own_mask_on_any_grid_and_its_own_fill(tmp_path, either_way):
    values, fine = counts(2, 2, 12, 12), np.zeros((36, 36), np.uint8)
    values[1, :, :, :3] = -9999
    fine[4, 4] = 7  # a ninth of one pixel
    paths = [write_bands(tmp_path / f"2021-03-0{n + 1}.tif", values[n]) for n in (0, 1)]
    mask = write_bands(tmp_path / "mask.tif", [fine], transform=(X, 10, 0, Y, 0, -10))
    first, second, mask = sources_of([*paths, mask])
    expected = np.where(values < 0, np.nan, values)
    expected[0, :, 1, 1] = np.nan
    whole = read_all([MaskedSource(first, mask, NOT_ZERO_IS_CLOUD), second])[1]
    np.testing.assert_array_equal(whole, expected)
    with pytest.raises(api.BandsmithError, match="The mask '2021-03-02' does not fit"):
        MaskedSource(first, second, NOT_ZERO_IS_CLOUD)


def test_one_raster_whose_bands_are_dates_takes_a_mask_for_each():
    paths = [real(f"slovenia/series/{name}.tif") for name in ("ndvi", "cloud")]
    series, whole = read_all([MaskedSource(*sources_of(paths), NOT_ZERO_IS_CLOUD)])
    ndvi, cloud = (gdal.Open(path).ReadAsArray() for path in paths)
    np.testing.assert_array_equal(whole[:, 0], np.where(cloud, np.nan, ndvi))
    assert len(series.dates) == 68 and series.dates[0].date == date(2015, 7, 11)


def test_a_folder_of_downloads_is_read_as_their_imports(tmp_path, either_way):
    def planes(band, cloudy):
        plane = counts(*(240 // METRES[band],) * 2, dtype=np.uint16) + 1000 + cloudy
        return (
            np.where(np.arange(12) == cloudy, 9, 4).astype(np.uint8) + plane * 0
            if band == "SCL"
            else plane
        )

    safes = []
    for day in (1, 2):
        safe = write_safe(tmp_path / str(day), partial(planes, cloudy=day), "", ".tif")
        metadata = safe / "MTD_MSIL2A.xml"
        metadata.write_text(metadata.read_text().replace("2024-06-01", f"2024-06-0{day}"))
        safes.append(
            safe.rename(safe.with_name(safe.name.replace("20240601T1", f"2024060{day}T1")))
        )
    series, whole = read_all(sources_of([tmp_path]))
    assert [item.date for item in series.dates] == [date(2024, 6, 1), date(2024, 6, 2)]
    for planes_read, safe in zip(whole, safes):
        imported = api.import_product(safe).values.transpose(2, 0, 1)
        np.testing.assert_allclose(planes_read, imported, atol=1e-6)
        assert np.isnan(imported).mean() == pytest.approx(1 / 12)


def test_a_real_archive_is_read_as_its_import():
    (archive,) = sample("landsat-c2-l2").glob("*.tar")
    imported = api.import_product(archive).values.transpose(2, 0, 1)
    expected = np.where(np.isnan(imported).any(axis=0), np.nan, imported)
    np.testing.assert_allclose(read_all(sources_of([archive]))[1][0], expected, atol=1e-6)


class FileCounter(Monitor):
    """Notes the most files that the process had open, and cancels after `checks` checks."""

    def __init__(self, checks=None):
        self.most, self._checks = 0, checks

    def cancelled(self):
        self.most = max(self.most, len(os.listdir("/proc/self/fd")))
        self._checks = None if self._checks is None else self._checks - 1
        return self._checks is not None and self._checks < 0


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    folder, days = (
        tmp_path_factory.mktemp("many"),
        [date(2020, 1, 1) + timedelta(n) for n in range(200)],
    )
    return [write_bands(folder / f"{d}.tif", counts(1, 40, 6) + n) for n, d in enumerate(days)]


@pytest.mark.skipif(
    not os.path.isdir("/proc/self/fd"), reason="counts open files as Linux lists them"
)
@pytest.mark.parametrize("ending", ["tif", "bip", None])
def test_many_files_are_read_with_few_open(many, tmp_path, ending):
    before, counter = len(os.listdir("/proc/self/fd")), FileCounter()
    with limits(threads=8, memory=200_000):
        if ending:
            api.stack_bands(many[::-1], output=tmp_path / f"a.{ending}", monitor=counter)
            whole = gdal.Open(str(tmp_path / f"a.{ending}")).ReadAsArray()
        else:
            whole = read_all(sources_of(many, counter), monitor=counter)[1][:, 0]
    np.testing.assert_array_equal(whole, counts(1, 40, 6) + np.arange(200)[:, None, None])
    assert counter.most - before < 64


@pytest.mark.skipif(
    not os.path.isdir("/proc/self/fd"), reason="counts open files as Linux lists them"
)
@pytest.mark.parametrize("checks", [50, 450, 700])
def test_cancelling_at_any_stage_leaves_nothing_open(many, tmp_path, checks):
    before = len(os.listdir("/proc/self/fd"))
    with pytest.raises(Cancelled):
        api.stack_bands(many, output=tmp_path / "a.tif", monitor=FileCounter(checks))
    assert not list(tmp_path.iterdir()) and len(os.listdir("/proc/self/fd")) <= before


def test_a_file_that_is_replaced_after_it_was_described_is_refused(tmp_path):
    sources = sources_of([write_bands(tmp_path / "a.tif", counts(2, 4, 4))])
    write_bands(tmp_path / "a.tif", counts(3, 5, 5))
    with pytest.raises(api.BandsmithError, match="was changed, replaced or removed"):
        read_all(sources)


def test_a_selection_of_a_series_reads_those_bands(many):
    sources = sources_of(many[:5])
    reader = MultiSceneReader(sources, *shared_grid(sources, SILENT))
    with ExitStack() as closing:
        chosen = SceneSeries(reader, dated_scenes(reader)[1:], closing).select([3, 0]).select([0])
        np.testing.assert_array_equal(
            chosen.read(Window(0, 0, 40, 6))[0][:, :, 0], counts(40, 6) + 4
        )
    assert chosen.bands[0].date == date(2020, 1, 5)
