"""Read Bandsmith's own table of spectra, which `writer.py` writes. Nothing in it is guessed."""

from __future__ import annotations

import re

from ...core.data.spectra import Spectra
from ...core.engine.monitor import Monitor
from ..csv_writer import unescape_formula
from .cells import split_rows
from .numbers import Row, to_numbers
from .text import Text
from .units import axis_kind, make_spectra, says_radiance, says_reflectance, stated_scale
from .writer import BY_BAND, BY_WAVELENGTH

_CELLS = re.compile(r"[0-9][-+0-9.,eE]*")


def claims(text: Text) -> bool:
    """Tell whether the text is a table just as `write_spectra` writes it.

    People head their own tables the same way. Those with more to them go to the general reader.
    """
    if not text.lines[0].startswith((BY_WAVELENGTH + ",", BY_BAND + ",")):
        return False
    names = split_rows(text.lines[:1], ",")[0].cells[1:]
    body = list(filter(None, text.lines[1:]))
    regular = all(_CELLS.fullmatch(line) and line.count(",") == len(names) for line in body)
    axes = axis_kind(names[0]) or any(
        n.lower().startswith(("wavel", "fwhm")) or n == BY_BAND for n in names
    )
    units = all(says_reflectance(n) or says_radiance(n) or stated_scale(n) for n in names)
    # Numbered spectra in rows have their numbers where the wavelengths would be.
    numbered = text.lines[0].startswith(BY_WAVELENGTH) and any(
        line[1:2] == "," for line in body[:1]
    )
    return bool(body) and regular and all(names) and not (axes or units or numbered)


def read(text: Text, monitor: Monitor) -> Spectra:
    """Read Bandsmith's own CSV table, with the axis in the first column and values unscaled."""
    heading, *names = split_rows(text.lines[:1], ",")[0].cells
    lines = enumerate(text.lines[1:], 2)
    rows = [Row(number, line.split(",")) for number, line in lines if line]
    columns = to_numbers(rows, monitor, decimal=".").T
    return make_spectra(
        list(map(unescape_formula, names)), columns[0], columns[1:], heading, monitor
    )
