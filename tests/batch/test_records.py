import os
from dataclasses import replace
from pathlib import Path

import pytest
from osgeo import gdal

from bandsmith.batch import records
from bandsmith.batch.messages import SceneJob, SceneOutcome
from support.archive_of_scenes import write_scene
from support.data import ROOT


@pytest.fixture
def job(tmp_path):
    """A finished one, that read a VRT of a VRT, a shapefile and a Landsat product."""
    source = write_scene(tmp_path / "a.tif")
    for name in ("inner.vrt", "outer.vrt"):
        gdal.BuildVRT(str(tmp_path / name), [source]).FlushCache()
        source = str(tmp_path / name)
    for name in ("t.shp", "t.dbf", "L8_MTL.txt", "L8_B1.TIF", "map.tif"):
        (tmp_path / name).write_text("1")
    sources = [source, f"{tmp_path}/t.shp|layername=t", f"{tmp_path}/L8_MTL.txt"]
    outputs = {"OUTPUT": f"{tmp_path}/map.tif"}
    made = SceneJob("pca", source, {"COMPONENTS": "3"}, sources, outputs, f"{tmp_path}/r/a.json")
    records.write_record(
        made, records.fingerprint(made), SceneOutcome("done", "", 1, {"K": 0.5}, outputs)
    )
    return made


def recalled(job):
    return records.read_record(job, records.fingerprint(job))


def test_statistics_and_a_new_date_are_no_change(job, tmp_path):
    dataset = gdal.Open(str(tmp_path / "a.tif"))
    dataset.GetRasterBand(1).ComputeStatistics(False)
    dataset.GetRasterBand(1).GetHistogram()
    del dataset
    os.utime(tmp_path / "t.shp", (1, 1))
    assert (tmp_path / "a.tif.aux.xml").exists()
    assert (recalled(job).status, recalled(job).figures) == ("skipped", {"K": 0.5})


@pytest.mark.parametrize("name", ["a.tif", "t.dbf", "t.prj", "L8_B1.TIF", "map.tif", "r/a.json"])
def test_a_changed_file_means_another_run(job, tmp_path, name):
    with open(tmp_path / name, "ab") as file:
        file.write(b"2")
    assert recalled(job) is None


def test_nodata_in_a_sidecar_means_another_run(job, tmp_path):
    band = '<PAMRasterBand band="1"><NoDataValue>5</NoDataValue></PAMRasterBand>'
    (tmp_path / "a.tif.aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>")
    assert recalled(job) is None


def test_other_settings_mean_another_run(job):
    assert recalled(replace(job, values={"COMPONENTS": "4"})) is None
    assert recalled(replace(job, algorithm="mnf")) is None


def test_a_large_file_is_known_by_its_date(job, tmp_path):
    os.truncate(tmp_path / "L8_B1.TIF", records.HASHED_BYTES + 1)
    before = records.fingerprint(job)
    os.utime(tmp_path / "L8_B1.TIF", (1, 1))
    assert records.fingerprint(job) != before


def test_a_source_that_is_no_file_is_never_skipped(job):
    job = replace(job, sources=["/vsimem/absent.tif"])
    records.write_record(job, records.fingerprint(job), SceneOutcome("done"))
    assert Path(job.record).exists() and recalled(job) is None


def test_a_record_of_version_1_is_read(job):
    old = replace(job, record=str(ROOT / "tests/fixtures/batch_record_v1.json"))
    assert records.read_record(old, "0f") == SceneOutcome(
        "skipped", "A warning.", 1.5, {"KAPPA": 0.75}, {}
    )
    assert records.read_record(old, "1f") is None
