from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.language import tr
from ...formats.model_file import read_model
from ...formats.scene import require_data
from .. import parameters
from ..base import Algorithm
from ..run import Run
from .mapping import MODEL, MODEL_FILTER, map_outputs, write_map


class ApplyModel(Algorithm):
    ID = "applymodel"
    TAGS = "model, predict, apply, transfer, batch"

    def title(self) -> str:
        return tr("Apply a saved model")

    def about(self) -> str:
        return tr(
            "Maps a scene with a model that any Bandsmith classifier saved. Bands are matched by "
            "wavelength, or by number where there are none.\n\n"
            "Use it to map many scenes from one set of training samples. They must be prepared as "
            "the training scene was; the log warns when their values lie far from it. Accuracy on "
            "the training scene does not carry over, so check the new map."
        )

    def define(self) -> Iterable[Any]:
        yield from parameters.scene()
        about = tr("A .bsmodel file. It holds data only, so opening it runs no code.")
        yield parameters.file(MODEL, tr("Model"), about, MODEL_FILTER)
        yield from map_outputs(tr("How sure the classifier is of each pixel, from 0 to 1."))

    def execute(self, run: Run) -> None:
        model = read_model(run.text(MODEL))
        cube = run.narrowed()
        cube = cube.select(model.match_bands(cube.bands, cube.file.count, cube.name))
        require_data(cube, run.monitor)
        model.warn_if_far(cube, cube.quantity, cube.name, run.monitor.part(0, 0.1))
        write_map(run, model, cube, run.monitor.part(0.1, 1))
