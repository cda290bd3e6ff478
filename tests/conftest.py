"""Imports the checkout as `bandsmith`, whatever its folder is called."""

import importlib.util
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent

spec = importlib.util.spec_from_file_location(
    "bandsmith", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
)
sys.modules["bandsmith"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["bandsmith"])


class RootIsNoPackage:
    """Keeps pytest from collecting the checkout as a package, because it has an `__init__.py`.

    pytest would import that file under the folder's name before the first test, and its relative
    imports fail where the name is no Python identifier, such as `bandsmith-main`.
    """

    @pytest.hookimpl(tryfirst=True)
    def pytest_collect_directory(self, path, parent):
        return pytest.Dir.from_parent(parent, path=path) if path.resolve() == ROOT else None


def pytest_configure(config):
    # As a plugin, because the hooks of this file apply only inside tests/.
    config.pluginmanager.register(RootIsNoPackage())
