"""From samples to a map and its accuracy, and from a saved model to a map."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..assess.accuracy import ConfusionMatrix
from ..assess.sample_design import warn_if_unweighted
from ..assess.tally import Tally, confusion_by_label, require_shared_labels
from ..data.areas import TRAINING_KEY, fingerprints
from ..data.legend import Legend
from ..data.outputs import OUTPUT, Outputs, optional_raster
from ..data.pixel_areas import pixel_areas
from ..data.scene import Scene
from ..data.spectra import format_names
from ..engine.bands import named_bands
from ..engine.cube import Sink, Tee, Window
from ..engine.monitor import SILENT, Monitor
from ..engine.preview import Preview
from ..language import tr
from ..learning.scene_reference import SceneReference
from ..learning.transfer import TrainingScene, prepare_scene
from .base import as_saved
from .model import ClassValues, Model
from .next_samples import DoubtMap, NextSamples
from .novelty import ModelWithNovelty, fit_novelty, map_novelty
from .training import Trainer, TrainingResult, TrainingTask

CONFIDENCE, UNFAMILIAR = "CONFIDENCE", "UNFAMILIAR"
# Clear up to 1, so that the map shows through wherever it is no guess.
NOVELTY_COLOURS = ((0.999, "#ffd84d00"), (1.0, "#ffd84d"), (2.0, "#e8590c"), (4.0, "#7b1450"))


class NoveltySummary:
    """A sink that counts the pixels above 1 in UNFAMILIAR, and keeps a small picture of it."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.preview, self.pixels, self.novel_pixels = Preview(shape), 0, 0

    def write(self, window: Window, values: np.ndarray) -> None:
        self.preview.write(window, values)
        distances = values[np.isfinite(values)]
        self.pixels += len(distances)
        self.novel_pixels += int((distances > 1).sum())

    @property
    def share(self) -> float:
        """The share of the valid pixels that are unlike all training samples."""
        return self.novel_pixels / max(self.pixels, 1)


@dataclass(frozen=True)
class ClassificationResult:
    """What a classifier's run found, besides the rasters that it wrote."""

    trained: TrainingResult
    model: Model
    tally: Tally
    confusion: ConfusionMatrix | None  # of the validation samples, or else of cross-validation
    novelty: NoveltySummary | None
    next_samples: NextSamples | None = None


def classify_scene(
    task: TrainingTask,
    train: Trainer,
    outputs: Outputs,
    monitor: Monitor = SILENT,
    *,
    keep_model: bool = True,
    summarise_novelty: bool = False,
    suggest_samples: bool = False,
) -> ClassificationResult:
    """Train a classifier, write OUTPUT, CONFIDENCE and UNFAMILIAR, and measure the accuracy.

    `keep_model` also fits what a saved model needs on other scenes. `summarise_novelty` measures the
    novelty even if UNFAMILIAR is not wanted. `suggest_samples` finds where to sample next.
    """
    areas, validation = task.areas, task.validation
    if areas and validation:  # now, not after the map is made
        require_shared_labels(set(validation.labels), Legend.of(areas.labels), validation.name)
    trained = train(task, monitor.part(0, 0.3))
    if validation is None:
        trained = without_false_figures(trained, monitor)
    cube, legend, samples = trained.cube, trained.legend, trained.samples
    needs_novelty = outputs.wants(UNFAMILIAR) or (summarise_novelty and samples is not None)
    detector = None
    if areas and samples and (needs_novelty or keep_model):
        detector = fit_novelty(cube, areas, samples, monitor.part(0.3, 0.33), task.seed)
    reference = SceneReference.of(cube, monitor.part(0.33, 0.35)) if keep_model else None
    scene = cube.bands, cube.band_count, trained.limits, cube.quantity
    model = ModelWithNovelty(as_saved(trained.classifier), legend, *scene, detector, reference)

    tally, codes = Tally(cube.shape, validation, areas, pixel_areas(cube)), fingerprints(areas)
    metadata = {TRAINING_KEY: " ".join(codes)} if codes else {}
    doubt = DoubtMap(cube.shape) if suggest_samples and samples else None
    mapping = monitor.part(0.35, 0.8 if needs_novelty else 1)
    map_scene(model, cube, outputs, mapping, tally, metadata, doubt)
    novelty = _write_novelty(model, cube, outputs, monitor.part(0.8, 1)) if needs_novelty else None
    confusion = trained.estimate.confusion if trained.estimate else None
    if validation is not None:
        tally.log(validation.name, monitor)
        warn_if_unweighted(validation, monitor)
        confusion = confusion_by_label(tally.pairs, legend, validation.name, monitor)
    next_samples = doubt.suggest(areas, samples.places) if doubt and areas and samples else None
    return ClassificationResult(trained, model, tally, confusion, novelty, next_samples)


def without_false_figures(trained: TrainingResult, monitor: Monitor) -> TrainingResult:
    """Drop the estimates that the samples cannot support, and say what to draw."""
    estimate = trained.estimate
    if estimate is None or estimate.measures_new_ground:
        return trained
    folds, names = estimate.folds, trained.legend.names
    message = tr(
        "The accuracy on new ground was not measured, because these classes were sampled in one "
        "place only: {classes}. Draw at least three separate samples of each, far apart."
    )
    alone = [names[index] for index in sorted(folds.cut + folds.untested)]
    monitor.warn(message.format(classes=format_names(alone)))
    near = None if 2 * len(folds.untested) > len(names) else trained.near
    return replace(trained, estimate=None, near=near)


def apply_model(
    model: Model, cube: Scene, outputs: Outputs, monitor: Monitor = SILENT, *, adapt: bool = False
) -> None:
    """Map another scene with a model, and write what `classify_scene` does.

    With `adapt`, the scene's values are fitted to the training scene's first.
    """
    reference = model.reference if isinstance(model, ModelWithNovelty) else None
    trained_on = TrainingScene(
        model.bands, model.band_count, model.limits, model.quantity, reference
    )
    cube = prepare_scene(trained_on, cube, adapt, monitor.part(0, 0.1))
    needs_novelty = outputs.wants(UNFAMILIAR)
    map_scene(model, cube, outputs, monitor.part(0.1, 0.7 if needs_novelty else 1))
    if needs_novelty:
        _write_novelty(model, cube, outputs, monitor.part(0.7, 1))


def _write_novelty(model: Model, cube: Scene, outputs: Outputs, monitor: Monitor) -> NoveltySummary:
    novelty, bands = NoveltySummary(cube.shape), named_bands([tr("Unfamiliar")])
    sink = optional_raster(outputs, UNFAMILIAR, cube, bands, stops=NOVELTY_COLOURS)
    map_novelty(model, cube, Tee(novelty, sink), monitor)
    message = tr(
        "{share:.1%} of the scene is unlike all training samples: there the map is a guess."
    )
    monitor.tell(message.format(share=novelty.share))
    return novelty


def map_scene(
    model: Model,
    cube: Scene,
    outputs: Outputs,
    monitor: Monitor,
    tally: Tally | None = None,
    metadata: Mapping[str, str] | None = None,
    doubt: DoubtMap | None = None,
) -> None:
    """Write the class map to OUTPUT, and CONFIDENCE. `cube` must have the model's bands."""
    sink = outputs.class_map(OUTPUT, cube, model.legend, tally, metadata)
    classes: Sink = ClassValues(model.legend, sink)
    confidence = optional_raster(outputs, CONFIDENCE, cube, named_bands([tr("Confidence")]))
    if doubt:
        classes, confidence = Tee(classes, doubt.classes), Tee(confidence, doubt.confidence)
    model.classifier.map_cube(cube, classes, confidence, monitor)
