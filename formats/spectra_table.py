"""Bandsmith's own table of spectra. docs/formats.md describes it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..core.bands import Band, band_axis, wavelengths
from .csv_writer import write_csv

# The first heading marks the format; these two are version 1. They are never translated.
BY_WAVELENGTH, BY_BAND = "wavelength_nm", "band"


def write_spectra(
    path: str, bands: Sequence[Band], names: Sequence[str], spectra: np.ndarray
) -> None:
    """`spectra` is (spectra, bands), with NaN for no value."""
    first = BY_BAND if wavelengths(bands) is None else BY_WAVELENGTH
    write_csv(path, [[first, *names], *np.column_stack([band_axis(bands), spectra.T]).tolist()])
