"""Place labelled geometries on a raster's grid, and rasterise them window by window."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from osgeo import gdal, ogr

from ...core.assess.sample_design import DesignedPoints
from ...core.data.areas import DISPUTED, OUTSIDE
from ...core.engine.cube import Window
from ...core.engine.monitor import SILENT, Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ..gdal_calls import check_last_call, checked, gdal_calls, vectors_in_memory
from ..raster.grid import Grid

MAX_TRIAL_PIXELS = 1 << 22  # a polygon with a larger box surely covers some pixel's centre
NOWHERE = b"", Window(0, 0, 0, 0)  # the shape and box of a geometry that is off the grid


class Footprints:
    """Implements `core.data.areas.Areas` for (label, WKB) pairs in the grid's CRS.

    A polygon has the pixels whose centres it covers or, if there are none, the one under it.
    `centres` has the row and column in the middle of each geometry, or -1 off the grid.
    """

    designed_points: DesignedPoints | None = None  # if they are validation points

    def __init__(
        self, name: str, shapes: Iterable[tuple[str, bytes]], grid: Grid, monitor: Monitor = SILENT
    ) -> None:
        self.name = name
        self.labels: list[str] = []
        self._problem = tr(
            "'{name}' has a geometry that cannot be read. Run 'Fix geometries' on it."
        ).format(name=name)
        self._scene = Window(0, 0, *grid.shape)
        self._shapes: list[bytes] = []  # in columns and rows
        self._wrap_period = grid.wrap_period()
        boxes, centres, outside = [], [], 0
        with gdal_calls(self._problem):
            for label, wkb in shapes:
                monitor.check()
                geometry = checked(ogr.CreateGeometryFromWkb(wkb)).GetLinearGeometry()
                placed = [
                    placement for part in _parts(geometry) for placement in self._places(part, grid)
                ]
                first = next((box for _, box in placed if box.height and box.width), None)
                outside += first is None
                centres.append(_middle(first) if first else (-1, -1))
                for shape, box in placed:
                    self.labels.append(label)
                    self._shapes.append(shape)
                    boxes.append(box)
        self._boxes = np.array(boxes, dtype=np.int64).reshape(-1, 4)
        self.centres = np.array(centres, dtype=np.int64).reshape(-1, 2)
        self._classes = np.unique(self.labels, return_inverse=True)[1]
        if not self.touches(self._scene):
            raise BandsmithError(
                tr(
                    "No feature of '{name}' lies on the scene. Check that both layers have the "
                    "right CRS, and that they overlap on the map."
                ).format(name=name)
            )
        if outside:
            monitor.warn(
                tr("'{name}': {count} features lie outside the scene and were skipped.").format(
                    name=name, count=outside
                )
            )

    def _places(self, part: Any, grid: Grid) -> list[tuple[bytes, Window]]:
        """Place a geometry on the grid, trying both sides of the antimeridian.

        -179.9° is also 180.1°, and on a grid of the whole world a polygon may lie at both ends.
        """
        rings = [part.GetGeometryRef(i) for i in range(part.GetGeometryCount())] or [part]
        lines = [np.array(ring.GetPoints())[:, :2] for ring in rings if not ring.IsEmpty()]
        if not all(np.isfinite(line).all() for line in lines):
            return [NOWHERE]
        if not self._wrap_period:
            return [self._place(part, lines, grid)]
        lines = [_unwrapped(line, lines[0][0, 0], self._wrap_period) for line in lines]
        moved = ([line + (turn * self._wrap_period, 0) for line in lines] for turn in (0, 1, -1))
        placements = [place for shifted in moved if (place := self._place(part, shifted, grid))[0]]
        return placements[: 2 if part.GetDimension() else 1] or [NOWHERE]

    def _place(self, part: Any, lines: list[np.ndarray], grid: Grid) -> tuple[bytes, Window]:
        """Return a single geometry as WKB in pixel space, and the window that it may touch."""
        lines = [grid.to_pixels(line) for line in lines]
        box = self._box(lines[0])
        if not (box.height and box.width):
            return NOWHERE
        if part.GetDimension() == 0:
            return _point(box), box
        coordinates = b"".join(struct.pack("<I", len(a)) + a.astype("<f8").tobytes() for a in lines)
        if part.GetDimension() == 1:
            return struct.pack("<BI", 1, ogr.wkbLineString) + coordinates, box
        shape = struct.pack("<BII", 1, ogr.wkbPolygon, len(lines)) + coordinates
        if box.height * box.width > MAX_TRIAL_PIXELS or (_burn([shape], [0], box) == 0).any():
            return shape, box
        inside = ogr.CreateGeometryFromWkb(shape).PointOnSurface()
        usable = inside is not None and not inside.IsEmpty()
        box = self._box(np.array([inside.GetPoint_2D() if usable else lines[0].mean(axis=0)]))
        return _point(box), box

    def _box(self, points: np.ndarray) -> Window:
        corners = np.floor([points.min(axis=0), points.max(axis=0)]).clip(-1, 1 << 31)
        (left, top), (right, bottom) = corners.astype(np.int64).tolist()
        return Window(top, left, bottom - top + 1, right - left + 1).overlap(self._scene)

    def _near(self, window: Window) -> np.ndarray:
        """Return the indices of the shapes whose boxes overlap `window`."""
        rows, cols, heights, widths = self._boxes.T
        return np.flatnonzero(
            (np.maximum(rows, window.row) < np.minimum(rows + heights, window.row + window.height))
            & (np.maximum(cols, window.col) < np.minimum(cols + widths, window.col + window.width))
        )

    def fingerprints(self) -> list[str]:
        """Return a short hash for each of the first 500 areas, to recognise the same area later."""
        # To a tenth of a pixel, so that a round trip through another format does not change it.
        shapes = [ogr.CreateGeometryFromWkb(shape) for shape in self._shapes[:500] if shape]
        envelopes = [np.round(np.array(shape.GetEnvelope()) * 10 + 0.123) + 0.0 for shape in shapes]
        return [f"{zlib.crc32(envelope.tobytes()):08x}" for envelope in envelopes]

    def touches(self, window: Window) -> bool:
        return len(self._near(window)) > 0

    def burn(self, window: Window) -> np.ndarray:
        near = self._near(window)
        order = near[np.argsort(self._classes[near], kind="stable")].tolist()
        with gdal_calls(self._problem):
            last = _burn([self._shapes[i] for i in order], order, window)
            if len(set(self._classes[near].tolist())) > 1:
                # Burnt in the other order, a pixel of two classes comes out as the other one.
                first = _burn([self._shapes[i] for i in order[::-1]], order[::-1], window)
                differ = first != last
                clash = self._classes[first[differ]] != self._classes[last[differ]]
                last[differ] = np.where(clash, DISPUTED, last[differ])
        return last


def _parts(geometry: Any) -> Iterator[Any]:
    if ogr.GT_IsSubClassOf(geometry.GetGeometryType(), ogr.wkbGeometryCollection):
        for index in range(geometry.GetGeometryCount()):
            yield from _parts(geometry.GetGeometryRef(index))
    elif not geometry.IsEmpty():
        yield geometry


def _unwrapped(line: np.ndarray, start: float, period: float) -> np.ndarray:
    """Join up a line that leaps by nearly a `period` where it was reprojected across 180°."""
    steps = np.diff(line[:, 0], prepend=start) / period
    leaps = np.where((abs(steps) > 0.9) & (abs(steps) < 1), np.sign(steps), 0)
    return np.column_stack([line[:, 0] - period * leaps.cumsum(), line[:, 1]])


def _middle(box: Window) -> tuple[int, int]:
    return box.row + box.height // 2, box.col + box.width // 2


def _point(pixel: Window) -> bytes:
    return struct.pack("<BIdd", 1, ogr.wkbPoint, pixel.col + 0.5, pixel.row + 0.5)


def _burn(shapes: Sequence[bytes], numbers: Sequence[int], window: Window) -> np.ndarray:
    """Rasterise WKB shapes into a window, each as its number. Later shapes cover earlier ones."""
    vectors = vectors_in_memory()
    layer = vectors.CreateLayer("areas")
    layer.CreateField(ogr.FieldDefn("number", ogr.OFTInteger))
    for shape, number in zip(shapes, numbers):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetField(0, number)
        feature.SetGeometryDirectly(ogr.CreateGeometryFromWkb(shape))
        layer.CreateFeature(feature)
    target = gdal.GetDriverByName("MEM").Create("", window.width, window.height, 1, gdal.GDT_Int32)
    target.SetGeoTransform((window.col, 1, 0, window.row, 0, 1))
    target.GetRasterBand(1).Fill(OUTSIDE)
    gdal.ErrorReset()
    gdal.RasterizeLayer(target, [1], layer, options=["ATTRIBUTE=number"])
    check_last_call()
    return np.asarray(target.ReadAsArray())
