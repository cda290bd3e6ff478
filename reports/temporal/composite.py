"""Builds the report on a composite: its picture, its clear looks, and what each date gave."""

from __future__ import annotations

import numpy as np

from ...core.explore.colours import HEAT
from ...core.language import tr
from ...core.temporal.composite_job import CompositeResult
from ...core.temporal.composite_options import MEDIAN, composite_options
from ..detect.detection import ramped
from ..parts.charts import Chart
from ..parts.markup import NO_VALUE, Markup, fixed, number, percent
from ..parts.page import Page, colour_key
from ..parts.pictures import picture, stretched

MANY_LOOKS = 16  # a longer table of looks is folded


def add_composite(page: Page, result: CompositeResult) -> None:
    """Add the composite's headline figures, pictures of it, and a chart and a table of its looks."""
    dates, covered = result.series.dates, result.pixels - result.never_clear
    page.facts(
        [
            (tr("Method"), composite_options()[0].choices[result.method]),
            (tr("Looks"), number(len(dates))),
            (tr("Mean clear looks"), fixed(result.clear.sum() / covered)),
            (tr("Pixels that were never clear"), number(result.never_clear)),
        ]
    )
    rows, columns = result.series.shape
    text = tr("{bands} bands of {columns:,} × {rows:,} pixels.")
    page.paragraph(text.format(bands=len(result.bands), columns=columns, rows=rows))
    _add_pictures(page, result)

    page.heading(tr("Looks"))
    days = [item.date.toordinal() for item in dates if item.date]
    if len(days) == len(dates) > 2:
        chart = Chart(tr("Date"), tr("Share of the pixels (%)"), dated=True, size=(900, 260))
        chart.include(y=[0, 100])
        chart.points(days, 100 * result.clear / result.pixels, tr("Clear"))
        if result.method != MEDIAN:
            chart.points(days, 100 * result.chosen / result.pixels, tr("In the composite"))
        page.figure(chart.svg())
    if len(dates) <= MANY_LOOKS:
        _add_table(page, result)
        return
    with page.folded(tr("Every look")):
        _add_table(page, result)


def _add_pictures(page: Page, result: CompositeResult) -> None:
    counts, places = result.counts.values[:, :, 0], result.places.values[:, :, 0]
    image = stretched(np.where(counts[:, :, None] > 0, result.picture.values, np.nan))
    figures = [(picture(image, tr("Composite")), tr("Composite"))]
    least, most = np.flatnonzero(result.histogram)[[0, -1]].tolist()
    figures.append(
        _ramp_figure(counts, {n: number(n) for n in range(least, most + 1)}, tr("Clear looks"))
    )
    if result.method != MEDIAN:
        dates, (first, last) = result.series.dates, np.flatnonzero(result.chosen)[[0, -1]].tolist()
        labels = {n: str(dates[n].date or dates[n].name) for n in range(first, last + 1)}
        figures.append(
            _ramp_figure(np.where(places < 0, np.nan, places), labels, tr("Date of each pixel"))
        )
    page.gallery(figures, len(figures))


def _ramp_figure(plane: np.ndarray, labels: dict[int, str], title: str) -> tuple[Markup, str]:
    """Draw whole numbers in a ramp, with a key of some of their `labels`."""
    levels = np.linspace(min(labels), max(max(labels), min(labels) + 1), len(HEAT))
    stops = list(zip(levels.tolist(), HEAT))
    keyed = np.unique(np.linspace(min(labels), max(labels), len(HEAT)).round().astype(int))
    colours = ("#" + bytes(rgba[:3]).hex() for rgba in ramped(keyed[None], stops)[0])
    key = colour_key(zip(colours, (labels[value] for value in keyed.tolist())))
    return Markup(picture(ramped(plane, stops), title) + key), title


def _add_table(page: Page, result: CompositeResult) -> None:
    rows = [
        (
            str(tiles[0].date or NO_VALUE),
            ", ".join(tile.name for tile in tiles),
            percent(clear / result.pixels),
            NO_VALUE if result.method == MEDIAN else percent(chosen / result.pixels),
        )
        for tiles, clear, chosen in zip(result.series.tiles, result.clear, result.chosen)
    ]
    page.table([tr("Date"), tr("Scene"), tr("Clear"), tr("In the composite")], rows)
