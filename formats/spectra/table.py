"""Any table of spectra, as a spreadsheet saves it or a person types it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.monitor import Monitor
from ...core.spectra import Spectra, listed
from ..csv_writer import unguarded
from . import units
from .cells import SPACES, find_separator, spaced_names, split_rows
from .layout import Along, Down, cell_at, find_axis, place
from .numbers import Row, bare, is_gap, is_value, to_numbers
from .problems import not_a_number, too_large, uneven
from .text import Text

_NOT_SPECTRA = re.compile(
    r"(fwhm|band ?width|bbl|calibrated|unnamed: 0|no\.|#|번호)(?![a-z]).{0,8}"
)
_NAME = re.compile(r"name|label|이름|명칭")
_UNIT_CELL = re.compile(
    r"[(\[]?(nm|[uµμ]m|microns?|(nano|micro)met\w+|units?)[)\]]?", re.IGNORECASE
)


@dataclass(frozen=True)
class _Found:
    heading: str  # of the axis, with its unit
    names: list[str]
    axis: np.ndarray
    values: np.ndarray  # (names, points)
    notes: list[str]  # titles and rows of units
    percent_signs: np.ndarray  # (names,): whether the cells themselves end in %


def read(text: Text, monitor: Monitor) -> Spectra:
    separator = find_separator(text)
    rows = split_rows(text.lines, separator, monitor)
    # Among the data a comment is nothing; above them it may be the heading.
    first = next((i for i, row in enumerate(rows) if bare(row.cells[0])), len(rows))
    rows[first:] = [row for row in rows[first:] if not row.cells[0].startswith("#")]
    layout = find_axis(rows)
    if layout is None:
        raise BandsmithError(
            tr(
                "It has no column or row of wavelengths with values beside it. Put the wavelengths "
                "in the first column, under the heading 'wavelength', and a spectrum in each other."
            )
        )
    if isinstance(layout, Down):
        found = _in_columns(text, rows, layout, separator, monitor)
    else:
        found = _in_rows(text, rows, layout, separator, monitor)
    return _spectra(found, monitor)


def _in_columns(
    text: Text, rows: list[Row], layout: Down, separator: str, monitor: Monitor
) -> _Found:
    column, run = layout.column, layout.rows
    above, body = rows[: run.start], rows[run.start : run.stop]
    _check_outside(above, rows[run.stop :], column, monitor)
    width = max(map(_length, body))
    if separator == SPACES:
        above = [_respaced(text, row, width) for row in above]
    unit_rows = [row for row in above[1:][-1:] if _UNIT_CELL.fullmatch(cell_at(row, column))]
    header = _header([row for row in above if row not in unit_rows], column, width, separator)
    names = header.cells if header else []
    width = max(width, _length(header)) if header else width
    body = _even(text, body, width, separator, monitor)

    others = [i for i in range(width) if i != column]
    words = [i for i in others if _is_text([row.cells[i] for row in body])]
    blank = [i for i in others if not any(names[i : i + 1]) and not any(r.cells[i] for r in body)]
    # R and pandas write a first column of row numbers, with no name.
    counter = [0] if column and not any(names[:1]) else []
    others = sorted(set(others) - {*words, *blank, *counter})
    if words:
        message = tr("These columns hold text and were left out: {names}.")
        monitor.info(
            message.format(names=listed(["".join(names[i : i + 1]) or str(i + 1) for i in words]))
        )
    cells = [
        Row(r.line, [place(r.cells[column]) or "", *(r.cells[i] for i in others)]) for r in body
    ]
    numbers = to_numbers(cells, monitor).T
    heading = [cell_at(row, column) for row in [*([header] if header else []), *unit_rows]]
    return _Found(
        " ".join([*heading, re.sub(r"[^a-zµμ]|e(?=[-+\d])", "", body[0].cells[column].lower())]),
        [cell_at(header, i) if header else "" for i in others],
        numbers[0],
        numbers[1:],
        [" ".join(row.cells) for row in above if row is not header and row not in unit_rows]
        + ["reflectance " + cell_at(row, i) for row in unit_rows for i in others[:1]],
        np.array([any(row.cells[i].endswith("%") for row in body) for i in others], dtype=bool),
    )


def _in_rows(
    text: Text, rows: list[Row], layout: Along, separator: str, monitor: Monitor
) -> _Found:
    header, columns = rows[layout.row], layout.columns
    body = rows[layout.row + 1 :]
    while body and not any(map(bare, body[-1].cells[1:])) and _length(body[-1]) < 2:
        body = body[:-1]  # a note under the table
    if not body:
        raise BandsmithError(tr("It holds no values. Choose another file."))
    lead = header.cells[: columns.start]
    if not lead and all(not is_value(row.cells[0]) for row in body):
        lead = [""]  # the names have no heading, not even an empty one
    width = len(lead) + len(columns)
    if separator == SPACES and len(lead) == 1:
        body = [_with_one_name(row, len(columns)) for row in body]
    body = _even(text, body, width, separator, monitor)
    places = Row(header.line, [place(header.cells[i]) or "" for i in columns])
    numbers = to_numbers([places, *(Row(r.line, r.cells[len(lead) :]) for r in body)], monitor)
    labels = [[row.cells[i] for row in body] for i in range(len(lead))]
    # Of several columns before the values: one headed as the name, else text that tells most apart.
    ranks = [
        (bool(_NAME.search(title.lower())), _is_text(cells), len(set(cells)))
        for title, cells in zip(lead, labels)
    ]
    named = [cell for cell in lead if units.axis_kind(cell)]
    return _Found(
        " ".join(
            [*named, re.sub(r"[^a-zµμ]|e(?=[-+\d])", "", header.cells[columns.start].lower())]
        ),
        labels[ranks.index(max(ranks))] if lead else [""] * len(body),
        numbers[0],
        numbers[1:],
        [" ".join(row.cells) for row in rows[: layout.row]] + lead,
        np.array([any(c.endswith("%") for c in row.cells[len(lead) :]) for row in body]),
    )


def _length(row: Row) -> int:
    """Without the empty cells at its end."""
    return max((i + 1 for i, cell in enumerate(row.cells) if cell), default=0)


def _is_text(cells: Sequence[str]) -> bool:
    """As opposed to numbers, which may be misspelt."""
    filled = [cell for cell in cells if not is_gap(cell)]
    return bool(filled) and not any(
        bare(cell) or cell.lstrip("-+")[:1].isdigit() for cell in filled
    )


def _respaced(text: Text, row: Row, width: int) -> Row:
    if len(row.cells) == width and row.cells[0] not in ("#", "%"):
        return row
    return Row(row.line, spaced_names(text.lines[row.line - 1], width) or row.cells)


def _with_one_name(row: Row, values: int) -> Row:
    """In a table of spaces, the words of a name are cells of their own."""
    words = row.cells[:-values]
    return (
        row
        if len(words) < 2 or bare(words[-1])
        else Row(row.line, [" ".join(words), *row.cells[-values:]])
    )


def _check_outside(above: list[Row], below: list[Row], column: int, monitor: Monitor) -> None:
    """Data outside the run of rows mean that a wavelength is spoilt, or that there are two tables."""
    for row, following in zip(above, above[1:]):
        if place(cell_at(row, column)) and _length(row) > 1 and all(map(is_value, row.cells[1:])):
            raise not_a_number(following.line, cell_at(following, column))
    for row in below:
        cell = cell_at(row, column)
        if any(map(bare, row.cells)) and (not cell or place(cell) or cell[0].isdigit()):
            raise not_a_number(below[0].line, cell_at(below[0], column))
    if below:
        message = tr("The spectra end before line {line}. What follows was left out.")
        monitor.info(message.format(line=below[0].line))


def _header(above: list[Row], column: int, width: int, separator: str) -> Row | None:
    """The row of names, among the titles."""
    wide = [row for row in above if _length(row) > 1]
    headed = [row for row in wide[-3:] if units.axis_kind(cell_at(row, column).lstrip("#% "))]
    if not wide:
        return None
    row = (headed or wide)[-1]
    if _length(row) < width or (separator == SPACES and _length(row) > width):
        if headed and not (separator != SPACES and len(row.cells) >= width):
            raise uneven(row.line, _length(row), width)
        if not headed:
            return None
    fractions = [cell for cell in row.cells if bare(cell) and not cell.isdigit()]
    if fractions and not headed:  # data with a spoilt wavelength
        raise not_a_number(row.line, cell_at(row, column))
    return Row(row.line, [row.cells[0].lstrip("#% "), *row.cells[1:]])


def _even(text: Text, rows: list[Row], width: int, separator: str, monitor: Monitor) -> list[Row]:
    """The rows, all of `width` cells. Some programs leave out the empty cells at a row's end."""
    if len(rows) * width > units.MAX_VALUES:
        raise too_large()
    short = [row for row in rows if len(row.cells) < width]
    for row in rows:
        # With spaces there is no telling which cell is missing; an unfinished last line was cut.
        unsure = separator == SPACES or row.line == len(text.lines)
        if _length(row) > width or (len(row.cells) < width and unsure):
            raise uneven(row.line, _length(row), width)
    if short:
        monitor.warn(
            tr(
                "{count} rows of the spectra have too few cells, first on line {line}. The cells at "
                "their ends were taken as empty."
            ).format(count=len(short), line=short[0].line)
        )
    return [Row(line, (cells + [""] * (width - len(cells)))[:width]) for line, cells in rows]


def _spectra(found: _Found, monitor: Monitor) -> Spectra:
    keep = []
    for index, name in enumerate(found.names):
        kind = units.axis_kind(name)
        if kind == units.WAVELENGTH and not np.array_equal(found.values[index], found.axis):
            raise BandsmithError(
                tr(
                    "It has more than one set of wavelengths. Give all spectra the same ones, or "
                    "save them in separate files."
                )
            )
        if not kind and not _NOT_SPECTRA.fullmatch(name.lower()):
            keep.append(index)
    if not keep:
        raise BandsmithError(tr("It holds no values. Choose another file."))
    if len(np.unique(found.axis)) <= len(found.axis) / 2:
        raise BandsmithError(
            tr("Its wavelengths repeat. Give each spectrum a column of its own, with a name.")
        )
    names = [unguarded(found.names[i]) for i in keep]
    spectra = units.make_spectra(
        names, found.axis, found.values[keep], found.heading.strip(), monitor
    )
    return _scaled(spectra, found.percent_signs[keep], found.notes, monitor)


def _scaled(spectra: Spectra, signs: np.ndarray, notes: list[str], monitor: Monitor) -> Spectra:
    """Rescaled as far as the cells, the names or a title state a scale."""
    titled = [units.stated_scale(note) for note in notes if units.says_reflectance(note)]
    shared = next(filter(None, reversed(titled)), None)
    scales = [
        100.0 if sign else units.stated_scale(name) or shared
        for sign, name in zip(signs, spectra.names)
    ]
    if any(scales):
        values = spectra.values / np.array([[scale or 1] for scale in scales])
        names = tuple(map(units.without_scale, spectra.names))
        spectra = replace(spectra, names=names, values=values)
        return units.as_reflectance(spectra, 1, monitor) if all(scales) else spectra
    for says in (units.says_reflectance, units.says_radiance):
        if all(map(says, spectra.names)):
            return units.as_headed(spectra, spectra.names[0], monitor)
    return spectra
