"""Runs inside the QGIS desktop: installs the zip, then uses the dialogs as the tutorial does.

Each `yield` hands control back to QGIS until its condition holds.
"""

from __future__ import annotations

import faulthandler
import os
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import processing
import pyplugin_installer
import qgis.utils
from processing.gui.AlgorithmDialog import AlgorithmDialog
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.gui.ProviderActions import ProviderContextMenuActions
from processing.modeler.ModelerDialog import ModelerDialog
from processing.tools.dataobjects import createContext
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QAction, QApplication, QDockWidget

Steps = Iterator[Callable[[], object]]
PATIENCE = 180  # seconds for one step
WINDOW, PROJECT = qgis.utils.iface.mainWindow(), QgsProject.instance()


def pause(seconds: float = 1.5) -> Callable[[], bool]:
    end = time.monotonic() + seconds
    return lambda: time.monotonic() > end


def shoot(name: str, widget: Any = WINDOW) -> Steps:
    yield pause()
    widget.grab().save(str(Path(os.environ["TOUR_PICTURES"], f"{name}.png")))


def shoot_map(name: str) -> Steps:
    yield pause(0.5)
    qgis.utils.iface.messageBar().clearWidgets()
    layers = qgis.utils.iface.layerTreeView()
    layers.collapseAll()
    layers.expand(layers.model().index(0, 0))
    tree = qgis.utils.plugins["processing"].toolbox.algorithmTree
    rows = [tree.model().index(row, 0) for row in range(tree.model().rowCount())]
    own = next(row for row in rows if row.data() == "Bandsmith")
    tree.expand(own)
    tree.expand(tree.model().index(5, 0, own))
    tree.scrollTo(own, tree.ScrollHint.PositionAtTop)
    yield from shoot(f"{name}-map")


def algorithm(name: str) -> Any:
    return QgsApplication.processingRegistry().createAlgorithmById(f"bandsmith:{name}")


def shown(kind: type) -> Any:
    return next((w for w in QApplication.allWidgets() if type(w) is kind and w.isVisible()), None)


def layer(stem: str) -> Any:
    return next(item for item in PROJECT.mapLayers().values() if stem in item.source())


def samples() -> dict[str, Any]:
    return {
        "INPUT": layer("simulated_scene").id(),
        "TRAINING": layer("simulated_training").id(),
        "CLASS_FIELD": "class",
        "VALIDATION": layer("simulated_validation").id(),
    }


def run_dialog(name: str, dialog: Any, values: dict[str, Any]) -> Steps:
    before, ended = len(PROJECT.mapLayers()), []
    dialog.resize(1000, 720)
    dialog.show()
    dialog.setParameters(values)
    yield from shoot(f"{name}-dialog", dialog)
    dialog.algorithmFinished.connect(lambda succeeded, _: ended.append(succeeded))
    dialog.runButton().click()
    yield lambda: ended
    dialog.showLog()
    yield from shoot(f"{name}-log", dialog)
    dialog.close()
    if not ended[0] or len(PROJECT.mapLayers()) == before:
        raise RuntimeError(f"{name} failed, or opened no layer")


def install() -> Steps:
    WINDOW.showMaximized()
    pyplugin_installer.instance().installFromZipFile(os.environ["TOUR_ZIP"])
    yield lambda: algorithm("classifyauto")
    WINDOW.findChild(QDockWidget, "Browser").hide()
    toolbox = qgis.utils.plugins["processing"].toolbox
    toolbox.show()
    WINDOW.resizeDocks([toolbox, WINDOW.findChild(QDockWidget, "Layers")], [370, 290], 1)


def use(name: str, values: dict[str, Any]) -> Steps:
    yield from run_dialog(name, processing.createAlgorithmDialog(algorithm(name)), values)
    qgis.utils.iface.zoomFull()
    yield from shoot_map(name)


def classify() -> Steps:
    yield from use("createsampledata", {})
    yield from use("destripe", {"INPUT": samples()["INPUT"]})
    yield from use("classifyauto", {**samples(), "INPUT": layer("OUTPUT.tif").id()})


def detect() -> Steps:
    for node in PROJECT.layerTreeRoot().children():
        node.setItemVisibilityChecked(node.layer() is layer("simulated_scene"))
    spectra = Path(layer("simulated_scene").source()).with_name("simulated_spectra.csv")
    values = {"INPUT": samples()["INPUT"], "SPECTRA": str(spectra), "TARGET_NAME": "target"}
    yield from use("detecttarget", values)


def model() -> Steps:
    for action in ProviderContextMenuActions.actions:
        if type(action).__module__.startswith("bandsmith"):
            action.setData(algorithm("workflowpca"), None)
            action.execute()
    modeler = shown(ModelerDialog)
    modeler.resize(1300, 780)
    yield pause()
    modeler.findChild(QAction, "mActionZoomToItems").trigger()
    yield from shoot("modeler", modeler)
    QTimer.singleShot(0, modeler.findChild(QAction, "mActionRun").trigger)  # its dialog is modal
    yield lambda: shown(AlgorithmDialog)
    yield from run_dialog("model", shown(AlgorithmDialog), samples())
    modeler.close()
    yield from shoot_map("model")


def batch() -> Steps:
    dialog = BatchAlgorithmDialog(algorithm("classifymaxlikelihood"), WINDOW)
    panel, context, before = dialog.mainWidget(), createContext(), len(PROJECT.mapLayers())
    panel.addRow(2)
    for row, scene in enumerate(("scene", "radiance", "panchromatic")):
        for name, value in {**samples(), "INPUT": layer(f"simulated_{scene}").id()}.items():
            panel.wrappers[row][panel.parameter_to_column[name]].setParameterValue(value, context)
        cell = panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"])
        cell.setValue(str(Path.home() / f"{scene}_map.tif"))
    panel.checkLoadLayersOnCompletion.setChecked(True)
    dialog.show()
    dialog.resize(1200, 330)
    yield from shoot("batch-dialog", dialog)
    dialog.runButton().click()
    yield lambda: len(PROJECT.mapLayers()) == before + 3
    dialog.resize(1200, 720)
    yield from shoot("batch-log", dialog)
    dialog.close()
    yield from shoot_map("batch")


def reload() -> Steps:
    qgis.utils.unloadPlugin("bandsmith")
    yield lambda: algorithm("classifyauto") is None
    qgis.utils.loadPlugin("bandsmith")
    qgis.utils.startPlugin("bandsmith")
    yield lambda: algorithm("classifyauto")


def advance(steps: Steps, ready: Callable[[], object], deadline: float) -> None:
    try:
        if ready():
            ready, deadline = next(steps), time.monotonic() + PATIENCE
        elif time.monotonic() > deadline:
            steps.throw(TimeoutError())  # type: ignore[attr-defined]
    except StopIteration:
        os._exit(0)  # past QGIS's question about the unsaved project
    except Exception:
        fail(*sys.exc_info())
    QTimer.singleShot(100, lambda: advance(steps, ready, deadline))


def fail(*error: Any) -> None:
    traceback.print_exception(*error, file=sys.__stderr__)
    picture = QApplication.primaryScreen().grabWindow(0)
    picture.save(str(Path(os.environ["TOUR_PICTURES"], "failure.png")))
    os._exit(1)


def tour() -> Steps:
    for part in (install, classify, detect, model, batch, reload):
        yield from part()


faulthandler.enable(sys.__stderr__ or 2)
sys.excepthook = fail
advance(tour(), pause(), time.monotonic() + PATIENCE)
