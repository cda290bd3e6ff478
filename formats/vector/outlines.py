"""Trace the outline of a patch of pixels, in map coordinates."""

from __future__ import annotations

import struct

import numpy as np
from osgeo import gdal, ogr

from ...core.engine.cube import Window
from ...core.engine.monitor import Monitor
from ...core.language import tr
from ..gdal_calls import check_last_call, gdal_calls, vectors_in_memory
from ..raster.grid import Grid

# The most pixel edges along an outline. GDAL's time grows with the square of their number.
MOST_SIDES = 100_000


def is_traceable(shape: np.ndarray) -> bool:
    """Tell whether a boolean mask has an outline short enough to trace in reasonable time."""
    sides = np.count_nonzero(shape[1:] != shape[:-1]) + np.count_nonzero(
        shape[:, 1:] != shape[:, :-1]
    )
    return bool(sides <= MOST_SIDES)


def outline(shape: np.ndarray | None, box: Window, grid: Grid, monitor: Monitor) -> bytes:
    """Return the WKB of a multipolygon around the true pixels of `shape`, which covers `box`.

    If `shape` is None, the outline is that of the whole box.
    """
    if shape is None or shape.all():
        corners = np.array([[0, 0], [0, 1], [1, 1], [1, 0], [0, 0]]) * (box.width, box.height)
        polygons = [[corners.astype(float)]]
    else:
        polygons = _traced(shape, monitor)
    pieces = [struct.pack("<BII", 1, ogr.wkbMultiPolygon, len(polygons))]
    for rings in polygons:
        pieces.append(struct.pack("<BII", 1, ogr.wkbPolygon, len(rings)))
        for ring in rings:
            points = grid.to_map(ring + (box.col, box.row))
            pieces += [struct.pack("<I", len(points)), points.astype("<f8").tobytes()]
    return b"".join(pieces)


def _traced(shape: np.ndarray, monitor: Monitor) -> list[list[np.ndarray]]:
    """Polygonise a mask into rings of columns and rows. Parts that meet at a corner stay apart."""
    problem = tr("The outline of a detection could not be traced. Raise the threshold.")
    with gdal_calls(problem):
        raster = gdal.GetDriverByName("MEM").Create("", *shape.shape[::-1], 1, gdal.GDT_Byte)
        band = raster.GetRasterBand(1)
        band.WriteArray(shape.view(np.uint8))
        vectors = vectors_in_memory()
        layer = vectors.CreateLayer("outline")
        try:
            gdal.Polygonize(band, band, layer, -1, callback=lambda *_: int(not monitor.cancelled()))
            check_last_call()
        finally:
            monitor.check()
        return [
            [np.array(ring.GetPoints())[:, :2] for ring in feature.GetGeometryRef()]
            for feature in layer
        ]
