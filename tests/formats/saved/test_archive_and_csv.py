import csv
import io
import json
import zipfile

import numpy as np
import pytest

from bandsmith.core.errors import BandsmithError
from bandsmith.formats.csv_writer import escape_formula, unescape_formula, write_csv
from bandsmith.formats.saved.archive import read_archive, write_archive

CONTENT = {"name": "논", "parts": [{"w": np.arange(6.0).reshape(2, 3).T}], "n": np.int64(3)}


def load(path, kind="thing", newest=2):
    with read_archive(str(path), kind, newest, "damaged") as content:
        return content["name"], content["parts"][0]["w"].tolist(), content["n"]


def test_an_archive_round_trips_to_the_same_bytes(tmp_path):
    for name in "ab":
        write_archive(str(tmp_path / name), "thing", 2, CONTENT)
    assert load(tmp_path / "a") == ("논", [[0, 3], [1, 4], [2, 5]], 3)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


def test_a_foreign_newer_or_missing_archive_is_told_apart(tmp_path):
    write_archive(str(tmp_path / "a"), "thing", 2, CONTENT)
    for arguments, words in [
        (("a", "other"), "damaged"),
        (("a", "thing", 1), "newer"),
        (("b",), "exist"),
    ]:
        with pytest.raises(BandsmithError, match=words):
            load(tmp_path / arguments[0], *arguments[1:])


def test_damage_anywhere_is_refused_or_harmless(tmp_path):
    write_archive(str(tmp_path / "a"), "thing", 2, CONTENT)
    data, right, refused = (tmp_path / "a").read_bytes(), load(tmp_path / "a"), 0
    for at in range(len(data)):
        (tmp_path / "b").write_bytes(data[:at] + bytes([data[at] ^ 0x55]) + data[at + 1 :])
        try:
            assert load(tmp_path / "b") == right
        except BandsmithError:
            refused += 1
    assert refused > len(data) / 2


def test_an_array_of_objects_is_never_loaded(tmp_path):
    np.save(buffer := io.BytesIO(), np.array([{}], dtype=object))
    manifest = {
        "format": "thing",
        "version": 1,
        "name": "",
        "parts": [{"w": {"$array": "w"}}],
        "n": 1,
    }
    with zipfile.ZipFile(tmp_path / "a", "w") as archive:
        archive.writestr("manifest.json", json.dumps(manifest))
        archive.writestr("w", buffer.getvalue())
    with pytest.raises(BandsmithError, match="damaged"):
        load(tmp_path / "a")


def test_csv_cells_stay_what_they_are(tmp_path):
    row = ["=1+1", "@a", "-3", 'a,"b"\n', "논", -0.25, np.int64(2**40), np.nan, None]
    write_csv(str(tmp_path / "a.csv"), [row])
    assert (tmp_path / "a.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    with open(tmp_path / "a.csv", encoding="utf-8-sig", newline="") as file:
        cells = next(csv.reader(file))
    assert cells == ["'=1+1", "'@a", "-3", 'a,"b"\n', "논", "-0.25", str(2**40), "", ""]


@pytest.mark.parametrize("text", ["=1", "'=1", "''+x", "'plain", "-5", "'-5", ""])
def test_the_guard_can_be_undone(text):
    assert unescape_formula(escape_formula(text)) == text
