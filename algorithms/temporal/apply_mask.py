"""The Processing algorithm `applymask`."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

from qgis.core import QgsProcessing, QgsProcessingParameterFeatureSource

from ...core.language import tr
from ...core.temporal.composite_options import masking_options
from ...formats.scenes.masking import mask_scene
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import INPUT, OUTPUT
from ..common.run import Run
from ..common.vector_input import read_areas

MASK, AREAS, MASKED_SHARE = "MASK", "AREAS", "MASKED_SHARE"


class ApplyMask(Algorithm):
    """Turns the pixels under a mask or some polygons into nodata."""

    ID = "applymask"
    API = "apply_mask"
    TAGS = "mask, cloud, shadow, SCL, QA_PIXEL, Fmask, nodata, buffer, exclude"

    def title(self) -> str:
        return tr("Apply a mask")

    def about(self) -> str:
        return tr(
            "Turns cloud and shadow, or whatever lies in some polygons, into nodata. Every other pixel "
            "keeps its value, and the bands keep their scale, wavelengths and dates.\n\n"
            "Use it on a scene that came with a mask in a separate file, or on clouds that you have "
            "drawn around. 'Import a product' masks a whole download by itself."
        )

    def define(self) -> Iterable[Any]:
        yield parameters.raster(INPUT, tr("Scene"), tr("The raster to mask."))
        help = tr("A raster on any grid, with one band or with one for each date of the scene.")
        yield parameters.raster(MASK, tr("Mask"), help, optional=True)
        help = tr("In place of a mask: polygons around what is to be masked, in any CRS.")
        polygons = [QgsProcessing.SourceType.TypeVectorPolygon]
        areas = QgsProcessingParameterFeatureSource(
            AREAS, tr("Areas to mask"), polygons, None, True
        )
        yield parameters.with_help(areas, help)
        yield from parameters.from_options(masking_options())
        help = tr("The scene, with nodata where it is masked.")
        yield parameters.raster_output(OUTPUT, tr("Masked scene"), help)
        yield parameters.number_result(MASKED_SHARE, tr("Share of the pixels that was masked"))

    def execute(self, run: Run) -> None:
        is_raster, scratch = run.one_of(MASK, AREAS) == MASK, run.outputs.scratch
        _, run.results[MASKED_SHARE] = mask_scene(
            run.sources(INPUT, scratch, 0),
            run.sources(MASK, scratch, 0, nodata=None, hdf_as_product=False),
            None if is_raster else partial(read_areas, run, AREAS, None),
            run.outputs,
            run.monitor,
            **run.options(masking_options()),
        )
