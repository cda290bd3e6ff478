"""Gives the solar irradiance above the atmosphere (ESUN), in W m⁻² µm⁻¹ at 1 AU."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ..data.spectra import RADIANCE, Spectra
from ..engine.bands import Band, format_bands
from ..engine.monitor import SILENT, Monitor
from ..language import tr
from ..spectra.resampling import resample
from .sensors import HYPERION, LANDSAT, SensorBand
from .solar_table import IRRADIANCES, WAVELENGTH_RUNS

# How far a band's centre may lie from the published one, in nm: headers round them.
SAME_CENTRE = 0.06
SAME_WIDTH = 0.05  # the share by which its FWHM may differ
SMOOTH_FROM = 1700  # nm: beyond this, the Sun's lines are too weak to matter to a narrow band


def solar_spectrum(source: str) -> Spectra:
    """Return the built-in solar spectrum, under the name `source`.

    It is that of ASTM G173: 300 to 2600 nm, in steps of 1 nm or less up to 1700 nm and 5 nm beyond.
    """
    axis = np.concatenate(
        [np.arange(first, last + step / 2, step) for first, last, step in WAVELENGTH_RUNS]
    )
    return Spectra(
        (source,), axis, np.array([IRRADIANCES], float), quantity=RADIANCE, source=source
    )


def built_in_irradiance(bands: Sequence[Band], monitor: Monitor = SILENT) -> np.ndarray:
    """Average the built-in solar spectrum under each band's response. It is NaN beyond the spectrum."""
    sun = solar_spectrum(tr("the built-in solar spectrum"))
    warn_if_coarse(sun, bands, monitor)
    return np.asarray(resample(sun, bands, monitor)[0])


def warn_if_coarse(sun: Spectra, bands: Sequence[Band], monitor: Monitor) -> None:
    """Warn if the bands are narrower than the steps of a solar spectrum, and so see lines it lacks."""
    axis = np.unique(sun.axis)
    centres = np.unique([band.wavelength for band in bands if band.wavelength])
    if sun.by_band or len(axis) < 2 or not len(centres):
        return
    spacing = np.median(np.diff(centres)) if len(centres) > 1 else np.inf  # stands in for a FWHM
    narrow = [
        band.number
        for band in bands
        if axis[0] < (band.wavelength or 0) < min(axis[-1], SMOOTH_FROM)
        and np.interp(band.wavelength or 0, axis[1:], np.diff(axis)) > (band.fwhm or spacing)
    ]
    if narrow:
        message = tr(
            "Bands {bands} are narrower than the steps of '{name}', so their reflectance may be off "
            "by 10% or more near the Sun's absorption lines. Use a finer spectrum, or the sensor's "
            "own irradiances."
        )
        monitor.warn(message.format(bands=format_bands(narrow, bands), name=sun.source))


def stated_irradiance(metadata: Mapping[str, str], count: int) -> np.ndarray | None:
    """Return the `solar irradiance` of an ENVI header, if it lists one for each of `count` bands."""
    try:
        values = np.array(re.findall(r"[^,\s{}]+", metadata.get("solar_irradiance", "")), float)
    except ValueError:
        return None
    return values if len(values) == count and (values > 0).any() else None


def published_irradiance(bands: Sequence[Band], sensor: str = "") -> tuple[str, np.ndarray] | None:
    """Return the name and the published (1, bands) irradiances of the sensor that has these bands.

    Hyperion, TM and ETM+ are tried, the one named in `sensor` first. If none fits, return None.
    """
    tables = {"Hyperion": HYPERION, **{f"Landsat {n}": LANDSAT[n] for n in (5, 7, 4)}}
    for name in sorted(tables, key=lambda name: name not in sensor):
        matches = [
            next((published for published in tables[name] if _is_same_band(band, published)), None)
            for band in bands
        ]
        if all(matches):
            return name, np.array(
                [[published.irradiance for published in matches if published]], dtype=float
            )
    return None


def _is_same_band(band: Band, published: SensorBand) -> bool:
    centred = abs((band.wavelength or 0) - published.wavelength) < SAME_CENTRE
    return centred and abs((band.fwhm or published.fwhm) / published.fwhm - 1) < SAME_WIDTH
