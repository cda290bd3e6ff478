"""Imports point down the layers only."""

import ast
import sys

import pytest

from support.data import ROOT

LAYERS = ["batch", "provider", "algorithms", "formats", "reports", "core"]
LIBRARIES = {
    "batch": {"qgis", "processing", "dask", "distributed"},
    "provider": {"qgis", "processing"},
    "algorithms": {"qgis", "numpy"},
    "formats": {"osgeo", "numpy", "scipy"},
    "reports": {"numpy"},
    "core": {"numpy", "scipy", "sklearn"},
}
SOURCES = sorted(path for layer in LAYERS for path in (ROOT / layer).rglob("*.py"))


def imports(path):
    """(top name, is inside the plugin, is at module level) of each import."""
    tree = ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 9))
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((a.name.split(".")[0], False, node in tree.body) for a in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) - node.level + 1] if node.level else ()
            target = [*start, *(node.module or node.names[0].name).split(".")]
            yield target[0], node.level > 0, node in tree.body


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_what_it_may(layer):
    wrong = []
    for path in (path for path in SOURCES if path.relative_to(ROOT).parts[0] == layer):
        for name, inside, at_start in imports(path):
            if inside:
                allowed = name in LAYERS[LAYERS.index(layer) :] or layer == "batch"
            else:
                allowed = name in sys.stdlib_module_names or name in LIBRARIES[layer]
            if not allowed or (name in ("sklearn", "scipy") and at_start):
                wrong.append(f"{path.relative_to(ROOT)} imports {name}")
    assert wrong == []
