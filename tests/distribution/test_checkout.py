"""The tests run in a checkout of any name, with or without git."""

import shutil
import subprocess
import sys

import pytest

from support.data import ROOT


@pytest.mark.parametrize(
    "name", ["bandsmith-main", "bandsmith-0.2.0", "bandsmith main (1)", "qgis"]
)
def test_the_tests_run_whatever_the_folder_is_called(tmp_path, name):
    checkout = tmp_path / name
    (checkout / "tests").mkdir(parents=True)
    shutil.copytree(ROOT / "compat", checkout / "compat")
    for file in ("__init__.py", "pyproject.toml", "tests/conftest.py"):
        shutil.copy(ROOT / file, checkout / file)
    (checkout / "tests/test_import.py").write_text(
        "import sys, bandsmith\n"
        "def test_the_plugin_is_imported_once():\n"
        "    modules = [n for n, m in sys.modules.items() if hasattr(m, '_keep_old_paths')]\n"
        "    assert modules == ['bandsmith']\n"
    )
    command = [sys.executable, "-m", "pytest", "-q"]
    done = subprocess.run(command, cwd=checkout, capture_output=True, text=True)
    assert done.returncode == 0 and "1 passed" in done.stdout, done.stdout + done.stderr
