"""Builds the report of normalization: each band's line, and the pixels that it was fitted on."""

from __future__ import annotations

import numpy as np

from ...core.engine.bands import band_labels
from ...core.language import tr
from ...core.temporal.normalize_job import Normalization
from ..parts.charts import Chart
from ..parts.markup import Markup, fixed, percent
from ..parts.page import Page

CHARTS, POINTS = 6, 500  # the most bands that are plotted, and the pixels in each plot
UNCHANGED_COLOUR, CHANGED_COLOUR, LINE_COLOUR = "#3b7fc4", "#c9ced6", "#1c2530"


def add_normalization(page: Page, result: Normalization) -> None:
    """Add the share of unchanged ground, a scatter plot of a few bands, and a table of all."""
    labels = band_labels(result.bands, with_wavelength=True)
    page.facts(
        [
            (tr("Bands"), len(labels)),
            (tr("Unchanged ground"), percent(result.unchanged.mean(), 0)),
            (tr("Lowest correlation"), fixed(result.correlation.min(), 3)),
        ]
    )
    plotted = np.unique(np.linspace(0, len(labels) - 1, CHARTS).round().astype(int))
    page.heading(tr("Fit"))
    page.gallery((_scatter(result, index), labels[index]) for index in plotted)
    page.table(
        [tr("Band"), tr("Gain"), tr("Offset"), tr("Correlation"), "RMSE"],
        zip(labels, *result.fit, (fixed(r, 3) for r in result.correlation), result.rmse),
    )
    page.caption(
        tr(
            "Each band became value × gain + offset. The correlation and the RMSE are those of the "
            "unchanged pixels, and the RMSE is in the reference's units."
        )
    )


def _scatter(result: Normalization, index: int) -> Markup:
    """Plot one band of the reference against the scene's, with the fitted line."""
    picks = np.random.default_rng(0).permutation(len(result.unchanged))[:POINTS]
    x, y, unchanged = (
        result.scene[picks, index],
        result.reference[picks, index],
        result.unchanged[picks],
    )
    chart = Chart(tr("Scene"), tr("Reference scene"), size=(450, 320))
    chart.points(x[~unchanged], y[~unchanged], tr("Changed"), CHANGED_COLOUR)
    chart.points(x[unchanged], y[unchanged], tr("Unchanged"), UNCHANGED_COLOUR)
    ends = np.array([x[unchanged].min(), x[unchanged].max()])
    chart.line(ends, ends * result.fit.gain[index] + result.fit.offset[index], colour=LINE_COLOUR)
    return chart.svg()
