"""Builds the report of spectral unmixing."""

from __future__ import annotations

from ...core.data.pixel_areas import HECTARE
from ...core.explore.colours import HEAT
from ...core.explore.unmix_job import Materials, UnmixResult
from ...core.language import tr
from ..parts.charts import spectra_chart
from ..parts.markup import fixed, percent
from ..parts.page import Page
from .ramps import ramp_picture

MOST_SHOWN = 24  # materials that get a picture and a curve


def add_fractions(
    page: Page, materials: Materials, result: UnmixResult, pixel_area: float | None = None
) -> None:
    """Add each material's mean fraction (abundance), picture and spectrum, and the residual.

    `pixel_area` (m²) serves if `result` has not measured the ground.
    """
    (cube, names, spectra), (fractions, residual) = materials, result
    page.facts([(tr("Materials"), len(names)), (tr("Mean residual"), residual.means[0])])
    ground = fractions.ground if fractions.ground.any() else fractions.counts * (pixel_area or 0)
    header = [tr("Material"), tr("Mean fraction")]
    header += [tr("Area ({unit})").format(unit="ha")] if ground.any() else []
    page.table(
        header,
        [
            [name, percent(mean), fixed(mean * area / HECTARE, 2)][: len(header)]
            for name, mean, area in zip(names, fractions.means, ground)
        ],
    )
    page.heading(tr("Fractions"))
    planes = zip(fractions.preview.values.transpose(2, 0, 1), names[:MOST_SHOWN])
    page.gallery(((ramp_picture(plane, HEAT, name, (0, 1)), name) for plane, name in planes), 3)
    page.heading(tr("Residual"))
    page.figure(
        ramp_picture(residual.preview.values[:, :, 0], HEAT, tr("Residual")),
        tr(
            "Bright pixels have a high residual: the spectra fit them poorly, so a material may be "
            "missing there."
        ),
    )
    page.heading(tr("Spectra"))
    page.figure(spectra_chart(cube.bands, spectra[:MOST_SHOWN], names))
