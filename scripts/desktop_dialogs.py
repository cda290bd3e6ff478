"""Runs inside the QGIS desktop: a picture of each dialog's whole form, beside the sample data."""

from __future__ import annotations

import processing
from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QGroupBox, QScrollArea

from .desktop_driver import Steps, pause, picture_path


def dialogs() -> Steps:
    """Open each algorithm's dialog with its advanced parameters shown, and save its picture."""
    processing.runAndLoadResults("bandsmith:createsampledata", {})
    for algorithm in QgsApplication.processingRegistry().providerById("bandsmith").algorithms():
        dialog = processing.createAlgorithmDialog(algorithm)
        dialog.resize(760, 400)
        dialog.show()
        yield pause(0.1)
        for advanced in dialog.findChildren(QGroupBox):
            advanced.setProperty("collapsed", False)
        yield pause(0.2)
        form = dialog.mainWidget().findChild(QScrollArea).widget()
        form.grab().save(picture_path(f"dialog-{algorithm.groupId()}-{algorithm.name()}"))
        dialog.close()
