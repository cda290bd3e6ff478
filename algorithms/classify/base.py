"""What all classifiers share: they take samples, and give a map, its accuracy, a model and a report."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.classify.job import classify_scene
from ...core.classify.training import (
    Trainer,
    TrainingTask,
    find_trainer,
    method_options,
    train_on_pixels,
)
from ...core.classify.validation import Fit
from ...core.engine.bands import display_bands
from ...core.engine.preview import read_preview
from ...core.language import tr
from ...core.options import Option
from ...formats.raster.cube import RasterCube
from ...formats.raster.outputs import grid_of
from ...formats.saved.model_file import write_model
from ...reports.classify import classified
from ..common import parameters
from ..common.class_colours import TrainingAlgorithm
from ..common.run import Run
from .mapping import MODEL, MODEL_FILTER, map_outputs
from .next_samples import NEXT_SAMPLES, write_next_samples
from .samples_input import read_task, training_parameters, validation_parameters

OVERALL_ACCURACY, KAPPA = "OVERALL_ACCURACY", "KAPPA"
ACCURACY_NEAR_SAMPLES = "ACCURACY_NEAR_SAMPLES"


class ClassifierAlgorithm(TrainingAlgorithm):
    """Runs the method that `register_method` has registered under the id, less "classify".

    A subclass needs only `ID`, `TAGS`, `title` and `about`.
    """

    API = "classify"

    def api_method(self) -> str:
        return self.ID.removeprefix("classify")

    def declared_options(self) -> list[Option]:
        """Return the options that were registered with the method."""
        return method_options(self.api_method())

    def inputs(self) -> list[Any]:
        """Make the parameters for the scene and for what the classifier learns from."""
        return [*parameters.scene(), *training_parameters()]

    def options(self) -> list[Any]:
        """Make the method's own parameters."""
        return parameters.from_options(self.declared_options())

    def about_confidence(self) -> str:
        """Return the help of CONFIDENCE."""
        return tr("How sure the classifier is of each pixel, from 0 to 1.")

    def open_scene(self, run: Run) -> RasterCube:
        """Open the bands that the method reads."""
        return run.scene()

    def settings(self, run: Run) -> dict[str, Any]:
        """Read the method's own parameters, as the keywords of its trainer in `core`."""
        return run.options(self.declared_options())

    def fitter(self, run: Run) -> Fit | None:
        """Return a function that fits single pixels, for a subclass with no method in `core`."""
        return None

    def task(self, run: Run) -> TrainingTask:
        """Open the scene, the training samples and the validation samples."""
        return read_task(run, self.open_scene(run), self.colours)

    def describe(self, run: Run, details: Any) -> None:
        """Add the method's own results, and its part of the report."""

    def define(self) -> Iterable[Any]:
        yield from self.inputs()
        yield from validation_parameters()
        yield from self.options()
        yield parameters.seed()
        yield from map_outputs(self.about_confidence())
        model_help = tr("The trained classifier, for 'Apply a saved model' on other scenes.")
        yield parameters.file_output(MODEL, tr("Model"), model_help, MODEL_FILTER)
        yield parameters.report(tr("The map, its accuracy, the class areas and the settings."))
        yield parameters.number_result(OVERALL_ACCURACY, tr("Overall accuracy"))
        yield parameters.number_result(KAPPA, tr("Kappa"))
        yield parameters.number_result(ACCURACY_NEAR_SAMPLES, tr("Accuracy near the samples"))

    def execute(self, run: Run) -> None:
        task, monitor, path, page = self.task(run), run.monitor, run.path(MODEL), run.report()
        needs = {"keep_model": bool(path), "summarise_novelty": bool(page)}
        needs["suggest_samples"] = bool(run.parameters.get(NEXT_SAMPLES))
        result = classify_scene(
            task, self._trainer(run), run.outputs, monitor.part(0, 0.95), **needs
        )
        if path:
            write_model(path, result.model)
        if result.next_samples:
            write_next_samples(run, result.next_samples, result.model.legend, grid_of(task.cube))
        confusion, validation_name = (
            result.confusion,
            task.validation.name if task.validation else None,
        )
        run.results[OVERALL_ACCURACY] = confusion.overall if confusion else None
        run.results[KAPPA] = confusion.kappa if confusion else None
        run.results[ACCURACY_NEAR_SAMPLES] = result.trained.near
        for line in classified.accuracy_lines(result, validation_name):
            monitor.tell(line)
        if page:
            cube = result.trained.cube
            display_cube = cube.select(display_bands(cube.bands))
            scene = read_preview(display_cube, monitor=monitor.part(0.95, 1))
            classified.add_classification(page, result, validation_name, scene)
        self.describe(run, result.trained.details)

    def _trainer(self, run: Run) -> Trainer:
        fit = self.fitter(run)
        if fit is None:
            return find_trainer(self.api_method(), **self.settings(run))
        return lambda task, monitor: train_on_pixels(task, fit, monitor)
