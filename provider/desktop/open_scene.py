"""Keeps a raster layer's file open between clicks, for use on any thread."""

from __future__ import annotations

import threading
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsCsException

from ...algorithms.common.layers import raster_opener
from ...core.data.usable import as_scene, usable_bands
from ...core.engine.monitor import SILENT, Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.prepare.noisy_bands.quick_check import find_bad_bands
from ...core.spectra.curves import BadBands, Curve
from ...formats.raster.cube import RasterCube


class OpenScene:
    """Opens a layer's file when first needed, and remembers which of its bands are bad.

    It holds no layer, so work that is under way survives the layer's removal.
    """

    def __init__(self, layer: Any) -> None:
        self._open, self._context = raster_opener(layer), layer.transformContext()
        self._opening, self._checking = threading.Lock(), threading.Lock()
        self._whole: RasterCube | None = None
        self._usable: RasterCube | None = None
        self.bad_bands: BadBands | None = None

    def whole(self) -> RasterCube:
        """Return the raster with all its bands, and open it on the first call."""
        with self._opening:
            self._whole = self._whole or self._open(SILENT)
            return self._whole

    def usable(self, monitor: Monitor) -> RasterCube:
        """Return the scene as the algorithms see it: with its usable bands only.

        To be sure that a band is empty, the first call may read the whole scene.
        """
        with self._checking:
            if self._usable is None:
                self._usable = usable_bands(as_scene(self.whole(), ()), monitor.muted())
            return self._usable

    def find_bad_bands(self, monitor: Monitor) -> BadBands:
        """Find the scene's flagged, empty, constant and noisy bands, on the first call only."""
        self.bad_bands = self.bad_bands or find_bad_bands(self.usable(monitor), monitor)
        return self.bad_bands

    def with_bad_bands(self, curves: list[Curve], monitor: Monitor) -> list[Curve]:
        """Return copies of the curves, with the scene's bad bands marked."""
        return [replace(curve, bad_bands=self.find_bad_bands(monitor)) for curve in curves]

    def transform(self, crs: Any) -> Any:
        """Return the coordinate transform from `crs` to the file's CRS.

        Where either has none it does nothing, as when QGIS draws.
        """
        file_crs = QgsCoordinateReferenceSystem.fromWkt(self.whole().grid.crs)
        return QgsCoordinateTransform(crs, file_crs, self._context)

    def pixel_at(self, point: Any, crs: Any) -> tuple[int, int]:
        """Return the row and column of a point in `crs`. Raise BandsmithError if outside."""
        grid = self.whole().grid
        try:
            point = self.transform(crs).transform(point)
            col, row = np.floor(grid.to_pixels(np.array([[point.x(), point.y()]])))[0]
        except QgsCsException:
            col = row = -1
        if not (0 <= row < grid.shape[0] and 0 <= col < grid.shape[1]):
            raise outside(self.whole().name)
        return int(row), int(col)


def outside(name: str) -> BandsmithError:
    """Return the error for a click or polygon that lies outside the scene `name`."""
    message = tr("That is outside '{name}'. Click on it, or choose another scene.")
    return BandsmithError(message.format(name=name))
