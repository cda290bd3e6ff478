"""Builds the report of spectral indices."""

from __future__ import annotations

import numpy as np

from ...core.explore.index_job import IndexResult
from ...core.explore.index_plan import describe_bands
from ...core.language import tr
from ..parts.charts import Chart
from ..parts.markup import Markup
from ..parts.page import Page
from .ramps import ramp_picture

BINS = 50
MOST_PICTURES = 48  # a stack of hundreds of dates has the rest in its table alone


def add_indices(page: Page, result: IndexResult) -> None:
    """Add a table of the indices' statistics, then each one's formula, picture and histogram."""
    summary, names = result.summary, [computed.definition.name for computed in result.computed]
    page.table(
        [tr("Index"), tr("Mean"), tr("Lowest"), tr("Highest"), tr("Pixels")],
        zip(names, summary.means, summary.lowest, summary.highest, summary.counts),
    )
    planes = summary.preview.values.transpose(2, 0, 1)
    for (index, bands), plane in zip(result.computed[:MOST_PICTURES], planes):
        page.heading(f"{index.name}: {index.use}" if index.use else index.name)
        page.paragraph(f"{index.formula} ({index.source})" if index.source else index.formula)
        page.caption(describe_bands(bands))
        if np.isfinite(plane).any():
            caption = tr("The middle 99% of the values.")
            picture = ramp_picture(plane, index.ramp, index.name)
            page.gallery([(picture, ""), (_histogram(plane, index.name), caption)])


def _histogram(plane: np.ndarray, name: str) -> Markup:
    values = plane[np.isfinite(plane)].astype(float)
    low, high = np.percentile(values, (0.5, 99.5))
    pad = 0 if high - low > 1e-6 * abs(high) else max(abs(high) / 10, 0.5)
    counts, edges = np.histogram(values, BINS, (low - pad, high + pad))
    chart = Chart(name, tr("Share"), size=(450, 320))
    chart.bars(edges, counts / len(values))
    return chart.svg()
