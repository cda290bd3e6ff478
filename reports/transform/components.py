"""Builds the reports on principal components (PCA), minimum noise fraction (MNF) and denoising."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext

import numpy as np

from ...core.data.statistics import RANK_TOLERANCE, Statistics
from ...core.engine.bands import Band, band_labels
from ...core.language import tr
from ...core.transform.components import cumulative_shares, removed_deviations
from ...core.transform.linear import PCA, LinearTransform
from ..parts.charts import Chart, spectra_chart
from ..parts.markup import number, percent
from ..parts.page import Page
from ..parts.thumbnails import add_thumbnails

KEPT, DROPPED = "#2563a8", "#9aa6b5"
SHORT_TABLE, WIDEST_TABLE = 16, 256  # bands: longer tables are folded, wider ones thinned


def add_overview(page: Page, transform: LinearTransform, count: int, pixels: int) -> None:
    """Add the headline figures and the scree plot, with the first `count` components kept."""
    values = transform.eigenvalues
    last: tuple[str, object] = (tr("Last eigenvalue kept"), values[count - 1])
    if transform.method == PCA:
        last = (tr("Variance kept"), percent(cumulative_shares(values)[count - 1], 2))
    sizes = [(tr("Bands"), len(transform.mean)), (tr("Pixels"), pixels)]
    page.facts([*sizes, (tr("Components kept"), count), last])
    page.heading(tr("Scree plot"))
    chart = Chart(tr("Component"), tr("Eigenvalue"), log_y=True)
    places = np.arange(1, len(values) + 1)
    shown = np.where(values > values[0] * RANK_TOLERANCE, values, np.nan)
    chart.line(places, shown, colour=DROPPED)
    chart.points(places[:count], shown[:count], tr("Kept"), KEPT)
    chart.points(places[count:], shown[count:], tr("Removed"), DROPPED)
    caption = tr("An eigenvalue is the variance of its component.")
    if transform.method != PCA:
        caption = tr("An eigenvalue is 1 plus the component's signal-to-noise ratio.")
    page.figure(chart.svg(), caption)


def add_pictures(page: Page, transform: LinearTransform, count: int, excerpt: np.ndarray) -> None:
    """Add pictures of the first components, and of those just before and after the last one kept.

    `excerpt` is a part of the scene, as (rows, columns, bands).
    """
    page.heading(tr("Components"))
    around_cut = range(max(count - 2, 0), count + 2)
    shown = [
        i for i in sorted({*range(8 if count > 10 else 12), *around_cut}) if i < len(transform)
    ]
    components = transform.take(shown).apply(excerpt.reshape(-1, excerpt.shape[2]))
    captions = [
        (
            tr("No. {number}: eigenvalue {value}, kept")
            if index < count
            else tr("No. {number}: eigenvalue {value}, removed")
        ).format(number=index + 1, value=number(transform.eigenvalues[index]))
        for index in shown
    ]
    add_thumbnails(page, components.reshape(*excerpt.shape[:2], -1), captions)


def add_denoising(
    page: Page, transform: LinearTransform, count: int, bands: Sequence[Band], excerpt: np.ndarray
) -> None:
    """Add how much denoising removes from each band, and pictures of the band that loses most.

    The first `count` components are kept. `excerpt` is a part of the scene before denoising.
    """
    page.heading(tr("What was removed"))
    removed = removed_deviations(transform, count)
    chart = spectra_chart(bands, removed[None], [""], y_label=tr("RMS of the change"))
    page.figure(chart, tr("The RMS of what was removed from each band, in the scene's own units."))
    kept, total = transform.first(count), removed_deviations(transform, 0)
    index = int(np.argmax(removed / np.where(total > 0, total, np.inf)))
    rebuilt = kept.invert(kept.apply(excerpt.reshape(-1, len(bands))))
    before, after = excerpt[:, :, index], rebuilt[:, index].reshape(excerpt.shape[:2])
    page.paragraph(
        tr(
            "Band {band} lost the largest share of its variance. If the ground shows in the "
            "difference, keep more components."
        ).format(band=band_labels(bands)[index])
    )
    planes = np.dstack([before, after, before - after])
    add_thumbnails(page, planes, [tr("Before"), tr("After"), tr("Difference")], columns=3)


def add_tables(
    page: Page, transform: LinearTransform, count: int, bands: Sequence[Band], signal: Statistics
) -> None:
    """Add tables of the eigenvalues, band statistics, covariance and eigenvectors.

    They are Seo's Tables 1 to 3 and equation 7. The long ones of a hyperspectral scene are folded.
    """
    long = len(bands) > SHORT_TABLE
    shares = [tr("Share"), tr("Cumulative share")]
    labels = band_labels(bands)
    components = [str(i + 1) for i in range(len(transform))]
    with _section(page, tr("Eigenvalues"), long):
        rows = zip(components, *_with_shares(transform.eigenvalues))
        page.table([tr("Component"), tr("Eigenvalue"), *shares], list(rows))
    with _section(page, tr("Band means and variances"), long):
        means = [number(mean, 5) for mean in signal.mean]
        rows = zip(labels, means, *_with_shares(np.diag(signal.covariance)))
        page.table([tr("Band"), tr("Mean"), tr("Variance"), *shares], list(rows))
    step = math.ceil(len(bands) / WIDEST_TABLE)
    with _section(page, tr("Covariance"), long):
        cells = [[number(v, 5) for v in row] for row in signal.covariance[::step, ::step].tolist()]
        _matrix(page, tr("Band"), labels[::step], labels[::step], cells)
    with _section(page, tr("Eigenvectors"), long):
        weights = transform.matrix.T[: min(max(count, SHORT_TABLE), WIDEST_TABLE), ::step]
        digits = max(3 - math.floor(math.log10(np.abs(weights).max() or 1)), 0)
        cells = [[f"{v:.{digits}f}" for v in row] for row in weights.tolist()]
        _matrix(page, tr("Component"), components, labels[::step], cells)
        page.caption(
            tr(
                "To compute a component, subtract each band's mean, multiply by these weights, and "
                "add up."
            )
        )
    if long:
        names = [tr("Component {number}").format(number=i + 1) for i in range(min(count, 3))]
        page.figure(spectra_chart(bands, transform.matrix.T, names, y_label=tr("Weight")))


def _with_shares(variances: np.ndarray) -> list[list[str]]:
    """Format variances as three columns: the value, its share and the cumulative share."""
    return [
        [number(value, 5) for value in variances],
        [percent(share, 3) for share in variances / variances.sum()],
        [percent(share, 3) for share in cumulative_shares(variances)],
    ]


def _matrix(
    page: Page, corner: str, rows: Sequence[str], bands: Sequence[str], cells: list[list[str]]
) -> None:
    body = [[name, *row] for name, row in zip(rows, cells)]
    page.table([corner, *bands], body, style="dense", across=tr("Band"))


@contextmanager
def _section(page: Page, title: str, folded: bool) -> Iterator[None]:
    page.heading(title)
    with page.folded(tr("Show the table")) if folded else nullcontext():
        yield
