"""comparemaps: its matrix against a count pixel by pixel, and how classes and grids are matched."""

import csv
from collections import Counter

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsRasterLayer

from bandsmith import api
from bandsmith.core.engine.stream import limits
from support.processing import Log, run
from support.rasters import TRANSFORM, read_raster, write_raster

MADE = "TEMPORARY_OUTPUT"
PIXEL = 0.01 / 0.9996**2  # hectares of ground, on UTM's central meridian


def class_map(path, values, names=None, **options):
    write_raster(path, np.asarray(values, np.uint8), nodata=255, **options)
    if names:
        dataset = gdal.Open(str(path), gdal.GA_Update)
        dataset.GetRasterBand(1).SetCategoryNames([names.get(v, "") for v in range(max(names) + 1)])
    return str(path)


def compare(before, after, log=None):
    result = run(
        "comparemaps", log, BEFORE=before, AFTER=after, OUTPUT=MADE, MATRIX=MADE, REPORT=MADE
    )
    with open(result["MATRIX"], encoding="utf-8-sig") as file:
        header, *rows = csv.reader(file)
    cells = {(row[0], name): float(cell) for row in rows for name, cell in zip(header[1:], row[1:])}
    return result, {pair: size for pair, size in cells.items() if size}


def labels(path):
    layer = QgsRasterLayer(path)
    return {int(entry.value): entry.label for entry in layer.renderer().classes()}


@pytest.mark.parametrize("seed", range(3))
def test_the_matrix_and_the_map_equal_a_count_by_name(tmp_path, seed):
    random = np.random.default_rng(seed)
    first = {1: "water", 2: "forest", 7: "bare soil", 9: "forest"}
    second = {10: "Forest", 20: "Bare_soil", 30: "water", 40: "town"}
    before, after = (random.choice([0, 255, *names], (70, 90)) for names in (first, second))
    with limits(memory=200_000):
        result, matrix = compare(
            class_map(tmp_path / "a.tif", before, first),
            class_map(tmp_path / "b.tif", after, second),
        )
    counts, names, values = Counter(), labels(result["OUTPUT"]), read_raster(result["OUTPUT"])
    for old, new, value in zip(before.ravel(), after.ravel(), values.ravel()):
        if 255 in (old, new) or 0 in (old, new):
            assert value == (65535 if 255 in (old, new) else 0)
            continue
        old, new = first[old], second[new].lower().replace("_", " ")
        counts[old, new] += PIXEL
        assert names[value] == (f"{old} (unchanged)" if old == new else f"{old} → {new}")
    assert matrix == pytest.approx(counts, rel=1e-5)
    changed = sum(size for (old, new), size in counts.items() if old != new)
    assert result["CHANGED_HA"] == pytest.approx(changed, rel=1e-5)
    assert result["CHANGED_SHARE"] == pytest.approx(changed / sum(counts.values()))


def test_a_map_with_no_names_is_matched_by_value_and_told(tmp_path):
    before, log = class_map(tmp_path / "a.tif", [[1, 1, 2, 2]]), Log()
    after = class_map(tmp_path / "b.tif", [[1, 2, 2, 2]], {1: "wood", 2: "field"})
    assert set(compare(before, after, log)[1]) == {
        ("wood", "wood"),
        ("wood", "field"),
        ("field", "field"),
    }
    assert "'a' does not name its classes" in log.warnings[0]


def test_zero_is_a_class_in_both_masks_even_if_one_has_it_only_in_specks():
    before, after = np.ones((2, 40, 40), np.uint8)
    before[::9, ::9], after[:20] = 0, 0
    assert api.compare_maps(before, after).matrix.tolist() == [[15, 10], [785, 790]]


def test_numbers_that_mean_other_classes_draw_a_warning():
    before = np.repeat([[1, 2, 3]], 20, axis=1)
    assert "paired otherwise" in " ".join(api.compare_maps(before, before % 3 + 1).warnings)
    assert "paired otherwise" not in " ".join(api.compare_maps(before, before).warnings)


def test_a_finer_map_of_a_part_is_brought_to_the_first_ones_grid(tmp_path):
    before, after = np.random.default_rng(0).integers(1, 4, (2, 600, 30))
    part = (TRANSFORM[0] + 100, 5, 0, TRANSFORM[3], 0, -5)
    finer = class_map(
        tmp_path / "b.tif", after[:400, 10:].repeat(2, 0).repeat(2, 1), transform=part
    )
    values = read_raster(compare(class_map(tmp_path / "a.tif", before), finer)[0]["OUTPUT"])
    expected = 100 * before + after
    expected[:, :10] = expected[400:] = 65535
    assert np.array_equal(values, expected)


def test_hectares_are_of_the_ground_in_web_mercator(tmp_path):
    place = {"transform": (0, 100, 0, 8_399_738, 0, -100), "epsg": 3857}  # at 60° north
    maps = [class_map(tmp_path / f"{n}.tif", [[1, 2, n]], **place) for n in (1, 2)]
    assert compare(*maps)[0]["CHANGED_HA"] == pytest.approx(0.25, rel=0.01)


def test_maps_with_no_crs_are_counted_in_pixels(tmp_path):
    maps = [
        class_map(tmp_path / f"{n}.tif", [[1, 2, n]], transform=None, epsg=None) for n in (1, 2)
    ]
    result, matrix = compare(*maps, log := Log())
    assert result["CHANGED_HA"] is None and matrix["1", "2"] == 1 and "in pixels" in log.text


def test_names_stay_text(tmp_path):
    names = {1: "=SUM(A1)", 2: '<b>"숲" & co</b>'}
    result, matrix = compare(
        *(class_map(tmp_path / f"{n}.tif", [[1, 2, n]], names) for n in (1, 2))
    )
    assert ("'=SUM(A1)", names[2]) in matrix
    assert labels(result["OUTPUT"])[102] == f"{names[1]} → {names[2]}"
    with open(result["REPORT"], encoding="utf-8") as file:
        assert "&lt;b&gt;&quot;숲" in (page := file.read()) and '<b>"숲' not in page


def test_more_than_99_classes_get_longer_codes():
    before = np.arange(1, 121).reshape(10, 12)
    assert (api.compare_maps(before, before[::-1]).map == 1000 * before + before[::-1]).all()


def test_what_cannot_be_compared_is_refused(tmp_path, sample):
    before = class_map(tmp_path / "a.tif", [[1, 2, 255]], {1: "wood", 2: "field"})
    far = (TRANSFORM[0] + 9000, *TRANSFORM[1:])
    for after, message in (
        (class_map(tmp_path / "b.tif", [[1, 2, 2]], {1: "Wald", 2: "Feld"}), "no class in common"),
        (class_map(tmp_path / "c.tif", [[1, 2, 2]], transform=far), "share no classified ground"),
        (class_map(tmp_path / "d.tif", [[255, 255, 2]]), "share no classified ground"),
        (sample["OUTPUT"], "a class map has one"),
    ):
        with pytest.raises(QgsProcessingException, match=message):
            compare(before, after)


def test_results_on_different_grids_are_not_compared_as_arrays(tmp_path):
    far = (TRANSFORM[0] + 10, *TRANSFORM[1:])
    maps = [
        class_map(tmp_path / f"{n}.tif", [[1, 2]], transform=t)
        for n, t in enumerate((TRANSFORM, far))
    ]
    with pytest.raises(api.BandsmithError, match="different grids"):
        api.compare_maps(*map(api.majority_filter, maps))
