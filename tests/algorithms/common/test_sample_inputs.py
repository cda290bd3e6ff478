"""The samples that analysts bring, through real QGIS."""

import re
import shutil
import unicodedata

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFeature,
    QgsFillSymbol,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsRendererCategory,
    QgsVectorLayer,
)

from support.data import ROOT
from support.fields import TRUTH, classify, plots
from support.processing import Log
from support.rasters import EPSG, box, place, read_raster, reference, write_vector


def scratch(features, kind="Polygon", field="string"):
    layer = QgsVectorLayer(f"{kind}?crs=EPSG:{EPSG}&field=class:{field}", "scratch", "memory")
    for label, wkt in features:
        feature = QgsFeature(layer.fields())
        feature.setAttributes([label])
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        assert layer.dataProvider().addFeature(feature)
    return QgsProject.instance().addMapLayer(layer)


def trained(tmp_path, training, log=None, **more):
    """The training pixels of each class, as the report gives them."""
    classify(tmp_path, log, TRAINING=training, REPORT=tmp_path / "r.html", **more)
    table = (tmp_path / "r.html").read_text().split("Training pixels</th>")[1].split("</table>")[0]
    return {n: int(c) for n, c in re.findall(r"</i>(.*?)</span>.*<td>(\d+)</td></tr>", table)}


def legend(tmp_path):
    classes = QgsRasterLayer(str(tmp_path / "map.tif"))
    return [(int(c.value), c.label, c.color.name()) for c in classes.renderer().classes()]


ALL = {"a": 40, "b": 40, "c": 40}


@pytest.mark.parametrize(
    ("name", "crs"),
    [
        ("t.geojson", "EPSG:4326"),
        ("t.gpkg", "EPSG:5179"),  # northing first
        ("t.shp", f"EPSG:{EPSG}"),  # in Esri's spelling
        ("t.gpkg", reference(EPSG).ExportToProj4()),
    ],
)
def test_another_crs_or_spelling(name, crs, tmp_path):
    source = write_vector(tmp_path / "source.gpkg", plots())
    gdal.VectorTranslate(str(tmp_path / name), source, dstSRS=crs, reproject=True)
    assert trained(tmp_path, tmp_path / name) == ALL
    np.testing.assert_array_equal(read_raster(tmp_path / "map.tif"), TRUTH)


def test_a_scratch_layer_its_filter_selection_and_unsaved_edits(tmp_path):
    layer = scratch(plots())
    assert trained(tmp_path, layer) == ALL
    layer.selectByIds([1, 3, 4])
    selected = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    assert trained(tmp_path, selected) == {"a": 20, "b": 40}
    layer.setSubsetString("class <> 'a'")
    assert trained(tmp_path, layer.id()) == {"b": 40, "c": 40}
    layer.startEditing()
    layer.deleteFeature(6)
    assert trained(tmp_path, layer) == {"b": 40, "c": 20}
    layer.rollBack()


def test_a_filter_in_the_source_and_an_empty_selection(tmp_path):
    path = write_vector(tmp_path / "t.gpkg", plots())
    assert trained(tmp_path, f"{path}|layername=samples|subset=fid > 2") == {"b": 40, "c": 40}
    with pytest.raises(QgsProcessingException, match="Selected features only"):
        trained(tmp_path, QgsProcessingFeatureSourceDefinition(scratch(plots()).id(), True))


CIRCLE = f"CURVEPOLYGON(CIRCULARSTRING({place(5, 1)}, {place(5, 7)}, {place(5, 1)}))"
BOW_TIE = ", ".join(place(*at) for at in [(0, 0), (4, 6), (4, 0), (0, 6), (0, 0)])


@pytest.mark.parametrize(
    ("kind", "wkt", "pixels"),
    [
        ("MultiPolygon", f"MULTIPOLYGON({box(0, 0, 2, 2)[7:]}, {box(9, 0, 3, 3)[7:]})", 13),
        ("CurvePolygon", CIRCLE, int((np.hypot(*np.mgrid[-2.5:3, -2.5:3]) < 3).sum())),
        (
            "PolygonZM",
            re.sub(r"(\d)([,)])", r"\1 5 6\2", box(0, 0, 2, 3)).replace("N(", "N ZM("),
            6,
        ),
        ("Polygon", f"POLYGON(({BOW_TIE}))", 12),
        ("Polygon", box(3.1, 3.1, 0.2, 0.2), 1),
        ("Polygon", box(-5, -5, 7, 8), 6),
        ("Point", f"POINT({place(3.9, 0.1)})", 1),
        ("MultiPointZ", f"MULTIPOINT Z(({place(3, 3)} 9), ({place(7, 3)} 9))", 2),
    ],
    ids=["multipart", "curve", "zm", "self-crossing", "tiny", "half outside", "point", "points"],
)
def test_any_geometry(kind, wkt, pixels, tmp_path):
    assert trained(tmp_path, scratch([("a", wkt)], kind)) == {"a": pixels}


@pytest.mark.parametrize(
    ("field", "labels", "expected"),
    [
        ("string", ["논", " forêt ", "밭"], [(2, "논"), (1, "forêt"), (3, "밭")]),
        ("integer", [10, 300, 2], [(10, "10"), (300, "300"), (2, "2")]),
        ("double", [4.0, 1.0, 9.0], [(4, "4"), (1, "1"), (9, "9")]),
        ("integer", [0, -1, 10], [(2, "0"), (1, "-1"), (3, "10")]),
    ],
)
def test_any_class_field(field, labels, expected, tmp_path):
    classify(tmp_path, TRAINING=scratch(plots(labels), field=field))
    assert [entry[:2] for entry in legend(tmp_path)] == sorted(expected)
    values = np.array([value for value, _ in expected])
    np.testing.assert_array_equal(read_raster(tmp_path / "map.tif"), values[TRUTH - 1])


def test_spellings_of_one_label_are_one_class(tmp_path):
    other = [unicodedata.normalize("NFD", "논"), "dry  field", "c\u00a0"]
    layer = scratch(plots(["논", "dry field", "c"], rows=[1]) + plots(other, rows=[13]))
    assert trained(tmp_path, layer) == {"논": 40, "dry field": 40, "c": 40}


def test_nulls_outsiders_and_overlaps_are_counted(tmp_path):
    log, nowhere = Log(), box(100, 100, 2, 2)
    more = [(None, box(8, 0, 2, 2)), (" ", box(8, 0, 2, 2)), ("a", ""), ("a", nowhere)]
    more += [("ghost", nowhere), ("b", box(1, 1, 1, 3)), ("c", box(1, 17, 2, 2))]
    assert trained(tmp_path, scratch(plots() + more), log) == {**ALL, "a": 37}
    for words in ("3 features have no class", "2 features lie outside", "3 pixels lie in more"):
        assert words in log.text
    assert "Class 'ghost' has no usable pixel" in log.text
    assert [name for _, name, _ in legend(tmp_path)] == ["a", "b", "c"]


def test_a_class_with_few_pixels_is_named(tmp_path):
    layer, log = scratch([*plots("ab"), ("rare", box(3, 18, 1, 2))]), Log()
    classify(tmp_path, log, "classifymaxlikelihood", TRAINING=layer)
    np.testing.assert_array_equal(read_raster(tmp_path / "map.tif"), TRUTH)
    assert any("rare (2)" in warning for warning in log.warnings)


def test_an_id_field_a_missing_field_and_samples_elsewhere_are_refused_at_once(tmp_path):
    ids = scratch([(i, f"POINT({place(1, 1)})") for i in range(1001)], "Point", "integer")
    for given, words in (
        ({"TRAINING": ids}, "'class' of 'scratch'.*looks like an id"),
        ({"CLASS_FIELD": "kind"}, "'plots' has no field 'kind'.*class"),
        ({"TRAINING": scratch([("a", box(99, 99, 2, 2))])}, "No feature of 'scratch'.*CRS"),
        ({"VALIDATION": scratch(plots("xyz"))}, "No label of 'scratch'"),
    ):
        log = Log()
        with pytest.raises(QgsProcessingException, match=words):
            classify(tmp_path, log, **given)
        assert log.percentages == []


def test_validation_is_matched_by_label_and_never_counts_training_pixels(tmp_path):
    log, features = Log(), [*plots(["0 new", "b"], rows=[7]), ("b", box(1, 9, 1, 5))]
    results = classify(tmp_path, log, VALIDATION=scratch(features))
    assert results["OVERALL_ACCURACY"] == 0.5
    for words in (
        "map lacks: 0 new",
        "does not check these classes: a, c",
        "5 pixels also trained",
    ):
        assert words in log.text


@pytest.mark.parametrize("saved", [False, True], ids=["in the project", "saved beside the file"])
def test_the_colours_of_a_categorized_style_carry_over(saved, tmp_path):
    path = write_vector(tmp_path / "t.gpkg", plots([1, 2, 3]))
    layer, colours = QgsVectorLayer(path, "t"), {"1": "#112233", 3: "#ffee00"}
    categories = [
        QgsRendererCategory(value, QgsFillSymbol.createSimple({"color": colour}), "")
        for value, colour in colours.items()
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer("class", categories))
    if saved:
        layer.saveNamedStyle(str(tmp_path / "t.qml"))
    classify(tmp_path, TRAINING=path if saved else QgsProject.instance().addMapLayer(layer))
    found = [colour for _, _, colour in legend(tmp_path)]
    assert found[::2] == list(colours.values()) and len(set(found)) == 3


def test_the_sample_layer_of_commit_4e51e49_still_trains(tmp_path):
    stored = shutil.copy(ROOT / "tests/fixtures/samples_v1.gpkg", tmp_path)
    assert trained(tmp_path, stored) == {"crop": 40, "forêt": 40, "물": 40}
