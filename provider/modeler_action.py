"""Adds the toolbox's menu entry that opens a workflow in the modeler."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from processing.gui.ContextAction import ContextAction
from processing.gui.ProviderActions import ProviderContextMenuActions
from processing.modeler.ModelerDialog import ModelerDialog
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
        # The copy has no file, so Save asks for one, in the user's own folder of models.
        dialog = ModelerDialog.create(copy_for_modeler(self.itemData))
        # QGIS 4.4 has the signal in C++, under another name.
        for signal in ("modelUpdated", "update_model"):
            if hasattr(dialog, signal):
                getattr(dialog, signal).connect(_list_saved_models)
                break
        dialog.show()
        dialog.activate()


@contextmanager
def registered_action() -> Iterator[None]:
    """Keep the entry in the toolbox's context menu for the length of a `with` block."""
    actions = [OpenInModeler()]
    ProviderContextMenuActions.registerProviderContextMenuActions(actions)
    yield
    ProviderContextMenuActions.deregisterProviderContextMenuActions(actions)


def copy_for_modeler(workflow: Workflow) -> Any:
    """Build a workflow's model, ready to be edited and run in the modeler."""
    model = build_model(workflow)
    # Without a provider, QGIS crashes at the modeler's Run button.
    model.setProvider(QgsApplication.processingRegistry().providerById("model"))
    return model


def _list_saved_models() -> None:
    QgsApplication.processingRegistry().providerById("model").refreshAlgorithms()
