"""Decide which of a table's series of numbers are spectra, and which only describe the bands."""

from __future__ import annotations

import re

import numpy as np

from ...core.data.band_names import normalise_name
from ...core.data.spectra import format_names
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from . import units
from .headings import is_spread
from .layout import TableContent
from .problems import no_reflectance

_BAND_DETAILS = re.compile(r"(fwhm|band ?width)(?![a-z]).{0,8}|unnamed: 0")
_COUNTS_OR_FLAGS = ("bbl", "calibrated", "no", "no.", "id", "번호", "fid", "pixel")
# What a spectrometer records on the way to reflectance.
_READING = re.compile(
    r"(?:(?:sample|dark|white|reference|ref|target|tgt|scope|raw|norm|counts?|dn|rad|radiance|irr"
    r"|irrad|irradiance|intensity|values?|signal) ?)+"
)


def measurement(content: TableContent, monitor: Monitor) -> list[int]:
    """Return the indices of the reflectance series, if the table also has the raw readings.

    Return [] for any other table. One with sample, dark and reference but no reflectance is
    refused.
    """
    plain = [normalise_name(name) for name in content.names]
    readings = [
        name
        for name, normalised in zip(content.names, plain)
        if _READING.fullmatch(normalised[:60])
    ]
    wanted = [i for i, name in enumerate(content.names) if units.says_reflectance(name)]
    if not wanted and {"sample", "dark", "reference"} <= set(plain):
        raise no_reflectance(", ".join(content.names))
    wanted = [i for i in wanted if not is_spread(content.names[i])]
    if len(readings) < 2 or not wanted:
        return []
    _log_left_out(readings, monitor)
    return wanted


def spectrum_columns(content: TableContent, monitor: Monitor) -> list[int]:
    """Return the indices of the series that are spectra, not band details or deviations."""
    keep = [index for index in range(len(content.names)) if _is_spectrum(content, index)]
    spreads = {index for index in keep if is_spread(content.names[index])}
    if not spreads or len(spreads) == len(keep):
        return keep
    _log_left_out([content.names[i] for i in sorted(spreads)], monitor)
    return [index for index in keep if index not in spreads]


def _log_left_out(names: list[str], monitor: Monitor) -> None:
    message = tr(
        "These are raw readings or deviations, and were left out: {names}. If one is a spectrum, "
        "give it another name."
    )
    monitor.info(message.format(names=format_names(names)))


def _is_spectrum(content: TableContent, index: int) -> bool:
    """Tell whether a series is a spectrum, not band numbers, widths, flags or wavelengths."""
    name, values = content.names[index].lower(), content.values[index]
    kind, finite = units.axis_kind(name), values[np.isfinite(values)]
    if kind == units.BAND or name in _COUNTS_OR_FLAGS:
        return bool((finite != np.round(finite)).any())
    if kind != units.WAVELENGTH:
        return not _BAND_DETAILS.fullmatch(name)
    if any(np.allclose(values, content.axis * unit, rtol=1e-4) for unit in (1, 1e3, 1e-3)):
        return False
    if name.startswith("wavel") or len(set(np.sign(np.diff(finite)))) < 2:
        raise BandsmithError(
            tr(
                "It has more than one set of wavelengths. Give all spectra the same ones, or save "
                "them in separate files."
            )
        )
    return True
