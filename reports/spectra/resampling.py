"""Builds the report that shows spectra before and after resampling."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.data.legend import colour_at
from ...core.data.spectra import REFLECTANCE, Spectra
from ...core.engine.bands import Band, band_axis, format_bands, wavelengths
from ...core.language import tr
from ...core.spectra.resampling import POSSIBLE
from ..parts.charts import Chart, along_bands, band_axis_label
from ..parts.markup import NO_VALUE, swatch
from ..parts.page import Page

MAX_CURVES, MAX_ROWS, MAX_POINTS = 12, 200, 1500  # in the chart, the table and one curve
MAX_DOTS = 40  # more bands than this are drawn as a line
PALE = "50"  # the opacity that follows #rrggbb


def add_resampling(
    page: Page,
    files: Sequence[Spectra],
    names: Sequence[str],
    bands: Sequence[Band],
    values: np.ndarray,
) -> None:
    """Add a chart of spectra as read and as resampled to `bands`, and the bands that each lacks.

    `names` and `values` have a row for each spectrum of `files`, in their order.
    """
    sources = [(spectra, row) for spectra in files for row in range(len(spectra.names))]
    covered = np.isfinite(values)
    page.facts(
        [
            (tr("Spectra"), len(names)),
            (tr("Bands"), len(bands)),
            (tr("Bands that all spectra cover"), int(covered.all(axis=0).sum())),
        ]
    )
    reflectance = all(spectra.quantity == REFLECTANCE for spectra in files)
    chart = Chart(band_axis_label(bands), tr("Reflectance") if reflectance else tr("Value"))
    limits = POSSIBLE if reflectance else 2 * np.nanmax(np.abs(values)) * np.array([-1, 1])
    for index, (spectra, row) in enumerate(sources[:MAX_CURVES]):
        colour, shown = colour_at(index), _within(values[index], *limits)
        if spectra.by_band or wavelengths(bands) is None:
            chart.line(*along_bands(bands, shown), colour=colour + PALE)
        else:
            x, y = _as_read(spectra, row, bands)
            chart.line(x, _within(y, *limits), colour=colour + PALE)
        if len(bands) > MAX_DOTS:
            chart.line(*along_bands(bands, shown), names[index], colour)
        else:
            chart.points(band_axis(bands), shown, names[index], colour)
    caption = tr(
        "Pale lines are the spectra as read. Dark lines or dots are the same spectra on the scene's "
        "bands. Extreme values are not drawn. Shown: {shown} of {total}."
    )
    page.figure(chart.svg(), caption.format(shown=min(len(names), MAX_CURVES), total=len(names)))

    rows = []
    for index, (spectra, _) in enumerate(sources[:MAX_ROWS]):
        numbers = [band.number for band, is_covered in zip(bands, covered[index]) if not is_covered]
        missing = format_bands(numbers, bands)
        span = f"{spectra.axis.min():.0f}–{spectra.axis.max():.0f}"
        name = swatch(colour_at(index), names[index]) if index < MAX_CURVES else names[index]
        rows.append(
            [name, spectra.source, NO_VALUE if spectra.by_band else span, missing or NO_VALUE]
        )
    header = [tr("Spectrum"), tr("File"), tr("Wavelength (nm)"), tr("Bands not covered")]
    page.table(header, rows, style="text")


def _within(values: np.ndarray, low: float, high: float) -> np.ndarray:
    """Replace values outside the limits by NaN, because spikes would flatten the chart."""
    return np.where((values >= low) & (values <= high), values, np.nan)


def _as_read(spectra: Spectra, row: int, bands: Sequence[Band]) -> tuple[np.ndarray, np.ndarray]:
    """Return the wavelengths and values of one spectrum over the bands' range, thinned to draw."""
    spectra, row = spectra.take([row]).by_axis()[0][1], 0
    centres, order = band_axis(bands), np.argsort(spectra.axis, kind="stable")
    margin = max(band.fwhm or 20 for band in bands)
    x, y = spectra.axis[order], spectra.values[row, order]
    near = np.flatnonzero((x >= centres.min() - margin) & (x <= centres.max() + margin))
    near = near[:: len(near) // MAX_POINTS + 1]
    return x[near], y[near]
