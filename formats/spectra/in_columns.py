"""Read a table that has the axis down one column, and a spectrum in each of the others."""

from __future__ import annotations

import re

import numpy as np

from ...core.engine.monitor import Monitor
from ...core.language import tr
from .cells import SPACES, even_rows, is_text, is_total, length, spaced_names
from .headings import axis_value, best_names, by_heading, naming_rank, unit_of
from .layout import AxisColumn, TableContent, cell_at, is_garbled_axis_cell
from .numbers import Row, bare_number, is_value, to_numbers
from .problems import not_an_axis_value, uneven
from .text import Text
from .units import BAND, axis_kind, is_unit

_UNIT_OF_VALUES = re.compile(
    r"[(\[]?(|%|-|1|0-1|reflectance|counts|dn|a\.u\.|\w+/.{1,20})[)\]]?", re.IGNORECASE
)


def read(
    text: Text, rows: list[Row], layout: AxisColumn, separator: str, monitor: Monitor
) -> TableContent:
    """Extract the axis, names, values and attributes of a table whose spectra are columns."""
    column, run = layout.column, layout.rows
    if len(run) > 1 and is_total(rows[run[-1]]):  # beside the axis, in a long table
        run = run[:-1]
    above, body = rows[: run.start], rows[run.start : run.stop]
    _check_outside(above, rows[run.stop :], column, monitor)
    width = max(map(length, body))
    if separator == SPACES:
        above = [_respaced(text, row, width) for row in above]
    units = above.pop() if len(above) > 1 and _is_units(above[-1], column) else Row(0, [])
    header = _header(above, column, width, separator)
    width = max(width, length(header))
    body = even_rows(text, body, width, separator, monitor)

    names = [cell_at(header, i) for i in range(width)]
    columns, beside = _spectrum_columns(body, names, column, monitor)
    cells = [
        Row(line, [axis_value(row[column]) or "", *(row[i] for i in columns)]) for line, row in body
    ]
    numbers = to_numbers(cells, monitor).T
    # Rows above the data may each say one thing of every spectrum, as in SPECCHIO's exports.
    attributes = by_heading(
        [
            (cell_at(row, column), [cell_at(row, i) for i in columns])
            for row in above
            if 1 < length(row) <= width
            and cell_at(row, column)
            and not axis_kind(row.cells[column])
        ]
    )
    given = [names[i] for i in columns]
    if naming_rank(names[column]) > 0 and len(attributes) > 1:
        given = list(best_names(attributes, monitor)) or given
    return TableContent(
        " ".join([names[column], cell_at(units, column), unit_of(body[0].cells[column])]),
        given,
        numbers[0],
        numbers[1:],
        [" ".join(row.cells) for row in above if row is not header],
        np.array([any("%" in cell_at(row, i) for row in (units, *body)) for i in columns], bool),
        [row.cells[column] for row in body],
        attributes,
        beside,
    )


def _spectrum_columns(
    body: list[Row], names: list[str], axis: int, monitor: Monitor
) -> tuple[list[int], dict[str, list[str]]]:
    """Return the indices of the columns of numbers, and the cells of the columns of text."""
    numeric, texts = [], {}
    for column, name in enumerate(names):
        monitor.check()
        cells = [row.cells[column] for row in body]
        # R and pandas write a first column of row numbers, with no name.
        if column == axis or (not name and (column == 0 or not any(cells))):
            continue
        if is_text(cells) or _is_label(name, cells):
            texts[name or str(column + 1)] = cells
        else:
            numeric.append(column)
    return numeric, texts


def _is_label(name: str, cells: list[str]) -> bool:
    """Tell whether a column is text that may start with a digit: a date, or a band such as 8A."""
    if axis_kind(name) == BAND or naming_rank(name):
        return (
            sum(not is_value(cell) for cell in cells) > (axis_kind(name) != BAND) * len(cells) / 2
        )
    return not any(map(bare_number, cells)) and any(
        re.fullmatch(r"[-\d/.: T]{8,}", cell) for cell in cells
    )


def _is_units(row: Row, column: int) -> bool:
    """Tell whether a row has units under the names, as opposed to names beside the heading "nm"."""
    others = [cell for i, cell in enumerate(row.cells) if i != column]
    return is_unit(cell_at(row, column)) and all(map(_UNIT_OF_VALUES.fullmatch, others))


def _respaced(text: Text, row: Row, width: int) -> Row:
    if len(row.cells) == width:
        return row
    return Row(row.line, spaced_names(text.lines[row.line - 1], width) or row.cells)


def _check_outside(above: list[Row], below: list[Row], column: int, monitor: Monitor) -> None:
    """Refuse data above or below the run of rows, which mean that a wavelength is garbled.

    Anything else below the run, such as a second table, is left out with a note.
    """
    for row, following in zip(above, above[1:]):
        data = (
            axis_value(cell_at(row, column))
            and length(row) > 1
            and all(map(is_value, row.cells[1:]))
        )
        if data and not axis_value(cell_at(following, column)):
            raise not_an_axis_value(following.line, cell_at(following, column))
    for row in [*above[1:][-1:], *below]:
        cell = cell_at(row, column)
        values = [other for other in row.cells if other and other != cell]
        numeric = any(map(bare_number, values)) and all(map(is_value, values))
        # An empty corner may head spectra that are named by whole numbers.
        names = not cell and row not in below and all(map(str.isdigit, values))
        if numeric and not names and (not cell or is_garbled_axis_cell(cell)):
            first = below[0] if row in below else row
            raise not_an_axis_value(first.line, cell_at(first, column))
    if below:
        message = tr("The spectra end before line {line}. What follows was left out.")
        monitor.info(message.format(line=below[0].line))


def _header(above: list[Row], column: int, width: int, separator: str) -> Row:
    """Find the row of names among the titles. It is empty if there is none."""
    wide = [row for row in above if length(row) > 1]
    headed = [row for row in wide[-3:] if axis_kind(cell_at(row, column))]
    if not wide:
        return Row(0, [])
    full = [row for row in wide if len(row.cells) >= width and separator != SPACES]
    # Whether the rows list attributes of the spectra, and are not just a title over headings.
    listing = len(full) > 2 or any(map(bare_number, wide[-1].cells))
    naming = [row for row in full if listing and naming_rank(cell_at(row, column)) > 0]
    row = headed[-1] if headed else naming[0] if naming else wide[-1]
    if len(row.cells) < width or (separator == SPACES and len(row.cells) > width):
        if headed or separator != SPACES:
            raise uneven(row.line, len(row.cells), width)
        return Row(0, [])  # a title
    if not (headed or naming) and any(
        bare_number(cell) and not cell.isdigit() for cell in row.cells
    ):
        raise not_an_axis_value(row.line, cell_at(row, column))  # data, with a garbled wavelength
    return row
