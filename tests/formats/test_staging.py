import os

import pytest

from bandsmith.core.errors import BandsmithError
from bandsmith.formats.staging import Staging


def put(path, text="new"):
    with open(path, "w") as file:
        file.write(text)


def test_outputs_appear_together_with_their_sidecars_and_no_stale_ones(tmp_path):
    for name in ("a.tif", "a.tif.aux.xml", "a.tif.ovr", "a.tif.msk", "a.qml", "other.qml"):
        put(tmp_path / name, "old")
    with Staging() as staging:
        put(staged := staging.stage(str(tmp_path / "a.tif")))
        put(staged[:-3] + "qml")
        put(staging.stage(str(tmp_path / "b.csv")))
        assert (tmp_path / "a.tif").read_text() == "old" and not (tmp_path / "b.csv").exists()
    found = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert found == {"a.tif": "new", "a.qml": "new", "b.csv": "new", "other.qml": "old"}


def test_an_error_leaves_the_earlier_file(tmp_path):
    put(tmp_path / "a.tif", "old")
    with pytest.raises(KeyError), Staging() as staging:
        put(staging.stage(str(tmp_path / "a.tif")))
        raise KeyError
    assert os.listdir(tmp_path) == ["a.tif"] and (tmp_path / "a.tif").read_text() == "old"


@pytest.mark.parametrize("name", ["[1] 지도 *.tif", "가" * 80 + ".tif"], ids=["odd", "long"])
def test_any_name_that_the_file_system_takes(name, tmp_path):
    with Staging() as staging:
        put(staging.stage(str(tmp_path / "new folder" / name)))
    assert os.listdir(tmp_path / "new folder") == [name]


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_input_is_known_under_another_name(link, tmp_path):
    put(tmp_path / "in.tif")
    link(tmp_path / "in.tif", tmp_path / "out.tif")
    with pytest.raises(BandsmithError, match="overwrite the input"), Staging() as staging:
        staging.stage(str(tmp_path / "out.tif"))
        staging.protect([str(tmp_path / "in.tif")])
    assert len(os.listdir(tmp_path)) == 2


def test_the_style_of_an_input_is_not_overwritten(tmp_path):
    put(tmp_path / "farm.gpkg")
    put(tmp_path / "farm.qml")
    staging = Staging()
    staging.protect([str(tmp_path / "farm.gpkg")])
    with pytest.raises(BandsmithError, match="its style"):
        staging.stage(str(tmp_path / "farm.tif"))


def test_a_folder_a_name_given_twice_and_an_impossible_path_are_refused(tmp_path):
    put(tmp_path / "file")
    with Staging() as staging:
        staging.stage(str(tmp_path / "a.tif"))
        for path in (tmp_path, tmp_path / "a.tif", tmp_path / "file" / "a.tif"):
            with pytest.raises(BandsmithError, match=tmp_path.name):
                staging.stage(str(path))
