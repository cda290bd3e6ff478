"""Read Spectra Vista .sig files: wavelength, reference, target and reflectance in percent.

Those of its forerunner GER may lack the reflectance.
"""

from __future__ import annotations

import re

import numpy as np

from ...core.data.spectra import Spectra
from ...core.engine.monitor import Monitor
from .numbers import data_block
from .problems import cut_short, divided, no_reflectance
from .text import Text
from .units import as_reflectance, make_spectra

FULL_RANGE = re.compile(r"HR-(1024|768(?!si)|640)")  # the instruments that reach 2,500 nm


def claims(text: Text) -> bool:
    """Tell whether the text is a .sig file, by its title or by the fields of its header.

    Read as a plain table, one that lost its title would pass for three spectra.
    """
    titled = text.find(r"/\*+ *Spectra Vista|/+ *GER ") is not None
    return titled or {"instrument", "data"} <= set(text.fields("="))


def read(text: Text, monitor: Monitor) -> Spectra:
    """Read the one reflectance spectrum of a Spectra Vista or GER .sig file."""
    start, fields = text.find(r"data *="), text.fields("=")
    if start is None:
        raise cut_short()
    first = next((line for line in text.lines[start + 1 :] if line.strip()), "")
    if len(first.split()) == 3 and text.find("/+ *GER") is not None:
        return _without_ratio(text, start + 1, monitor)
    axis, reference, _, percent = data_block(text, start + 1, 4, monitor).T
    spectra = make_spectra([""], axis, percent[None], "nm", monitor)
    # The header has no count of rows. But channels that were not resampled, and so are unevenly
    # spaced, run to the end of the instrument's range.
    native = len(axis) < 10 or np.ptp(np.diff(axis)) > 0.05
    if native and axis.max() < 2450 and FULL_RANGE.search(fields.get("instrument", "")):
        raise cut_short()
    if not reference.any() or not percent.any():
        raise no_reflectance(fields.get("units", "raw").split(",")[-1].strip())
    return as_reflectance(spectra, 100, monitor)


def _without_ratio(text: Text, start: int, monitor: Monitor) -> Spectra:
    """Divide the darker reading by the brighter, the white panel. Their order is not stated."""
    axis, *readings = data_block(text, start, 3, monitor).T
    target, reference = sorted(readings, key=np.nansum)
    monitor.info(divided(text.path.name))
    with np.errstate(all="ignore"):  # a reference of 0 leaves a gap
        spectra = make_spectra([""], axis, (target / reference)[None], "nm", monitor)
    return as_reflectance(spectra, 1, monitor)
