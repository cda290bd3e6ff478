"""Imports point down the layers only, go in no circle, and use no old path."""

import ast
import graphlib
import importlib.util
import re
import sys
import sysconfig
from collections import defaultdict

import pytest

from bandsmith.compat import table
from support.data import ROOT

LAYERS = ["batch", "provider", "algorithms", "api", "formats", "reports", "core"]
LIBRARIES = {
    "batch": {"qgis", "processing", "dask", "distributed"},
    "provider": {"qgis", "processing", "numpy"},
    "algorithms": {"qgis", "numpy"},
    "api": {"numpy"},
    "formats": {"osgeo", "numpy", "scipy"},
    "reports": {"numpy"},
    "core": {"numpy", "scipy", "sklearn"},
}
SOURCES = sorted(path for layer in LAYERS for path in (ROOT / layer).rglob("*.py"))
TOPICS = {
    "start",
    "prepare",
    "temporal",
    "transform",
    "spectra",
    "texture",
    "explore",
    "classify",
    "detect",
    "assess",
}


def module_of(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_of(path) for path in SOURCES}


def imports(path):
    """(dotted name, is inside the plugin, is at module level) of each thing imported."""
    tree = ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 9))
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names, inside = [alias.name for alias in node.names], False
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) - node.level + 1] if node.level else ()
            start = [*start, *filter(None, [node.module])]
            names, inside = [".".join([*start, a.name]) for a in node.names], node.level > 0
        else:
            continue
        for name in names:
            own = inside or name.startswith("bandsmith.")
            yield name.removeprefix("bandsmith."), own, node in tree.body


def is_standard(name):
    if name == "msvcrt":  # Windows alone has it
        return True
    if hasattr(sys, "stdlib_module_names"):
        return name in sys.stdlib_module_names
    origin = getattr(importlib.util.find_spec(name), "origin", None) or ""  # Python 3.9
    inside = origin.startswith(sysconfig.get_paths()["stdlib"]) and "-packages" not in origin
    return inside or origin in ("built-in", "frozen")


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_what_it_may(layer):
    wrong = []
    for path in (path for path in SOURCES if path.relative_to(ROOT).parts[0] == layer):
        for dotted, inside, at_start in imports(path):
            name = dotted.split(".")[0]
            if inside:
                installs_compat = path == ROOT / "provider/plugin.py" and name == "compat"
                allowed = name in LAYERS[LAYERS.index(layer) :] or installs_compat
                allowed |= layer == "batch" and name != "compat"
            else:
                allowed = name in LIBRARIES[layer] or is_standard(name)
            if not allowed or (name in ("sklearn", "scipy") and at_start):
                wrong.append(f"{path.relative_to(ROOT)} imports {name}")
    assert wrong == []


@pytest.mark.parametrize("depth", [2, 3, None], ids=["packages", "subpackages", "files"])
def test_imports_go_in_no_circle(depth):
    """Imports inside functions, and those for the type checker, count too."""
    needs = defaultdict(set)
    for path in SOURCES:
        for name, inside, _ in imports(path):
            target = name if name in MODULES else name.rpartition(".")[0]
            if inside and target in MODULES:
                user, used = (tuple(m.split(".")[:depth]) for m in (module_of(path), target))
                needs[user] |= {used} - {user}
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) > len(LAYERS)


@pytest.mark.parametrize("layer", ["core", "formats", "algorithms", "reports"])
def test_a_layer_keeps_its_files_in_folders(layer):
    assert len(set((ROOT / layer).glob("*.py")) - {ROOT / layer / "__init__.py"}) <= 6


@pytest.mark.parametrize(
    ("layer", "others"),
    [
        ("core", {"engine", "data", "learning", "simulation"}),
        ("algorithms", {"common"}),
        ("reports", {"parts"}),
    ],
)
def test_a_topic_has_the_name_of_its_toolbox_group(layer, others):
    assert {path.parent.name for path in (ROOT / layer).glob("*/__init__.py")} <= TOPICS | others


def test_nothing_uses_an_old_path():
    gone = set(table.MODULES)
    left = {f"{module}.{name}" for module, row in table.NAMES.items() for name in row}
    others = [
        p for folder in ("tests", "benchmarks", "scripts") for p in (ROOT / folder).rglob("*.py")
    ]
    old = [
        f"{path.relative_to(ROOT)}: {name}"
        for path in set(SOURCES + others) - set(ROOT.glob("tests/**/test_released_*.py"))
        for name, inside, _ in imports(path)
        if inside
        and name not in MODULES
        and (name in gone | left or name.rpartition(".")[0] in gone)
    ]
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        named = re.findall(
            r"\b(?:core|formats|algorithms|reports)(?:[./]\w+)+", page.read_text("utf-8")
        )
        for name in (found.removesuffix(".py").replace("/", ".") for found in named):
            if name not in MODULES and (name in gone or name.rpartition(".")[0] in gone):
                old.append(f"{page.name}: {name}")
    assert old == []
