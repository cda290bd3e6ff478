"""CSV outputs that are safe to open in a spreadsheet."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Iterable
from numbers import Integral, Real

from .staging import writing

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")


def write_csv(path: str, rows: Iterable[Iterable[object]]) -> None:
    """UTF-8, with a byte-order mark only where Excel needs one: when there is more than ASCII.

    None and NaN are empty cells.
    """
    cells = [[_cell(value) for value in row] for row in rows]
    plain = all(cell.isascii() for row in cells for cell in row)
    encoding = "utf-8" if plain else "utf-8-sig"
    with writing(path), open(path, "w", newline="", encoding=encoding) as file:
        csv.writer(file).writerows(cells)


def escape_formula(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    risky = text.lstrip("'").startswith(_FORMULA_STARTS) and not _NUMBER.fullmatch(text)
    return "'" + text if risky else text


def unescape_formula(cell: str) -> str:
    """The inverse of `guarded`, for reading such a file back."""
    return cell[1:] if cell.startswith("'") and escape_formula(cell[1:]) == cell else cell


def _cell(value: object) -> str:
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        return f"{float(value):.9g}" if math.isfinite(value) else ""
    return "" if value is None else escape_formula(str(value))
