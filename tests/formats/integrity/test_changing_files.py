"""Inputs that change during a run, outputs that would destroy them, and runs that meet."""

import os
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

from bandsmith import api
from bandsmith.core.engine.cube import Window
from bandsmith.core.errors import BandsmithError
from bandsmith.formats.raster.cube import RasterCube
from bandsmith.formats.sources import files_behind
from bandsmith.formats.staging import Staging
from support.failing_disks import contents
from support.netcdf_cubes import netcdf
from support.rasters import box, write_raster, write_vector
from support.strips import strips

VALUES = strips()[0]


def write(path, values=VALUES):
    if path.suffix == ".nc":
        return netcdf(path, "yxb")
    if path.suffix == ".tif":
        return write_raster(path, values)
    return write_raster(path, values, driver="ENVI", options=[f"INTERLEAVE={path.suffix[1:]}"])


@pytest.mark.parametrize("change", ["cut", "replace", "rewrite", "delete"])
@pytest.mark.parametrize("name", ["a.bsq", "a.bil", "a.bip", "a.tif", "a.nc", "a.tif.vrt"])
def test_an_input_that_changes_between_two_reads(name, change, tmp_path):
    data = Path(write(tmp_path / name.removesuffix(".vrt")))
    os.utime(data, (1, 1))
    if name.endswith(".vrt"):
        gdal.Translate(str(tmp_path / name), str(data))
    with RasterCube(str(tmp_path / name)) as cube:
        cube.read(Window(0, 0, 5, 36))
        if change == "cut":
            os.truncate(data, data.stat().st_size // 2)
        elif change == "replace":
            os.replace(shutil.copy2(data, tmp_path / "copy"), data)
        elif change == "rewrite":
            data.write_bytes(data.read_bytes())
        else:
            data.unlink()
        with pytest.raises(BandsmithError, match=f"{data.name}' was changed"):
            cube.read(Window(20, 0, 10, 36))


def test_statistics_and_pyramids_that_qgis_adds_are_no_change(tmp_path):
    path = write(tmp_path / "a.tif")
    gdal.Info(path, stats=True)
    with RasterCube(path) as cube:
        gdal.Info(path, reportHistograms=True)
        gdal.Open(path).BuildOverviews("NEAREST", [2])
        np.testing.assert_array_equal(cube.read(Window(0, 0, 30, 36))[0], VALUES)


@pytest.mark.parametrize("inner", ["plain", "warped", "subdataset", "page"])
def test_no_output_replaces_the_source_of_nested_vrts(inner, tmp_path):
    (tmp_path / "deep").mkdir()
    source = name = write(tmp_path / "deep" / "a & b.tif")
    if inner == "subdataset":
        gdal.Translate(source := str(tmp_path / "a.nc"), name, bandList=[1])
        name = f'NETCDF:"{source}":Band1'
    elif inner == "page":
        name = f"GTIFF_DIR:1:{source}"
    make = gdal.Warp if inner == "warped" else gdal.Translate
    make(str(tmp_path / "0.vrt"), name, format="VRT")
    for level in (1, 2):
        gdal.BuildVRT(
            str(tmp_path / f"{level}.vrt"), [str(tmp_path / f"{level - 1}.vrt")]
        ).FlushCache()
    before = contents(tmp_path)
    for output in (source, tmp_path / "0.vrt"):
        with pytest.raises(BandsmithError, match="overwrite the input"):
            api.pca(tmp_path / "2.vrt", output=output)
    assert contents(tmp_path) == before


def test_the_files_behind_other_sources(tmp_path):
    samples = write_vector(tmp_path / "a.gpkg", [("a", box(0, 0, 1, 1))])
    with zipfile.ZipFile(archive := str(tmp_path / "a.zip"), "w") as packed:
        packed.writestr("in/a.tif", "")
    (vrt := tmp_path / "a.vrt").write_text(
        '<OGRVRTDataSource><SrcDataSource relativeToVRT="1">a.gpkg</SrcDataSource>'
        '<SrcDataSource relativeToVRT="1">./a.vrt</SrcDataSource></OGRVRTDataSource>'
    )
    assert files_behind([str(vrt)])[:2] == [str(vrt), samples]
    for source in (
        f"{samples}|layername=samples",
        f"GPKG:{samples}:tiles",
        f"vrt://{samples}?bands=1",
    ):
        assert files_behind([source]) == [samples]
    for source in (
        f"/vsizip/{archive}/in/a.tif",
        f"/vsizip/{{{archive}}}/a",
        f"/vsitar//vsizip/{archive}/a.tar/b",
    ):
        assert files_behind([source]) == [archive]
    assert files_behind(["", "memory:", str(tmp_path), "/vsimem/a.tif"]) == []


def test_two_runs_to_one_output_both_finish_and_the_later_one_stays(tmp_path):
    path = tmp_path / "a.csv"
    with Staging() as slow:
        Path(staged := slow.stage(str(path))).write_text("slow")
        with Staging() as quick:
            Path(quick.stage(str(path))).write_text("quick")
        assert path.read_text() == "quick" and Path(staged).read_text() == "slow"
    assert os.listdir(tmp_path) == ["a.csv"] and path.read_text() == "slow"


def test_the_folder_of_a_killed_run_is_cleared_away(tmp_path):
    with Staging() as killed:
        folder = Path(killed.stage(str(tmp_path / "a.csv"))).parent
        left = shutil.copytree(folder, folder.with_name(folder.name[:-8] + "00000000"))  # unlocked
    assert left.exists()
    with Staging() as staging:
        Path(staging.stage(str(tmp_path / "a.csv"))).write_text("new")
    assert os.listdir(tmp_path) == ["a.csv"]


def test_a_run_whose_folder_is_deleted_fails_and_keeps_the_earlier_file(tmp_path):
    (tmp_path / "a.csv").write_text("old")
    with pytest.raises(BandsmithError, match="has been deleted"), Staging() as staging:
        shutil.rmtree(Path(staging.stage(str(tmp_path / "a.csv"))).parent)
    assert contents(tmp_path) == {"a.csv": b"old"}
