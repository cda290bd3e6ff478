from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterMultipleLayers,
    QgsProperty,
)

from ...core.language import tr
from ...core.prepare.stack_job import clip_to, write_stack
from ...core.prepare.stack_order import SENSORS
from ...formats.products.regrid import part_of
from ...formats.products.stack import Stack
from ...formats.products.wavelength_list import read_wavelengths
from ..common import parameters
from ..common.base import Algorithm
from ..common.layers import layer_or_source, open_raster
from ..common.parameters import OUTPUT
from ..common.run import Run
from ..common.vector_input import read_areas
from .importing import COMPRESS, compress_parameter
from .output_grid import RESOLUTION, grid_parameters, read_extent

INPUTS, SENSOR, WAVELENGTHS, MASK, KEEP_ORDER = (
    "INPUTS",
    "SENSOR",
    "WAVELENGTHS",
    "MASK",
    "KEEP_ORDER",
)


class StackBands(Algorithm):
    ID = "stackbands"
    TAGS = "stack, layer stack, merge, band set, composite, dates, wavelengths, clip, resample"

    def title(self) -> str:
        return tr("Stack bands")

    def about(self) -> str:
        return tr(
            "Joins band files, or scenes of several dates, into one file on one grid. They are put "
            "in order of date and band: B2 before B11, and B8A after B8. The values stay as they "
            "are.\n\n"
            "Give it one raster to add wavelengths to that, or to clip it. For a whole download, "
            "'Import a product' also scales the values and masks the clouds."
        )

    def define(self) -> Iterable[Any]:
        about = tr("One raster or several, of any resolution and CRS. The area they share is kept.")
        rasters = QgsProcessing.SourceType.TypeRaster
        yield parameters.with_help(
            QgsProcessingParameterMultipleLayers(INPUTS, tr("Rasters"), rasters), about
        )
        about = tr(
            "Gives the bands this sensor's wavelengths, by their names or else by their count."
        )
        options = [tr("From the files"), *SENSORS]
        yield parameters.with_help(
            QgsProcessingParameterEnum(SENSOR, tr("Sensor"), options, False, 0, True), about
        )
        about = tr(
            "In place of a sensor: one for each band in the stacked order, in nm or µm, like 490, "
            "560, 665. Or the path of a list, an ENVI header, or a table of wavelength and FWHM."
        )
        yield parameters.text(WAVELENGTHS, tr("Wavelengths (nm)"), about, optional=True)
        yield from grid_parameters()
        about = tr("The stack is cut to these polygons, and is nodata outside them.")
        polygons = [QgsProcessing.SourceType.TypeVectorPolygon]
        yield parameters.with_help(
            QgsProcessingParameterFeatureSource(MASK, tr("Mask"), polygons, None, True), about
        )
        about = tr("Stacks the rasters in the order of the list, not in that of their names.")
        yield parameters.advanced(parameters.flag(KEEP_ORDER, tr("Keep the given order"), about))
        yield compress_parameter()
        about = tr("All the bands in one file, with their wavelengths.")
        yield parameters.raster_output(OUTPUT, tr("Stack"), about)

    def execute(self, run: Run) -> None:
        cubes = []
        for layer in _layers(run.parameters.get(INPUTS), run.context):
            run.monitor.check()
            cubes.append(run.closing.enter_context(open_raster(layer, run.monitor)))
            run.staging.protect(cubes[-1].file.files)
        listed = run.parameters.get(WAVELENGTHS)
        text = ", ".join(map(str, listed)) if isinstance(listed, list) else run.text(WAVELENGTHS)
        run.staging.protect([text])
        wavelengths = read_wavelengths(text, run.monitor) if text.strip() else None
        sensor = ["", *SENSORS][run.choice(SENSOR)]
        stack = Stack(cubes, sensor, wavelengths, run.flag(KEEP_ORDER), run.monitor)
        grid, clip = (
            stack.target(run.optional_number(RESOLUTION), read_extent(run, stack.grid)),
            None,
        )
        if run.layer(MASK) is not None:
            clip = clip_to(read_areas(run, MASK, None, grid), grid.shape)
            grid = part_of(grid, clip.window)
        cube = stack.cube(grid, run.closing)
        write_stack(cube, stack.metadata, clip, run.outputs, run.monitor, run.flag(COMPRESS))


def _layers(value: Any, context: Any) -> Iterator[Any]:
    """Not through QGIS, which would read every file for its statistics, and skip a missing one."""
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    if isinstance(value, (list, tuple)):
        for item in value:
            yield from _layers(item, context)
    elif (layer := layer_or_source(value, context)) is not None:
        yield layer
