"""Handle the row names of R's write.table, whose column has no heading, so the first line is short."""

from __future__ import annotations

from .cells import SPACES, length
from .headings import axis_value, band_columns
from .numbers import Row, bare_number, is_value, rough_number
from .text import Text
from .units import BAND, axis_kind


def with_row_heading(text: Text, rows: list[Row], separator: str) -> list[Row]:
    """Return the rows, with an empty heading added over R's row names if the table has them."""
    width = len(rows[-1].cells) if rows else 0
    last = next((i for i in reversed(range(len(rows))) if len(rows[i].cells) != width), None)
    if last is None or length(rows[last]) != width - 1 or width < 2:
        return rows
    header, body = rows[last], rows[last + 1 :]
    names = [row.cells[0] for row in body]
    if len(set(names)) < len(names) or not any(row.cells[-1] for row in body):
        return rows
    quoted = all(text.lines[row.line - 1].lstrip().startswith('"') for row in rows[last:])
    if not (quoted or _are_counted(header, body) or _are_bare_names(header, body, separator)):
        return rows
    return [*rows[:last], Row(header.line, ["", *header.cells]), *body]


def _are_counted(header: Row, body: list[Row]) -> bool:
    """Tell whether the rows are numbered, under headings that fit the cells after the numbers."""
    if [row.cells[0] for row in body] != [str(i + 1) for i in range(len(body))]:
        return False
    if axis_kind(header.cells[0]) == BAND:
        return all(row.cells[1] == row.cells[0] or not bare_number(row.cells[1]) for row in body)
    if axis_kind(header.cells[0]):
        axis_values = [axis_value(row.cells[1]) for row in body]
        return all(number and rough_number(number) > 0 for number in axis_values)
    return len(band_columns(header.cells)) > 1 and header.cells[0] not in ("0", "1")


def _are_bare_names(header: Row, body: list[Row], separator: str) -> bool:
    """Tell whether the short line is a row of unquoted names.

    Between spaces it could be a title, and a decimal comma also makes the other rows too long.
    """
    whole = separator == "," and not any("." in cell for row in body for cell in row.cells)
    text = not any(is_value(cell) or axis_kind(cell) for cell in header.cells)
    return text and len(header.cells) > 1 and separator != SPACES and not whole
