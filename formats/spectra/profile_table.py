"""Read an EnMAP-Box library that was saved as CSV, with each profile's JSON in one cell."""

from __future__ import annotations

import csv
import re

from ...core.data.spectra import Spectra
from ...core.engine.monitor import Monitor
from .problems import damaged
from .records import read_records
from .text import Text


def claims(text: Text) -> bool:
    """Tell whether the text is a CSV table with the quoted JSON of profiles in its cells."""
    return any(re.search(r'""y"" ?: ?\[', line) for line in text.lines[1:20])


def read(text: Text, monitor: Monitor) -> Spectra:
    """Read a spectrum from the JSON profile in each row of the table."""
    separator = max(",;\t", key=text.lines[0].count)
    try:
        headings, *rows = filter(None, csv.reader(text.lines, delimiter=separator))
    except csv.Error:
        raise damaged("profiles") from None
    return read_records(text.path, [dict(zip(headings, row)) for row in rows], monitor)
