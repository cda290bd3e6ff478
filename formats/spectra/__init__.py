"""Spectra from the files that analysts hold. docs/spectra.md lists the formats.

Each format has a module with `claims` and `read`. A file is known by its content, because users
rename and re-save files. Readers raise BandsmithError with the cause and the remedy; the file's
name is added here.
"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.errors import BandsmithError, Cancelled
from ...core.language import tr
from ...core.legend import label_text
from ...core.monitor import SILENT, Monitor
from ...core.spectra import Spectra, listed
from . import asd, asd_text, ecostress, envi_library, envi_plot, own_table, sed, svc, table, usgs
from .text import read_text

BINARY_FORMATS = (asd, envi_library)
TEXT_FORMATS = (svc, sed, usgs, ecostress, envi_plot, asd_text, own_table)


def read_spectra(path: str, monitor: Monitor = SILENT) -> Spectra:
    """Values are rescaled only where the file says that they are reflectance: then to 0 to 1."""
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
    reader = next((found for found in TEXT_FORMATS if found.claims(text)), table)
    return reader.read(text, monitor)


def _tidied(spectra: Spectra, file: Path, monitor: Monitor) -> Spectra:
    """With a name of its own for each spectrum, and without those that are empty."""
    count, names = len(spectra.names), {}
    for index, given in enumerate(spectra.names, 1):
        name = (
            label_text(given) or label_text(file.stem + (f" {index}" if count > 1 else "")) or "1"
        )
        while name in names:
            name = f"{name} ({index})"
        names[name] = bool(given) and name != label_text(given)
    if renamed := [name for name, changed in names.items() if changed]:
        message = tr("Spectra that share a name were numbered by their place in the file: {names}.")
        monitor.info(message.format(names=listed(renamed)))
    spectra = replace(spectra, names=tuple(names), source=file.name)
    filled = np.isfinite(spectra.values).any(axis=1)
    if not filled.any():
        raise BandsmithError(tr("It holds no values. Choose another file."))
    if empty := [name for name, full in zip(names, filled) if not full]:
        message = tr("These spectra have no values and were left out: {names}.")
        monitor.warn(message.format(names=listed(empty)))
    return spectra.take(np.flatnonzero(filled).tolist())
