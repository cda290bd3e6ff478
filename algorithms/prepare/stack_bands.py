"""The Processing algorithm `stackbands`."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterMultipleLayers,
)

from ...core.language import tr
from ...core.prepare.options import (
    compress_option,
    resolution_option,
    scaling_option,
    stack_options,
)
from ...formats.products.wavelength_list import read_wavelengths
from ...formats.scenes.stacking import DESCRIBING, stack_rasters
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import OUTPUT
from ..common.run import Run
from ..common.vector_input import read_areas
from .importing import compress_parameter
from .output_grid import grid_parameters, read_extent

INPUTS, WAVELENGTHS, MASK = "INPUTS", "WAVELENGTHS", "MASK"


class StackBands(Algorithm):
    """Joins rasters into one file on one grid."""

    ID = "stackbands"
    API = "stack_bands"
    TAGS = "stack, layer stack, merge, band set, composite, dates, wavelengths, clip, resample"

    def title(self) -> str:
        return tr("Stack bands")

    def about(self) -> str:
        return tr(
            "Joins band files, or scenes of several dates, into one file on one grid. If their "
            "names give dates or bands, they are put in that order: B2 before B11, and B8A after "
            "B8. Otherwise your order stands. Each band keeps its date and its stored values, and "
            "the band files of a known product get its scale and offset.\n\n"
            "Given one raster, it adds wavelengths to it or clips it. For a whole download, "
            "'Import a product' also masks the clouds."
        )

    def define(self) -> Iterable[Any]:
        help = tr("One raster or several, of any resolution and CRS. The area they share is kept.")
        rasters = QgsProcessing.SourceType.TypeRaster
        yield parameters.with_help(
            QgsProcessingParameterMultipleLayers(INPUTS, tr("Rasters"), rasters), help
        )
        sensor, keep_order = parameters.from_options(stack_options())
        yield sensor
        help = tr(
            "In place of a sensor: one for each band in the stacked order, in nm or µm, like 490, "
            "560, 665. Or the path of a list, an ENVI header, or a table of wavelength and FWHM."
        )
        yield parameters.text(WAVELENGTHS, tr("Wavelengths (nm)"), help, optional=True)
        yield from grid_parameters()
        help = tr("The stack is cut to these polygons, and is nodata outside them.")
        polygons = [QgsProcessing.SourceType.TypeVectorPolygon]
        yield parameters.with_help(
            QgsProcessingParameterFeatureSource(MASK, tr("Mask"), polygons, None, True), help
        )
        yield from (keep_order, parameters.from_option(scaling_option()), compress_parameter())
        yield parameters.nodata(
            tr(
                "Fill values that the rasters do not declare as nodata, with spaces between. If it is "
                "empty, 0 is taken as fill in band files of Sentinel-2 and Landsat; 'none' keeps it."
            )
        )
        help = tr("All the bands in one file, with their wavelengths.")
        yield parameters.raster_output(OUTPUT, tr("Stack"), help)

    def execute(self, run: Run) -> None:
        options = run.options(
            [*stack_options(), scaling_option(), resolution_option(), compress_option()]
        )
        sources = run.sources(
            INPUTS,
            run.outputs.scratch,
            DESCRIBING,
            scaling=options["scaling"],
            hdf_as_product=False,
        )
        given = run.parameters.get(WAVELENGTHS)
        text = ", ".join(map(str, given)) if isinstance(given, list) else run.text(WAVELENGTHS)
        run.staging.protect([text])  # it may be a path
        stack_rasters(
            sources,
            run.outputs,
            run.monitor.part(DESCRIBING, 1),
            wavelengths=read_wavelengths(text, run.monitor) if text.strip() else None,
            extent_on=partial(read_extent, run),
            mask_on=None if run.layer(MASK) is None else partial(read_areas, run, MASK, None),
            **options,
        )
