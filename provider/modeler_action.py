"""Adds the toolbox's menu entry that opens a workflow in the modeler."""

from __future__ import annotations

from typing import Any

from processing.gui.ContextAction import ContextAction
from qgis.core import QgsApplication
from qgis.PyQt.QtGui import QIcon

from ..core.language import tr
from .icon_files import icon_file
from .workflows.base import Workflow
from .workflows.model import build_model


class OpenInModeler(ContextAction):
    """Opens a copy of a workflow in the modeler, from the toolbox's context menu.

    QGIS's own 'Edit Model' is only for the user's models and the project's.
    """

    def __init__(self) -> None:
        super().__init__()
        self.name = tr("Open a copy in the modeler…")

    def icon(self) -> Any:
        return QIcon(icon_file("workflows"))

    def isEnabled(self) -> bool:
        return isinstance(self.itemData, Workflow)

    def execute(self) -> None:
        from processing.modeler.ModelerDialog import ModelerDialog

        # The copy has no file, so Save asks for one, in the user's own folder of models.
        dialog = ModelerDialog.create(copy_for_modeler(self.itemData))
        dialog.update_model.connect(_list_saved_models)
        dialog.show()
        dialog.activate()


def copy_for_modeler(workflow: Workflow) -> Any:
    """Build a workflow's model, ready to be edited and run in the modeler."""
    model = build_model(workflow)
    # Without a provider, QGIS crashes at the modeler's Run button.
    model.setProvider(QgsApplication.processingRegistry().providerById("model"))
    return model


def _list_saved_models() -> None:
    QgsApplication.processingRegistry().providerById("model").refreshAlgorithms()
