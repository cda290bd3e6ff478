"""EnMAP-Box's libraries, workbooks and attribute tables."""

import csv
import json
import pickle
import random
import struct

import numpy as np
import pytest
from osgeo import ogr

from bandsmith.core.engine.bands import Band
from bandsmith.core.errors import BandsmithError
from bandsmith.core.spectra.resampling import resample
from bandsmith.formats.spectra import read_spectra
from support.data import real
from support.monitors import Recorder
from support.workbooks import write_ods, write_xlsx

OAK = {"x": [400, 500, 600], "y": [0.125, None, 1], "xUnit": "nm", "bbl": [1, 1, 1]}
ROAD = {"x": [400, 500, 600], "y": [0.2, 0.25, -9], "xUnit": "nm", "bbl": [1, 1, 0]}
EXPECTED = [[0.125, np.nan, 1], [0.2, 0.25, np.nan]]
RECORDS = [
    {"id": 1, "name": "참나무", "level_1": "tree", "profiles": OAK},
    {"id": 2, "name": "road", "level_1": "paved", "profiles": ROAD},
]
TABLE = [["wavelength", "참나무", "road"], [400, 0.125, 0.2], [500, None, 0.25], [600, 1, None]]


def as_qt_json(profile):
    """By Qt's description of its format. Arrays hold doubles, but whole numbers in place."""

    def container(body, table, is_object):
        size = 12 + len(body) + 4 * len(table)
        head = struct.pack("<III", size, len(table) << 1 | is_object, 12 + len(body))
        return head + body + struct.pack(f"<{len(table)}I", *table)

    def latin(text):
        return (struct.pack("<H", len(text)) + text.encode()).ljust((len(text) + 5) // 4 * 4, b"\0")

    def array(items):
        body, table = b"", []
        for item in items:
            if isinstance(item, float):
                table.append(2 | 12 + len(body) << 5)
                body += struct.pack("<d", item)
            else:
                table.append(0 if item is None else 2 | 8 | item % 2**27 << 5)
        return container(body, table, 0)

    body, table = b"", []
    for key, value in sorted(profile.items()):
        table.append(12 + len(body))
        kind, data = (3 | 8, latin(value)) if isinstance(value, str) else (4, array(value))
        word = kind | 16 | table[-1] + 4 + len(latin(key)) << 5
        body += struct.pack("<I", word) + latin(key) + data
    return b"qbjs\1\0\0\0" + container(body, table, 1)


def geojson(folder, records=RECORDS, encode=lambda profile: profile):
    encoded = [{k: encode(v) if isinstance(v, dict) else v for k, v in r.items()} for r in records]
    features = [{"type": "Feature", "properties": own, "geometry": None} for own in encoded]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    (folder / "library.geojson").write_text(text, encoding="utf-8")
    return folder / "library.geojson"


def layer_file(folder, records=RECORDS, encode=json.dumps, name="library.gpkg", driver="GPKG"):
    encoded = [{k: encode(v) if isinstance(v, dict) else v for k, v in r.items()} for r in records]
    dataset = ogr.GetDriverByName(driver).CreateDataSource(str(folder / name))
    if driver == "GPKG":
        dataset.CreateLayer("plots", geom_type=ogr.wkbPoint)
    layer = dataset.CreateLayer("library", geom_type=ogr.wkbNone)
    kinds = {int: ogr.OFTInteger, float: ogr.OFTReal, str: ogr.OFTString, bytes: ogr.OFTBinary}
    for key, value in encoded[0].items():
        layer.CreateField(ogr.FieldDefn(key, kinds[type(value)]))
    for record in encoded:
        feature = ogr.Feature(layer.GetLayerDefn())
        for key, value in record.items():
            if isinstance(value, bytes):
                feature.SetFieldBinaryFromHexString(key, value.hex())
            else:
                feature.SetField(key, value)
        layer.CreateFeature(feature)
    del feature, layer, dataset
    return folder / name


def as_csv(folder):
    with open(folder / "library.csv", "w", encoding="utf-8", newline="") as file:
        rows = [[r["name"], json.dumps(r["profiles"])] for r in RECORDS]
        csv.writer(file).writerows([["name", "profiles"], *rows])
    return folder / "library.csv"


WRITERS = {
    "geojson": geojson,
    "geojson of text": lambda folder: geojson(folder, encode=json.dumps),
    "geopackage": layer_file,
    "geopackage of bytes": lambda folder: layer_file(
        folder, encode=lambda p: json.dumps(p).encode()
    ),
    "geopackage of qt json": lambda folder: layer_file(folder, encode=as_qt_json),
    "csv": as_csv,
    "xlsx": lambda folder: write_xlsx(folder / "field.xlsx", {"Sheet1": TABLE}),
    "ods": lambda folder: write_ods(folder / "field.ods", {"Sheet1": TABLE}),
    "xlsx in rows": lambda folder: write_xlsx(folder / "field.XLSX", {"a": list(zip(*TABLE))}),
    "xlsx after notes": lambda folder: write_xlsx(
        folder / "현장 자료.xlsx",
        {
            "notes": [["Site", "North"], ["Weather", "clear"]],
            "data": [["Field day"], [], *([None, *row] for row in TABLE)],
        },
    ),
    "ods after a title": lambda folder: write_ods(folder / "f.ods", {"a": [["Title"], [], *TABLE]}),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_every_form_gives_the_same_spectra(kind, tmp_path):
    spectra = read_spectra(WRITERS[kind](tmp_path), log := Recorder())
    assert spectra.names == ("참나무", "road") and spectra.axis.tolist() == [400, 500, 600]
    np.testing.assert_array_equal(spectra.values, EXPECTED)
    assert not log.warnings


def test_the_test_writes_what_qt_does():
    document = getattr(pytest.importorskip("qgis.PyQt.QtCore"), "QJsonDocument", None)
    if not hasattr(document, "toBinaryData"):
        pytest.skip("Qt 6 has no binary JSON")
    assert bytes(document.fromJson(json.dumps(OAK).encode()).toBinaryData()) == as_qt_json(OAK)


def test_profiles_of_several_sensors_are_resampled_each_from_its_own_points(tmp_path):
    fine, coarse = np.arange(400, 900, 5), np.arange(0.402, 0.7, 0.011)
    records = [
        {"name": "a", "profiles": {"x": fine.tolist(), "y": (fine / 1000).tolist(), "xUnit": "nm"}},
        {"name": "none", "profiles": None},
        {
            "name": "b",
            "profiles": {"x": coarse.tolist(), "y": (1 - coarse).tolist(), "xUnit": "μm"},
        },
        {"name": "counts", "profiles": {"y": [1, 2, 3]}},
    ]
    spectra = read_spectra(geojson(tmp_path, records), log := Recorder())
    found = resample(spectra, [Band(i + 1, "", nm, 20.0) for i, nm in enumerate((500, 600, 800))])
    np.testing.assert_allclose(found, [[0.5, 0.6, 0.8], [0.5, 0.4, np.nan]], atol=1e-5)
    assert "no wavelengths" in log.warnings[0] and "none, counts" in log.warnings[1]


def test_the_field_of_reflectance_is_used_with_its_unit(tmp_path):
    percent = {"x": [400, 500], "y": [1.0, 1.5], "yUnit": "%"}
    path = geojson(tmp_path, [{"reference": OAK, "reflectance": percent, "target": ROAD}])
    spectra = read_spectra(path, log := Recorder())
    assert spectra.values.tolist() == [[0.01, 0.015]] and spectra.names == ("library",)
    assert "Left out: reference, target" in log.infos[0]


@pytest.mark.parametrize(
    "write",
    [
        geojson,
        lambda f, r: layer_file(f, r, name="library.xlsx", driver="XLSX"),
        lambda f, r: layer_file(f, r, name="library.ods", driver="ODS"),
        layer_file,
        lambda f, r: layer_file(f, r, name="library.dbf", driver="ESRI Shapefile"),
    ],
)
def test_a_layer_with_a_field_for_each_band(write, tmp_path):
    records = [{"B2": 1.234, "B3": 500.0, "class": "oak"}, {"B2": 2.5, "B3": 600.0, "class": "oak"}]
    spectra = read_spectra(write(tmp_path, records))
    assert spectra.classes == ("oak", "oak") and spectra.band_names == ("B2", "B3")
    assert spectra.values.tolist() == [[1.234, 500], [2.5, 600]]


@pytest.mark.parametrize("write, name", [(write_xlsx, "a.xlsx"), (write_ods, "a.ods")])
def test_a_workbook_may_have_a_column_for_each_nanometre(write, name, tmp_path):
    rows = [["name", *range(350, 2501)], ["leaf", *(nm / 1000 for nm in range(350, 2501))]]
    spectra = read_spectra(write(tmp_path / name, {"a": rows}))
    np.testing.assert_array_equal(spectra.values[0], np.arange(350, 2501) / 1000)


def test_sheets_of_one_material_each_are_joined_and_others_are_named(tmp_path):
    def sheet(value):
        return [["nm", "reflectance"], [400, value], [500, value]]

    spectra = read_spectra(write_xlsx(tmp_path / "a.xlsx", {"oak": sheet(0.1), "road": sheet(0.2)}))
    assert spectra.names == ("oak", "road") and spectra.values[:, 0].tolist() == [0.1, 0.2]
    path = write_xlsx(tmp_path / "b.xlsx", {"raw": TABLE, "smooth": TABLE})
    assert len(read_spectra(path, log := Recorder()).names) == 2
    assert "read from 'raw'. Left out: smooth" in log.warnings[0]


@pytest.mark.parametrize(
    "write, reason",
    [
        (lambda f: layer_file(f, encode=pickle.dumps), "pickles.*as GeoJSON"),
        (lambda f: geojson(f, [{"p": {**OAK, "x": [400, 500]}}]), "feature 1 is damaged"),
        (lambda f: geojson(f, [{"p": {**OAK, "xUnit": "DecimalYear"}}]), "over time"),
        (
            lambda f: layer_file(f, [{"id": i, "area": 2.5 * i} for i in (1, 2, 3)]),
            "no column or row",
        ),
        (lambda f: write_xlsx(f / "a.xlsx", {"a": [*TABLE, [700, "o.1"]], "b": TABLE}), "a: 'o.1'"),
    ],
)
def test_what_holds_no_sound_spectra_is_refused(write, reason, tmp_path):
    with pytest.raises(BandsmithError, match=reason):
        read_spectra(write(tmp_path))


@pytest.mark.parametrize("kind", ["geojson", "geopackage of qt json", "csv", "xlsx", "ods"])
def test_damage_gives_spectra_or_our_own_error(kind, tmp_path):
    path, chance, refused = WRITERS[kind](tmp_path), random.Random(0), 0
    whole = path.read_bytes()
    start = max(whole.find(b"qbjs"), 0)
    for trial in range(60):
        at = chance.randrange(start, min(start + 2000 // (1 + 9 * bool(start)), len(whole)))
        path.write_bytes(whole[:at] + (trial % 6 > 0) * (chance.randbytes(2) + whole[at + 2 :]))
        try:
            spectra = read_spectra(path)
        except BandsmithError:
            refused += 1
        else:
            assert spectra.values.shape == (len(spectra.names), len(spectra.axis))
    assert refused >= 10


def test_a_real_enmap_box_library():
    path = real("spectra/enmap_box_library.geojson")
    with open(path, encoding="utf-8") as file:
        profiles = [feature["properties"]["profiles"] for feature in json.load(file)["features"]]
    spectra = read_spectra(path, log := Recorder())
    assert "not all on one scale" in log.warnings[0]
    for row, profile in enumerate(profiles):
        own = spectra.take([row]).by_axis()[0][1]
        good = np.array(profile["bbl"], bool)
        assert own.axis.tolist() == profile["x"] and np.isnan(own.values[0, ~good]).all()
        np.testing.assert_array_equal(own.values[0, good], np.array(profile["y"], float)[good])


def test_the_table_beside_a_real_envi_library_gives_its_classes():
    spectra = read_spectra(real("spectra/library_berlin.sli"))
    assert spectra.attributes["level_3"][0] == "roof" and spectra.names[0] == "red clay tile 1"
