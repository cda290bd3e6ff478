"""Read the cells of each sheet or layer of a file, through GDAL."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from ...core.engine.monitor import Monitor
from ..gdal_calls import (
    checked,
    declared_encoding,
    decode_text,
    decode_texts,
    gdal_calls,
    gdal_reads,
    raw_bytes,
)
from ..integrity.archives import require_intact
from ..integrity.database import require_sound_database
from .numbers import stored_number
from .problems import too_large, unreadable
from .units import MAX_VALUES

MAX_LETTERS = 256 << 20  # the most characters that one table may hold
# In a sheet every row is data, and every cell is as it was typed.
_OPTIONS = {
    **{f"OGR_{kind}_HEADERS": "DISABLE" for kind in ("ODS", "XLS")},
    **{f"OGR_{kind}_FIELD_TYPES": "STRING" for kind in ("ODS", "XLS")},
    "OGR_ODS_MAX_FIELD_COUNT": "16384",
}

Table = tuple[str, list[str], list[list[Any]]]  # its name, its fields and its rows


def tables(path: Path, driver: str, monitor: Monitor) -> Iterator[Table]:
    """Yield the name, field names and rows of each sheet or layer that `driver` finds."""
    problem = str(unreadable())
    # With its prefix, a workbook is read whatever it is called.
    renamed = driver == "ODS" and path.suffix.lower() != ".ods"
    drivers = [driver, "SQLite"] if driver == "GPKG" else [driver]
    require_intact(str(path), "", monitor)  # an ODS workbook is a zip
    options = ["ENCODING="] if driver == "ESRI Shapefile" else []  # GDAL would drop odd bytes
    with gdal_calls(problem, _OPTIONS):
        source = f"{driver}:{path}" if renamed else str(path)
        dataset = checked(
            gdal.OpenEx(source, gdal.OF_VECTOR, allowed_drivers=drivers, open_options=options)
        )
        count = dataset.GetLayerCount()
    require_sound_database(dataset, str(path))
    for index in range(count):
        with gdal_reads(problem, _OPTIONS):
            table = _table(checked(dataset.GetLayer(index)), monitor)
        if table[0] != "layer_styles":  # QGIS's own
            yield table


def _table(layer: Any, monitor: Monitor) -> Table:
    definition = layer.GetLayerDefn()
    fields = [definition.GetFieldDefn(i) for i in range(definition.GetFieldCount())]
    binary = [field.GetType() == ogr.OFTBinary for field in fields]
    rows, letters = [], 0
    for feature in layer:
        monitor.check()
        rows.append([_cell(feature, index, is_binary) for index, is_binary in enumerate(binary)])
        letters += sum(map(len, rows[-1]))
        if len(rows) * len(fields) > MAX_VALUES or letters > MAX_LETTERS:
            raise too_large()
    names = [field.GetName() for field in fields]
    texts = [cell for row in rows for cell, is_binary in zip(row, binary) if not is_binary]
    if undecoded := [text for text in dict.fromkeys(names + texts) if not text.isascii()]:
        decoded = dict(zip(undecoded, decode_texts(undecoded, declared_encoding(layer))))
        names, *rows = ([decoded.get(cell, cell) for cell in row] for row in (names, *rows))
    return decode_text(layer.GetName()), names, rows


def _cell(feature: Any, index: int, is_binary: bool) -> str | bytes:
    if is_binary:
        return bytes(feature.GetFieldAsBinary(index) or b"")
    return stored_number(
        raw_bytes(feature.GetFieldAsString(index)).decode("utf-8", "surrogateescape")
    )
