"""Split a text table into rows of cells, whatever separates them."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence

from ...core.engine.monitor import SILENT, Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from .headings import axis_value
from .numbers import Row, bare_number, is_gap, is_value
from .problems import too_large, uneven
from .text import Text
from .units import MAX_VALUES, axis_kind

SPACES = " "  # as a separator, this stands for any run of white space
SEPARATORS = ("\t", ";", ",", "|", SPACES)  # in order of trust
SAMPLE_LINES, SAMPLE_LETTERS = 60, 4000  # how much of a text `find_separator` looks at
MAX_COLUMNS = 100_000


def find_separator(text: Text) -> str:
    """Guess the table's separator: the one that leaves the most numbers whole."""
    lines = [line[:SAMPLE_LETTERS] for line in text.lines if line.strip()]
    sample = lines[:: max(len(lines) // SAMPLE_LINES, 1)]
    scores = []
    for separator in SEPARATORS:
        rows = [_split(line, separator) for line in sample]
        filled = [list(filter(None, cells)) for cells in rows if len(cells) > 1]
        scores.append(
            sum((sum(map(_is_numeric, cells)) / len(cells)) ** 2 for cells in filled if cells)
        )
    return next(sign for sign, score in zip(SEPARATORS, scores) if score >= 0.75 * max(scores))


def _is_numeric(cell: str) -> bool:
    return is_value(cell) or axis_value(cell) not in (None, "0")


def split_rows(lines: Sequence[str], separator: str, monitor: Monitor = SILENT) -> list[Row]:
    """Split lines into rows of trimmed, unquoted cells, and leave out the empty rows."""
    rows, total, numbered = [], 0, enumerate(lines, 1)
    for number, line in numbered:
        monitor.check()
        # A spreadsheet's heading may hold a line break, inside quotes.
        if line.count('"') % 2 and "".join(lines[number : number + 1]).count('"') % 2:
            line += " " + next(numbered)[1]
        if line.count(separator) > MAX_COLUMNS * (10 if separator == SPACES else 1):
            raise too_large()
        cells = _split(line, separator)
        total += len(cells)
        if total > MAX_VALUES:
            raise too_large()
        if any(cells):
            rows.append(Row(number, cells))
    return rows


def _split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        line = line.replace("\t", " ").strip()
    if '"' not in line:
        cells = line.split(None if separator == SPACES else separator)
    else:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            raise BandsmithError(tr("A quotation mark is not closed. Correct it.")) from None
    return [cell.strip().strip("\u200b") for cell in cells]


def spaced_names(line: str, count: int) -> list[str] | None:
    """Split a space-separated heading, whose names may hold spaces, into `count` cells; or None."""
    line = line.strip().lstrip("#%").strip()
    with_units = re.sub(r" (?=[(\[])", "\x01", line)
    one_name = with_units.split(None, 1) if axis_kind(with_units.split(" ")[0]) else []
    for cells in (line.split("\t"), re.split(r"\s{2,}", line), with_units.split(), one_name):
        if len(cells) == count:
            return [cell.replace("\x01", " ").strip() for cell in cells]
    return None


def without_comments(rows: list[Row], separator: str) -> list[Row]:
    """Drop the comment rows among the data. One above them may be the heading, so unmark it."""
    first = next(
        (i for i, row in enumerate(rows) if any(map(bare_number, row.cells[:1]))), len(rows)
    )
    above = []
    for line, cells in rows[:first]:
        # In a table of rows the names come first, and one may well be "#3".
        if re.match(r"[#%]+(?!\d)", cells[0]) and not is_gap(cells[0]):
            start = cells[0].lstrip("#% ")
            cells = ([start] if start or separator != SPACES else []) + cells[1:]
        if any(cells):
            above.append(Row(line, cells))
    return above + [row for row in rows[first:] if row.cells[0][:1] != "#" or is_gap(row.cells[0])]


def length(row: Row) -> int:
    """Count a row's cells, without the empty ones at its end."""
    return next((i for i in range(len(row.cells), 0, -1) if row.cells[i - 1]), 0)


def is_total(row: Row) -> bool:
    """Tell whether a row is labelled as a total."""
    return row.cells[0].lower() in ("total", "sum", "합계")


def is_text(cells: Sequence[str]) -> bool:
    """Tell whether cells hold text, as opposed to numbers, even misspelt ones."""
    filled = [cell for cell in cells if not is_gap(cell)]
    return bool(filled) and not any(
        bare_number(cell) or cell.lstrip("-+")[:1].isdigit() for cell in filled
    )


def even_rows(
    text: Text, rows: list[Row], width: int, separator: str, monitor: Monitor
) -> list[Row]:
    """Pad or trim the rows to `width` cells, since some programs omit a row's last empty cells.

    Raise BandsmithError for a row that is too long, or one that is short where padding is unsafe.
    """
    if len(rows) * width > MAX_VALUES:
        raise too_large()
    for row in rows:
        # With spaces there is no telling which cell is missing; an unfinished last line was cut.
        unsure = separator == SPACES or row.line == len(text.lines)
        if length(row) > width or (len(row.cells) < width and unsure):
            raise uneven(row.line, length(row), width)
    if short := [row for row in rows if len(row.cells) < width]:
        monitor.warn(
            tr(
                "{count} rows of the spectra have too few cells, first on line {line}. The cells at "
                "their ends were taken as empty."
            ).format(count=len(short), line=short[0].line)
        )
    return [Row(line, (cells + [""] * (width - len(cells)))[:width]) for line, cells in rows]
