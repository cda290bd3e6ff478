"""Read the wavelengths of a stack's bands from a typed list, a text table or an ENVI header."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core.engine.bands import nanometres_per_unit
from ...core.engine.monitor import SILENT, Monitor
from ...core.errors import BandsmithError, Cancelled
from ...core.language import tr
from ..spectra.cells import find_separator, split_rows
from ..spectra.numbers import Row, bare_number, to_numbers
from ..spectra.text import Text, read_text

SHORTEST, LONGEST = 200, 20_000  # nm: the range of wavelengths that is accepted
_UNIT = r"(?i)(?<=\d)\s*(nm|[uµμ]m)\b"
_CENTRE = r"(?i)wave|cent|lambda|λ|^wl\b|^cw|파장"
_TOTAL = r"(?i)total|sum|mean|합계"
_WIDTH = r"(?i)fwhm|width|폭"


class Wavelengths(NamedTuple):
    """Holds the bands' centre wavelengths and, if known, their widths (FWHM), in nm."""

    centres: list[float]  # nm
    widths: list[float] | None


def read_wavelengths(given: str, monitor: Monitor = SILENT) -> Wavelengths:
    """Read band wavelengths from `given`, which is a typed list or the path of a file."""
    given = given.strip().strip('"')
    if not os.path.isfile(given):
        return wavelengths_from_numbers(_parse_list(given))
    try:
        return _read_file(read_text(Path(given), monitor), monitor)
    except Cancelled:
        raise
    except BandsmithError as error:
        message = tr("'{name}' cannot be read as wavelengths. {reason}")
        raise BandsmithError(message.format(name=os.path.basename(given), reason=error)) from error


def wavelengths_from_numbers(
    centres: Sequence[float], widths: Sequence[float] | None = None
) -> Wavelengths:
    """Convert band centres and widths to nm. Their size tells whether they are in nm or µm.

    The widths are dropped unless each band has a positive one.
    """
    factor = nanometres_per_unit("", centres)[0] if len(centres) else 1
    centres_nm = [round(float(centre) * factor, 6) for centre in centres]
    if wrong := [c for c, nm in zip(centres, centres_nm) if not SHORTEST <= nm <= LONGEST]:
        message = tr("{value:g} is not a wavelength. Give them all in nm, or all in µm.")
        raise BandsmithError(message.format(value=wrong[0]))
    if widths is None or len(widths) != len(centres) or not all(width > 0 for width in widths):
        return Wavelengths(centres_nm, None)
    factor = 1 if min(widths) > 0.5 else factor  # tables mix µm for centres with nm for widths
    return Wavelengths(centres_nm, [round(float(width) * factor, 6) for width in widths])


def _parse_list(text: str) -> list[float]:
    plain = re.sub(_UNIT, "", text).strip("[]{}() \n,;")
    # A comma between digits is a decimal mark only where something else separates the numbers.
    cells = re.split(r"\s*;\s*|,?\s+", plain)
    if len(cells) == 1 or "." in plain or any(re.match(r"\d{3,},\d{3}|.*,.*,", c) for c in cells):
        cells = re.split(r"[\s,;]+", plain)
    if not all(map(bare_number, cells)):
        raise BandsmithError(
            tr(
                "'{text}' is neither a file nor a list of wavelengths. Write them like 490, 560, "
                "665, 842."
            ).format(text=text[:80])
        )
    return [float(n) for n in to_numbers([Row(1, cells)])[0]]


def _read_file(text: Text, monitor: Monitor) -> Wavelengths:
    whole = "\n".join(text.lines)
    centres, widths = (
        re.search(rf"(?im)^\s*{k}\s*=\s*{{([^}}]*)}}", whole) for k in ("wavelength", "fwhm")
    )
    if centres:
        return wavelengths_from_numbers(
            _parse_list(centres[1]), _parse_list(widths[1]) if widths else None
        )
    lines = [re.sub(_UNIT, "", line) for line in text.lines]
    rows = split_rows(lines, find_separator(Text(text.path, lines)), monitor)
    data = [
        row for row in rows if any(map(bare_number, row.cells)) and not row.cells[0].startswith("#")
    ]
    # A title may hold a number too, but not in the shape of the table.
    shapes = [tuple(i for i, cell in enumerate(row.cells) if bare_number(cell)) for row in data]
    if not data:
        raise _no_column_error()
    columns = max(shapes[::-1], key=shapes.count)
    start = shapes.index(columns)
    while start and set(shapes[start - 1]) < set(columns):  # a row with a gap, which is refused
        start -= 1
    data = [row for row in data[start:] if not re.match(_TOTAL, row.cells[0])]
    if not data:
        raise _no_column_error()
    if len(data) == 1:
        return wavelengths_from_numbers(
            to_numbers([Row(data[0].line, [data[0].cells[i] for i in columns])])[0].tolist()
        )
    # The heading may have a row of units under it.
    heading = [
        row.cells for row in rows if row.line < data[0].line and len(row.cells) > columns[-1]
    ]
    labels = [" ".join(cells[i] for cells in heading[-2:]) for i in columns]
    cells = [Row(row.line, [(row.cells[i:] or [""])[0] for i in columns]) for row in data]
    return _choose_columns(to_numbers(cells, monitor).T, labels)


def _choose_columns(columns: np.ndarray, labels: Sequence[str]) -> Wavelengths:
    """Pick the columns of centres and widths by their headings.

    Failing that, the centres are the first column that is not band numbers, and the widths follow
    it.
    """
    widths = [i for i, label in enumerate(labels) if re.search(_WIDTH, label)]
    centres = [i for i, label in enumerate(labels) if re.search(_CENTRE, label) and i not in widths]
    if not centres:
        are_band_numbers = [
            (c == np.round(c)).all() and c.min() < SHORTEST and c.max() < 1000 for c in columns
        ]
        centres = [
            i
            for i, is_band_number in enumerate(are_band_numbers)
            if not is_band_number and i not in widths
        ]
        if not centres or len(columns) - centres[0] > 2:
            raise _no_column_error()
        rest = columns[centres[0] + 1 :]
        if len(rest) and not (rest[0] < columns[centres[0]]).all():  # lower and upper band limits
            raise _no_column_error()
        widths = widths or [i for i in range(centres[0] + 1, len(columns)) if not labels[i]]
    return wavelengths_from_numbers(
        columns[centres[0]].tolist(), columns[widths[0]].tolist() if widths else None
    )


def _no_column_error() -> BandsmithError:
    return BandsmithError(tr("Give it a row for each band, and a column headed 'wavelength'."))
