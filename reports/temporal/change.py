"""Builds the report of change detection: both dates beside the change, its kinds and its scores."""

from __future__ import annotations

import numpy as np

from ...core.detect.colours import TARGET_COLOUR, colour_stops
from ...core.detect.objects import NO_DATA, TARGET
from ...core.engine.bands import band_labels, display_bands
from ...core.language import tr
from ...core.temporal.change_job import ChangeResult
from ...core.temporal.change_kinds import ChangeKinds
from ..detect.detection import BACKGROUND_COLOUR, histogram, ramped
from ..parts.charts import spectra_chart
from ..parts.markup import fixed, number, percent, swatch
from ..parts.page import Page, colour_key
from ..parts.pictures import coloured, picture, stretched

BEFORE_COLOUR = "#8794a5"


def add_change(page: Page, change: ChangeResult) -> None:
    """Add the whole report of a result that was made `for_report`."""
    page.facts(
        [
            (tr("Changed area (ha)"), fixed(change.hectares)),
            (tr("Changed pixels"), change.pixels),
            (tr("Share of the scene"), percent(change.pixels / change.compared, 2)),
            (tr("Threshold used"), change.threshold),
        ]
    )
    if not change.pixels:
        page.note(change.verdict)
    if change.pictures is None or change.kinds is None:
        return
    # One stretch for both, so that unchanged ground looks the same on both.
    before, after = np.vsplit(stretched(np.vstack(np.dsplit(change.pictures.dates.values, 2))), 2)
    ground = _faded(after)
    ground[change.pictures.mask.values[:, :, 0] == NO_DATA] = 0
    marked = _over(coloured(change.pictures.mask.values, {TARGET: TARGET_COLOUR}), ground)
    panels = [
        (before, tr("Earlier date")),
        (after, tr("Later date")),
        (marked, tr("Change, in red")),
    ]
    page.heading(tr("Map"))
    page.gallery([(picture(rgba, text), text) for rgba, text in panels], 3)
    labels = band_labels(change.bands, with_wavelength=True)
    page.caption(
        tr(
            "Bands shown: {bands}. The earlier date is matched to the later one's brightness."
        ).format(bands=", ".join(labels[index] for index in display_bands(change.bands)))
    )
    if change.pixels:
        _add_kinds(page, change, change.kinds, ground)
    _add_scores(page, change, change.pictures.scores.values[:, :, 0])


def _faded(rgba: np.ndarray) -> np.ndarray:
    """Return a picture in pale grey, as a backdrop for colours."""
    faded = rgba.copy()
    faded[:, :, :3] = 130 + rgba[:, :, :3].mean(axis=2, keepdims=True) * 0.45
    return faded


def _over(top: np.ndarray, below: np.ndarray) -> np.ndarray:
    return np.where(top[:, :, 3:] > 0, top, below)


def _add_kinds(page: Page, change: ChangeResult, kinds: ChangeKinds, ground: np.ndarray) -> None:
    legend, title = kinds.legend, tr("Kinds of change")
    painted = coloured(kinds.shown.values, dict(zip(legend.values, legend.colours)))
    page.heading(title)
    page.figure(picture(_over(painted, ground), title))
    page.table(
        [tr("Kind"), tr("Area ({unit})").format(unit="ha"), tr("Pixels"), tr("Share")],
        [
            [swatch(colour, name), fixed(hectares), pixels, percent(pixels / change.pixels)]
            for colour, name, hectares, pixels in zip(
                legend.colours, legend.names, kinds.hectares.tolist(), kinds.pixels.tolist()
            )
        ],
    )
    if len(change.bands) > 1:
        dates = [tr("Earlier date"), tr("Later date")]
        charts = (
            spectra_chart(change.bands, np.array(spectra), dates, [BEFORE_COLOUR, colour])
            for colour, *spectra in zip(legend.colours, kinds.before, kinds.after)
        )
        with page.folded(tr("The mean spectra of each kind")):
            for chart, name in zip(charts, legend.names):
                page.figure(chart, name)


def _add_scores(page: Page, change: ChangeResult, shown: np.ndarray) -> None:
    scores, threshold = change.scores, change.threshold
    stops = colour_stops(scores, threshold)
    page.heading(tr("Scores"))
    page.figure(picture(ramped(shown, stops), tr("Score")))
    page.add(colour_key((colour, number(value)) for value, colour in stops))
    counts, passes = scores.counts * change.compared / scores.pixels, scores.values >= threshold
    groups = [
        (counts * ~passes, tr("Unchanged"), BACKGROUND_COLOUR),
        (counts * passes, tr("Changed"), TARGET_COLOUR),
    ]
    page.figure(
        histogram(scores.values, groups, threshold, tr("Score")),
        tr("To keep only the stronger changes, run again with a higher threshold."),
    )
