"""The Processing algorithm `spectralindex`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.explore.index_job import compute_indices
from ...core.explore.indices import indices
from ...core.explore.options import index_options, index_positions
from ...core.explore.terms import REGIONS
from ...core.language import tr
from ...reports.explore.indices import add_indices
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import OUTPUT
from ..common.run import Run


class SpectralIndex(Algorithm):
    """Computes built-in spectral indices and band-math formulas."""

    ID = "spectralindex"
    API = "spectral_index"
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
        formulas = ((i, " ≈ ".join(filter(None, (i.narrow, i.formula)))) for i in indices())
        return "; ".join(f"{index.name} = {text} ({index.source})" for index, text in formulas)

    def define(self) -> Iterable[Any]:
        yield from parameters.scene(tr("A raster of reflectance, with wavelengths."))
        yield from parameters.from_options(index_options())
        help = tr(
            "A named band for each index, in the order of the list, and then each formula. A "
            "stack of dates gives a band for each date."
        )
        yield parameters.raster_output(OUTPUT, tr("Indices"), help)
        yield parameters.report(tr("Each index's map, histogram, formula, bands and source."))

    def execute(self, run: Run) -> None:
        cube, options = run.narrowed(), run.options(index_options())
        chosen, formula = index_positions(options["indices"]), options["formula"]
        result = compute_indices(cube, chosen, formula, run.outputs, run.monitor, options["scale"])
        if page := run.report():
            add_indices(page, result)
