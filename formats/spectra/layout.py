"""Find a table's spectral axis, which runs down a column or along a row."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...core.data.band_names import band_key, normalise_name
from ...core.engine.monitor import Monitor
from ...core.language import tr
from .headings import (
    are_band_names,
    axis_value,
    band_columns,
    counted_columns,
    naming_rank,
    tells_spectra_apart,
)
from .numbers import Row, bare_number, is_gap, is_value, rough_number
from .text import HEADER_LINES
from .units import BAND, WAVELENGTH, axis_kind, counts_bands

SHORTEST = 250  # nm: whole numbers that start below this look more like codes than wavelengths
# What a series of cells may be, from the least like an axis to the most.
COUNTS, CODES, COLOURS, BAND_NAMES, WAVELENGTHS = range(5)


class AxisColumn(NamedTuple):
    """Locates an axis that runs down a column, so that each other column is a spectrum."""

    column: int
    rows: range  # those of the data
    heading: str
    kind: str  # WAVELENGTH or BAND; empty if the numbers fit neither


class AxisRow(NamedTuple):
    """Locates an axis that runs along a row, so that each row below is a spectrum."""

    row: int
    columns: Sequence[int]  # other columns may stand before, between and after them
    kind: str  # WAVELENGTH or BAND
    places: Sequence[str] = ()  # the number in each heading


class TableContent(NamedTuple):
    """Holds a table's axis, names and values, in the units that the file has them in."""

    heading: str  # of the axis, with its unit
    names: list[str]
    axis: np.ndarray
    values: np.ndarray  # (names, points)
    notes: list[str]  # titles
    percent_signs: np.ndarray  # (names,): whether the cells themselves say %
    cells: Sequence[str] = ()  # (points,): those of the axis, or the bands' names beside it
    attributes: Mapping[str, Sequence[str]] = {}  # what else is said of each spectrum
    beside: Mapping[str, Sequence[str]] = {}  # columns of text, with a cell for each point
    measured: np.ndarray | None = None  # see `Spectra`


def is_garbled_axis_cell(cell: str) -> bool:
    """Tell whether a cell may be a damaged axis value: blank, "n/a", "4O0" or "about 400"."""
    return not axis_kind(cell) and (is_gap(cell) or bool(re.search(r"^\d|\d\d\d|\d[.,]\d", cell)))


def cell_at(row: Row, column: int) -> str:
    """Return a row's cell in `column`, or "" if the row is shorter."""
    return row.cells[column] if column < len(row.cells) else ""


def is_row_of_units(row: Row) -> bool:
    """Tell whether a row has units like "nm", "(%)" or "W/m2": short, repeated, and no numbers."""
    filled = [cell for cell in row.cells if cell]
    alike = len(set(filled)) < len(filled) or all(cell[0] in "([" for cell in filled)
    missing = row.cells[0] and all(map(is_gap, filled[1:]))  # a spectrum with no values
    return (
        alike and not missing and all(len(cell) < 25 and not bare_number(cell) for cell in filled)
    )


def find_axis(rows: Sequence[Row], monitor: Monitor) -> AxisColumn | AxisRow | None:
    """Find the column or row that holds a table's wavelengths or bands, or return None.

    Where both could be the axis and no heading decides it, the choice is logged.
    """
    down, along = _find_axis_column(rows, monitor), _find_axis_row(rows, monitor)
    if down is None or along is None:
        return down or along
    if along.row in down.rows and down.column == 0:  # there may be no headings at all
        return _unheaded(rows, down, along)
    chosen = along if _is_along(rows, down, along) else down
    headings = rows[along.row].cells
    if not any(axis_kind(cell) or tells_spectra_apart(cell) for cell in headings):
        if chosen is along:
            message = tr(
                "Each row was taken as a spectrum. If that is wrong, give the first column the "
                "heading 'band' or 'wavelength'."
            )
        else:
            message = tr(
                "Each column was taken as a spectrum. If that is wrong, give the first column the "
                "heading 'name'."
            )
        monitor.info(message)
    return chosen


def _unheaded(rows: Sequence[Row], down: AxisColumn, along: AxisRow) -> AxisColumn | AxisRow:
    """Choose between the two layouts when the candidate row is itself among the column's data."""
    if along.columns[0]:
        return down
    cells = rows[along.row].cells
    if max(map(naming_rank, cells)) > 0 or len(down.rows) < len(along.columns):
        return along
    return down


def _is_along(rows: Sequence[Row], down: AxisColumn, along: AxisRow) -> bool:
    """Tell whether the axis is the row, where both could be since the names look like bands too."""
    row, cells = rows[along.row], [rows[i].cells[down.column] for i in down.rows]
    headings, corner = [row.cells[i] for i in along.columns], cell_at(row, down.column)
    across, downward = _axis_likeness(headings, along.kind), _axis_likeness(cells, down.kind)
    if axis_kind(down.heading) == down.kind:
        # pandas calls its row numbers so. Under "band", colours may be names beside B1, B2.
        doubted = normalise_name(down.heading) == "index" or downward == COLOURS
        return doubted and across > downward and across != COLOURS
    if down.column in along.columns:
        return (
            along.columns[0] > 0
            or are_band_names(headings)
            or len(cells) < len(headings)
            or max(map(naming_rank, row.cells)) > 0
        )
    # An instrument's settings, in rows above the data, are numbers too.
    if down.column == 0 and down.kind == WAVELENGTH and not tells_spectra_apart(corner):
        above = (other for other in rows[: along.row] if len(other.cells) == len(row.cells))
        if down.rows.start > along.row + 1 or any(naming_rank(o.cells[0]) > 0 for o in above):
            return False
    if down.column or tells_spectra_apart(corner) or max(map(naming_rank, row.cells)) > 0:
        return True
    return across > downward or across == downward == WAVELENGTHS


def _axis_likeness(cells: Sequence[str], kind: str) -> int:
    """Rate how much these cells look like an axis and not names, from COUNTS to WAVELENGTHS."""
    if not all(map(axis_value, cells)):
        return COUNTS if kind == BAND else CODES
    if are_band_names(cells):
        return COLOURS if axis_value(cells[0]) == "0" else BAND_NAMES
    if kind == BAND:
        return COUNTS
    return (
        CODES
        if all(map(str.isdigit, cells)) and min(map(rough_number, cells)) < SHORTEST
        else WAVELENGTHS
    )


def _find_axis_column(rows: Sequence[Row], monitor: Monitor) -> AxisColumn | None:
    """Find an axis column: one whose heading names it, or else the first that could be one."""
    headed = [
        (axis_kind(cell) != WAVELENGTH, column, -index, cell)
        for index, row in enumerate(rows[:HEADER_LINES])
        for column, cell in enumerate(row.cells[:50])
        if not bare_number(cell) and axis_kind(cell)
    ]
    runs = {
        column: _longest_run(rows, column, monitor)
        for column in {0, 1, 2, *(item[1] for item in headed)}
    }
    for _, column, index, heading in sorted(headed):
        run = runs[column]
        # A title may speak of wavelengths too; a heading stands just above the data.
        # If the first column starts a row later, that row is one of names, and some are numbers.
        names_first = column > 0 and len(runs[0]) > 1 and runs[0].start == run.start + 1
        if run and 0 < run.start + index <= 3 and not names_first:
            # In a table with a row for each value, the axis comes again for each spectrum.
            kind = _kind_down(rows, run, column, in_order=column > 0, once=True)
            if column == 0 or (kind and len(rows[-index].cells) >= len(rows[run.start].cells) - 1):
                return AxisColumn(column, run, heading, kind)
    candidates = []
    for column in range(3):
        run = runs[column]
        # Beside a column of names there are spectra in rows, whatever their headings are.
        if run.start and any(naming_rank(cell) > 0 for cell in rows[run.start - 1].cells[:column]):
            break
        if kind := _kind_down(rows, run, column) if len(run) > 1 else "":
            candidates.append(AxisColumn(column, run, "", kind))
        if len(run) > 1 and kind != BAND:
            break
    if len(candidates) > 1 and _is_row_count(rows, *candidates[:2]):
        return candidates[1]
    return candidates[0] if candidates else None


def _is_row_count(rows: Sequence[Row], first: AxisColumn, second: AxisColumn) -> bool:
    """Tell whether the first column only numbers the rows, and the second has the wavelengths."""
    steps = np.diff(_axis_values(rows, second.rows, second.column))
    more = any(cell_at(rows[i], second.column + 1) for i in second.rows)
    steady = len(steps) > 8 and (steps > 0).all() and steps.max() < 2 * steps.min()
    return bool(more and steady and second.kind == WAVELENGTH and first.rows == second.rows)


def _longest_run(rows: Sequence[Row], column: int, monitor: Monitor) -> range:
    """Find the longest run of rows that have an axis value in this column."""
    best, start, were_names = range(0), 0, False
    for index, row in enumerate(rows):
        monitor.check()
        cell = cell_at(row, column)
        # A title may speak of a band.
        is_name = not cell[:1].isdigit() and bool(band_key(cell))
        start, were_names = start if is_name == were_names else index, is_name
        if axis_value(cell) is None:
            start = index + 1
        elif index + 1 - start >= len(best):
            best = range(start, index + 1)
    return best


def _axis_values(rows: Sequence[Row], run: range, column: int) -> list[float]:
    return [rough_number(axis_value(rows[i].cells[column]) or "0") for i in run]


def _kind_down(
    rows: Sequence[Row], run: range, column: int, in_order: bool = True, once: bool = False
) -> str:
    if are_band_names([rows[i].cells[column] for i in run]):
        return BAND
    values = _axis_values(rows, run, column)
    return _kind(list(dict.fromkeys(values)) if once else values, in_order)


def _find_axis_row(rows: Sequence[Row], monitor: Monitor) -> AxisRow | None:
    """Find an axis row: the first with several numbers or band names, if they could be an axis."""
    for index, row in enumerate(rows[: min(HEADER_LINES, len(rows) - 1)]):
        monitor.check()
        below = rows[index + 1]
        if index + 2 < len(rows) and is_row_of_units(below):
            below = rows[index + 2]
        numbers = _headings(row, below)
        columns, end = list(numbers), max(i for i, cell in enumerate(row.cells) if cell) + 1
        # A title with a date in it is far shorter than the rows below.
        if len(columns) < 2 or 2 * end < sum(map(bool, below.cells)):
            continue
        at_end = columns[-2:] == [end - 2, end - 1]
        fits = abs(len(below.cells) - len(row.cells)) < 2 and any(
            is_value(cell_at(below, i)) for i in columns
        )
        if not at_end and not (fits and (len(columns) > 3 or _is_headed(row, columns))):
            continue
        before = row.cells[columns[0] - 1] if columns[0] else ""
        if index and not axis_kind(before) and _is_under_headings(row, rows[index - 1], columns):
            return None
        kind = _kind(list(map(rough_number, numbers.values())), in_order=not axis_kind(before))
        if are_band_names([row.cells[i] for i in columns]):
            kind = BAND
        elif not kind and _are_headings(row, columns):
            kind = _kind(sorted(set(map(rough_number, numbers.values()))))
        if kind and (kind != BAND or axis_kind(below.cells[0]) != WAVELENGTH):
            return AxisRow(index, columns, kind, list(numbers.values()))
        if not kind and at_end:
            return None
    return None


def _headings(row: Row, below: Row) -> dict[int, str]:
    """Find the columns of a row that may head bands, and the number in each."""
    cells = row.cells

    def over_text(column: int) -> bool:
        return not bare_number(cells[column]) and not is_value(cell_at(below, column))

    columns = band_columns(cells)
    counted = counted_columns(cells)
    # Spectra are numbered like that too, but then no column tells the rows apart.
    if len(counted) > max(len(columns), 1) and not any(map(over_text, counted)):
        others = [i for i in range(len(cells)) if i not in counted]
        wide = min(map(float, counted.values())) > SHORTEST
        apart = any(over_text(i) and (wide or tells_spectra_apart(cells[i])) for i in others)
        if (apart or (wide and any(tells_spectra_apart(cells[i]) for i in others))) and not any(
            axis_kind(cells[i]) for i in others
        ):
            return counted
    return {i: axis_value(cells[i]) or "0" for i in columns}


def _is_under_headings(row: Row, above: Row, columns: Sequence[int]) -> bool:
    """Tell whether these numbers are a spectrum, under band headings of an unknown kind."""
    lead = [cell for i, cell in enumerate(row.cells[: columns[0]]) if cell]
    if not lead or any(map(tells_spectra_apart, lead)) or len(above.cells) != len(row.cells):
        return False
    return not any(is_value(above.cells[i]) for i in columns)


def _is_headed(row: Row, columns: Sequence[int]) -> bool:
    """Tell whether a row with two or three numbers is a heading, since a title may have as many."""
    together = columns[-1] - columns[0] < len(columns)
    return together or max(map(naming_rank, row.cells)) > 0


def _are_headings(row: Row, columns: Sequence[int]) -> bool:
    """Tell whether the numbers are surely headings, so that 1650 may come before 480."""
    others = set(range(len(row.cells))) - set(columns)
    distinct = len({row.cells[i] for i in columns}) == len(columns)
    return distinct and any(tells_spectra_apart(row.cells[i]) for i in others)


def _kind(values: Sequence[float], in_order: bool = True) -> str:
    """Return WAVELENGTH or BAND if these numbers could be such an axis, or else ""."""
    axis = np.array(values)
    if not (np.abs(axis) < 1e9).all():
        return ""
    steps = np.diff(axis)
    # Detectors overlap, so a few steps may go back.
    if in_order and max((steps > 0).sum(), (steps < 0).sum()) < 0.75 * len(steps):
        return ""
    if counts_bands(axis):
        return BAND
    return WAVELENGTH if axis.min() >= 0.1 else ""
