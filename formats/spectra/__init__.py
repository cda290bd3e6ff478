"""Read spectra from the files that analysts hold. docs/spectra.md lists the formats.

Each format has a module with `claims`, which tells whether a file is of that format, and `read`. A
file is recognised by its content, because users rename and re-save files. Readers raise
BandsmithError with the cause and the remedy; the file's name is added here.
"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.data.labels import require_readable_labels
from ...core.data.legend import label_text
from ...core.data.spectra import Spectra, distinct_names, format_names
from ...core.engine.monitor import SILENT, Monitor
from ...core.errors import BandsmithError, Cancelled
from ...core.language import tr
from . import (
    asd,
    asd_text,
    ecostress,
    envi_library,
    envi_plot,
    geojson,
    layers,
    own_table,
    profile_table,
    sed,
    svc,
    table,
    usgs,
)
from .problems import no_values
from .text import read_text

BINARY_FORMATS = (asd, layers, envi_library)
TEXT_FORMATS = (geojson, profile_table, svc, sed, usgs, ecostress, envi_plot, asd_text, own_table)


def read_spectra(path: str, monitor: Monitor = SILENT) -> Spectra:
    """Read the spectra in a spectral library, an instrument's file or a table of any layout.

    Values are rescaled only where the file says that they are reflectance, and then to 0 to 1.
    """
    file = Path(path)
    try:
        return _tidied(_read(file, monitor), file, monitor)
    except Cancelled:
        raise
    except BandsmithError as error:
        reason = str(error)
    except OSError as error:
        reason = tr("It cannot be opened ({reason}). Check the path.").format(
            reason=error.strerror or error
        )
    message = tr("'{name}' cannot be read as spectra. {reason}")
    raise BandsmithError(message.format(name=file.name or path, reason=reason))


def _read(file: Path, monitor: Monitor) -> Spectra:
    with file.open("rb") as stream:
        start = stream.read(512)
    for binary in BINARY_FORMATS:
        if binary.claims(file, start):
            return binary.read(file, monitor)
    text = read_text(file, monitor)
    reader = next((candidate for candidate in TEXT_FORMATS if candidate.claims(text)), table)
    return reader.read(text, monitor)


def _tidied(spectra: Spectra, file: Path, monitor: Monitor) -> Spectra:
    """Give each spectrum a distinct name, and drop those that have no values."""
    several = len(spectra.names) > 1
    given = [
        label_text(name) or label_text(f"{file.stem} {number}" if several else file.stem) or "1"
        for number, name in enumerate(spectra.names, 1)
    ]
    require_readable_labels(given, file.name, monitor)
    names = distinct_names(given)
    attributes = {
        heading: [label_text(cell) or "" for cell in cells]
        for heading, cells in spectra.attributes.items()
    }
    spectra = replace(
        spectra, names=names, given_names=tuple(given), attributes=attributes, source=file.name
    )
    filled = np.isfinite(spectra.values).any(axis=1)
    if not filled.any():
        raise no_values()
    if empty := [name for name, full in zip(names, filled) if not full]:
        message = tr("These spectra have no values and were left out: {names}.")
        monitor.warn(message.format(names=format_names(empty)))
    return spectra.take(np.flatnonzero(filled).tolist())
