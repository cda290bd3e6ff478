"""Builds the report on a time series: its looks, its gaps, and how well they were filled."""

from __future__ import annotations

import numpy as np

from ...core.explore.colours import HEAT
from ...core.language import tr
from ...core.spectra.time_profiles import telling_band
from ...core.temporal.fill_validation import FillErrors
from ...core.temporal.series_job import FilledSeries
from ..explore.ramps import ramp_picture
from ..parts.charts import MARK, Chart
from ..parts.markup import Markup, number
from ..parts.page import Page

EXAMPLES = 3
LOOK, LINE = "#33383f", "#2a7fc2"


def add_series(page: Page, result: FilledSeries) -> None:
    """Add the headline figures, some pixels as charts, the errors, and the gaps in time and space."""
    page.subtitle = f"{result.steps[0]} – {result.steps[-1]}"
    page.facts(
        [
            (tr("Dates given"), len(result.sample.looks.days)),
            (tr("Steps written"), len(result.steps)),
            (tr("Longest gap of the median pixel (days)"), result.median_gap),
            (tr("Longest gap of any pixel (days)"), result.longest_gap),
            (tr("Pixels never clear"), result.never_clear),
        ]
    )
    page.heading(tr("Some pixels, chosen at random"))
    for pixel, (row, col) in enumerate(result.sample.places[:EXAMPLES].tolist()):
        caption = tr("Row {row}, column {column}").format(row=row, column=col)
        page.figure(_pixel_chart(result, pixel), caption)
    if result.errors:
        _add_errors(page, result, result.errors)
    _add_gaps(page, result)


def _pixel_chart(result: FilledSeries, pixel: int) -> Markup:
    """Draw one band of a pixel of the sample: its looks, and the steps that were written."""
    looks, band = result.sample.looks.of_pixels(slice(pixel, pixel + 1)), telling_band(result.bands)
    weights, (scale, offset) = result.filler.weights(looks), result.scaling[band]
    days = np.array([step.toordinal() for step in result.steps])
    filled = result.filler.fill(looks, weights, days)[:, band, 0] * scale + offset
    values, is_used = looks.values[:, band, 0] * scale + offset, weights[:, 0] > 0
    chart = Chart(tr("Date"), result.labels[band], dated=True, size=(900, 230))
    chart.line(days, filled, tr("Filled series"), LINE)
    chart.points(looks.days[is_used], values[is_used], tr("Clear looks"), LOOK)
    if (is_spike := looks.clear[:, 0] & ~is_used).any():
        chart.points(looks.days[is_spike], values[is_spike], tr("Looks left out"), MARK)
    return chart.svg()


def _add_errors(page: Page, result: FilledSeries, errors: FillErrors) -> None:
    page.heading(tr("How good the filling is"))
    header = [tr("Band"), tr("RMSE"), tr("RMSE of straight lines")]
    header += [tr("Median error"), tr("Median error of straight lines")]
    sizes, rows = np.abs(errors), []
    parts = [sizes.reshape(2, -1), *sizes.transpose(2, 0, 1)]
    for label, part in zip([tr("All bands"), *result.labels], parts):
        figures = *np.sqrt(np.mean(part**2, axis=1)), *np.median(part, axis=1)
        rows.append([label, *(number(figure, 3) for figure in figures)])
    page.table(header, rows if len(result.bands) > 1 else rows[1:])
    caption = tr(
        "{count:,} clear looks were left out and filled from the rest, in pixels that had no part in "
        "choosing the settings. The errors include those looks' own noise and missed cloud. They "
        "say nothing of a season that was never seen."
    )
    page.caption(caption.format(count=len(errors.filled)))


def _add_gaps(page: Page, result: FilledSeries) -> None:
    page.heading(tr("Clear looks and gaps"))
    chart = Chart(tr("Date"), tr("Clear pixels (%)"), dated=True, size=(900, 230))
    days, shares = result.sample.looks.days, 100 * result.sample.clear_counts / result.pixels
    stems = np.column_stack([np.zeros(len(days)), shares, np.full(len(days), np.nan)])
    chart.line(np.repeat(days, 3), stems.ravel(), colour=LINE)
    chart.points(days, shares, colour=LOOK)
    chart.include(y=[100])
    page.figure(chart.svg(), tr("The share of the ground that each date shows."))
    planes = result.gap_preview.values
    maps = (
        (planes[:, :, 0], tr("Longest gap (days)"), result.longest_gap),
        (planes[:, :, 1], tr("Clear looks"), len(days)),
    )
    page.gallery(
        (ramp_picture(plane, HEAT, name, (0, max(top, 1))), name) for plane, name, top in maps
    )
