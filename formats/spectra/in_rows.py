"""Read a table that has the axis along one row, and a spectrum in each row below."""

from __future__ import annotations

import numpy as np

from ...core.engine.monitor import Monitor
from ...core.language import tr
from .cells import SPACES, even_rows, is_total, length
from .headings import best_names, by_heading, unit_of
from .layout import AxisRow, TableContent, cell_at, is_garbled_axis_cell, is_row_of_units
from .numbers import Row, bare_number, is_gap, is_value, to_numbers
from .problems import no_values, not_an_axis_value
from .text import Text
from .units import axis_kind


def read(
    text: Text, rows: list[Row], layout: AxisRow, separator: str, monitor: Monitor
) -> TableContent:
    """Extract the axis, names, values and attributes of a table whose spectra are rows."""
    header, columns = rows[layout.row], list(layout.columns)
    body = _without_footer(rows[layout.row + 1 :], monitor)
    units = body.pop(0) if len(body) > 1 and is_row_of_units(body[0]) else Row(0, [])
    in_percent = all("%" in cell_at(units, column) for column in columns)
    titles = header.cells[: length(header)]
    if columns[0] == 0 and not any(is_value(row.cells[0]) for row in body):
        # The names have no heading, not even an empty one.
        titles, columns = ["", *titles], [column + 1 for column in columns]
    elif len(titles) == len(columns) and all(_ends_in_a_name(row, len(titles)) for row in body):
        titles.append("")
    if axis_kind(titles[0]) and not any(row.cells[0] for row in body):
        raise not_an_axis_value(body[0].line, "")  # a table of columns that lost its axis
    if separator == SPACES and len(titles) == len(columns) + 1 and columns[0] == 1:
        body = [_with_one_name(row, len(columns)) for row in body]
    body = even_rows(text, body, len(titles), separator, monitor)

    others = sorted(set(range(len(titles))) - set(columns))
    labels = [(titles[i], [row.cells[i] for row in body]) for i in others]
    for column, (title, cells) in reversed(list(zip(others, labels))):
        if _is_garbled_band(title, column, columns) and any(map(bare_number, cells)):
            raise not_an_axis_value(header.line, title)
    values = [Row(line, [cells[i] for i in columns]) for line, cells in body]
    numbers = to_numbers([Row(header.line, list(layout.places)), *values], monitor)
    lead, attributes = titles[: columns[0]], by_heading(labels)
    return TableContent(
        " ".join([*filter(axis_kind, lead), unit_of(titles[columns[0]])]),
        list(best_names(attributes, monitor)) or [""] * len(body),
        numbers[0],
        numbers[1:],
        [" ".join(row.cells) for row in rows[: layout.row]] + lead,
        np.array([in_percent or any("%" in cell for cell in row.cells) for row in values]),
        [titles[i] for i in columns],
        attributes,
    )


def _ends_in_a_name(row: Row, width: int) -> bool:
    return length(row) == width + 1 and not is_value(row.cells[width])


def _is_garbled_band(title: str, column: int, bands: list[int]) -> bool:
    """Tell whether a heading was meant for a band. Beside the bands, "NDVI_2020" is just a column."""
    if bands[0] < column < bands[-1]:
        return is_garbled_axis_cell(title)
    beside = column > 0 and column in (bands[0] - 1, bands[-1] + 1)
    return beside and (is_gap(title) or title[0].isdigit() or _is_misspelt(title))


def _is_misspelt(title: str) -> bool:
    """Tell whether a heading is a misspelt number, as "about 400" and "l000" are."""
    return is_garbled_axis_cell(title) and (" " in title or sum(map(str.isalpha, title)) < 2)


def _without_footer(rows: list[Row], monitor: Monitor) -> list[Row]:
    """Drop the notes and the totals under the table."""
    end = len(rows)
    while end and _is_footer(rows[end - 1]):
        end -= 1
    if not end:
        raise no_values()
    if end < len(rows):
        message = tr("The spectra end before line {line}. What follows was left out.")
        monitor.info(message.format(line=rows[end].line))
    return rows[:end]


def _is_footer(row: Row) -> bool:
    return length(row) < 2 or is_total(row)


def _with_one_name(row: Row, values: int) -> Row:
    """Join the words of a name, which are cells of their own in a space-separated table."""
    words = row.cells[:-values]
    if len(words) < 2 or bare_number(words[-1]):
        return row
    return Row(row.line, [" ".join(words), *row.cells[-values:]])
