"""Read any table of spectra, as a spreadsheet saves it or a person types it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.data.band_names import band_key
from ...core.data.spectra import Spectra, format_names
from ...core.engine.monitor import Monitor
from ...core.language import tr
from ..csv_writer import unescape_formula
from . import in_columns, in_rows, units
from .cells import find_separator, split_rows, without_comments
from .column_choice import measurement, spectrum_columns
from .headings import are_band_names
from .layout import AxisColumn, TableContent, find_axis
from .long_table import pivot_long_table
from .numbers import Row
from .problems import no_axis, no_values, repeated_axis, unreadable
from .row_names import with_row_heading
from .text import Text


def read(text: Text, monitor: Monitor) -> Spectra:
    """Read spectra from a text table, working out its separator and its layout."""
    # JCAMP-DX packs one spectrum several values to a line, which would pass for several spectra.
    if text.find(r"##XYDATA *= *\(X\+\+") is not None:
        raise unreadable()
    separator = find_separator(text)
    rows = without_comments(split_rows(text.lines, separator, monitor), separator)
    return read_rows(text, with_row_heading(text, rows, separator), separator, monitor)


def read_rows(text: Text, rows: list[Row], separator: str, monitor: Monitor) -> Spectra:
    """Read spectra from rows of cells, with the spectra in columns, in rows or in long form.

    Raise NoAxisError if the rows are no table of spectra at all.
    """
    layout, measured = find_axis(rows, monitor), []
    if layout is None:
        raise no_axis()
    if isinstance(layout, AxisColumn):
        content = in_columns.read(text, rows, layout, separator, monitor)
        content = pivot_long_table(content, monitor) or content
        if content.beside:
            message = tr("These columns hold text and were left out: {names}.")
            monitor.info(message.format(names=format_names(list(content.beside))))
        measured = measurement(content, monitor)
        keep = measured or spectrum_columns(content, monitor)
    else:
        content = in_rows.read(text, rows, layout, separator, monitor)
        keep = spectrum_columns(content, monitor)
    if not keep:
        raise no_values()
    spectra = _scaled(
        _on_axis(content, keep, monitor), content.percent_signs[keep], content.notes, monitor
    )
    if len(measured) == 1:  # its heading is no name, so the file's is used
        spectra = replace(units.as_reflectance(spectra, None, monitor), names=("",))
    return spectra


def _on_axis(content: TableContent, keep: Sequence[int], monitor: Monitor) -> Spectra:
    names, values = [_name(content.names[i]) for i in keep], content.values[list(keep)]
    if are_band_names(content.cells):
        band_names = [f"B{cell}" if cell.isdigit() else cell for cell in content.cells]
        if len(set(band_names)) <= len(band_names) / 2:
            raise repeated_axis()
        spectra = units.on_named_bands(names, band_names, values)
    elif len(np.unique(content.axis)) <= len(content.axis) / 2:
        raise repeated_axis()
    else:
        spectra = units.make_spectra(names, content.axis, values, content.heading.strip(), monitor)
        # Names beside the wavelengths serve a scene that has only names.
        named = (c for c in (content.cells, *content.beside.values()) if all(map(band_key, c)))
        spectra = replace(spectra, band_names=() if spectra.by_band else tuple(next(named, ())))
    attributes = {
        heading.strip(): [_name(cells[i]) for i in keep]
        for heading, cells in content.attributes.items()
    }
    measured = None if content.measured is None or spectra.by_band else content.measured[list(keep)]
    return replace(spectra, attributes=attributes, measured=measured)


def _name(cell: str) -> str:
    """Unescape a name, and turn 3.0 into 3: a spreadsheet adds decimals to whole class codes."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", unescape_formula(cell))


def _scaled(spectra: Spectra, signs: np.ndarray, notes: list[str], monitor: Monitor) -> Spectra:
    """Rescale the spectra as far as the cells, the names or a title state a scale."""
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
