"""The tools in the real QGIS desktop, under Xvfb. One start of it plays every part."""

import zipfile

import pytest

from scripts.desktop import play
from scripts.headless import default_profile, environment, qgis_process
from scripts.package import build_zip
from support.data import ROOT

PARTS = [
    "journey:journey",
    "mishaps:no_scene",
    "mishaps:clicks_outside_and_on_nodata",
    "mishaps:another_project_crs",
    "mishaps:no_wavelengths_and_no_crs",
    "mishaps:layers_removed_mid_run",
    "mishaps:a_cancelled_and_a_failed_map",
    "large_scene:the_screen_is_mapped_first",
    "mishaps:checking_a_map_from_elsewhere",
    "mishaps:the_users_own_samples",
    "mishaps:a_library_and_a_search",
    "dates:a_pixel_against_time",
    "mishaps:the_menu_and_help",
    "mishaps:what_dialogs_offer",
    "mishaps:unloading_mid_run",
]


@pytest.fixture(scope="module")
def outcomes():
    return play([f"desktop.{part}" for part in PARTS], ROOT / ".build/screenshots/test")


@pytest.mark.parametrize("part", PARTS)
def test_in_the_desktop(outcomes, part):
    outcome = outcomes.get(f"desktop.{part}", {"error": "QGIS ended before this part did."})
    assert "error" not in outcome, outcome["error"]


def test_qgis_process_imports_no_widget(tmp_path):
    with zipfile.ZipFile(build_zip(tmp_path, {})) as archive:
        archive.extractall(default_profile(tmp_path) / "python/plugins")
    settings = default_profile(tmp_path) / "QGIS/QGIS3.ini"
    settings.parent.mkdir()
    settings.write_text("[PythonPlugins]\nbandsmith=true\n")
    variables = {**environment(tmp_path), "PYTHONPROFILEIMPORTTIME": "1"}  # logs each import
    done = qgis_process("list", env=variables, capture_output=True)
    assert "bandsmith:classifyauto" in done.stdout and "bandsmith.provider.provider" in done.stderr
    assert "bandsmith.provider.desktop" not in done.stderr
    assert "bandsmith.provider.modeler_action" not in done.stderr
