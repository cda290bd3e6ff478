"""Lets Qt objects end in a worker thread without corrupting the process's memory.

PyQt watches every Qt object that C++ made and Python has seen, through the object's `destroyed`
signal. When the object ends in a worker, that signal reaches PyQt later, in the main thread, which
then edits PyQt's list of watched objects while the worker edits it too. That aborts QGIS with "double
free or corruption", or marks a newer object at the same address as deleted. So the signal is
disconnected first.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject


def close_layer(store: Any, layer: Any) -> None:
    """Delete a layer of a `QgsMapLayerStore`, which closes its file. Any thread may call this."""
    parts = {layer, layer.dataProvider(), *layer.findChildren(QObject)} - {None}
    for part in parts:
        stop_watching(part)
    store.removeMapLayer(layer.id())
    for part in parts:
        if not sip.isdeleted(part):
            sip.setdeleted(part)  # so that a later use raises an error, and does not crash


def release_model_feedback(feedback: Any) -> None:
    """Prepare the feedback that a model gives its steps, which ends in the model's thread.

    Later versions of QGIS finish each step in the main thread, so this must be called there too.
    """
    made_by_qgis = feedback is not None and not sip.ispycreated(feedback)
    if made_by_qgis and feedback.inherits("QgsProcessingMultiStepFeedback"):
        stop_watching(feedback)


def stop_watching(item: Any) -> None:
    """Disconnect the `destroyed` signal of an object that is about to end in this thread."""
    with suppress(TypeError):  # nothing was connected
        item.destroyed.disconnect()
