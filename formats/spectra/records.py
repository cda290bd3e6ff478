"""Read a layer's attributes as spectra: EnMAP-Box's profiles, or else a field for each band."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

from ...core.data.spectra import Spectra
from ...core.engine.monitor import Monitor
from . import profiles, table
from .cells import without_comments
from .headings import band_columns, counted_columns
from .numbers import Row, stored_number
from .problems import no_axis, too_large
from .text import Text
from .units import MAX_VALUES, axis_kind


def read_records(path: Path, records: Sequence[profiles.Record], monitor: Monitor) -> Spectra:
    """Read spectra from records of fields, which hold EnMAP-Box profiles or form a table."""
    if fields := profiles.profile_fields(records):
        return profiles.read(records, fields, monitor)
    headings = list(dict.fromkeys(key for record in records for key in record))
    # Else the ids of any layer would pass for band numbers, and its areas for a spectrum.
    bands = max(len(band_columns(headings)), len(counted_columns(headings)))
    if bands < 2 and not any(map(axis_kind, headings)):
        raise no_axis()
    if len(headings) * len(records) > MAX_VALUES:
        raise too_large()
    rows = ([record.get(key) for key in headings] for record in records)
    return read_cells(path, [headings, *rows], monitor)


def read_cells(path: Path, cells: Iterable[Sequence[object]], monitor: Monitor) -> Spectra:
    """Read spectra from rows of text and numbers, in any layout that a text table may have."""
    rows = [Row(line, list(map(_as_text, row))) for line, row in enumerate(cells, 1)]
    filled = [row for row in rows if any(row.cells)]
    width = max((len(row.cells) for row in filled), default=0)
    if width * len(filled) > MAX_VALUES:
        raise too_large()
    even = [Row(line, texts + [""] * (width - len(texts))) for line, texts in filled]
    return table.read_rows(Text(path, []), without_comments(even, "\t"), "\t", monitor)


def _as_text(value: object) -> str:
    if isinstance(value, float):
        return stored_number(str(value))
    return str(value).strip() if isinstance(value, (str, int)) else ""
