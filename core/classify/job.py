"""From samples to a map and its accuracy, and from a saved model to a map."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..assess.accuracy import ConfusionMatrix
from ..assess.sample_design import warn_if_unweighted
from ..assess.tally import Tally, confusion_by_label, require_shared_labels
from ..data.areas import TRAINING_KEY, fingerprints
from ..data.legend import Legend
from ..data.outputs import OUTPUT, Outputs, optional_raster
from ..data.pixel_areas import pixel_areas
from ..data.scene import Scene
from ..data.usable import require_data
from ..engine.bands import named_bands
from ..engine.cube import Tee, Window
from ..engine.monitor import SILENT, Monitor
from ..engine.preview import Preview
from ..language import tr
from .base import as_saved
from .model import ClassValues, Model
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
        known = values[np.isfinite(values)]
        self.pixels += len(known)
        self.novel_pixels += int((known > 1).sum())

    @property
    def share(self) -> float:
        return self.novel_pixels / max(self.pixels, 1)


@dataclass(frozen=True)
class ClassificationResult:
    trained: TrainingResult
    model: Model
    tally: Tally
    confusion: ConfusionMatrix | None  # of the validation samples, or else of cross-validation
    novelty: NoveltySummary | None


def classify_scene(
    task: TrainingTask,
    train: Trainer,
    outputs: Outputs,
    monitor: Monitor = SILENT,
    *,
    keep_model: bool = True,
    summarise_novelty: bool = False,
) -> ClassificationResult:
    """Writes OUTPUT, CONFIDENCE and UNFAMILIAR. What nothing needs of the last is spared."""
    areas, validation = task.areas, task.validation
    if areas and validation:  # now, not after the map is made
        require_shared_labels(set(validation.labels), Legend.of(areas.labels), validation.name)
    trained = train(task, monitor.part(0, 0.3))
    cube, legend, samples, known = trained.cube, trained.legend, trained.samples, None
    needs_novelty = outputs.wants(UNFAMILIAR) or (summarise_novelty and samples is not None)
    if areas and samples and (needs_novelty or keep_model):
        known = fit_novelty(cube, areas, samples, monitor.part(0.3, 0.35), task.seed)
    scene = cube.bands, cube.band_count, trained.limits, cube.quantity
    model = ModelWithNovelty(as_saved(trained.classifier), legend, *scene, known)

    tally, marks = Tally(cube.shape, validation, areas, pixel_areas(cube)), fingerprints(areas)
    metadata = {TRAINING_KEY: " ".join(marks)} if marks else {}
    map_scene(
        model, cube, outputs, monitor.part(0.35, 0.8 if needs_novelty else 1), tally, metadata
    )
    novelty = _write_novelty(model, cube, outputs, monitor.part(0.8, 1)) if needs_novelty else None
    confusion = trained.estimate.confusion if trained.estimate else None
    if validation is not None:
        tally.log(validation.name, monitor)
        warn_if_unweighted(validation, monitor)
        confusion = confusion_by_label(tally.pairs, legend, validation.name, monitor)
    return ClassificationResult(trained, model, tally, confusion, novelty)


def apply_model(model: Model, cube: Scene, outputs: Outputs, monitor: Monitor = SILENT) -> None:
    """Finds the model's bands in `cube`, and writes what `classify_scene` does."""
    cube = cube.select(model.match_bands(cube.bands, cube.band_count, cube.name, monitor))
    require_data(cube, monitor)
    model.warn_if_out_of_range(cube, cube.quantity, cube.name, monitor.part(0, 0.1))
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
) -> None:
    sink = outputs.class_map(OUTPUT, cube, model.legend, tally, metadata)
    confidence = optional_raster(outputs, CONFIDENCE, cube, named_bands([tr("Confidence")]))
    model.classifier.map_cube(cube, ClassValues(model.legend, sink), confidence, monitor)
