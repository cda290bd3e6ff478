"""EMIT: real masks, angles and lookup tables, with simulated reflectance."""

import shutil
from contextlib import ExitStack

import numpy as np
import pytest
from osgeo import gdal

from bandsmith import api
from bandsmith.core.engine.monitor import SILENT
from bandsmith.core.engine.stream import limits
from bandsmith.formats.products.container import ArrayLayer, Container
from bandsmith.formats.products.readers import emit
from benchmarks.simulated_downloads import EMIT_STEP, lookup_table, write_arrays, write_emit
from support.downloads import counts, one, sample, transform_of

CUBE = counts(30, 24, 20).astype(np.float32) / 1e4


def on_map(cube):
    """The lookup, cell by cell."""
    across, down = lookup_table(cube.shape[:2])
    placed = np.full((*across.shape, cube.shape[2]), np.nan, np.float32)
    for row, col in np.argwhere(across):
        placed[row, col] = cube[down[row, col] - 1, across[row, col] - 1]
    return placed


@pytest.mark.parametrize(
    ("kind", "path", "index", "value"),
    [("MASK", "/mask", 5, 0.271821), ("OBS", "/obs", 4, 35.67773)],
)
def test_the_real_lookup_table_is_the_right_way_up(kind, path, index, value):
    with ExitStack() as closing:
        file = Container(str(one(sample("emit"), f"*{kind}*")), closing, SILENT)
        table = emit.GeometricLookupTable(file, (200, 200))
        plane = emit.GltLayer(ArrayLayer(file, path, "yxb"), table).plane(index=index)
    assert plane.shape == (318, 354) and np.count_nonzero(plane != -9999) == 57_130
    assert (table.cols[150, 170] + 1, table.rows[150, 170] + 1) == (103, 92)
    assert plane[150, 170] == pytest.approx(value, abs=1e-5)


def test_a_scene_beside_its_real_mask_and_angles(tmp_path):
    for kind in ("MASK", "OBS"):
        mask = shutil.copy(one(sample("emit"), f"*{kind}*"), tmp_path)
    cube, name = counts(200, 200, 2).astype(np.float32), "001_20220827T060753_2223904_013"
    arrays = {"/reflectance": cube, "/sensor_band_parameters/wavelengths": [550.0, 850.0]}
    write_arrays(tmp_path / f"EMIT_L2A_RFL_{name}.nc", arrays, {})
    found = api.import_product(mask)
    assert found.values[150, 170].tolist() == cube[91, 102].tolist() and found.warnings == []
    assert found.cloud_cover == 0 and np.isfinite(found.values[..., 0]).sum() == 57_130
    assert float(found.metadata["sun_elevation"]) == pytest.approx(90 - 35.68, abs=0.05)
    assert transform_of(found, tmp_path)[0] == pytest.approx(61.6401744677027)


def test_a_real_crop_with_no_groups_is_not_misplaced(tmp_path):
    found = api.import_product(one(sample("emit"), "*RFL*"))
    assert found.values[5, 10] == pytest.approx([0.049313, 0.178676, 0.248027], abs=1e-6)
    assert "no georeferencing" in found.warnings[0] and "wavelengths" in found.warnings[1]
    found.save(tmp_path / "a.tif")
    assert not gdal.Open(str(tmp_path / "a.tif")).GetProjection()


@pytest.mark.parametrize("memory", [60_000, 1 << 28])
def test_the_swath_is_placed_whatever_the_blocks(tmp_path, monkeypatch, memory):
    monkeypatch.setattr(emit, "SWATH_BYTES", memory // 10)
    cube = CUBE.copy()
    cube[..., 9] = -0.01
    with limits(memory=memory):
        found = api.import_product(write_emit(tmp_path, cube))
    np.testing.assert_array_equal(found.values, on_map(cube))
    assert found.bad_bands == [10] and "EMIT_L2A_MASK" in found.warnings[0]


@pytest.mark.parametrize(
    "names",
    [
        ["Cloud flag", "Cirrus flag", "Water flag", "Spacecraft Flag", "Dilated Cloud Flag"],
        ["Water Flag", "AOD550", "SpecTf-Cloud Flag", "Cirrus Flag", "SpecTf-Buffer Distance"],
    ],
)
def test_flags_go_by_their_names(tmp_path, names):
    rows = np.indices(CUBE.shape[:2])[0]
    found = api.import_product(
        write_emit(tmp_path, CUBE, {n: rows == i for i, n in enumerate(names)})
    )
    kinds = [2, 3, 1, 255, 2] if "Cloud flag" in names else [1, 1, 2, 3, 1]
    expected = on_map(np.array(kinds + [1] * 25)[rows][..., None])[..., 0]
    np.testing.assert_array_equal(found.clouds, np.nan_to_num(expected, nan=255))
    np.testing.assert_array_equal(np.isfinite(found.values).all(axis=2), expected == 1)


def test_a_mirrored_table_is_turned_by_the_swaths_coordinates(tmp_path):
    cube = counts(90, 80, 2).astype(np.float32)
    (across, down), lon, lat = lookup_table((90, 80)), np.zeros((90, 80)), np.zeros((90, 80))
    for row, col in np.argwhere(across):
        place = down[row, col] - 1, across[row, col] - 1
        lon[place], lat[place] = 12 + (col + 0.5) * EMIT_STEP, 41 - (row + 0.5) * EMIT_STEP
    changes = {
        "/location/glt_x": np.where(across, 81 - across, 0),
        "/location/lon": lon,
        "/location/lat": lat,
    }
    found = api.import_product(write_emit(tmp_path, cube, changes=changes))
    np.testing.assert_array_equal(found.values, on_map(cube))
    assert "mirrored" in found.warnings[0]


def test_a_resolution_is_in_metres_on_a_grid_of_degrees(tmp_path):
    found = api.import_product(write_emit(tmp_path, CUBE), resolution=2 * EMIT_STEP * 111_320)
    assert found.values[9, 9] == pytest.approx(on_map(CUBE)[18:20, 18:20].mean(axis=(0, 1)))


@pytest.mark.parametrize(
    ("kind", "words"), [("L2A_MASK", "lacks its file EMIT_L2A_RFL"), ("L1B_RAD", "level L1B_RAD")]
)
def test_other_files_alone_name_the_one_to_get(tmp_path, kind, words):
    path = write_arrays(
        tmp_path / f"EMIT_{kind}_001_20220827T060753_2223904_013.nc", {"/x": CUBE}, {}
    )
    with pytest.raises(api.BandsmithError, match=words):
        api.import_product(path)


def test_a_cut_off_file_and_a_table_of_a_larger_swath(tmp_path):
    path = write_emit(tmp_path, CUBE, changes={"/reflectance": CUBE[:9]})
    with pytest.raises(api.BandsmithError, match="no usable value for glt"):
        api.import_product(path)
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(api.BandsmithError, match="truncated or damaged. Download"):
        api.import_product(path)
