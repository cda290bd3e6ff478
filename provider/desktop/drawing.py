"""Adds a training sample in one of two ways: a drawn polygon, or region growing from a click."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, Callable

from qgis.core import QgsGeometry

from ...core.classify.region_growing import RADIUS, TOLERANCE, grow_region
from ...core.engine.cube import Window
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ...formats.vector.outlines import outline
from .layers import reprojected
from .map_tools import PointTool, PolygonTool
from .open_scene import outside
from .scene_choice import SceneChoice
from .training import TrainingLayer
from .widgets import Status, catching_errors
from .worker import Worker


class Drawing:
    """Owns the two map tools that add samples, and gives each new sample the typed class."""

    def __init__(
        self,
        iface: Any,
        scenes: SceneChoice,
        training: TrainingLayer,
        status: Status,
        typed_class: Callable[[], str],
    ) -> None:
        self._iface, self._scenes, self._training = iface, scenes, training
        self._status, self._typed_class = status, typed_class
        self.tolerance, self.radius = TOLERANCE, RADIUS
        self.worker = Worker(status.warn)
        self._waiting: list[tuple[Any, Any, Any]] = []
        self.polygon_tool, self.grow_tool = (
            PolygonTool(iface.mapCanvas()),
            PointTool(iface.mapCanvas()),
        )
        self.polygon_tool.drawn.connect(catching_errors(self._draw, status.warn))
        self.grow_tool.pressed.connect(catching_errors(self._click, status.warn))
        training.chosen.connect(self._drop_clicks)
        scenes.changed.connect(self._drop_clicks)

    def _map_crs(self) -> Any:
        return self._iface.mapCanvas().mapSettings().destinationCrs()

    def _draw(self, shape: Any) -> None:
        value, scene = self._training.value_for(self._typed_class()), self._scenes.required()
        if not reprojected(shape, self._map_crs(), scene.crs()).intersects(scene.extent()):
            raise outside(scene.name())
        self._add(shape, self._map_crs(), value)
        self._status.say(tr("Added a polygon."))

    def _click(self, point: Any, _: bool) -> None:
        """Queue a click. Regions grow one at a time, so that each keeps clear of the one before."""
        self._waiting.append(
            (point, self._map_crs(), self._training.value_for(self._typed_class()))
        )
        if not self.worker.busy:
            self._next()

    def _next(self) -> None:
        if self._waiting:
            catching_errors(self._grow, self._status.warn)(*self._waiting.pop(0))

    def _grow(self, point: Any, crs: Any, value: Any) -> None:
        scene, scene_crs = self._scenes.opened(), self._scenes.required().crs()
        read, tolerance, radius = self._training.reader(scene), self.tolerance, self.radius

        def grow(monitor: Monitor) -> tuple[bytes, int]:
            (row, col), cube, existing = scene.pixel_at(point, crs), scene.usable(monitor), None
            with suppress(BandsmithError):  # those nearby may all lie off the scene
                existing = read(monitor.muted(), Window(row, col, 1, 1).grown(radius, cube.shape))
            window, region = grow_region(cube, row, col, tolerance, radius, existing)
            return outline(region, window, cube.grid, monitor), int(region.sum())

        def add(grown: tuple[bytes, int]) -> None:
            shape = QgsGeometry()
            shape.fromWkb(grown[0])
            self._add(shape, scene_crs, value)
            message = tr("Pixels added: {count}. Too many or too few? Undo, and move 'Tolerance'.")
            self._status.say(message.format(count=grown[1]))
            self._next()

        self.worker.add(grow, add, self._next)

    def _add(self, shape: Any, crs: Any, value: Any) -> None:
        self._training.add(shape, crs, value)
        self._iface.setActiveLayer(self._training.layer)  # QGIS's own Undo works on that

    def _drop_clicks(self) -> None:
        self._waiting = []
        self.worker.cancel()

    def rest(self) -> None:
        """Switch both map tools off."""
        for tool in (self.polygon_tool, self.grow_tool):
            self._iface.mapCanvas().unsetMapTool(tool)

    def close(self) -> None:
        """Stop any region growing, and delete the map tools."""
        self._training.chosen.disconnect(self._drop_clicks)
        self._scenes.changed.disconnect(self._drop_clicks)
        for part in (self.polygon_tool, self.grow_tool, self.worker):
            part.close()
