"""The Processing algorithm `applymodel`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.classify.job import apply_model
from ...core.classify.options import apply_model_options
from ...core.language import tr
from ...formats.saved.model_file import read_model
from ..common import parameters
from ..common.base import Algorithm
from ..common.run import Run
from .mapping import MODEL, MODEL_FILTER, map_outputs


class ApplyModel(Algorithm):
    """Maps a scene with a model that a classifier or `cluster` saved."""

    ID = "applymodel"
    API = "apply_model"
    TAGS = "model, predict, apply, transfer, batch"

    def title(self) -> str:
        return tr("Apply a saved model")

    def about(self) -> str:
        return tr(
            "Maps a scene with a model that any Bandsmith classifier saved. Bands are matched by "
            "wavelength, else by name, else by number.\n\n"
            "Use it to map many scenes from one set of training samples. The log warns when a "
            "scene's values differ from the training scene's, as they do on another date: then "
            "turn on 'Adapt the scene to the model'. A few missing bands are estimated from the "
            "others. Accuracy on the training scene does not carry over, so check the new map."
        )

    def define(self) -> Iterable[Any]:
        yield from parameters.scene()
        help = tr("A .bsmodel file. It holds data only, so opening it runs no code.")
        yield parameters.file(MODEL, tr("Model"), help, MODEL_FILTER)
        yield from parameters.from_options(apply_model_options())
        yield from map_outputs(tr("How sure the classifier is of each pixel, from 0 to 1."))

    def execute(self, run: Run) -> None:
        model, options = read_model(run.text(MODEL)), run.options(apply_model_options())
        apply_model(model, run.narrowed(), run.outputs, run.monitor, **options)
