"""Writing a model's map, which training and `applymodel` share."""

from __future__ import annotations

from typing import Any

from ...core.assessment import Tally
from ...core.bands import named_bands
from ...core.classify.model import ClassValues, Model
from ...core.language import tr
from ...core.monitor import Monitor
from ...formats.class_map import ClassMapWriter
from ...formats.raster import RasterCube
from .. import parameters
from ..parameters import OUTPUT
from ..run import Run

CONFIDENCE, MODEL = "CONFIDENCE", "MODEL"
MODEL_FILTER = "Bandsmith (*.bsmodel)"


def map_outputs(about_confidence: str) -> list[Any]:
    about = tr("A GeoTIFF that opens with the classes' names and colours. 0 is unclassified.")
    return [
        parameters.raster_output(OUTPUT, tr("Class map"), about),
        parameters.raster_output(CONFIDENCE, tr("Confidence"), about_confidence, optional=True),
    ]


def write_map(
    run: Run,
    model: Model,
    cube: RasterCube,
    monitor: Monitor,
    tally: Tally | None = None,
    metadata: dict[str, str] | None = None,
) -> None:
    writer = ClassMapWriter(
        run.required_path(), cube.grid, model.legend, tally, cube.tile, metadata
    )
    classes = ClassValues(model.legend, run.closing.enter_context(writer))
    confidence = run.optional_writer(CONFIDENCE, cube, named_bands([tr("Confidence")]))
    model.classifier.map_cube(cube, classes, confidence, monitor)
