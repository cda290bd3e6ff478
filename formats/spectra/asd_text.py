"""Read the text that ASD's software exports: a table whose columns are named after .asd files."""

from __future__ import annotations

import re
from dataclasses import replace

from ...core.data.spectra import Spectra
from ...core.engine.monitor import Monitor
from ...core.spectra.scales import own_scale
from . import table
from .problems import no_reflectance
from .text import Text
from .units import as_reflectance

_ENDING = re.compile(r"\.asd((?:\.\w{3}){0,3})$", re.IGNORECASE)
_NOT_REFLECTANCE = {".rad": "radiance", ".irr": "irradiance", ".raw": "raw", ".dv1": "derivative"}


def claims(text: Text) -> bool:
    """Tell whether the text has a heading row of "wavelength" and names of .asd files."""
    return text.find(r'"?wavelength"?[\s;,].*\.asd\b') is not None


def read(text: Text, monitor: Monitor) -> Spectra:
    """Read an ASD text export as reflectance. Exports of radiance or raw counts are refused."""
    spectra = table.read(text, monitor)
    for match in filter(None, map(_ENDING.search, spectra.names)):
        for ending, kind in _NOT_REFLECTANCE.items():
            if ending in match[1].lower():
                raise no_reflectance(kind)
    # The export does not say what it holds, but raw counts run to tens of thousands.
    if own_scale(spectra.values) not in (1, 100):
        raise no_reflectance("raw")
    names = tuple(_ENDING.sub("", name) for name in spectra.names)
    return as_reflectance(replace(spectra, names=names), None, monitor)
