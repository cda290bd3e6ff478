"""Read the text that an ENVI plot window exports: a line to name each column, then the columns."""

from __future__ import annotations

import re

from ...core.data.spectra import Spectra
from ...core.engine.monitor import Monitor
from .numbers import data_block
from .problems import damaged
from .text import Text
from .units import make_spectra

_COLUMN = re.compile(r"\s*Column +\d+:(.*)")


def claims(text: Text) -> bool:
    """Tell whether the text has the title of an ENVI ASCII plot file."""
    return text.find("ENVI ASCII Plot File") is not None


def read(text: Text, monitor: Monitor) -> Spectra:
    """Read an ENVI plot file, whose first column is the axis and whose others are spectra."""
    named = [(i, match) for i, match in enumerate(map(_COLUMN.match, text.lines)) if match]
    if len(named) < 2:
        raise damaged("Column")
    # A name is followed by the style of its line, like "~~2##255,0,0".
    heading, *names = (match[1].split("~~")[0].strip() for _, match in named)
    columns = data_block(text, named[-1][0] + 1, len(named), monitor).T
    return make_spectra(names, columns[0], columns[1:], heading, monitor)
