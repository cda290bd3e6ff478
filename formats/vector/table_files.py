"""Read the cells of a CSV file or a workbook that lists features."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from pathlib import Path

from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError, Cancelled
from ...core.language import tr
from ..spectra import layers
from ..spectra.numbers import Row
from ..spectra.text import MAX_BYTES, read_text
from .coordinate_columns import find_heading
from .point_table import PointTable, no_coordinates_error, parse_point_table

WORKBOOKS = (".xlsx", ".ods", ".xls")
SUFFIXES = (".csv", ".tsv", ".txt", *WORKBOOKS)
SEPARATORS = ",;\t| "


def is_table_file(path: str) -> bool:
    """Tell by its extension whether a file is a table, which has no geometries of its own."""
    return Path(path).suffix.lower() in SUFFIXES


def is_plain_table(path: str) -> bool:
    """Tell whether `path` is an existing table file whose coordinates Bandsmith has to find.

    Beside some tables lies a .csvt file that names the coordinates for GDAL.
    """
    if not is_table_file(path) or not Path(path).is_file():
        return False
    types = Path(path).with_suffix(".csvt")
    return not (types.is_file() and b"coordx" in types.read_bytes().lower())


def read_table_file(path: str, sheet: str, name: str, monitor: Monitor) -> PointTable:
    """Read the features that a table file lists, from `sheet` or the first sheet that has any."""
    file = Path(path)
    try:
        is_workbook = file.suffix.lower() in WORKBOOKS
        sheets = dict(_sheets(file, monitor) if is_workbook else [("", _text_rows(file, monitor))])
    except Cancelled:
        raise
    except (BandsmithError, csv.Error, KeyError) as error:
        message = tr(
            "'{name}' cannot be read as a table. It may be empty, damaged or too large, or have a "
            "quotation mark that is not closed. Save it again as CSV."
        )
        raise BandsmithError(message.format(name=name)) from error
    sheets = {sheet: sheets[sheet]} if sheet in sheets else sheets
    located = [title for title, rows in sheets.items() if find_heading(rows)]
    if not located:
        raise no_coordinates_error(name)
    if len(located) > 1:
        message = tr("'{name}': only the sheet '{sheet}' was read, and not these: {others}.")
        monitor.warn(message.format(name=name, sheet=located[0], others=", ".join(located[1:])))
    projection = file.with_suffix(".prj")
    crs = projection.read_text("latin-1") if projection.is_file() and not is_workbook else ""
    return parse_point_table(sheets[located[0]], name, monitor, crs)


def _sheets(file: Path, monitor: Monitor) -> Iterator[tuple[str, list[Row]]]:
    for title, _, rows in layers.read_tables(file, monitor):
        yield title, [Row(line, [str(cell) for cell in row]) for line, row in enumerate(rows, 1)]


def _text_rows(file: Path, monitor: Monitor) -> list[Row]:
    """Split a text file at the first separator that gives it a heading with coordinates."""
    text = read_text(file, monitor)
    csv.field_size_limit(max(csv.field_size_limit(), MAX_BYTES))  # a polygon's WKT can be long
    for separator in SEPARATORS:
        for index, line in enumerate(text.lines[:200]):
            if find_heading(_split([line], separator, index, strict=False)):
                return _split(text.lines[index:], separator, index, strict=True)
    return []


def _split(lines: list[str], separator: str, skipped: int, strict: bool) -> list[Row]:
    trimmed = (line.strip(" ") + "\n" for line in lines)
    reader = csv.reader(trimmed, delimiter=separator, skipinitialspace=True)
    rows = [Row(skipped + reader.line_num, cells) for cells in reader]
    if strict and rows and "".join(rows[-1].cells[-1:]).endswith("\n"):
        raise csv.Error("a quotation mark is not closed")
    return rows
