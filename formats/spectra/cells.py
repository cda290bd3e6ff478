"""A text table as rows of cells, whatever parts them."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence

from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.monitor import SILENT, Monitor
from .numbers import Row, is_value
from .problems import too_large
from .text import Text
from .units import MAX_VALUES

SPACES = " "
SEPARATORS = ("\t", ";", ",", "|", SPACES)  # in order of trust
SAMPLE_LINES, SAMPLE_LETTERS = 60, 4000
MAX_COLUMNS = 100_000


def find_separator(text: Text) -> str:
    """The separator that leaves the most numbers whole."""
    lines = [line[:SAMPLE_LETTERS] for line in text.lines if line.strip()]
    sample = lines[:: max(len(lines) // SAMPLE_LINES, 1)]
    scores = []
    for separator in SEPARATORS:
        rows = [_split(line, separator) for line in sample]
        filled = [list(filter(None, cells)) for cells in rows if len(cells) > 1]
        scores.append(
            sum((sum(map(is_value, cells)) / len(cells)) ** 2 for cells in filled if cells)
        )
    return next(sign for sign, score in zip(SEPARATORS, scores) if score >= 0.75 * max(scores))


def split_rows(lines: Sequence[str], separator: str, monitor: Monitor = SILENT) -> list[Row]:
    """The rows that hold anything, their cells trimmed and unquoted."""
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
        line = line.replace("\t", " ").replace("\xa0", " ").strip()
    if '"' not in line:
        cells = line.split(None if separator == SPACES else separator)
    else:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            raise BandsmithError(tr("A quotation mark is not closed. Mend it.")) from None
    return [cell.strip().strip("\u200b") for cell in cells]


def spaced_names(line: str, count: int) -> list[str] | None:
    """A heading row of `count` cells, from a table of spaces whose names have spaces too."""
    line = line.strip().lstrip("#%").strip()
    with_units = re.sub(r" (?=[(\[])", "\x01", line)
    for cells in (line.split("\t"), re.split(r"\s{2,}", line), with_units.split()):
        if len(cells) == count:
            return [cell.replace("\x01", " ").strip() for cell in cells]
    return None
