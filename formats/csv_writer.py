"""Write CSV files that are safe to open in a spreadsheet."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Iterable
from numbers import Integral, Real

from .staging import writing

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "of:=")  # the last is OpenDocument's
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")


def write_csv(path: str, rows: Iterable[Iterable[object]]) -> None:
    """Write rows as a UTF-8 CSV file, with None and NaN as empty cells and formulas escaped.

    The file has a byte-order mark only where Excel needs one: when there is more than ASCII.
    """
    cells = [[_cell(value) for value in row] for row in rows]
    plain = all(cell.isascii() for row in cells for cell in row)
    encoding = "utf-8" if plain else "utf-8-sig"
    with writing(path), open(path, "w", newline="", encoding=encoding) as file:
        csv.writer(file).writerows(cells)


def escape_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula (CSV injection)."""
    risky = text.lstrip("'").startswith(_FORMULA_STARTS) and not _NUMBER.fullmatch(text)
    return "'" + text if risky else text


def unescape_formula(cell: str) -> str:
    """Remove the apostrophe that `escape_formula` added, when reading such a file back."""
    return cell[1:] if cell.startswith("'") and escape_formula(cell[1:]) == cell else cell


def _cell(value: object) -> str:
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        return f"{float(value):.9g}" if math.isfinite(value) else ""
    return "" if value is None else escape_formula(str(value))
