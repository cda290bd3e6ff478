"""Write Bandsmith's own table of spectra, which docs/spectra.md describes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.engine.bands import Band, band_axis, wavelengths
from ..csv_writer import write_csv

# The first heading marks the format; these two are version 1. They are never translated.
BY_WAVELENGTH, BY_BAND = "wavelength_nm", "band"


def write_spectra(
    path: str, bands: Sequence[Band], names: Sequence[str], spectra: np.ndarray
) -> None:
    """Write spectra as CSV: a column of wavelengths or band numbers, then one for each name.

    `spectra` is (spectra, bands), with NaN for no value.
    """
    first = BY_BAND if wavelengths(bands) is None else BY_WAVELENGTH
    rows = np.column_stack([band_axis(bands), spectra.T])
    write_csv(path, [[first, *names], *([_exact(value) for value in row] for row in rows)])


def _exact(value: float) -> str:
    """Format a number with the fewest digits that read back as the same number."""
    return np.format_float_positional(value, trim="-") if np.isfinite(value) else ""
