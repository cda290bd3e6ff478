"""Adds layers to the project, and edits them."""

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
    """Add a layer directly above the layer `below`, or on top. Return its layer tree node."""
    project = QgsProject.instance()
    project.addMapLayer(layer, False)
    node = project.layerTreeRoot().findLayer(below.id()) if below else None
    group = node.parent() if node else project.layerTreeRoot()
    return group.insertLayer(group.children().index(node) if node else 0, layer)


def node_of(layer_id: str) -> Any:
    """Return a layer's node in the project's layer tree, or None."""
    return QgsProject.instance().layerTreeRoot().findLayer(layer_id)


def is_class_map(layer: Any) -> bool:
    """Tell whether a layer is a raster that is drawn with a palette of classes."""
    return isinstance(getattr(layer, "renderer", lambda: None)(), QgsPalettedRasterRenderer)


def reprojected(shape: Any, origin: Any, target: Any) -> Any:
    """Return a copy of a geometry, transformed from the CRS `origin` to the CRS `target`."""
    shape = QgsGeometry(shape)
    try:
        shape.transform(QgsCoordinateTransform(origin, target, QgsProject.instance()))
    except QgsCsException as error:
        message = tr("That place lies outside the layer's CRS. Check the CRS of the layers.")
        raise BandsmithError(message) from error
    return shape


def start_editing(layer: Any) -> None:
    """Put a layer in edit mode, or raise BandsmithError if it cannot be edited."""
    if not layer.isEditable() and not layer.startEditing():
        raise read_only(layer)


def read_only(layer: Any) -> BandsmithError:
    """Return the error for a layer that cannot be edited."""
    message = tr("'{name}' cannot be edited. Export it as a GeoPackage, and choose that.")
    return BandsmithError(message.format(name=layer.name()))


def save_edits(layer: Any, stop: bool = False) -> None:
    """Commit a layer's edits, and with `stop` leave edit mode.

    If that fails, BandsmithError is raised, and the edits stay in the buffer.
    """
    if layer.isEditable() and not layer.commitChanges(stop):
        message = tr("'{name}' could not be saved ({reason}). Export it, or try again.")
        reason = " ".join(" ".join(layer.commitErrors()).split())
        raise BandsmithError(message.format(name=layer.name(), reason=reason))
