from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qgis.core import QgsProcessingParameterEnum

from ...core.explore.index_job import compute_indices
from ...core.explore.indices import indices
from ...core.explore.terms import REGIONS
from ...core.language import tr
from ...reports.explore.indices import add_indices
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import OUTPUT
from ..common.run import Run

INDICES, FORMULA, SCALE = "INDICES", "FORMULA", "SCALE"


class SpectralIndex(Algorithm):
    ID = "spectralindex"
    TAGS = (
        "index, band math, ratio, raster calculator, vegetation, water, burn, snow, "
        + ", ".join(("ndvi", "evi", "savi", "ndre", "ndmi", "ndwi", "mndwi", "nbr", "ndsi", "ndbi"))
    )

    def title(self) -> str:
        return tr("Spectral indices")

    def about(self) -> str:
        regions = ", ".join(
            f"{name} {r.best:g} ({r.low:g}–{r.high:g})" for name, r in REGIONS.items()
        )
        return tr(
            "Computes indices of vegetation, water, fire, snow, built-up land, soil and minerals, "
            "and formulas of your own. Bands are found by wavelength, whatever the sensor, and their "
            "scale and offset are applied. The log names the bands that were used.\n\n"
            "Each of these words stands for the band nearest to its wavelength in nm, within the "
            "range in brackets: {regions}."
        ).format(regions=regions)

    def origin(self) -> str:
        return "; ".join(f"{index.name} = {index.formula} ({index.source})" for index in indices())

    def define(self) -> Iterable[Any]:
        yield from parameters.scene(tr("A raster of reflectance, with wavelengths."))
        options = [f"{index.name}: {index.use}" for index in indices()]
        label = tr("Indices (NDVI if none is chosen)")
        yield parameters.with_help(
            QgsProcessingParameterEnum(INDICES, label, options, True, None, True),
            tr("Each becomes a band. With no index and no formula, you get NDVI."),
        )
        about = tr(
            "Such as (R860 - R1240) / (R860 + R1240). R860 is the band at 860 nm; NIR, B4 and a "
            "band's name in quotes work too. Use + - * / ^, sqrt, abs, exp, ln, log10, min and max. "
            "Part several formulas with ; and name one with name = before it."
        )
        yield parameters.text(FORMULA, tr("Formula"), about, optional=True)
        about = tr(
            "Such as 10000, for a scene that does not record its scale. Every band is divided by "
            "it. If empty, it is found for the indices that need it, and formulas get the values "
            "as they are."
        )
        label = tr("Value of full reflectance")
        yield parameters.advanced(parameters.number(SCALE, label, about, low=0, optional=True))
        about = tr("A named band for each index, in the order of the list, and then each formula.")
        yield parameters.raster_output(OUTPUT, tr("Indices"), about)
        yield parameters.report(tr("Each index's map, histogram, formula, bands and source."))

    def execute(self, run: Run) -> None:
        given, text, scale = (
            run.parameters.get(INDICES),
            run.text(FORMULA),
            run.optional_number(SCALE),
        )
        unset = given is None or (hasattr(given, "isNull") and given.isNull())
        chosen = [] if unset else run.choices(INDICES)  # QGIS reads no value as the first option
        found = compute_indices(run.narrowed(), chosen, text, run.outputs, run.monitor, scale)
        if page := run.report():
            add_indices(page, found)
