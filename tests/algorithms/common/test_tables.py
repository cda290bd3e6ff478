"""Features that are read from CSV files and workbooks, or written to them."""

import csv
import zipfile

import numpy as np
import pytest
from osgeo import gdal, ogr, osr
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

from bandsmith import api
from bandsmith.core.errors import BandsmithError
from bandsmith.formats.raster.grid import Grid
from bandsmith.formats.vector.coordinate_columns import parse_degrees
from bandsmith.formats.vector.features import read_footprints
from support.fields import TRUTH, VALUES, classify, plots
from support.processing import Log, run
from support.rasters import EPSG, TRANSFORM, read_raster, reference, write_raster, write_vector
from support.sample_calls import call

GRID = Grid(TRUTH.shape, TRANSFORM, reference(EPSG).ExportToWkt())
PIXELS = [(row, col) for col in (3, 11, 19) for row in (2, 15)]
LABELS = ["a", "a", "b", "b", "c", "c"]
each_format = pytest.mark.parametrize("suffix", ["csv", "xlsx", "ods"])


def table(heading, row, epsg=EPSG):
    """Text with a `row` for each pixel, in which {x}, {y} and {label} are filled in."""
    moved = osr.CoordinateTransformation(reference(EPSG), reference(epsg))
    points = moved.TransformPoints(GRID.to_map(np.fliplr(PIXELS) + 0.5).tolist())
    rows = (row.format(x=x, y=y, label=label) for (x, y, _), label in zip(points, LABELS))
    return "\n".join([heading, *rows, ""])


PLAIN = table("x,y,class", "{x},{y},{label}")
DEGREES = table("longitude,latitude,class", "{x},{y},{label}", 4326)
TABLES = {
    "the scene's CRS": PLAIN,
    "degrees": DEGREES,
    "latitude first": table("Class,Lat (°N),Lon (°E)", "{label},{y},{x}", 4326),
    "degrees as x and y": table("X,Y,class", "{x},{y},{label}", 4326),
    "a CRS column": table("class,Easting,Northing,EPSG", "{label},{x},{y},5179", 5179),
    "degrees beside unknown x and y": table("x,y,lon,lat,class", "1,2,{x},{y},{label}", 4326),
    "Korean": table("경도,위도,class", "{x},{y},{label}", 4326),
    "decimal commas": DEGREES.replace(",", ";").replace(".", ","),
    "thousands": table("x;y;class", "{x:,.1f};{y:,.1f};{label}"),
    "tabs": PLAIN.replace(",", "\t"),
    "spaces": PLAIN.replace(",", "   "),
    "titles and notes": f"Field survey, 2023\n\n{PLAIN}\n,,\nSource: GPS\n",
    "hemispheres": table("lon,lat,class", "{x}°E,N {y},{label}", 4326),
    "WKT": table("class;WKT;crs", "{label};POINT Z ({x} {y} 9);EPSG:3857", 3857),
}


def assert_trains(folder, training, log=None):
    classify(folder, log, TRAINING=training)
    np.testing.assert_array_equal(read_raster(folder / "map.tif"), TRUTH)
    if not isinstance(training, (QgsVectorLayer, QgsProcessingFeatureSourceDefinition)):
        areas = read_footprints(str(training), "class", GRID)
        assert areas.labels == LABELS and list(map(tuple, areas.centres)) == PIXELS
        result = api.classify(folder / "scene.tif", training, field="class", method="mindistance")
        np.testing.assert_array_equal(result.map, TRUTH)


def saved(folder, text, name="t.csv", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


@pytest.mark.parametrize("kind", TABLES)
def test_a_table_with_coordinates_trains(tmp_path, kind):
    assert_trains(tmp_path, saved(tmp_path, TABLES[kind]), log := Log())
    assert "skipped" not in log.text


@pytest.mark.parametrize(("name", "encoding"), [("t.txt", "utf-16"), ("T.CSV", "cp949")])
def test_other_names_and_encodings(tmp_path, name, encoding):
    assert_trains(tmp_path, saved(tmp_path, TABLES["Korean"].replace("\n", "\r\n"), name, encoding))


@pytest.mark.parametrize("name", ["t.xlsx", "t.ods", "t.gpkg", "t.dbf"])
def test_a_workbook_or_a_layer_of_attributes_alone(tmp_path, name):
    source = gdal.OpenEx(str(saved(tmp_path, DEGREES)), open_options=["AUTODETECT_TYPE=YES"])
    gdal.VectorTranslate(str(tmp_path / name), source)
    assert_trains(tmp_path, tmp_path / name)


def test_a_prj_file_gives_the_crs(tmp_path):
    (tmp_path / "t.prj").write_text(reference(5179).ExportToWkt())
    assert_trains(tmp_path, saved(tmp_path, table("x,y,class", "{x},{y},{label}", 5179)))


def test_a_loaded_table_with_a_filter_or_a_selection(tmp_path):
    layer = QgsVectorLayer(str(saved(tmp_path, PLAIN + "500035,3999900,wrong\n")))
    QgsProject.instance().addMapLayer(layer).selectByIds(list(range(1, 7)))
    assert_trains(tmp_path, QgsProcessingFeatureSourceDefinition(layer.id(), True))
    layer.setSubsetString("class <> 'wrong'")
    assert_trains(tmp_path, layer)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PLAIN.replace("x,y", "a,b"), "no coordinates. Name its columns"),
        (DEGREES.replace("longitude,latitude", "latitude,longitude"), "line 2 .* not swapped"),
        (PLAIN.replace("x,y", "lon,lat"), "name the columns 'x' and 'y'"),
        (PLAIN.replace("500115.0", "5OO115", 1), "'5OO115' on line 4 is not a number"),
        (PLAIN.replace(".", ","), "Line 2 .* more cells"),
        (PLAIN.replace(",b", ',"b', 1), "quotation mark"),
        (table("x,y,class,crs", "{x},{y},{label},/etc/crs.prj"), "not known"),
        (table("x,y,class,crs", "{x},{y},{label},EPSG:1"), "not known"),
        (TABLES["a CRS column"].replace(",5179", ",5186", 1), "different CRSs"),
        (table("x,y,class", "{x},{y},{label}", 5179), "right CRS"),
        ("x,y,class\n", "no feature"),
        ("", "empty"),
    ],
)
def test_a_table_that_cannot_be_placed_is_refused_with_the_cause(tmp_path, text, words):
    with pytest.raises(QgsProcessingException, match=words):
        classify(tmp_path, TRAINING=saved(tmp_path, text))
    with pytest.raises(BandsmithError, match=words):
        api.classify(tmp_path / "scene.tif", tmp_path / "t.csv", field="class")


@pytest.mark.parametrize(
    ("cell", "degrees"),
    [
        ("40°28'12\"N", 40.47),
        ("W 86 30", -86.5),
        ("-0°30'", -0.5),
        ("12,5 S", -12.5),
        ("1 75", None),
    ],
)
def test_angles(cell, degrees):
    assert parse_degrees(cell) == pytest.approx(degrees)


def rows_of(path):
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
    return [feature.items() for feature in dataset.GetLayer(0)]


@each_format
@pytest.mark.parametrize(
    ("name", "output"),
    [
        ("validationpoints", "OUTPUT"),
        ("findendmembers", "LOCATIONS"),
        ("detecttarget", "DETECTIONS"),
    ],
)
def test_every_vector_output_keeps_its_places_in_a_table(files, tmp_path, name, output, suffix):
    paths = [tmp_path / "out.gpkg", tmp_path / f"out.{suffix}"]
    for path in paths:
        run(name, **{**call(name, files), "OUTPUT": "TEMPORARY_OUTPUT", output: path})
    dataset, rows = ogr.Open(str(paths[0])), rows_of(paths[1])
    assert len(rows) == len(dataset.GetLayer(0)) > 0 and rows[0]["crs"].startswith("EPSG:")
    for feature, row in zip(dataset.GetLayer(0), rows):
        point = ogr.CreateGeometryFromWkt(f"POINT({row['x']} {row['y']})")
        assert feature.GetGeometryRef().Distance(point) < 1e-6 and "x_1" not in row
    grid = Grid.of(gdal.Open(files["CLASSES"]))
    first, second = (read_footprints(str(path), None, grid).fingerprints() for path in paths)
    assert first == second


@each_format
def test_polygons_and_names_like_formulas_come_back_from_a_table(tmp_path, suffix):
    names = ["=1+1", "of:=2+2", "숲"]
    source = write_vector(tmp_path / "s.gpkg", plots(names), field="=class")
    outputs = {"TRAINING": tmp_path / f"t.{suffix}", "VALIDATION": tmp_path / f"v.{suffix}"}
    run("splitsamples", INPUT=source, CLASS_FIELD="=class", **outputs)
    if suffix == "csv":
        data = outputs["TRAINING"].read_text("utf-8")
        cells = {cell for row in csv.reader(data.splitlines()) for cell in row}
        assert data[0] == "\ufeff" and {"'=1+1", "'=class"} <= cells
    else:
        with zipfile.ZipFile(outputs["TRAINING"]) as book:
            xml = b"".join(map(book.read, book.namelist()))
        assert b"<f>" not in xml and b"formula=" not in xml
    scene = write_raster(tmp_path / "scene.tif", VALUES)
    result = classify(tmp_path, INPUT=scene, CLASS_FIELD="=class", **outputs)
    assert result["OVERALL_ACCURACY"] == 1
    assert read_footprints(str(outputs["TRAINING"]), "=class", GRID).labels == names


def test_old_coordinates_among_the_fields_are_kept_but_not_read_back(tmp_path):
    text = table("east,north,class,X,Y", "{x},{y},{label},1,2")
    options = ["X_POSSIBLE_NAMES=east", "Y_POSSIBLE_NAMES=north", "KEEP_GEOM_COLUMNS=NO"]
    source = gdal.OpenEx(str(saved(tmp_path, text)), open_options=options)
    gdal.VectorTranslate(str(tmp_path / "s.gpkg"), source, dstSRS=f"EPSG:{EPSG}", reproject=False)
    outputs = {"TRAINING": tmp_path / "a.csv", "VALIDATION": tmp_path / "b.csv"}
    run("splitsamples", INPUT=tmp_path / "s.gpkg", CLASS_FIELD="class", **outputs)
    assert rows_of(tmp_path / "a.csv")[0]["X_1"] == "1"
    assert classify(tmp_path, **outputs)["OVERALL_ACCURACY"] == 1


def test_a_table_is_split_into_layers(tmp_path):
    outputs = {"TRAINING": tmp_path / "a.gpkg", "VALIDATION": tmp_path / "b.csv"}
    run("splitsamples", INPUT=saved(tmp_path, DEGREES), CLASS_FIELD="class", **outputs)
    assert classify(tmp_path, **outputs)["OVERALL_ACCURACY"] == 1


def test_an_outline_too_long_for_a_cell_leaves_a_point_and_a_warning(tmp_path):
    circles = [(n, ogr.CreateGeometryFromWkt(w).Buffer(9, 600).ExportToWkt()) for n, w in plots()]
    source, log = write_vector(tmp_path / "s.gpkg", circles), Log()
    outputs = {"TRAINING": tmp_path / "a.xlsx", "VALIDATION": tmp_path / "b.csv"}
    run("splitsamples", log, INPUT=source, CLASS_FIELD="class", **outputs)
    assert len(log.warnings) == 1 and "3 outlines are too long" in log.text
    assert classify(tmp_path, **outputs)["OVERALL_ACCURACY"] == 1


def test_a_named_sheet_is_refused_as_an_output(files, tmp_path):
    with pytest.raises(QgsProcessingException, match="Give its path alone"):
        run(
            "validationpoints", INPUT=files["CLASSES"], OUTPUT=f"{tmp_path}/a.xlsx|layername=points"
        )
