"""Imports the checkout as `bandsmith`, whatever its folder is called."""

import importlib.util
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

spec = importlib.util.spec_from_file_location(
    "bandsmith", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
)
sys.modules["bandsmith"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["bandsmith"])
