"""What all classifiers share: samples in; a styled map, its accuracy, a model and a report out."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

from ...core.accuracy import Confusion
from ...core.areas import Areas
from ...core.assessment import Tally, confusion_by_label, require_shared_labels
from ...core.bands import display_bands
from ...core.classify.base import Classifier
from ...core.classify.model import Model, value_limits
from ...core.classify.validation import Estimate, Fit, cross_validate
from ...core.cube import Cube
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.legend import Legend
from ...core.monitor import Monitor
from ...core.preview import read_preview
from ...core.samples import Samples, collect_samples
from ...formats.class_map import TRAINING_KEY
from ...formats.footprints import Footprints
from ...formats.model_file import as_saved, write_model
from ...formats.raster import RasterCube
from ...reports import accuracy, class_map
from ...reports.markup import fixed, percent
from ...reports.page import Page
from .. import parameters
from ..class_colours import TrainingAlgorithm
from ..feedback import FeedbackMonitor
from ..parameters import CLASS_FIELD, SEED, TRAINING, VALIDATION
from ..run import Run
from ..vector_input import read_areas
from .mapping import MODEL, MODEL_FILTER, map_outputs, write_map

OVERALL_ACCURACY, KAPPA = "OVERALL_ACCURACY", "KAPPA"


@dataclass(frozen=True)
class Trained:
    classifier: Classifier
    cube: RasterCube  # with the bands that the classifier reads
    legend: Legend
    spectra: np.ndarray  # (classes, bands): what stands for each class in the report
    limits: np.ndarray  # (2, bands): see `value_limits`
    counts: Sequence[int] | None = None  # training pixels of each class
    estimate: Estimate | None = None
    describe: Callable[[Page], None] | None = None  # adds the method's own part of the report

    @classmethod
    def on(cls, samples: Samples, classifier: Classifier, cube: RasterCube, **more: Any) -> Trained:
        """`samples` holds the values of `cube`'s own bands."""
        limits, counts = value_limits(samples.values), samples.counts.tolist()
        return cls(classifier, cube, samples.legend, samples.means, limits, counts, **more)


class ClassifierAlgorithm(TrainingAlgorithm):
    """Write `fitter` for a method that learns from single pixels, or else override `train`."""

    def inputs(self) -> list[Any]:
        return [*parameters.scene(), *parameters.training()]

    def options(self) -> list[Any]:
        """The method's own parameters."""
        return []

    def about_confidence(self) -> str:
        return tr("How sure the classifier is of each pixel, from 0 to 1.")

    def open_scene(self, run: Run) -> RasterCube:
        return run.scene()

    def fitter(self, run: Run) -> Fit:
        raise NotImplementedError

    def train(self, run: Run, cube: RasterCube, areas: Areas | None, monitor: Monitor) -> Trained:
        samples = self.samples(run, cube, areas, monitor.part(0, 0.4))
        fit = self.fitter(run)
        classifier = fit(samples, monitor.part(0.4, 0.6))
        validated = run.layer(VALIDATION) is not None
        estimate = None if validated else cross_validate(samples, fit, monitor.part(0.6, 1))
        return Trained.on(samples, classifier, cube, estimate=estimate)

    def samples(
        self, run: Run, cube: Cube, areas: Areas | None, monitor: Monitor, **options: Any
    ) -> Samples:
        """The training pixels of at least one class. See `collect_samples` for the options."""
        if areas is None:
            raise BandsmithError(
                tr("Choose a layer for '{label}'.").format(label=run.label(TRAINING))
            )
        seed = run.integer(SEED)
        samples = collect_samples(cube, areas, monitor, colours=self.colours, seed=seed, **options)
        samples.log(monitor)
        return samples

    def define(self) -> Iterable[Any]:
        yield from self.inputs()
        yield parameters.vector(
            VALIDATION,
            tr("Validation samples"),
            tr(
                "Other polygons or points, with the same class field, that the map is checked "
                "against. Without them accuracy comes from cross-validation over whole polygons."
            ),
            optional=True,
        )
        yield from self.options()
        yield parameters.seed()
        yield from map_outputs(self.about_confidence())
        about_model = tr("The trained classifier, for 'Apply a saved model' on other scenes.")
        yield parameters.file_output(MODEL, tr("Model"), about_model, MODEL_FILTER)
        yield parameters.report(tr("The map, its accuracy, the class areas and the settings."))
        yield parameters.number_result(OVERALL_ACCURACY, tr("Overall accuracy"))
        yield parameters.number_result(KAPPA, tr("Kappa"))

    def execute(self, run: Run) -> None:
        cube, monitor = self.open_scene(run), run.monitor
        training, validation = (_areas(run, name, cube) for name in (TRAINING, VALIDATION))
        if training and validation:
            require_shared_labels(
                set(validation.labels), Legend.of(training.labels), validation.name
            )
        trained = self.train(run, cube, training, monitor.part(0, 0.3))
        cube, legend, classifier = trained.cube, trained.legend, as_saved(trained.classifier)
        model = Model(
            classifier, legend, cube.bands, cube.file.count, trained.limits, cube.quantity
        )
        if path := run.path(MODEL):
            write_model(path, model)

        tally = Tally(cube.shape, validation, training)
        metadata = {TRAINING_KEY: " ".join(training.fingerprints())} if training else {}
        write_map(run, model, cube, monitor.part(0.3, 0.95), tally, metadata)
        confusion, origin = _accuracy(trained, tally, validation, monitor)
        run.results[OVERALL_ACCURACY] = confusion.overall if confusion else None
        run.results[KAPPA] = confusion.kappa if confusion else None
        if page := run.report():
            scene = read_preview(
                cube.select(display_bands(cube.bands)), monitor=monitor.part(0.95, 1)
            )
            _fill_report(page, trained, tally, confusion, origin, scene)


def _areas(run: Run, name: str, cube: RasterCube) -> Footprints | None:
    return None if run.layer(name) is None else read_areas(run, name, CLASS_FIELD, cube.grid)


def _accuracy(
    trained: Trained, tally: Tally, validation: Areas | None, monitor: FeedbackMonitor
) -> tuple[Confusion | None, str]:
    """The confusion matrix, and words for where it comes from."""
    if validation is not None:
        tally.log(validation.name, monitor)
        confusion = confusion_by_label(tally.pairs, trained.legend, validation.name, monitor)
        origin = tr(
            "Accuracy comes from the validation samples '{name}'. None of their pixels trained the "
            "model."
        ).format(name=validation.name)
    elif trained.estimate is not None:
        confusion, origin = trained.estimate.confusion, accuracy.describe_estimate(trained.estimate)
    else:
        origin = tr(
            "Accuracy was not measured: there are no validation samples, and no training samples "
            "that could be held out. Add validation samples to learn how good the map is."
        )
        monitor.tell(origin)
        return None, origin
    figures = tr("Overall accuracy {overall}, kappa {kappa}.")
    monitor.tell(
        figures.format(overall=percent(confusion.overall), kappa=fixed(confusion.kappa, 3))
    )
    monitor.tell(origin)
    return confusion, origin


def _fill_report(
    page: Page,
    trained: Trained,
    tally: Tally,
    confusion: Confusion | None,
    origin: str,
    scene: np.ndarray,
) -> None:
    if confusion:
        accuracy.add_headline(page, confusion, origin)
    else:
        page.note(origin)
    class_map.add_map(page, trained.legend, tally, scene)
    if confusion:
        accuracy.add_class_accuracies(page, confusion)
        accuracy.add_matrix(page, confusion)
    class_map.add_areas(page, trained.legend, tally, trained.cube.grid.pixel_area(), trained.counts)
    class_map.add_spectra(page, trained.legend, trained.cube.bands, trained.spectra)
    if trained.describe:
        trained.describe(page)
