"""Builds the report on the haze that dark-object subtraction found."""

from __future__ import annotations

import numpy as np

from ...core.engine.bands import band_labels
from ...core.language import tr
from ...core.prepare.dark_object import Haze
from ..parts.charts import spectra_chart
from ..parts.markup import fixed, number
from ..parts.page import Page


def add_haze(page: Page, haze: Haze) -> None:
    """Add a chart and a table of each band's dark object and the haze that was subtracted."""
    labels = band_labels(haze.bands)
    haziest = labels[int(haze.values.argmax())]
    page.facts(
        [(tr("Most haze"), number(haze.values.max(), 3)), (tr("Band with the most haze"), haziest)]
    )
    names = [tr("Dark object"), tr("Haze")]
    page.figure(
        spectra_chart(haze.bands, np.array([haze.dark, haze.values]), names),
        tr(
            "The haze was subtracted. In reflectance it should fall smoothly from blue to infrared."
        ),
    )
    rows = [
        (label, fixed(band.wavelength), fixed(dark, 4), fixed(value, 4))
        for label, band, dark, value in zip(labels, haze.bands, haze.dark, haze.values)
    ]
    with page.folded(tr("Every band")):
        page.table([tr("Band"), tr("Wavelength (nm)"), *names], rows)
