"""Steps through validation points for labelling, with the class maps out of sight."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsFeatureRequest, QgsGeometry, QgsProject

from ...algorithms.common.vector_input import attribute_label
from ...core.errors import BandsmithError
from ...core.language import tr
from ...formats.vector.point_design import LABEL_FIELD
from .layers import (
    VEIL_KEY,
    is_class_map,
    node_of,
    read_only,
    reprojected,
    save_edits,
    start_editing,
)
from .map_tools import Marker

SCREEN_PIXELS = 8  # the zoom at the start: screen pixels to one pixel of the map


class Labelling:
    """Shows validation points one at a time, and stores the label that the user gives each.

    Class maps are hidden, because whoever sees the mapped class tends to agree with it, which makes
    the map seem better than it is. After the start, the user's own zoom is kept.
    """

    def __init__(self, canvas: Any, points: Any, class_map: Any) -> None:
        self._field = points.fields().lookupField(LABEL_FIELD)
        self._ids = sorted(f.id() for f in points.getFeatures() if not f.geometry().isEmpty())
        if self._field < 0 or not self._ids:
            message = tr("'{name}' has no points with a field 'reference'. Use 'Make points…'.")
            raise BandsmithError(message.format(name=points.name()))
        self._canvas, self._points_id, self._marker = canvas, points.id(), Marker(canvas)
        self._was_editing = points.isEditable()
        extent = reprojected(QgsGeometry.fromRect(class_map.extent()), class_map.crs(), self._crs())
        start_editing(points)
        self._hidden = _hide(class_map, points)  # a point's symbol would cover its pixel
        pixel_size = extent.boundingBox().width() / class_map.width()
        canvas.zoomByFactor(pixel_size / SCREEN_PIXELS / canvas.mapUnitsPerPixel())
        self.place = -1
        self.advance()

    @property
    def points(self) -> Any:
        """Return the layer of points, or None if it has been removed from the project."""
        return QgsProject.instance().mapLayer(self._points_id)

    def _crs(self) -> Any:
        return self._canvas.mapSettings().destinationCrs()

    def labels(self) -> list[str | None]:
        """Return each point's label, or None where it has none, in the order of the visit."""
        request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
        by_id = {f.id(): attribute_label(f[self._field]) for f in self.points.getFeatures(request)}
        return [by_id.get(feature_id) for feature_id in self._ids]

    def label(self, name: str) -> None:
        """Give the current point the class `name`, as an edit that can be undone, and move on."""
        points = self.points
        start_editing(points)
        points.beginEditCommand(tr("Label a point '{label}'").format(label=name))
        if not points.changeAttributeValue(self._ids[self.place], self._field, name):
            points.destroyEditCommand()
            raise read_only(points)
        points.endEditCommand()
        self.advance()

    def advance(self) -> None:
        """Go to the next point that has no label, from the start again if need be."""
        empty = [place for place, label in enumerate(self.labels()) if label is None]
        later = [place for place in empty if place > self.place]
        self._go((later or empty or [self.place + 1])[0])

    def step(self, by: int) -> None:
        """Go forward or back by this many points, labelled or not."""
        self._go(self.place + by)

    def _go(self, place: int) -> None:
        self.place = min(max(place, 0), len(self._ids) - 1)
        shape = self.points.getFeature(self._ids[self.place]).geometry()
        if shape.isEmpty():  # deleted since the start
            self._marker.hide()
            return
        point = reprojected(shape, self.points.crs(), self._crs()).centroid().asPoint()
        self._canvas.setCenter(point)
        self._canvas.refresh()
        self._marker.show(point, "#ff2bd6")

    def end(self) -> None:
        """Show the hidden layers again, and save unless the user was editing the layer already."""
        self._marker.hide()
        for node in filter(None, map(node_of, self._hidden)):
            node.setItemVisibilityChecked(True)
        if self.points is not None and not self._was_editing:
            save_edits(self.points, stop=True)


def _hide(*layers: Any) -> list[str]:
    """Hide these layers, all class maps and any dimming layer. Return the ids of those hidden."""
    hidden = []
    for node in QgsProject.instance().layerTreeRoot().findLayers():
        layer = node.layer()
        covers = layer in layers or is_class_map(layer) or layer and layer.customProperty(VEIL_KEY)
        if covers and node.itemVisibilityChecked():
            node.setItemVisibilityChecked(False)
            hidden.append(node.layerId())
    return hidden
