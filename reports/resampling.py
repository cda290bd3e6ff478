"""Spectra before and after resampling."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..core.bands import Band, band_axis, format_ranges, wavelengths
from ..core.language import tr
from ..core.legend import colour_at
from ..core.spectra import REFLECTANCE, Spectra
from .charts import Chart, along_bands, band_axis_label
from .markup import NO_VALUE, swatch
from .page import Page

MAX_CURVES, MAX_ROWS, MAX_POINTS = 12, 200, 1500


def add_resampling(
    page: Page,
    files: Sequence[Spectra],
    names: Sequence[str],
    bands: Sequence[Band],
    values: np.ndarray,
) -> None:
    """`names` and `values` have a row for each spectrum of `files`, in their order."""
    sources = [(spectra, row) for spectra in files for row in range(len(spectra.names))]
    known = np.isfinite(values)
    page.facts(
        [
            (tr("Spectra"), len(names)),
            (tr("Bands"), len(bands)),
            (tr("Bands that all spectra cover"), int(known.all(axis=0).sum())),
        ]
    )
    reflectance = all(spectra.quantity == REFLECTANCE for spectra in files)
    chart = Chart(band_axis_label(bands), tr("Reflectance") if reflectance else tr("Value"))
    for index, (spectra, row) in enumerate(sources[:MAX_CURVES]):
        if spectra.by_band or wavelengths(bands) is None:
            chart.line(*along_bands(bands, values[index]), colour=colour_at(index))
        elif known[index].any():
            chart.line(*_as_read(spectra, row, bands, values[index]), colour=colour_at(index))
        chart.points(band_axis(bands), values[index], names[index], colour_at(index))
    caption = tr(
        "Lines are the spectra as read, and dots are the bands. Shown: {shown} of {total}."
    )
    page.figure(chart.svg(), caption.format(shown=min(len(names), MAX_CURVES), total=len(names)))

    rows = []
    for index, (spectra, _) in enumerate(sources[:MAX_ROWS]):
        missing = format_ranges(band.number for band, has in zip(bands, known[index]) if not has)
        span = f"{spectra.axis.min():.0f}–{spectra.axis.max():.0f}"
        name = swatch(colour_at(index), names[index]) if index < MAX_CURVES else names[index]
        rows.append(
            [name, spectra.source, NO_VALUE if spectra.by_band else span, missing or NO_VALUE]
        )
    header = [tr("Spectrum"), tr("File"), tr("Wavelength (nm)"), tr("Bands not covered")]
    page.table(header, rows, style="text")


def _as_read(
    spectra: Spectra, row: int, bands: Sequence[Band], resampled: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The part of a spectrum that lies about the bands, without the spikes that would flatten it."""
    centres, order = band_axis(bands), np.argsort(spectra.axis, kind="stable")
    margin = max(band.fwhm or 20 for band in bands)
    x, y = spectra.axis[order], spectra.values[row, order]
    near = np.flatnonzero((x >= centres.min() - margin) & (x <= centres.max() + margin))
    near = near[:: len(near) // MAX_POINTS + 1]
    reach = 2 * np.nanmax(np.abs(resampled))
    return x[near], np.where(np.abs(y[near]) <= reach, y[near], np.nan)
