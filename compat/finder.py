"""An import hook that serves the old module paths and names of `table`."""

from __future__ import annotations

import importlib
import sys
from collections.abc import Sequence
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from .renaming import accept_old_keywords, add_old_members
from .table import EXTENSIONS, KEYWORDS, MEMBERS, MODULES, NAMES

ROOT = __name__.removesuffix("compat.finder")  # the plugin's folder may have any name
_AFFECTED = {key.partition(":")[0] for key in (*MODULES, *NAMES, *MEMBERS, *KEYWORDS, *EXTENSIONS)}


def install() -> None:
    """Put the hook first on `sys.meta_path`."""
    uninstall()
    sys.meta_path.insert(0, _Finder())


def uninstall() -> None:
    """Remove the hook, and any that an earlier load of the plugin left."""
    sys.meta_path[:] = [item for item in sys.meta_path if type(item).__module__ != __name__]


def _resolve(target: str) -> Any:
    module, _, name = target.partition(":")
    return getattr(importlib.import_module(ROOT + module), name)


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        module = name[len(ROOT) :] if name.startswith(ROOT) else ""
        if module not in _AFFECTED:
            return None
        package = name.rpartition(".")[0]
        in_place = getattr(sys.modules.get(package), "__name__", package) == package
        spec = PathFinder.find_spec(name, path) if in_place else None
        # An upgrade in place can leave a folder that holds only __pycache__; it has no origin.
        if spec is None or spec.origin is None:
            alias: Any = _AliasLoader()
            return ModuleSpec(name, alias) if module in MODULES else None
        if hasattr(spec.loader, "exec_module"):
            spec.loader = _PatchingLoader(spec.loader)  # type: ignore[assignment]
        return spec


class _AliasLoader:
    """Answers an old path with today's module itself, so that classes and state are shared."""

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        current = ROOT + MODULES[module.__name__[len(ROOT) :]]
        sys.modules[module.__name__] = importlib.import_module(current)


class _PatchingLoader:
    """Loads one of today's modules, and then adds its old names."""

    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self._loader.exec_module(module)
        _patch(module)


def _patch(module: ModuleType) -> None:
    def rows(table: dict[str, Any]) -> list[tuple[str, Any]]:
        prefix = module.__name__[len(ROOT) :] + ":"
        return [(key[len(prefix) :], row) for key, row in table.items() if key.startswith(prefix)]

    for name, renamed in rows(MEMBERS):
        add_old_members(getattr(module, name), renamed)
    for name, renamed in rows(KEYWORDS):
        owner, _, function = name.rpartition(".")
        accept_old_keywords(getattr(module, owner) if owner else module, function, renamed)
    for name, extension in rows(EXTENSIONS):
        _resolve(extension)(getattr(module, name))
    vars(module)["__getattr__"] = partial(_old_name, module)


def _old_name(module: ModuleType, name: str) -> Any:
    """Look up a name that `module` lacks. This is the module's `__getattr__`."""
    path = module.__name__[len(ROOT) :]
    if target := NAMES.get(path, {}).get(name):
        return _resolve(target) if ":" in target else getattr(module, target)
    successor = MODULES.get(path, path)  # differs where a package has taken a module's path
    if name == "__all__":
        names = (*vars(importlib.import_module(ROOT + successor)), *NAMES.get(successor, ()))
        return [name for name in names if not name.startswith("_")]
    # QGIS probes each module as it unloads the plugin, which must not import anything again.
    installed = any(isinstance(item, _Finder) for item in sys.meta_path)
    if installed and successor != path and not name.startswith("__"):
        is_file = PathFinder.find_spec(f"{module.__name__}.{name}", module.__path__)
        if not is_file:
            return _resolve(f"{successor}:{name}")
    raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")


_patch(sys.modules[__name__])  # it was `bandsmith.moved`, and is loaded before the hook exists
