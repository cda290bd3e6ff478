"""Adding to the project, and editing its layers."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsPalettedRasterRenderer,
    QgsProject,
)

from ...core.errors import BandsmithError
from ...core.language import tr

VEIL_KEY = "bandsmith/veil"  # the property of a layer that dims the scene


def add_above(layer: Any, below: Any = None) -> Any:
    """Directly above the layer `below`, or on top. Returns its node in the layer tree."""
    project = QgsProject.instance()
    project.addMapLayer(layer, False)
    node = project.layerTreeRoot().findLayer(below.id()) if below else None
    group = node.parent() if node else project.layerTreeRoot()
    return group.insertLayer(group.children().index(node) if node else 0, layer)


def node_of(layer_id: str) -> Any:
    return QgsProject.instance().layerTreeRoot().findLayer(layer_id)


def is_class_map(layer: Any) -> bool:
    return isinstance(getattr(layer, "renderer", lambda: None)(), QgsPalettedRasterRenderer)


def reprojected(shape: Any, origin: Any, target: Any) -> Any:
    """A copy of a geometry in another CRS."""
    shape = QgsGeometry(shape)
    try:
        shape.transform(QgsCoordinateTransform(origin, target, QgsProject.instance()))
    except QgsCsException as error:
        message = tr("That place lies outside the layer's CRS. Check the CRS of the layers.")
        raise BandsmithError(message) from error
    return shape


def start_editing(layer: Any) -> None:
    if not layer.isEditable() and not layer.startEditing():
        raise read_only(layer)


def read_only(layer: Any) -> BandsmithError:
    message = tr("'{name}' cannot be edited. Export it as a GeoPackage, and choose that.")
    return BandsmithError(message.format(name=layer.name()))


def save_edits(layer: Any, stop: bool = False) -> None:
    """If that fails, the edits stay in the buffer."""
    if layer.isEditable() and not layer.commitChanges(stop):
        message = tr("'{name}' could not be saved ({reason}). Export it, or try again.")
        reason = " ".join(" ".join(layer.commitErrors()).split())
        raise BandsmithError(message.format(name=layer.name(), reason=reason))
