"""Defines what the mouse does on the map. Points and polygons are in the map's CRS."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsGeometry, QgsWkbTypes
from qgis.gui import QgsMapTool, QgsRubberBand, QgsVertexMarker
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton


class _Tool(QgsMapTool):
    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)

    def use(self) -> None:
        self.canvas().setMapTool(self)
        if self.action():  # a click on its pressed button would leave it up
            self.action().setChecked(True)

    def close(self) -> None:
        self.canvas().unsetMapTool(self)
        self.deleteLater()


class PointTool(_Tool):
    """Emits the point under the mouse when the left button is pressed or dragged."""

    pressed = pyqtSignal(object, bool)  # and whether Shift was held
    dragged = pyqtSignal(object)

    def canvasPressEvent(self, event: Any) -> None:
        if event.button() == LEFT:
            shift = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            self.pressed.emit(event.mapPoint(), shift)

    def canvasMoveEvent(self, event: Any) -> None:
        if event.buttons() & LEFT:
            self.dragged.emit(event.mapPoint())


class PolygonTool(_Tool):
    """Lets the user draw a polygon corner by corner, and emits it when it is finished.

    Unlike QGIS's own tool, it does not depend on which layer is selected, and opens no form.
    """

    drawn = pyqtSignal(object)

    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self._corners: list[Any] = []
        self._pressed = False
        self._band = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.PolygonGeometry)
        self._band.setStrokeColor(QColor("#ffffff"))
        self._band.setFillColor(QColor(255, 255, 255, 70))
        self._band.setWidth(2)
        canvas.destinationCrsChanged.connect(self._clear)

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() == RIGHT:
            self._finish()
        elif event.button() == LEFT and self._pressed:
            self._corners.append(event.mapPoint())
            self._show()

    def canvasPressEvent(self, event: Any) -> None:
        self._pressed = True

    def canvasDoubleClickEvent(self, event: Any) -> None:
        self._pressed = False  # the release that follows is no new corner
        if len(self._corners) >= 3:
            self._finish()

    def canvasMoveEvent(self, event: Any) -> None:
        if self._corners:
            self._show(event.mapPoint())

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._clear()
        elif event.key() in (Qt.Key.Key_Backspace, Qt.Key.Key_Delete) and self._corners:
            self._corners.pop()
            self._show()
            event.ignore()  # or QGIS deletes the selected features

    def deactivate(self) -> None:
        self._clear()
        super().deactivate()

    def close(self) -> None:
        """Switch the tool off, remove its outline from the map, and delete it."""
        self.canvas().destinationCrsChanged.disconnect(self._clear)
        self.canvas().scene().removeItem(self._band)
        super().close()

    def _show(self, *more: Any) -> None:
        self._band.reset(QgsWkbTypes.GeometryType.PolygonGeometry)
        for corner in (*self._corners, *more):
            self._band.addPoint(corner)

    def _clear(self) -> None:
        self._corners = []
        self._show()

    def _finish(self) -> None:
        corners = self._corners
        self._clear()
        if len(corners) >= 3:
            self.drawn.emit(QgsGeometry.fromPolygonXY([corners]))


class Marker:
    """Draws a ring on the map, which leaves its pixel in view."""

    def __init__(self, canvas: Any) -> None:
        self._canvas = canvas
        self._rings: list[Any] = []

    def show(self, point: Any, colour: str) -> None:
        """Draw the ring around `point`, in place of the last one."""
        self.hide()
        for shade, width in (("#ffffff", 5), (colour, 3)):
            ring = QgsVertexMarker(self._canvas)
            ring.setIconType(QgsVertexMarker.IconType.ICON_CIRCLE)
            ring.setIconSize(20)
            ring.setColor(QColor(shade))
            ring.setPenWidth(width)
            ring.setCenter(point)
            self._rings.append(ring)

    def hide(self) -> None:
        """Remove the ring."""
        while self._rings:
            self._canvas.scene().removeItem(self._rings.pop())
