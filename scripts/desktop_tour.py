"""Runs inside the QGIS desktop: uses the dialogs, a model and a batch, for their pictures."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import processing
import qgis.utils
from processing.gui.AlgorithmDialog import AlgorithmDialog
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.gui.ProviderActions import ProviderContextMenuActions
from processing.modeler.ModelerDialog import ModelerDialog
from processing.tools.dataobjects import createContext
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QAction, QApplication, QDockWidget

from .desktop_driver import PROJECT, WINDOW, Steps, pause
from .desktop_driver import shoot as shoot_now


def shoot(name: str, widget: Any = WINDOW) -> Steps:
    """Save a screenshot of `widget`, after a pause in which it settles."""
    yield pause(1.5)
    yield from shoot_now(name, widget)


def shoot_map(name: str) -> Steps:
    """Tidy the layer tree and the toolbox, and save a screenshot of the main window."""
    yield pause(0.5)
    qgis.utils.iface.messageBar().clearWidgets()
    layers = qgis.utils.iface.layerTreeView()
    layers.collapseAll()
    layers.expand(layers.model().index(0, 0))
    tree = qgis.utils.plugins["processing"].toolbox.algorithmTree
    rows = [tree.model().index(row, 0) for row in range(tree.model().rowCount())]
    provider_row = next(row for row in rows if row.data() == "Bandsmith")
    tree.expand(provider_row)
    tree.scrollTo(provider_row, tree.ScrollHint.PositionAtTop)
    yield from shoot(f"{name}-map")


def algorithm(name: str) -> Any:
    """Create an instance of the Bandsmith algorithm with this id."""
    return QgsApplication.processingRegistry().createAlgorithmById(f"bandsmith:{name}")


def shown(kind: type) -> Any:
    """Return the visible widget of exactly this class, or None."""
    return next((w for w in QApplication.allWidgets() if type(w) is kind and w.isVisible()), None)


def layer(stem: str) -> Any:
    """Return the project's layer whose source contains `stem`."""
    return next(item for item in PROJECT.mapLayers().values() if stem in item.source())


def samples() -> dict[str, Any]:
    """Return a classifier's input parameters for the simulated scene."""
    return {
        "INPUT": layer("simulated_scene").id(),
        "TRAINING": layer("simulated_training").id(),
        "CLASS_FIELD": "class",
        "VALIDATION": layer("simulated_validation").id(),
    }


def run_dialog(name: str, dialog: Any, values: dict[str, Any]) -> Steps:
    """Fill in a dialog and run it, with screenshots of its form and its log."""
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


def open_toolbox() -> Steps:
    """Show the Processing toolbox, and set the docks' widths."""
    toolbox = qgis.utils.plugins["processing"].toolbox
    toolbox.show()
    WINDOW.resizeDocks(
        [toolbox, WINDOW.findChild(QDockWidget, "Layers")], [370, 290], Qt.Orientation.Horizontal
    )
    yield pause(0.5)


def use(name: str, values: dict[str, Any]) -> Steps:
    """Run an algorithm from its dialog, with screenshots of the dialog and the map."""
    yield from run_dialog(name, processing.createAlgorithmDialog(algorithm(name)), values)
    qgis.utils.iface.zoomFull()
    yield from shoot_map(name)


def classify() -> Steps:
    """Create the sample data, destripe it and classify it."""
    yield from use("createsampledata", {})
    yield from use("destripe", {"INPUT": samples()["INPUT"]})
    yield from use("classifyauto", {**samples(), "INPUT": layer("OUTPUT.tif").id()})


def detect() -> Steps:
    """Detect the simulated target from its spectrum."""
    for node in PROJECT.layerTreeRoot().children():
        node.setItemVisibilityChecked(node.layer() is layer("simulated_scene"))
    spectra = Path(layer("simulated_scene").source()).with_name("simulated_spectra.csv")
    values = {"INPUT": samples()["INPUT"], "SPECTRA": str(spectra), "TARGET_NAME": "target"}
    yield from use("detecttarget", values)


def model() -> Steps:
    """Open the PCA workflow in the modeler, and run it from there."""
    for action in ProviderContextMenuActions.actions:
        if type(action).__module__.startswith("bandsmith"):
            action.setData(algorithm("workflowpca"), None)
            action.execute()
    modeler = shown(ModelerDialog)
    modeler.resize(1300, 780)
    yield pause(1.5)
    modeler.findChild(QAction, "mActionZoomToItems").trigger()
    yield from shoot("modeler", modeler)
    QTimer.singleShot(0, modeler.findChild(QAction, "mActionRun").trigger)  # its dialog is modal
    yield lambda: shown(AlgorithmDialog)
    yield from run_dialog("model", shown(AlgorithmDialog), samples())
    modeler.close()
    yield from shoot_map("model")


def batch() -> Steps:
    """Classify three scenes in Processing's batch dialog."""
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


def tour() -> Steps:
    """Play every part of the tour, in order."""
    for part in (open_toolbox, classify, detect, model, batch):
        yield from part()
