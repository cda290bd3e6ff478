"""Read the USGS library splib07: a title, then one value a line. Wavelengths are in another file."""

from __future__ import annotations

import re

import numpy as np

from ...core.data.spectra import Spectra
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from .numbers import data_block
from .problems import cut_short, no_reflectance
from .text import Text, read_text
from .units import as_reflectance, make_spectra

_TITLE = re.compile(r"(s\w+) +Record=\d+: *(.*)")
# Titles end with the spectrometer and the kind of measurement, like "ASDFRa AREF".
_ENDING = re.compile(r" (ASD|BECK|NIC4|AVIRIS)\w* +([A-Z]{4})$")
_NO_SPECTRUM = re.compile(r"wavelength|wavenumber|bandpass|resolution|errorbars", re.IGNORECASE)
ASD_MICRONS = np.arange(350, 2501) / 1000  # the wavelengths of the ASD spectrometer's channels


def claims(text: Text) -> bool:
    """Tell whether the text starts with the title of a USGS library record."""
    return bool(text.head and _TITLE.match(text.head[0]))


def read(text: Text, monitor: Monitor) -> Spectra:
    """Read a USGS record's reflectance, with the wavelengths from the library's own file."""
    library, title, values = _record(text, monitor)
    if match := _NO_SPECTRUM.match(title):
        raise BandsmithError(
            tr(
                "It holds no spectrum, only the library's '{holds}'. Choose the file of a material."
            ).format(holds=match[0])
        )
    ending = _ENDING.search(title)
    if ending and ending[2] == "TRAN":
        raise no_reflectance("transmittance")
    # The editions that are resampled to a sensor still name the spectrometer of the original.
    instrument = ending[1] if ending and library.startswith("splib") else ""
    axis = _wavelengths(text, library, instrument, len(values), monitor)
    name = title[: ending.start()] if ending else title
    return as_reflectance(make_spectra([name], axis, values[None], "µm", monitor), 1, monitor)


def _record(text: Text, monitor: Monitor) -> tuple[str, str, np.ndarray]:
    library, title = _TITLE.findall(text.head[0])[0]
    start = next(i for i, line in enumerate(text.lines) if line.strip()) + 1
    return library, title, data_block(text, start, 1, monitor)[:, 0]


def _wavelengths(
    text: Text, library: str, instrument: str, count: int, monitor: Monitor
) -> np.ndarray:
    """Find the record's wavelengths beside it or one folder up, where the library keeps them."""
    folder, longer = text.path.absolute().parent, False
    for place in (folder, folder.parent):
        for path in sorted(place.glob("s*[Ww]avelength*.txt")):
            other = read_text(path)
            if not claims(other):
                continue
            edition, title, axis = _record(other, monitor)
            if instrument in title if instrument else edition == library:
                if len(axis) == count:
                    message = tr("The wavelengths were read from '{name}'.")
                    monitor.info(message.format(name=path.name))
                    return axis
                longer = longer or len(axis) > count
    is_asd = instrument == "ASD" or library == "s07_ASD"
    if is_asd and count == len(ASD_MICRONS):
        return ASD_MICRONS
    if longer or (is_asd and count < len(ASD_MICRONS)):
        raise cut_short()
    raise BandsmithError(
        tr(
            "Its wavelengths are in another file of the USGS library. Put the 'Wavelengths' file "
            "with {count} channels in the same folder."
        ).format(count=count)
    )
