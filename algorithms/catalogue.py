"""Finds the algorithms, so that adding one takes no list to be edited."""

from __future__ import annotations

import importlib
import pkgutil
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from qgis.core import Qgis, QgsMessageLog

from ..core.language import tr
from .common.base import Algorithm
from .common.groups import WORKFLOWS, group_names


def all_algorithms() -> Iterator[type[Algorithm]]:
    """Yield every algorithm class in the groups' folders. A module that fails is logged and skipped."""
    for group in group_names():
        modules = []
        if group != WORKFLOWS:
            with loading(name := f"{__package__}.{group}"):
                modules = list(
                    pkgutil.iter_modules(importlib.import_module(name).__path__, f"{name}.")
                )
        for module in modules:
            yield from _algorithms_in(module.name)


def _algorithms_in(module: str) -> list[type[Algorithm]]:
    """List the algorithms that a module defines, as opposed to bases and imported ones."""
    with loading(module):
        items = vars(importlib.import_module(module)).values()
        defined = (item for item in items if isinstance(item, type) and item.__module__ == module)
        return [item for item in defined if issubclass(item, Algorithm) and "ID" in vars(item)]
    return []


@contextmanager
def loading(name: str) -> Iterator[None]:
    """Log a failure and go on: a broken library must not take the rest of the toolbox with it."""
    try:
        yield
    except Exception as error:
        text = tr("'{name}' could not be loaded, and is missing from the toolbox: {reason}").format(
            name=name, reason=f"{type(error).__name__}: {error}"
        )
        details = traceback.format_exc()
        QgsMessageLog.logMessage(f"{text}\n{details}", "Bandsmith", Qgis.MessageLevel.Warning)
