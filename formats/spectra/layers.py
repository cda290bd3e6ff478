"""Read spectra from the sheets or layers of workbooks (.xlsx, .ods, .xls), GeoPackages and dBASE."""

from __future__ import annotations

import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...core.data.spectra import Spectra
from ...core.engine.monitor import MessageLog, Monitor
from ...core.errors import BandsmithError, Cancelled
from ...core.language import tr
from . import xlsx
from .problems import NoAxisError, no_axis, only_some, too_large, unreadable
from .records import read_cells, read_records

MAX_UNPACKED = 512 << 20  # of a workbook: XML takes some 40 bytes for each cell
_SIGNATURES = {b"PK\x03\x04": "XLSX", b"\xd0\xcf\x11\xe0": "XLS", b"SQLite format 3\0": "GPKG"}
_BY_SUFFIX = {".shp": "ESRI Shapefile", ".dbf": "ESRI Shapefile"}


def claims(path: Path, start: bytes) -> bool:
    """Tell whether a file that begins with `start` is a workbook, GeoPackage or shapefile table."""
    return start.startswith(tuple(_SIGNATURES)) or (
        path.suffix.lower() in _BY_SUFFIX and b"\0" in start
    )


def read(path: Path, monitor: Monitor) -> Spectra:
    """Read the first sheet or layer that has spectra, or all if each has one on the same axis."""
    by_table: dict[str, tuple[Spectra, MessageLog]] = {}
    failed = []
    for name, headings, rows in read_tables(path, monitor):
        notes = MessageLog()
        try:
            if headings is None:
                by_table[name] = read_cells(path, rows, notes), notes
            else:
                records = [dict(zip(headings, row)) for row in rows]
                by_table[name] = read_records(path, records, notes), notes
        except NoAxisError:
            continue
        except Cancelled:
            raise
        except BandsmithError as error:
            if not by_table:
                raise BandsmithError(f"{name}: {error}") from None
            failed.append(name)
    if not by_table:
        raise no_axis()
    return _chosen(by_table, failed, monitor)


def read_tables(
    path: Path, monitor: Monitor
) -> Iterator[tuple[str, list[str] | None, list[list[Any]]]]:
    """Yield the name, the fields and the rows of each sheet or layer. A sheet has no fields."""
    driver = _driver(path)
    if driver == "XLSX":
        return ((name, None, rows) for name, rows in xlsx.sheets(path, monitor))
    try:
        from .ogr_tables import tables  # the other formats need no GDAL
    except ImportError:
        message = tr("Reading this format needs GDAL. Install it, or save the table as CSV.")
        raise BandsmithError(message) from None
    in_sheets = driver in ("ODS", "XLS")
    return (
        (name, None if in_sheets else fields, rows)
        for name, fields, rows in tables(path, driver, monitor)
    )


def _driver(path: Path) -> str:
    with path.open("rb") as stream:
        start = stream.read(16)
    matching = (driver for mark, driver in _SIGNATURES.items() if start.startswith(mark))
    driver = next(matching, None) or _BY_SUFFIX[path.suffix.lower()]
    if driver != "XLSX":
        return driver
    try:
        with zipfile.ZipFile(path) as archive:
            sizes = {item.filename: item.file_size for item in archive.infolist()}
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise unreadable() from None
    if sum(sizes.values()) > MAX_UNPACKED:
        raise too_large()
    return "ODS" if "content.xml" in sizes else "XLSX"


def _chosen(
    by_table: dict[str, tuple[Spectra, MessageLog]], failed: list[str], monitor: Monitor
) -> Spectra:
    """Join the sheets if each has one material, or else take the first: they may be stages of a set."""
    parts = {name: spectra for name, (spectra, _) in by_table.items()}
    used, first = list(parts)[:1], next(iter(parts.values()))
    if len(parts) > 1 and all(len(p.names) == 1 and _alike(p, first) for p in parts.values()):
        used, names = list(parts), tuple(part.names[0] for part in parts.values())
        names = names if all(names) and len(set(names)) == len(names) else tuple(parts)
        values = np.concatenate([part.values for part in parts.values()])
        first = replace(first, names=names, values=values, attributes={})
    for name in used:
        by_table[name][1].pass_on(monitor)
    if others := [name for name in (*parts, *failed) if name not in used]:
        monitor.warn(only_some(used, others))
    return first


def _alike(one: Spectra, other: Spectra) -> bool:
    same_bands = np.array_equal(one.axis, other.axis) and one.band_names == other.band_names
    return same_bands and one.quantity == other.quantity
