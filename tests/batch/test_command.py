import csv
import os
import signal

import numpy as np
import psutil
import pytest

from bandsmith.batch.command import main
from support.archive_of_scenes import truth, write_scene, write_training
from support.data import ROOT
from support.rasters import read_raster

CLASSIFY = ["classifymindistance", "scenes", "TRAINING=train.gpkg", "CLASS_FIELD=class", "REPORT="]
CORRUPT = 17


@pytest.fixture
def batch(cluster, tmp_path, monkeypatch, capsys):
    """Runs the command in this process, and gives what it printed."""
    cluster.two_workers()
    monkeypatch.chdir(tmp_path)
    # The workers keep their QGIS from one command to the next, since starting it is slow.
    monkeypatch.setattr("bandsmith.batch.cluster.close_idle", lambda: None)

    def run(*arguments, code=0):
        where = ["--out", "out", "--scheduler", cluster.address]
        ended = main(["batch", *map(str, arguments), *where])
        printed = "".join(capsys.readouterr())
        assert ended == code and "Traceback" not in printed, printed
        return printed

    return run


def summary(folder):
    (path,) = (folder / "out").glob("*_summary.csv")
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def write_archive(folder, count):
    write_training(folder / "train.gpkg")
    for seed in range(count):
        write_scene(folder / "scenes" / f"s{seed:02}.tif", seed)
    if count > CORRUPT:
        os.truncate(folder / "scenes" / f"s{CORRUPT}.tif", 2000)


def check_fifty(folder):
    rows = summary(folder)
    assert [row["name"] for row in rows] == [f"s{seed:02}" for seed in range(50)]
    for seed, row in enumerate(rows):
        if seed != CORRUPT:
            assert row["status"] in ("done", "skipped") and row["OVERALL_ACCURACY"] == "1"
            np.testing.assert_array_equal(read_raster(row["OUTPUT"]), truth(seed))
    assert rows[CORRUPT]["status"] == "failed"
    assert "s17" in rows[CORRUPT]["message"] and "truncated" in rows[CORRUPT]["message"]
    assert len(list((folder / "out").glob("*.tif"))) == 49
    assert list((folder / "out").glob(".*partial*")) == []


def test_fifty_scenes_with_a_corrupt_one_and_then_only_what_changed(batch, tmp_path):
    write_archive(tmp_path, 50)
    printed = batch(*CLASSIFY, code=1)
    check_fifty(tmp_path)
    assert "[50/50]" in printed and "49 done, 0 skipped, 1 failed" in printed

    write_scene(tmp_path / "scenes" / "s17.tif", 17)
    write_scene(tmp_path / "scenes" / "s03.tif", 99)
    (tmp_path / "out" / "s05_classifymindistance.tif").unlink()
    assert "3 done, 47 skipped, 0 failed" in batch(*CLASSIFY)
    rows = summary(tmp_path)
    assert [row["name"] for row in rows if row["status"] == "done"] == ["s03", "s05", "s17"]
    assert {row["KAPPA"] for row in rows} == {"1"}
    np.testing.assert_array_equal(read_raster(rows[3]["OUTPUT"]), truth(99))


def test_a_list_gives_each_scene_its_own_inputs_and_outputs(batch, tmp_path):
    write_scene(tmp_path / "자료" / "봄 1.tif", 1)
    write_scene(tmp_path / "자료" / "b.tif", 2)
    write_training(tmp_path / "자료" / "봄 1.gpkg")
    write_training(tmp_path / "자료" / "other.gpkg", (3, 2, 1))
    listed = "scene;training;bands\n봄 1.tif\nb.tif;other.gpkg;1-3,5\nabsent.tif"
    (tmp_path / "자료" / "list.csv").write_text(listed, encoding="cp949")
    values = ["TRAINING={folder}/{stem}.gpkg", "CLASS_FIELD=class", "OUTPUT={name}/map.tif"]
    batch("bandsmith:classifysam", "자료/list.csv", *values, code=1)
    np.testing.assert_array_equal(read_raster(tmp_path / "out/봄 1/map.tif"), truth(1))
    np.testing.assert_array_equal(read_raster(tmp_path / "out/b/map.tif"), 4 - truth(2))
    assert (tmp_path / "out" / "b_classifysam_report.html").exists()
    assert "absent.tif" in summary(tmp_path)[2]["message"]


def test_a_model_runs_with_its_figures_and_is_skipped_the_second_time(batch, tmp_path):
    write_archive(tmp_path, 2)
    (tmp_path / "scenes" / "bad.tif").write_text("not a raster")
    model = [ROOT / "tests/fixtures/classify_and_filter.model3", "scenes", "samples=train.gpkg"]
    batch(*model, "Raw map={name}.tif", code=1)
    bad, _, row = summary(tmp_path)
    assert "bad.tif' cannot be opened" in bad["message"] and row["classify:OVERALL_ACCURACY"] == "1"
    np.testing.assert_array_equal(read_raster(tmp_path / "out" / "s01.tif"), truth(1))
    assert len(list((tmp_path / "out").glob("s01*.tif"))) == 2
    assert "0 done, 2 skipped" in batch(*model, "Raw map={name}.tif", code=1)
    assert "2 done, 0 skipped" in batch(*model, "Raw map={name}.tif", "--force", code=1)


def test_an_unknown_algorithm_is_refused_before_anything_is_written(batch, tmp_path):
    write_archive(tmp_path, 1)
    assert "classifysam" in batch("classify", "scenes", code=2)
    assert not (tmp_path / "out").exists()


def test_fifty_scenes_when_a_worker_and_then_the_others_qgis_are_killed(
    programs, cluster, tmp_path
):
    write_archive(tmp_path, 50)
    doomed, survivor = (psutil.Process(worker.pid) for worker in cluster.two_workers())
    where = ["--out", "out", "--scheduler", cluster.address]
    process = programs.batch(*CLASSIFY, *where, cwd=tmp_path)
    for line in process.stdout:
        if line.startswith("[25/50]"):
            orphans = doomed.children()
            doomed.kill()
        if line.startswith("[30/50]"):
            for qgis in survivor.children():
                qgis.kill()
    errors = process.communicate(timeout=300)[1]
    assert process.returncode == 1 and "Traceback" not in errors, errors
    check_fifty(tmp_path)
    assert orphans and doomed.status() == psutil.STATUS_ZOMBIE
    assert not [one for one in orphans if one.is_running() and one.status() != psutil.STATUS_ZOMBIE]
    assert survivor.children() == []  # no QGIS is left on a cluster that is someone else's


def test_ctrl_c_stops_a_local_cluster_and_keeps_what_is_finished(programs, tmp_path):
    def heed_ctrl_c():  # a shell's background jobs ignore it
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    write_archive(tmp_path, 200)
    where = ["--out", "out", "--workers", 1]
    process = programs.batch(*CLASSIFY, *where, cwd=tmp_path, preexec_fn=heed_ctrl_c)
    name = next(line for line in process.stdout if " done " in line).split("done")[1].split()[0]
    os.killpg(process.pid, signal.SIGINT)
    errors = process.communicate(timeout=300)[1]
    assert process.returncode == 130 and "KeyboardInterrupt" not in errors, errors
    found = read_raster(tmp_path / "out" / f"{name}_classifymindistance.tif")
    np.testing.assert_array_equal(found, truth(int(name[1:])))
