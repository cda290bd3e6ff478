"""Names in an encoding that their file does not declare are decoded, and classes never merge."""

import struct

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsProject, QgsRasterLayer, QgsVectorLayer

from bandsmith import api
from bandsmith.core.errors import BandsmithError
from bandsmith.formats.raster.cube import RasterCube
from bandsmith.formats.spectra import read_spectra
from bandsmith.formats.text.encodings import decode_names
from support.fields import TRUTH, classify, plots
from support.processing import Log, run
from support.rasters import read_raster, write_raster, write_vector

NAMES = {
    "gbk": ("耕地", "裸地", "水体"),
    "cp949": ("논", "밭", "산림"),
    "cp932": ("森林", "水田", "はたけ"),
    "cp950": ("森林", "農田", "水體"),
    "cp1251": ("лес", "луг", "вода"),
    "cp1252": ("pré", "prè", "forêt"),
}
each_encoding = pytest.mark.parametrize("encoding", NAMES)
PLACEHOLDERS = [letter * 12 for letter in "PQR"]


def put_bytes(path, names, filler=b" "):
    data = path.read_bytes()
    for placeholder, name in zip(PLACEHOLDERS, names):
        data = data.replace(placeholder.encode(), name.ljust(12, filler) if filler else name)
    path.write_bytes(data)
    return path


def shapefile(folder, names, declared=None):
    source, path = write_vector(folder / "source.gpkg", plots(PLACEHOLDERS)), folder / "plots.shp"
    gdal.VectorTranslate(str(path), source, layerCreationOptions=["ENCODING="])
    put_bytes(path.with_suffix(".dbf"), names)
    if declared:
        path.with_suffix(".cpg").write_text(declared)
    return path


def encoded(encoding):
    return [name.encode(encoding) for name in NAMES[encoding]]


def mapped_names(folder, training, log=None, field="class", alike=True):
    """The names in the map's three fields, which the toolbox and the API must agree on."""
    classify(folder, log, TRAINING=training, CLASS_FIELD=field)
    with RasterCube(str(folder / "map.tif")) as cube:
        names = tuple(cube.class_names[value] for value in read_raster(folder / "map.tif")[0, ::8])
    if not isinstance(training, QgsVectorLayer):
        result = api.classify(folder / "scene.tif", training, method="mindistance", field=field)
        assert set(result.legend.names) == set(names) if alike else len(result.legend) == 3
    return names


@each_encoding
@pytest.mark.parametrize("declared", [None, "UTF-8"])
def test_a_shapefile(tmp_path, encoding, declared):
    log, path = Log(), shapefile(tmp_path, encoded(encoding), declared)
    assert mapped_names(tmp_path, path, log) == NAMES[encoding]
    assert "'plots' is not UTF-8, and was read as" in log.text


@pytest.mark.parametrize(
    ("names", "declared"),
    [
        ([name.encode("cp1250") for name in ("łąka", "łęka", "ląka")], None),  # a page not tried
        ([b"a\x81", b"a\x8d", b"a\x90"], "1252"),  # bytes that the declared page lacks
        ([b"a\x81", b"a\x8d", b"a\x90"], None),
        (encoded("cp932"), "949"),
        (
            [name.encode()[:-1] for name in ("산림지대", "산림지역", "산림지형")],
            None,
        ),  # cut by the width
    ],
)
def test_names_that_cannot_be_recovered_stay_apart(tmp_path, names, declared):
    path = shapefile(tmp_path, names, declared)
    assert len(set(mapped_names(tmp_path, path, alike=False))) == 3


def test_a_declared_encoding_and_the_layers_own_outrank_the_guess(tmp_path):
    polish = ("łąka", "łęg", "woda")
    path = shapefile(tmp_path, [name.encode("cp1250") for name in polish], "1250")
    assert mapped_names(tmp_path, path) == polish
    path.with_suffix(".cpg").unlink()
    layer = QgsVectorLayer(str(path))
    layer.setProviderEncoding("windows-1250")
    assert mapped_names(tmp_path, layer) == polish


def test_a_file_that_was_edited_in_two_encodings(tmp_path):
    names = [*encoded("gbk")[:2], "水体".encode()]
    assert mapped_names(tmp_path, shapefile(tmp_path, names)) == NAMES["gbk"]


def test_a_filter_and_unsaved_edits_still_count(tmp_path):
    layer = QgsVectorLayer(str(shapefile(tmp_path, encoded("gbk"))))
    QgsProject.instance().addMapLayer(layer).setSubsetString("FID <> 0")
    layer.startEditing()
    for feature_id in (4, 5):
        layer.changeAttributeValue(feature_id, 0, "water")
    assert mapped_names(tmp_path, layer) == ("耕地", "裸地", "water")
    layer.rollBack()


def test_the_name_of_the_field(tmp_path):
    path = shapefile(tmp_path, encoded("gbk"))
    table = path.with_suffix(".dbf")
    table.write_bytes(table.read_bytes().replace(b"class", "类别".encode("gbk") + b"\0"))
    assert mapped_names(tmp_path, path, field="类别") == NAMES["gbk"]
    layer = QgsVectorLayer(str(path))
    assert mapped_names(tmp_path, layer, field=layer.fields()[0].name()) == NAMES["gbk"]


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "csv"])
def test_other_formats(tmp_path, suffix):
    source, path = (
        write_vector(tmp_path / "source.gpkg", plots(PLACEHOLDERS)),
        tmp_path / f"t.{suffix}",
    )
    options = ["GEOMETRY=AS_WKT"] * (suffix == "csv")
    gdal.VectorTranslate(str(path), source, layerCreationOptions=options)
    assert mapped_names(tmp_path, put_bytes(path, encoded("gbk"))) == NAMES["gbk"]


def test_split_samples_writes_the_true_names(tmp_path):
    outputs = {"TRAINING": tmp_path / "t.gpkg", "VALIDATION": tmp_path / "v.gpkg"}
    run("splitsamples", INPUT=shapefile(tmp_path, encoded("gbk")), CLASS_FIELD="class", **outputs)
    assert mapped_names(tmp_path, tmp_path / "t.gpkg") == NAMES["gbk"]


def test_names_that_were_garbled_before_they_were_saved(tmp_path):
    path = write_vector(tmp_path / "t.gpkg", plots(["\ufffd\ufffd", "\ufffd\ufffd", "c"]))
    with pytest.raises(QgsProcessingException, match="wrong text encoding"):
        classify(tmp_path, TRAINING=path)
    with pytest.raises(BandsmithError, match="wrong text encoding"):
        api.classify(tmp_path / "scene.tif", path, field="class")
    classify(
        tmp_path, log := Log(), TRAINING=write_vector(tmp_path / "q.gpkg", plots(["??", "??", "c"]))
    )
    assert "wrong text encoding" in "".join(log.warnings)


def categories(path, names):
    items = b"".join(b"<Category>%s</Category>" % name for name in (b"", *names))
    band = b'<PAMRasterBand band="1"><CategoryNames>%s</CategoryNames></PAMRasterBand>' % items
    path.with_suffix(".tif.aux.xml").write_bytes(b"<PAMDataset>%s</PAMDataset>" % band)


def attribute_table(path, names):
    fields = b'<FieldDefn index="0"><Name>Value</Name><Type>0</Type><Usage>5</Usage></FieldDefn>'
    fields += b'<FieldDefn index="1"><Name>Name</Name><Type>2</Type><Usage>2</Usage></FieldDefn>'
    rows = b"".join(
        b'<Row index="%d"><F>%d</F><F>%s</F></Row>' % (i, i + 1, n) for i, n in enumerate(names)
    )
    table = b"<GDALRasterAttributeTable>%s</GDALRasterAttributeTable>" % (fields + rows)
    band = b'<PAMRasterBand band="1">%s</PAMRasterBand>' % table
    path.with_suffix(".tif.aux.xml").write_bytes(b"<PAMDataset>%s</PAMDataset>" % band)


def esri_table(path, names):
    header = struct.pack("<4BIHH20x", 3, 124, 1, 1, 3, 97, 17)
    header += struct.pack("<11sc4xB15x", b"Value", b"N", 4) + struct.pack(
        "<11sc4xB15x", b"Name", b"C", 12
    )
    rows = b"".join(b" %4d%-12s" % (value, name) for value, name in enumerate(names, 1))
    path.with_suffix(".tif.vat.dbf").write_bytes(header + b"\r" + rows)


def envi_header(path, names):
    lines = b"ENVI\nsamples = 24\nlines = 20\nbands = 1\nclasses = 4\nclass names = {Unclassified, %s}\n"
    path.with_suffix(".hdr").write_bytes(lines % b", ".join(names))


@each_encoding
@pytest.mark.parametrize("write_names", [categories, attribute_table, esri_table, envi_header])
def test_the_class_table_of_a_map(tmp_path, encoding, write_names):
    path = tmp_path / "m.tif"
    write_raster(path, TRUTH.astype(np.uint8))
    dataset, palette = gdal.Open(str(path), gdal.GA_Update), gdal.ColorTable()
    palette.CreateColorRamp(0, (0, 0, 0), 3, (255, 0, 0))
    dataset.GetRasterBand(1).SetColorTable(palette)  # so that QGIS puts the names in its style
    del dataset
    write_names(path, encoded(encoding))
    reference = write_vector(tmp_path / "r.gpkg", plots(NAMES[encoding]))
    for classes in (path, QgsRasterLayer(str(path))):
        given = {"INPUT": classes, "REFERENCE": reference, "CLASS_FIELD": "class"}
        assert run("assessclassification", log := Log(), **given)["OVERALL_ACCURACY"] == 1
        assert log.warnings == []


def test_a_maps_garbled_names_stay_apart(tmp_path):
    write_raster(tmp_path / "m.tif", TRUTH.astype(np.uint8))
    categories(tmp_path / "m.tif", ["a\ufffd".encode(), "a\ufffd".encode(), b"c"])
    with RasterCube(str(tmp_path / "m.tif")) as cube:
        assert len(set(cube.class_names.values())) == 3


@each_encoding
def test_spectra_in_a_text_table_and_in_a_dbase_table(tmp_path, encoding):
    rows = "".join(f"{name},0.1,0.2,0.{n}\n" for n, name in enumerate(PLACEHOLDERS, 3))
    (text := tmp_path / "s.csv").write_text("name,450,550,650\n" + rows)
    options = {"format": "ESRI Shapefile", "layerCreationOptions": ["ENCODING="]}
    gdal.VectorTranslate(str(tmp_path / "s.dbf"), str(text), **options)
    for path in (text, tmp_path / "s.dbf"):
        assert read_spectra(str(put_bytes(path, encoded(encoding)))).names == NAMES[encoding]


def test_stray_bytes_do_not_merge_the_spectra_of_a_utf8_table(tmp_path):
    rows = ["이름과설명그리고비고".encode() + b",450,550,650", b"pr\xe9,1,2,3", b"pr\xe8,3,2,1"]
    (tmp_path / "s.csv").write_bytes(b"\n".join(rows))
    assert len(set(read_spectra(str(tmp_path / "s.csv")).given_names)) == 2


@pytest.mark.parametrize("seed", range(20))
def test_different_bytes_give_different_names(seed):
    generator = np.random.default_rng(seed)
    names = {
        generator.integers(0x80, 0x100, size).astype("u1").tobytes() for size in [1, 2, 4] * 30
    }
    assert len(set(decode_names(sorted(names))[0])) == len(names)
