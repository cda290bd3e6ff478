"""The outputs that the classifiers and `applymodel` share."""

from __future__ import annotations

from typing import Any

from ...core.classify.job import CONFIDENCE, UNFAMILIAR
from ...core.language import tr
from ..common import parameters
from ..common.parameters import OUTPUT

MODEL = "MODEL"
MODEL_FILTER = "Bandsmith (*.bsmodel)"


def map_outputs(about_confidence: str) -> list[Any]:
    """Make OUTPUT, CONFIDENCE and UNFAMILIAR. `about_confidence` is the help of CONFIDENCE."""
    help = tr("A GeoTIFF that opens with the classes' names and colours. 0 is unclassified.")
    unfamiliar_help = tr(
        "How unlike all training samples each pixel is. Above 1 the map is a guess: draw the next "
        "samples there."
    )
    return [
        parameters.raster_output(OUTPUT, tr("Class map"), help),
        parameters.raster_output(CONFIDENCE, tr("Confidence"), about_confidence, optional=True),
        parameters.raster_output(UNFAMILIAR, tr("Unfamiliar"), unfamiliar_help, optional=True),
    ]
