"""Runs inside the QGIS desktop: installs the zip, and plays the parts that `desktop.play` names.

A part is a generator. Each `yield` hands control back to QGIS until its condition holds.
"""

from __future__ import annotations

import faulthandler
import importlib
import json
import os
import sys
import time
import traceback
from collections.abc import Callable, Generator, Sequence
from pathlib import Path
from typing import Any

import pyplugin_installer
import qgis.utils
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QDockWidget

Steps = Generator[Callable[[], object], None, Any]
PATIENCE = 180  # seconds for one step
FROZEN = 60  # seconds in which the interface does not answer
IFACE, PROJECT = qgis.utils.iface, QgsProject.instance()
WINDOW, CANVAS = IFACE.mainWindow(), IFACE.mapCanvas()
_errors: list[str] = []


def pause(seconds: float) -> Callable[[], bool]:
    """Return a condition that comes true after this many seconds, for a part to yield."""
    end = time.monotonic() + seconds
    return lambda: time.monotonic() > end


def picture_path(name: str) -> str:
    """Return the path of the screenshot called `name`."""
    return str(Path(os.environ["TOUR_PICTURES"], f"{name}.png"))


def drawn() -> Steps:
    """Wait until the window is laid out and the map is rendered."""
    yield pause(0.15)
    yield lambda: not CANVAS.isDrawing()


def shoot(name: str, widget: Any = WINDOW) -> Steps:
    """Wait for the map to be drawn, then save a screenshot of `widget`."""
    yield from drawn()
    widget.grab().save(picture_path(name))


def _install() -> Steps:
    WINDOW.showMaximized()
    yield WINDOW.isMaximized
    WINDOW.findChild(QDockWidget, "Browser").hide()
    pyplugin_installer.instance().installFromZipFile(os.environ["TOUR_ZIP"])
    yield lambda: "bandsmith" in qgis.utils.active_plugins


def _afresh() -> Steps:
    """Empty the project, and reset the plugin to how it is when QGIS starts."""
    for layer in PROJECT.mapLayers().values():
        if layer.isEditable():
            layer.rollBack()
    PROJECT.clear()
    CANVAS.setRotation(0)
    if (plugin := qgis.utils.plugins.get("bandsmith")) is not None:
        plugin.desktop.close()
        plugin.desktop = None
        plugin.initGui()
    IFACE.messageBar().clearWidgets()
    yield pause(0)


def _play(parts: Sequence[str]) -> Steps:
    yield from _install()
    outcomes: dict[str, dict] = {}
    for part in parts:
        module, name = part.split(":")
        began = time.monotonic()
        try:
            outcomes[part] = {
                "result": (yield from getattr(importlib.import_module(module), name)())
            }
            yield from _afresh()
        except Exception:
            _note(*sys.exc_info())
            QApplication.primaryScreen().grabWindow(0).save(picture_path(f"failure-{name}"))
            yield from _afresh()
        if _errors:
            outcomes[part] = {"error": "\n".join(_errors)}
            _errors.clear()
        outcomes[part]["seconds"] = round(time.monotonic() - began, 1)
        Path(os.environ["TOUR_OUTCOMES"]).write_text(json.dumps(outcomes))


def _note(*error: Any) -> None:
    """Record an error. It is also the hook for errors in slots, which QGIS would only display."""
    _errors.append("".join(traceback.format_exception(*error)))
    print(_errors[-1], file=sys.__stderr__, flush=True)


def _advance(steps: Steps, ready: Callable[[], object], deadline: float) -> None:
    """Resume the parts if their condition holds, and schedule the next check."""
    faulthandler.dump_traceback_later(FROZEN, file=sys.__stderr__ or 2, exit=True)
    try:
        try:
            if ready():
                ready, deadline = next(steps), time.monotonic() + PATIENCE
            elif time.monotonic() > deadline or _errors:
                raise TimeoutError("What was waited for did not happen.")
        except StopIteration:
            os._exit(0)  # past QGIS's question about the unsaved project
        except Exception as error:
            ready, deadline = steps.throw(error), time.monotonic() + PATIENCE
    except Exception:
        _note(*sys.exc_info())
        os._exit(1)
    QTimer.singleShot(5, lambda: _advance(steps, ready, deadline))


def start(parts: Sequence[str]) -> None:
    """Install the plugin's zip, play the parts, and exit QGIS."""
    faulthandler.enable(sys.__stderr__ or 2)
    sys.excepthook = _note
    _advance(_play(parts), pause(0.1), time.monotonic() + PATIENCE)
