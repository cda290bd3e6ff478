"""The plugin's zip: the plugin repository's rules, and a fresh profile outside the checkout."""

import configparser
import json
import string
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

from scripts.headless import default_profile, environment, qgis_process
from scripts.install import install, profiles
from scripts.package import FOLDERS, PUBLISHER, build_zip
from scripts.scan_secrets import find_secrets
from support.archive_of_scenes import truth, write_scene, write_training
from support.data import ROOT
from support.rasters import read_raster


def metadata(path):
    parser = configparser.ConfigParser()  # as QGIS reads it
    with zipfile.ZipFile(path) as archive:
        parser.read_string(archive.read("bandsmith/metadata.txt").decode())
    return parser["general"]


def test_the_zip_has_one_folder_with_the_plugin_alone(tmp_path):
    path = build_zip(tmp_path, {})
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    assert {name.split("/")[0] for name in names} == {"bandsmith"}
    expected = {"__init__.py", "metadata.txt", "LICENSE", "manual", *FOLDERS}
    assert {name.split("/")[1] for name in names} == expected
    for pattern in ("provider/icons/*.svg", "provider/models/*.model3", "i18n/*.po"):
        wanted = {f"bandsmith/{file.relative_to(ROOT)}" for file in ROOT.glob(pattern)}
        assert wanted and wanted <= set(names), pattern
    assert not [name for name in names if "/." in name or name.endswith(".pyc")]
    assert not set(PUBLISHER) & set(metadata(path))


def test_the_publisher_goes_into_the_metadata_as_given(tmp_path):
    given = {"author": "연구실 & Co", "homepage": "https://example.org/a%20b"}
    found = metadata(build_zip(tmp_path, given))
    assert {key: found[key] for key in given} == given and found["hasProcessingProvider"] == "yes"


def test_a_binary_or_a_missing_icon_is_refused(tmp_path):
    for name in ("__init__.py", "LICENSE"):
        (tmp_path / name).touch()
    (tmp_path / "metadata.txt").write_text("[general]\nversion=1\nicon=gone.png\n")
    with pytest.raises(SystemExit, match="gone.png"):
        build_zip(tmp_path, {}, tmp_path)
    (tmp_path / "core").mkdir()
    (tmp_path / "core" / "fast.so").write_bytes(b"\x7fELF\0")
    with pytest.raises(SystemExit, match="fast.so"):
        build_zip(tmp_path, {}, tmp_path)


def test_the_scan_for_secrets_reads_every_file_and_ignores_allowing_comments(tmp_path):
    pytest.importorskip("detect_secrets")
    line = f'KEYS = "1234567890{string.ascii_uppercase}"'
    with zipfile.ZipFile(tmp_path / "plugin.zip", "w") as archive:
        archive.writestr("bandsmith/clean.py", 'NAME = "bandsmith"\n')
        archive.writestr("bandsmith/keys.py", f"# 한글\n{line}  # pragma: allowlist secret\n")
        archive.writestr("bandsmith/manual/page.html", line)
    assert find_secrets(tmp_path / "plugin.zip") == [
        "bandsmith/keys.py:2: Base64 High Entropy String",
        "bandsmith/manual/page.html:1: Base64 High Entropy String",
    ]


@pytest.mark.parametrize(
    "platform, folder", [("linux", ".local/share"), ("darwin", "Library/Application Support")]
)
def test_profiles_are_found_on_each_platform(tmp_path, monkeypatch, platform, folder):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("XDG_DATA_HOME", raising=False)
    monkeypatch.setattr(sys, "platform", platform)
    assert profiles("") == [tmp_path / folder / "QGIS/QGIS3/profiles/default"]
    with pytest.raises(SystemExit, match="no profile called 'field'"):
        profiles("field")
    (tmp_path / folder / "QGIS/QGIS4/profiles/field").mkdir(parents=True)
    assert profiles("field") == [tmp_path / folder / "QGIS/QGIS4/profiles/field"]


def test_installing_replaces_an_old_version_or_a_link_but_never_a_checkout(tmp_path):
    target = install(tmp_path)
    (target / "old.py").touch()
    assert not (install(tmp_path) / "old.py").exists()
    (target / ".git").mkdir()
    with pytest.raises(SystemExit, match="checkout"):
        install(tmp_path)
    target.symlink_to(target.rename(tmp_path / "checkout"))
    assert not install(tmp_path).is_symlink() and (tmp_path / "checkout" / ".git").exists()


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A new user's, after `make install`, with a scene and polygons."""
    folder = tmp_path_factory.mktemp("home")
    (folder / "hidden").mkdir()
    (folder / "hidden" / "sklearn.py").write_text("raise ModuleNotFoundError('sklearn')")
    variables = {**environment(folder), "MAKEFLAGS": ""}
    subprocess.run(["make", "install"], cwd=ROOT, env=variables, check=True)
    write_scene(folder / "scene.tif")
    write_training(folder / "train.gpkg")
    return folder


def without_scikit_learn(home):
    variables = {**environment(home), "PYTHONPATH": str(home / "hidden")}
    return {"env": variables, "cwd": home, "capture_output": True, "timeout": 300}


def test_installed_it_maps_a_scene_in_qgis_process_without_scikit_learn(home):
    qgis_process("plugins", "enable", "bandsmith", **without_scikit_learn(home))
    files = {
        "INPUT": "scene.tif",
        "TRAINING": "train.gpkg",
        "OUTPUT": "map.tif",
        "REPORT": "report.html",
    }
    values = ["--CLASS_FIELD=class", *(f"--{key}={home / name}" for key, name in files.items())]
    done = qgis_process("run", "bandsmith:classifygravity", *values, **without_scikit_learn(home))
    assert done.returncode == 0, done.stderr
    np.testing.assert_array_equal(read_raster(home / "map.tif"), truth(0))
    assert "Accuracy on new ground" in (home / "report.html").read_text(encoding="utf-8")


def test_installed_it_unloads_and_reloads_and_names_what_is_missing(home):
    plugins = default_profile(home) / "python/plugins"
    command = [sys.executable, Path(__file__).with_name("load_twice.py"), plugins]
    done = subprocess.run(command, text=True, **without_scikit_learn(home))
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    first, unloaded, second = json.loads((home / "states.json").read_text())
    assert first["files"] and all(file.startswith(str(plugins)) for file in first["files"])
    assert {"bandsmith:classifyauto", "bandsmith:classifysvm"} <= set(first["algorithms"])
    assert unloaded == {"algorithms": [], "files": []}
    assert second == first
    np.testing.assert_array_equal(read_raster(home / "classifygravity.tif"), truth(0))
    assert "scikit-learn" in (home / "classifysvm.txt").read_text()
