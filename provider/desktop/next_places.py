"""Runs 'Where next?': marks the places where a sample would help most, and steps through them."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsGeometry

from .layers import reprojected
from .map_tools import Marker

MARKED = 20  # after so many samples, a new map knows better
CURRENT, WAITING = "#ff2bd6", "#ffd84d"


class NextPlaces:
    """The suggested places of the last preview, as rings on the map."""

    def __init__(self, canvas: Any) -> None:
        self._canvas, self._markers = canvas, [Marker(canvas) for _ in range(MARKED)]
        self.places: list[tuple[Any, str]] = []  # the point, and the class that the map has there
        self._crs: Any = None
        self.current = -1

    def take(self, points: Any, crs: Any) -> None:
        """Replace the places by the first of the layer `points`, whose coordinates are in `crs`."""
        self.hide()
        features = sorted(points.getFeatures(), key=lambda feature: feature["rank"])[:MARKED]
        self.places = [(QgsGeometry(each.geometry()), each["mapped"]) for each in features]
        self._crs = crs

    def step(self) -> bool:
        """Centre the map on the next place. After the last, remove the rings and return False."""
        self.current += 1
        if self.current >= len(self.places):
            self.hide()
            return False
        target = self._canvas.mapSettings().destinationCrs()
        for index, (marker, (shape, _)) in enumerate(zip(self._markers, self.places)):
            point = reprojected(shape, self._crs, target).asPoint()
            marker.show(point, CURRENT if index == self.current else WAITING)
            if index < self.current:
                marker.hide()
            elif index == self.current:
                self._canvas.setCenter(point)
        self._canvas.refresh()
        return True

    def hide(self) -> None:
        """Remove the rings. The next step starts from the first place again."""
        self.current = -1
        for marker in self._markers:
            marker.hide()
