"""Turn the rows of a table with coordinates, or with WKT, into features."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from osgeo import ogr, osr

from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ..csv_writer import unescape_formula
from ..gdal_calls import gdal_calls
from ..raster.crs import parse_crs
from ..raster.grid import Grid
from ..spectra.numbers import Row, is_gap, is_value, to_numbers
from .coordinate_columns import Heading, find_heading, parse_degrees

WGS84 = osr.SRS_WKT_WGS84_LAT_LONG


class PointTable(NamedTuple):
    """Holds a table's features: its fields, and each row's cells and geometry."""

    name: str
    fields: list[str]
    rows: list[list[str]]
    shapes: list[bytes]  # WKB; empty for a row with no coordinates
    crs: str  # WKT; empty if the table does not say

    def crs_on(self, grid: Grid | None, monitor: Monitor) -> str:
        """Return the CRS of the coordinates. If the table does not say, it is that of `grid`.

        But numbers that miss a projected grid, and are small enough, are longitudes and latitudes.
        """
        if self.crs or grid is None or not grid.crs or not any(self.shapes):
            return self.crs
        boxes = np.array([ogr.CreateGeometryFromWkb(s).GetEnvelope() for s in self.shapes if s])
        corners = boxes[:, [0, 2, 1, 3]].reshape(-1, 2)
        pixels = grid.to_pixels(corners)
        misses = (pixels.max(axis=0) < 0).any() or (pixels.min(axis=0) > grid.shape[::-1]).any()
        projected = osr.SpatialReference(grid.crs).IsProjected()
        if misses and projected and (np.abs(corners) <= (360, 90)).all():
            message = tr(
                "'{name}' names no CRS, and its coordinates were taken as longitude and latitude."
            )
            monitor.info(message.format(name=self.name))
            return str(WGS84)
        message = tr(
            "'{name}' names no CRS, so the scene's was used. To give another, add a column 'crs' "
            "with a code like EPSG:4326."
        )
        monitor.info(message.format(name=self.name))
        return grid.crs


def no_coordinates_error(name: str) -> BandsmithError:
    """Make the error for a table that was given for features, and does not say where they lie."""
    message = tr(
        "'{name}' is a table with no coordinates. Name its columns 'longitude' and 'latitude', or "
        "'x', 'y' and 'crs', or load it with 'Add Delimited Text Layer'."
    )
    return BandsmithError(message.format(name=name))


def parse_point_table(
    rows: Sequence[Row], name: str, monitor: Monitor, crs: str = ""
) -> PointTable:
    """Read features from the rows of a table, which may begin with titles.

    A column of WKT comes first. x and y come before longitude and latitude only if their CRS is
    known, from a column or from `crs`. The columns x, y, WKT and crs do not become fields.
    """
    heading = find_heading(rows)
    if heading is None:
        raise no_coordinates_error(name)
    titles, body = [cell.strip() for cell in rows[heading.row].cells], rows[heading.row + 1 :]
    body = _data_rows(body, titles, name)

    def cells(kind: str) -> list[str]:
        return [row.cells[heading.columns[kind]] for row in body] if heading.has(kind) else []

    unknown = tr("'{name}' gives the CRS '{crs}', which is not known. Give a code like EPSG:4326.")
    texts = filter(None, set(cells("crs")) or {crs})
    given = {parse_crs(text, unknown.format(name=name, crs=text[:60])) for text in texts}
    if len(given) > 1:
        message = tr("'{name}' has rows in different CRSs. Give all its coordinates in one.")
        raise BandsmithError(message.format(name=name))
    crs, used = "".join(given), {"crs"}
    outlines = [_from_wkt(cell) for cell in cells("wkt")]
    shapes = [b""] * len(body)
    in_degrees = heading.has("longitude", "latitude") and not any(outlines)
    if heading.has("x", "y") and (crs or not in_degrees):
        shapes, used = _points(_map_coordinates(body, heading, name)), used | {"x", "y"}
    elif in_degrees:
        shapes = _points(_degrees(body, heading, name))
        crs = crs if crs and osr.SpatialReference(crs).IsGeographic() else WGS84
    elif body and not any(outlines):
        raise no_coordinates_error(name)
    if any(outlines):
        shapes = [outline or point for outline, point in zip(outlines, shapes)]
        used.add("wkt")
    dropped = {index for kind, index in heading.columns.items() if kind in used}
    kept = [index for index in range(len(titles)) if index not in dropped]
    values = [[_plain(row.cells[index]) for index in kept] for row in body]
    return PointTable(name, _field_names([titles[index] for index in kept]), values, shapes, crs)


def _data_rows(rows: Sequence[Row], titles: list[str], name: str) -> list[Row]:
    """Bring the rows to the heading's width. Drop empty rows, notes and repeats of the heading."""
    data = []
    for line, cells in rows:
        cells = [cell.strip() for cell in cells]
        filled = [cell for cell in cells if cell]
        is_note = (
            len(titles) > 1 and filled == cells[:1] and not is_value(cells[0] if cells else "")
        )
        if not filled or is_note or cells == titles:
            continue
        if any(cells[len(titles) :]):
            message = tr(
                "Line {line} of '{name}' has more cells than the heading. Put quotation marks "
                "around cells that hold the separator."
            )
            raise BandsmithError(message.format(line=line, name=name))
        data.append(Row(line, (cells + [""] * len(titles))[: len(titles)]))
    return data


def _map_coordinates(rows: Sequence[Row], heading: Heading, name: str) -> np.ndarray:
    pairs = [Row(line, [cells[heading.columns[kind]] for kind in "xy"]) for line, cells in rows]
    try:
        return to_numbers(pairs) if pairs else np.zeros((0, 2))
    except BandsmithError as error:
        raise BandsmithError(f"'{name}': {error}") from None


def _degrees(rows: Sequence[Row], heading: Heading, name: str) -> np.ndarray:
    values = np.full((len(rows), 2), np.nan)
    for index, (line, cells) in enumerate(rows):
        for axis, (kind, limit) in enumerate((("longitude", 360), ("latitude", 90))):
            if is_gap(cell := cells[heading.columns[kind]]):
                continue
            angle = parse_degrees(cell)
            if angle is None or not abs(angle) <= limit:
                message = tr(
                    "'{cell}' on line {line} of '{name}' is no longitude or latitude in degrees. "
                    "Check that the two are not swapped. For map coordinates, name the columns "
                    "'x' and 'y'."
                )
                raise BandsmithError(message.format(cell=cell[:40], line=line, name=name))
            values[index, axis] = angle
    return values


def _points(coordinates: np.ndarray) -> list[bytes]:
    return [
        _from_wkt(f"POINT ({x!r} {y!r})") if math.isfinite(x + y) else b""
        for x, y in coordinates.tolist()
    ]


def _from_wkt(text: str) -> bytes:
    """Convert WKT to WKB, or to nothing if it is no geometry."""
    with suppress(BandsmithError), gdal_calls(""):
        geometry = ogr.CreateGeometryFromWkt(text)
        if geometry is not None and not geometry.IsEmpty():
            return bytes(geometry.ExportToIsoWkb())
    return b""


def _plain(cell: str) -> str:
    """Undo what saving did to a cell: the guard against formulas, and the decimals of 3.0."""
    whole = re.fullmatch(r"(-?\d+)[.,](0|00|0{4,})", cell)
    return whole[1] if whole else unescape_formula(cell)


def _field_names(titles: Sequence[str]) -> list[str]:
    """Give each column a name of its own."""
    names: list[str] = []
    for number, title in enumerate(map(unescape_formula, titles), 1):
        is_free = title and title.casefold() not in map(str.casefold, names)
        names.append(title if is_free else f"{title or 'field'}_{number}")
    return names
