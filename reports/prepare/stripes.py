"""Builds the report on what destriping found and changed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.engine.bands import Band, band_labels
from ...core.engine.preview import stretch_limits
from ...core.language import tr
from ...core.prepare.destripe.stripes import Stripes
from ..parts.charts import spectra_chart
from ..parts.markup import fixed, percent
from ..parts.page import Page
from ..parts.pictures import picture, stretched

BANDS_PICTURED, BANDS_LISTED = 3, 15


def band_changes(stripes: Stripes) -> np.ndarray:
    """Return the RMS of each band's stripes, as a share of the band's own RMS."""
    squares = (stripes.sizes[stripes.has_data] ** 2).sum(axis=0) / max(stripes.has_data.sum(), 1)
    return np.asarray(np.sqrt(squares) / (stripes.ground.level * stripes.ground.deviation))


def add_stripes(
    page: Page, stripes: Stripes, bands: Sequence[Band], before: np.ndarray, after: np.ndarray
) -> None:
    """Add the stripes' angle and counts, the change in each band, and the bands that changed most.

    `before` and `after` are an excerpt of the scene, as (rows, columns, bands).
    """
    changes, corrected = band_changes(stripes), stripes.counts(stripes.sizes > 0)
    dead = stripes.counts(stripes.dead) + stripes.counts(stripes.blank[..., None])
    page.facts(
        [
            (tr("Angle from the columns"), fixed(stripes.angle, 2, "°")),
            (tr("Bands with stripes"), f"{np.count_nonzero(corrected)} / {len(bands)}"),
            (tr("Dead lines, over all bands"), round(float(dead.sum()))),
            (tr("Mean change of a band"), percent(float(changes.mean()), 2)),
        ]
    )
    if not changes.any():
        page.paragraph(tr("No stripes were found."))
        return
    page.heading(tr("Stripes by band"))
    chart = spectra_chart(bands, 100 * changes[None], [""], y_label=tr("Change (%)"))
    page.figure(chart, tr("The RMS of what was removed, as a percentage of the band's own RMS."))
    worst = [int(i) for i in np.argsort(-changes)[:BANDS_LISTED] if changes[i] > 0]
    page.heading(tr("The bands that changed most"))
    page.paragraph(tr("The difference should show straight lines, and no roads or fields."))
    labels = band_labels(bands)
    for index in worst[:BANDS_PICTURED]:
        _add_band(page, labels[index], before[:, :, index], after[:, :, index])
    header = [tr("Band"), tr("Wavelength (nm)"), tr("Lines corrected"), tr("Dead lines")]
    rows = [
        (labels[i], fixed(bands[i].wavelength), round(corrected[i]), round(dead[i])) for i in worst
    ]
    shares = (percent(float(changes[i]), 2) for i in worst)
    page.table([*header, tr("Change")], [(*row, share) for row, share in zip(rows, shares)])


def _add_band(page: Page, label: str, before: np.ndarray, after: np.ndarray) -> None:
    limits = stretch_limits(after)
    reach = (limits[1] - limits[0]) / 4
    views = (
        (stretched(before, limits), tr("Band {band}: before")),
        (stretched(after, limits), tr("Band {band}: after")),
        (stretched(before - after, (-reach, reach)), tr("Band {band}: difference")),
    )
    named = [(rgba, text.format(band=label)) for rgba, text in views]
    page.gallery([(picture(rgba, text), text) for rgba, text in named], columns=3)
