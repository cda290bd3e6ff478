import shutil
from pathlib import PurePosixPath, PureWindowsPath

import pytest

from bandsmith.batch.scene_list import read_scene_list
from bandsmith.batch.scenes import find_scenes, relative_paths
from bandsmith.core.errors import BandsmithError
from benchmarks.simulated_products import simulate_hyperion, simulate_landsat


def listed(folder, text, encoding="utf-8"):
    (folder / "list.csv").write_bytes(text.encode(encoding))
    return read_scene_list(folder / "list.csv")


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp949"])
@pytest.mark.parametrize("sign", [",", ";", "\t", ", "])
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, encoding, sign):
    text = "Spring\r\n\r\nScene@TRAINING@# note\r\n"
    text += '봄.tif@"a, b.gpkg"@"on two\nlines"\r\n@@\r\n#x.tif\r\nc.tif \r\n'
    rows = listed(tmp_path, text.replace("@", sign), encoding)
    assert rows == [{"scene": "봄.tif", "TRAINING": "a, b.gpkg"}, {"scene": "c.tif"}]


@pytest.mark.parametrize("header", ["", "path\n"])
def test_a_plain_list_keeps_commas_and_drops_quotes(tmp_path, header):
    rows = listed(tmp_path, header + '# 2020\n a, b.tif\n\n"c d.tif"\ne.tif;;\n')
    assert [row["scene"] for row in rows] == ["a, b.tif", "c d.tif", "e.tif"]


@pytest.mark.parametrize(
    "text, cause",
    [
        ("scene,THRESHOLD\na.tif,0,5\n", "Line 2 has 3 cells"),
        ("scene,BANDS\n\n,1\n", "Line 3 has no scene"),
        ("scene,path\na,b\n", "same heading"),
        ("scene\n", "no values"),
        ('scene,# note\na.tif,"open\nb.tif,\n', "end of data"),
        ("PK\3\4\0\0", "workbook"),
    ],
)
def test_a_bad_list_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(BandsmithError, match=f"list.csv.*{cause}"):
        listed(tmp_path, text)


def test_a_folder_gives_its_rasters_and_not_their_sidecars(tmp_path):
    touch(tmp_path, "a.TIF", "a.TIF.aux.xml", "._a.tif", "b", "b.hdr", "c.dat", "x.gpkg", "y/z.tif")
    assert [scene.name for scene in find_scenes(str(tmp_path), None, tmp_path / "out")] == [
        "a",
        "b",
    ]


def test_scenes_that_share_a_name_are_told_apart_and_outputs_are_no_scenes(tmp_path):
    touch(tmp_path, "2020/a.tif", "2021/a.tif", "2021/b.tif", "out/b_pca.tif")
    scenes = find_scenes(str(tmp_path), ["**/*.tif"], tmp_path / "out")
    assert [scene.name for scene in scenes] == ["2020_a_tif", "2021_a_tif", "b"]


def test_paths_in_a_list_start_from_its_folder(tmp_path):
    listed(tmp_path, "scene,name\n2020\\a.tif,../first\n/vsizip//data/b.zip/b.tif,\n")
    scenes = find_scenes(str(tmp_path / "list.csv"), None, tmp_path / "out")
    expected = [(str(tmp_path / "2020/a.tif"), ".._first"), ("/vsizip//data/b.zip/b.tif", "b")]
    assert [(scene.source, scene.name) for scene in scenes] == expected


@pytest.mark.parametrize(
    "place, out, cause",
    [
        (".", ".", "folder of its own"),
        ("empty", "out", "No scene"),
        ("a.tif", "out", "not a folder"),
        ("list.csv", "out", "Two scenes"),
    ],
)
def test_mistaken_places_are_refused(tmp_path, place, out, cause):
    touch(tmp_path, "a.tif", "empty/notes.txt")
    listed(tmp_path, "a.tif\n./a.tif\n")
    with pytest.raises(BandsmithError, match=cause):
        find_scenes(str(tmp_path / place), None, tmp_path / out)


@pytest.mark.parametrize(
    ("kind", "paths", "expected"),
    [
        (PureWindowsPath, ["C:/a/s.tif", "D:/a/s.tif"], ["C_a_s.tif", "D_a_s.tif"]),
        (PureWindowsPath, ["C:/s.tif", "//nas/pub/s.tif"], ["C_s.tif", "nas\\pub_s.tif"]),
        (PureWindowsPath, ["C:/Data/x/s.tif", "c:/data/s.tif"], ["x_s.tif", "s.tif"]),
        (PurePosixPath, ["/a/x/in/s.tif", "/a/y/in/s.tif"], ["x_in_s.tif", "y_in_s.tif"]),
    ],
)
def test_scenes_of_one_name_are_told_apart_on_any_drives(kind, paths, expected):
    assert relative_paths([kind(path) for path in paths]) == expected


@pytest.mark.parametrize("stray", [False, True])
def test_a_folder_of_downloads_gives_one_scene_for_each_product(tmp_path, stray):
    for folder in ("landsat", "in/hyperion"):
        (tmp_path / folder).mkdir(parents=True)
    simulate_landsat(tmp_path / "landsat", (40, 70))
    simulate_hyperion(tmp_path / "in/hyperion", (40, 70))
    packed = shutil.make_archive(str(tmp_path / "in/landsat"), "tar", tmp_path / "landsat")
    touch(tmp_path / "in", *["map.tif"] * stray)
    scenes = find_scenes(str(tmp_path / "in"), None, tmp_path / "in/out", downloads=stray)
    sources = sorted(scene.source for scene in scenes)
    assert len(sources) == 2 and "hyperion" in sources[0] and sources[1] == packed
