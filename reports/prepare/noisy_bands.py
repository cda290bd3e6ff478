"""Builds the report on which bands are noisy."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.assess.accuracy import ConfusionMatrix
from ...core.engine.bands import Band, band_axis, band_labels, format_bands
from ...core.language import tr
from ...core.prepare.noisy_bands.measures import BandSelection, measure_names
from ..parts.charts import Chart, along_bands, band_axis_label
from ..parts.markup import number, percent
from ..parts.page import Page
from ..parts.thumbnails import add_thumbnails

KEPT, REMOVED, NEUTRAL = "#2563a8", "#e0523f", "#9aa6b5"
BINS = 40  # as in the paper's Figure 9
EACH_SIDE = 4  # bands pictured on each side of the threshold


def band_table(
    all_bands: Sequence[Band],
    measured: Sequence[Band],
    measures: Sequence[np.ndarray],
    selection: BandSelection,
) -> list[list[object]]:
    """Return the rows of the CSV table: a header, then each band's measures and whether it is kept.

    Bands that are not among the `measured` were dropped beforehand, and have no measures.
    """
    header = ["band", "name", "wavelength_nm", "extrema_ratio", "snr_db", "entropy", "kept"]
    cells = {
        band.number: [*values, int(clean)]
        for band, clean, *values in zip(measured, selection.clean, *measures)
    }
    unmeasured = [None, None, None, 0]
    rows = [[b.number, b.name, b.wavelength, *cells.get(b.number, unmeasured)] for b in all_bands]
    return [[*header], *rows]


def add_outcome(
    page: Page, all_bands: Sequence[Band], measured: Sequence[Band], selection: BandSelection
) -> None:
    """Add how many and which bands were kept, found noisy, or dropped before being `measured`."""
    kept = [band.number for band, clean in zip(measured, selection.clean) if clean]
    noisy = [band.number for band in measured if band.number not in kept]
    dead = [band.number for band in all_bands if band not in measured]
    groups = [(tr("Kept"), kept), (tr("Noisy"), noisy), (tr("Empty, constant or flagged"), dead)]
    sizes = [(label, len(numbers)) for label, numbers in groups]
    page.facts([*sizes, (tr("Threshold"), selection.threshold)])
    lists = [[label, format_bands(numbers, all_bands)] for label, numbers in groups if numbers]
    page.table([], lists, style="text")


def add_measures(
    page: Page, bands: Sequence[Band], measures: Sequence[np.ndarray], selection: BandSelection
) -> None:
    """Add a chart of each noise measure by band, starting with the one that made the selection."""
    page.heading(tr("Noise by band"))
    captions = [
        tr("The share of pixels in local peaks and pits. High is noisy; pure noise gives 22.2%."),
        tr(
            "The band's variance, divided by its mean squared difference from a 5×5 mean. Low is "
            "noisy."
        ),
        tr("How evenly the pixels spread over many grey values. Low is noisy."),
    ]
    places, clean = band_axis(bands), selection.clean
    for measure in sorted(range(len(measures)), key=lambda other: other != selection.measure):
        values, deciding = measures[measure], measure == selection.measure
        size = (900, 320 if deciding else 230)
        chart = Chart(band_axis_label(bands), measure_names()[measure], size=size)
        chart.line(*along_bands(bands, values), colour=NEUTRAL)
        chart.points(places[clean], values[clean], tr("Kept"), KEPT)
        chart.points(places[~clean], values[~clean], tr("Noisy"), REMOVED)
        if deciding:
            chart.horizontal(selection.threshold, tr("Threshold"), "#1d2733")
        page.figure(chart.svg(), captions[measure])


def add_measure_histogram(page: Page, selection: BandSelection) -> None:
    """Add a histogram of the deciding measure, with its two Gaussians and the threshold.

    Nothing is added if no Gaussians could be fitted.
    """
    if (mixture := selection.mixture) is None:
        return
    page.heading(tr("Threshold"))
    counts, edges = np.histogram(selection.values, BINS)
    chart = Chart(measure_names()[selection.measure], tr("Bands"))
    chart.bars(edges, counts, colour=NEUTRAL)
    places = np.sort(np.append(np.linspace(edges[0], edges[-1], 400), mixture.means))
    curves = np.exp(mixture.log_densities(places)) * counts.sum() * (edges[1] - edges[0])
    if selection.values[selection.order[0]] > selection.values[selection.order[-1]]:
        curves = curves[::-1]
    labels = [tr("Gaussian of the cleaner bands"), tr("Gaussian of the noisier bands")]
    for curve, label, colour in zip(curves, labels, (KEPT, REMOVED)):
        chart.line(places, np.minimum(curve, 1.5 * counts.max()), label, colour)
    if (crossing := mixture.crossing()) not in (None, selection.threshold):
        label = tr("Threshold as published: {value}").format(value=number(crossing))
        chart.vertical(crossing or 0, label, "#b07aa1")
    label = tr("Threshold used: {value}").format(value=number(selection.threshold))
    chart.vertical(selection.threshold, label, "#1d2733")
    caption = tr(
        "The published rule cuts where the two Gaussians cross, even if no band is noisy. The "
        "guarded rule cuts halfway between the median of the clean bands and the value of a band "
        "with no signal."
    )
    page.figure(chart.svg(), caption)


def bands_at_cut(selection: BandSelection) -> list[int]:
    """Return the indices of the noisiest bands that were kept, then of the cleanest removed."""
    cut = int(selection.clean.sum())
    return list(selection.order[max(cut - EACH_SIDE, 0) : cut + EACH_SIDE])


def add_cut(
    page: Page, bands: Sequence[Band], selection: BandSelection, excerpt: np.ndarray
) -> None:
    """Add pictures of the bands on either side of the threshold.

    `excerpt` is a part of the scene, with the bands that `bands_at_cut` lists.
    """
    page.heading(tr("Bands on either side of the threshold"))
    # With the number too, because the lists of bands above go by number.
    labels = [
        label if label.isdecimal() else f"{band.number} ({label})"
        for band, label in zip(bands, band_labels(bands))
    ]
    captions = [
        (
            tr("Band {band}: {value}, kept")
            if selection.clean[index]
            else tr("Band {band}: {value}, removed")
        ).format(band=labels[index], value=number(selection.values[index]))
        for index in bands_at_cut(selection)
    ]
    add_thumbnails(page, excerpt, captions)


def add_error_matrix(page: Page, confusion: ConfusionMatrix) -> None:
    """Add the confusion matrix of the selection against the user's list of good bands."""
    page.heading(tr("Agreement with the reference bands"))
    page.facts([(tr("Overall accuracy"), percent(confusion.overall))])
    # As in the paper, the selection runs down and the reference across.
    counts = confusion.matrix[:, :2].T.tolist()
    rows = [
        [name, *row, percent(users)]
        for name, row, users in zip((tr("Kept"), tr("Removed")), counts, confusion.users)
    ]
    rows.append([tr("Producer's accuracy"), *map(percent, confusion.producers), ""])
    page.table(["", *confusion.names, tr("User's accuracy")], rows, across=tr("Reference"))
    page.caption(tr("Empty, constant and flagged bands count as removed."))
