"""Gives the solar irradiance above the atmosphere (ESUN), in W m⁻² µm⁻¹ at 1 AU."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..data.spectra import RADIANCE, Spectra
from ..engine.bands import Band
from .sensors import HYPERION, LANDSAT, SensorBand

# How far a band's centre may lie from the published one, in nm: headers round them.
SAME_CENTRE = 0.06
SAME_WIDTH = 0.05  # the share by which its FWHM may differ


def solar_spectrum(source: str) -> Spectra:
    """Return the built-in solar spectrum, under the name `source`.

    It is Hyperion's irradiances less the overlap of its spectrometers: 356 to 2496 nm in steps of
    10.
    """
    bands = HYPERION[:57] + HYPERION[78:234]
    axis, values = np.array([(band.wavelength, band.irradiance) for band in bands], dtype=float).T
    return Spectra((source,), axis, values[None], quantity=RADIANCE, source=source)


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
