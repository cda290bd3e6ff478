"""Parse numbers as people and instruments write them."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.engine.monitor import SILENT, Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from .problems import cut_short, not_a_number, uneven
from .text import Text

LONGEST = 400  # characters; a float64 written out in full is shorter
# The spellings of a missing value, in lower case.
GAPS = frozenset(
    (
        "",
        "-",
        "--",
        "\u2013",
        "\u2014",
        ".",
        "?",
        "na",
        "n/a",
        "n.a.",
        "nan",
        "-nan",
        "null",
        "none",
    )
    + ("nodata", "inf", "+inf", "-inf", "infinity", "-infinity", "#n/a", "#nv", "#div/0!", "#num!")
    + ("#value!", "1.#inf", "-1.#inf", "-1.#ind", "1.#qnan")
)
_PLAIN = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?(?<!,)", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,'])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
_SPACED = re.compile(r"[-+]?[1-9]\d{0,2}(?: \d{3})+(?:[.,]\d+)?", re.ASCII)


class Row(NamedTuple):
    """Holds the cells of one row of a table, with its line number for messages."""

    line: int  # from 1
    cells: list[str]


def bare_number(cell: str) -> str | None:
    """Return a cell's number as text, without spaces or a percent sign; None if it is not one."""
    if len(cell) > LONGEST:
        return None
    if _PLAIN.fullmatch(cell):
        return cell
    cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").replace("\u2019", "'")
    cell = cell.lstrip("'").removesuffix("%").strip()
    if _SPACED.fullmatch(cell) or (_GROUPED.fullmatch(cell) and "'" in cell):
        return cell.replace(" ", "").replace("'", "")
    return cell if _PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell) else None


def is_gap(cell: str) -> bool:
    """Tell whether a cell is empty or marks a missing value, as "NA" and "#DIV/0!" do."""
    return cell.lower() in GAPS


def is_value(cell: str) -> bool:
    """Tell whether a cell is a number or a missing value."""
    return bare_number(cell) is not None or is_gap(cell)


def rough_number(number: str) -> float:
    """Convert a result of `bare_number` to a float, taking a lone comma or point as decimal.

    This ignores the rest of the file, and is good enough to find a layout. See `to_numbers`.
    """
    if number.count(",") + number.count(".") > 1:
        return _grouped(number)
    return float(number.replace(",", "."))


def _grouped(number: str) -> float:
    separator = re.findall("[.,]", number)[0]
    return float(number.replace(separator, "").replace(",", "."))


def to_numbers(rows: Sequence[Row], monitor: Monitor = SILENT, decimal: str = "") -> np.ndarray:
    """Convert rows of one length to a (rows, cells) array of floats, with NaN for gaps.

    Whether 1,234 and 1.234 hold a decimal mark is settled by `decimal`, where the format fixes it,
    or else by the other numbers of the file. Text, or a number that stays ambiguous, raises
    BandsmithError.
    """
    values = np.full((len(rows), len(rows[0].cells)), np.nan)
    ambiguous, marks, hundreds = np.zeros(values.shape, dtype="S1"), set(decimal), False
    for index, (line, cells) in enumerate(rows):
        monitor.check()
        for column, cell in enumerate(cells):
            number = bare_number(cell)
            if number is None:
                if not is_gap(cell):
                    raise not_a_number(line, cell)
                continue
            values[index, column] = rough_number(number)
            signs = number.count(",") + number.count(".")
            if not signs:
                hundreds = hundreds or len(number) == 3
            elif signs == 1 and number[-4:-3] in (",", ".") and _GROUPED.fullmatch(number):
                ambiguous[index, column] = number[-4]
            elif signs == 1 or ("," in number and "." in number):
                marks.add("," if number.rfind(",") > number.rfind(".") else ".")
    for sign, other in ((".", ","), (",", ".")):
        where = ambiguous == sign.encode()
        if not where.any() or marks == {sign} or (sign == "." and not marks and not hundreds):
            continue
        if marks != {other}:
            index, column = np.argwhere(where)[0]
            raise BandsmithError(
                tr(
                    "'{cell}' on line {line} could have a decimal mark or a thousands separator. "
                    "Save the numbers with one decimal mark and no thousands separators."
                ).format(cell=rows[index].cells[column], line=rows[index].line)
            )
        values[where] = np.round(values[where] * 1000)
    return values


def stored_number(text: str) -> str:
    """Write a stored number like 1.234 as 1.2340, so that its point cannot pass for thousands."""
    return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text


def whole_number(text: str) -> int | None:
    """Parse a count from a header, or return None unless the text is only digits."""
    return int(text) if re.fullmatch(r"\d{1,15}", text.strip(), re.ASCII) else None


def single_number(text: str) -> float | None:
    """Parse one finite number, with a decimal point or comma, or return None."""
    number = bare_number(text.strip())
    return (
        rough_number(number) if number is not None and math.isfinite(rough_number(number)) else None
    )


def data_block(text: Text, start: int, width: int, monitor: Monitor = SILENT) -> np.ndarray:
    """Parse the lines from index `start` on as an array of `width` space-separated columns."""
    lines = enumerate(text.lines[start:], start + 1)
    rows = [Row(number, line.split()) for number, line in lines if line.strip()]
    if not rows or len(rows[-1].cells) < width or _ends_inside_a_number(text, rows):
        raise cut_short()
    for row in rows:
        if len(row.cells) != width:
            raise uneven(row.line, len(row.cells), width)
    return to_numbers(rows, monitor)


def _ends_inside_a_number(text: Text, rows: Sequence[Row]) -> bool:
    """Tell whether the last number was cut off: instruments write a fixed count of decimals."""
    if not text.lines[-1][-1:].strip():
        return False
    *before, last = (len(re.sub(r"^[-+]?\d*", "", row.cells[-1])) for row in rows[-20:])
    return len(set(before)) == 1 and last < before[0]


def require_count(found: int, stated: str | None, part: str) -> None:
    """Raise BandsmithError if the rows `found` differ from the count that the header states.

    `part` names the header's field. A header that states no count passes.
    """
    count = whole_number(stated or "")
    if count is not None and found < count:
        raise cut_short()
    if count is not None and found > count:
        raise BandsmithError(
            tr(
                "It has {found} rows, but its header says {count}, at '{part}'. Copy or export it "
                "again."
            ).format(found=found, count=count, part=part)
        )
