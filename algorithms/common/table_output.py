"""Lays features out as the rows of a CSV file or a workbook, which cannot hold geometries."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsPointXY,
    QgsWkbTypes,
)

from ...core.engine.monitor import Monitor
from ...core.language import tr
from ...formats.csv_writer import escape_formula
from ...formats.vector.coordinate_columns import column_kind
from ...formats.vector.table_files import WORKBOOKS
from .qgis_versions import field_type

LONGEST_CELL = 32_767  # letters; Excel takes a workbook with a longer cell for damaged


class Table(NamedTuple):
    """Holds fields and features without geometries, and whether all their text is ASCII."""

    fields: Any
    rows: list[Any]
    is_ascii: bool


def as_table(
    path: str, fields: Any, wkb_type: Any, crs: Any, features: Iterable[Any], monitor: Monitor
) -> Table:
    """Give the features the columns x, y and crs, and WKT unless they are single points.

    For other shapes, x and y are a point inside. Text that the format of `path` would take for a
    formula is guarded.
    """
    suffix, is_point = (
        Path(path).suffix.lower(),
        QgsWkbTypes.flatType(wkb_type) == QgsWkbTypes.Type.Point,
    )
    features = list(features)
    added: dict[str, type] = {"x": float, "y": float, "crs": str}
    added.update({} if is_point else {"WKT": str})
    if _has_own_place(fields, features):
        del added["x"], added["y"]
    # Being first, the added columns are the ones that are read back.
    table_fields, taken = QgsFields(), {name.casefold() for name in (*added, *fields.names())}
    for name, kind in added.items():
        table_fields.append(QgsField(name, field_type(kind)))
    for field in map(QgsField, fields):
        name = field.name()
        if name.casefold() in map(str.casefold, added):
            name = next(f"{name}_{n}" for n in range(1, 9999) if f"{name}_{n}".lower() not in taken)
        field.setName(_guarded(name, suffix))
        table_fields.append(field)
    rows, too_long, code = [], 0, _crs_text(crs)
    for feature in features:
        monitor.check()
        geometry = feature.geometry()
        place = (geometry if is_point else geometry.pointOnSurface()).vertexAt(0)
        values = {"x": place.x(), "y": place.y(), "crs": code or None}
        values["WKT"] = "" if is_point else geometry.asWkt()
        if suffix in WORKBOOKS and len(values["WKT"]) > LONGEST_CELL:
            values["WKT"], too_long = None, too_long + 1
        row = QgsFeature(table_fields)
        cells = [*(values[name] for name in added), *feature.attributes()]
        row.setAttributes([_guarded(c, suffix) if isinstance(c, str) else c for c in cells])
        rows.append(row)
    if too_long:
        message = tr(
            "{count} outlines are too long for the cells of '{name}', which has only a point for "
            "each. To keep them, save it as a GeoPackage."
        )
        monitor.warn(message.format(count=too_long, name=Path(path).name))
    texts = [*table_fields.names(), *(c for row in rows for c in row.attributes())]
    return Table(table_fields, rows, all(t.isascii() for t in texts if isinstance(t, str)))


def _has_own_place(fields: Any, features: list[Any]) -> bool:
    """Tell whether the fields x and y already give a point of each feature, as detections' do."""
    kinds = [column_kind(name) for name in fields.names()]
    if not {"x", "y"} <= set(kinds):
        return False
    for feature in features:
        x, y = (feature[kinds.index(kind)] for kind in "xy")
        is_number = isinstance(x, (int, float)) and isinstance(y, (int, float))
        if not is_number or not feature.geometry().boundingBox().contains(QgsPointXY(x, y)):
            return False
    return True


def _crs_text(crs: Any) -> str:
    """Name a CRS by its code, or by its WKT if it has none that other computers know."""
    if crs.authid() and not crs.authid().startswith("USER"):
        return str(crs.authid())
    return str(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL))


def _guarded(text: str, suffix: str) -> str:
    """Keep text from becoming a formula. A workbook's cells have a type, which does that."""
    is_formula_to_gdal = suffix == ".ods" and text.startswith("of:=")
    return escape_formula(text) if suffix not in WORKBOOKS or is_formula_to_gdal else text
