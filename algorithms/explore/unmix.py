"""The Processing algorithm `unmix`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.explore.options import CONSTRAINTS, constraint_option
from ...core.explore.unmix_job import (
    RESIDUAL,
    materials_in_areas,
    materials_in_spectra,
    unmix_scene,
)
from ...core.language import tr
from ...reports.explore.fractions import add_fractions
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import CLASS_FIELD, OUTPUT, TRAINING
from ..common.run import Run
from ..common.spectra_input import (
    SPECTRA,
    given_scale,
    given_spectra,
    scale_parameter,
    spectra_parameter,
)
from ..common.vector_input import read_areas

MEAN_RESIDUAL = "MEAN_RESIDUAL"


class Unmix(Algorithm):
    """Maps each material's fraction of each pixel, by linear spectral unmixing (FCLS or NNLS)."""

    ID = "unmix"
    API = "unmix"
    TAGS = (
        "linear spectral unmixing, mixture analysis, sma, fcls, nnls, abundance, fraction, subpixel"
    )

    def title(self) -> str:
        return tr("Unmix")

    def about(self) -> str:
        return tr(
            "Maps the fraction of each pixel that each material fills. The materials are spectra, "
            "from 'Find endmembers' or a library, or the class means of training samples.\n\n"
            "Use it where pixels are larger than what you map, as for tree cover or sealed ground in "
            "a city. A high residual shows where a material is missing."
        )

    def origin(self) -> str:
        return tr("The linear mixing model, solved exactly by constrained least squares.")

    def define(self) -> Iterable[Any]:
        yield from parameters.scene()
        help = tr("A spectrum for each material. Give this or training samples.")
        yield spectra_parameter(help, optional=True)
        yield from parameters.training(optional=True)
        yield parameters.from_option(constraint_option())
        yield scale_parameter()
        help = tr("A named band for each material. The first three show as red, green and blue.")
        yield parameters.raster_output(OUTPUT, tr("Fractions"), help)
        help = tr(
            "The root mean square difference between the pixel and its mixture, in the scene's units."
        )
        yield parameters.raster_output(RESIDUAL, tr("Residual"), help, optional=True)
        yield parameters.report(tr("Each material's map and area, the residual, and the spectra."))
        yield parameters.number_result(MEAN_RESIDUAL, tr("Mean residual"))

    def execute(self, run: Run) -> None:
        source, cube, reading = (
            run.one_of(SPECTRA, TRAINING),
            run.scene(),
            run.monitor.part(0, 0.05),
        )
        if source == TRAINING:
            areas = read_areas(run, TRAINING, CLASS_FIELD, cube.grid)
            materials = materials_in_areas(cube, areas, reading)
        else:
            materials = materials_in_spectra(cube, given_spectra(run), given_scale(run), reading)
        constraint = CONSTRAINTS.index(run.option(constraint_option()))
        result = unmix_scene(materials, constraint, run.outputs, run.monitor.part(0.05, 1))
        run.results[MEAN_RESIDUAL] = float(result.residual.means[0])
        if page := run.report():
            add_fractions(page, materials, result)
