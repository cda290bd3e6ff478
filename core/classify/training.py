"""Defines what a training method takes and returns, and the registry that finds it by name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Callable, TypeVar

import numpy as np

from ..assess.tally import RasterAreas
from ..data.areas import Areas
from ..data.folds import group_by_patch
from ..data.legend import Legend
from ..data.samples import Samples, collect_samples
from ..data.scene import Scene
from ..data.spectra import Spectra
from ..engine.monitor import Monitor
from ..errors import BandsmithError
from ..language import tr
from ..options import Declaration, Option
from .base import Classifier, import_classifiers
from .model import value_limits
from .subsample import standing_for_all
from .validation import CrossValidation, Fit, accuracy_near_samples, cross_validate

NEAR_SAMPLES = 20_000  # pixels, at most, for the estimate of accuracy near the samples


@dataclass(frozen=True)
class TrainingTask:
    """Holds what a method learns from: a scene, and either labelled areas or reference spectra."""

    cube: Scene
    areas: Areas | None
    validation: Areas | None = None  # never to learn from; with it, cross-validation is skipped
    seed: int = 0
    colours: Mapping[str, str] = field(default_factory=dict)  # by label
    spectra: Spectra | None = None  # in place of `areas`, for the methods that match spectra
    spectra_scale: float | None = None

    def samples(self, monitor: Monitor, per_class: int | None = None) -> Samples:
        """Collect the training pixels, at most `per_class` of each class, and log their problems."""
        if self.areas is None:
            raise BandsmithError(
                tr("Choose a layer for '{label}'.").format(label=tr("Training samples"))
            )
        options: dict[str, Any] = {"colours": self.colours, "seed": self.seed}
        samples = collect_samples(self.cube, self.areas, monitor, per_class=per_class, **options)
        samples.log(monitor)
        # A raster of labels has one area for each class, so split it into patches for the folds.
        return group_by_patch(samples) if isinstance(self.areas, RasterAreas) else samples


@dataclass(frozen=True)
class TrainingResult:
    """Holds a trained classifier, with its legend, its samples and its estimated accuracy."""

    classifier: Classifier
    cube: Scene  # with the bands that the classifier reads
    legend: Legend
    spectra: np.ndarray  # (classes, bands): what stands for each class in the report
    limits: np.ndarray  # (2, bands): see `value_limits`
    counts: Sequence[int] | None = None  # training pixels of each class
    estimate: CrossValidation | None = None
    details: Any = None  # the method's own, for its part of the report
    near: float | None = None  # the accuracy near the samples
    samples: Samples | None = None

    @classmethod
    def on(
        cls, samples: Samples, classifier: Classifier, cube: Scene, **more: Any
    ) -> TrainingResult:
        """Build a result whose legend, spectra, limits and counts come from `samples`.

        `samples` must hold the values of `cube`'s own bands. `more` sets the other fields.
        """
        limits, counts = value_limits(samples.values), samples.counts.tolist()
        return cls(
            classifier, cube, samples.legend, samples.means, limits, counts, samples=samples, **more
        )


def train_on_pixels(
    task: TrainingTask,
    fit: Fit,
    monitor: Monitor,
    per_class: int | None = None,
    rough: Fit | None = None,
) -> TrainingResult:
    """Sample, fit and cross-validate, for a method that learns from single pixels.

    `rough` is a quicker fit that is nearly as good, for the estimates of accuracy.
    """
    samples = task.samples(monitor.part(0, 0.4), per_class)
    classifier = fit(samples, monitor.part(0.4, 0.55))
    estimate = (
        None if task.validation else cross_validate(samples, rough or fit, monitor.part(0.55, 0.9))
    )
    subsample = standing_for_all(samples, NEAR_SAMPLES, task.seed)

    def classify(training: Samples, test: np.ndarray) -> np.ndarray:
        return (rough or fit)(training, monitor.muted()).choose(subsample.values[test])

    near = accuracy_near_samples(subsample, classify, monitor.part(0.9, 1))
    return TrainingResult.on(samples, classifier, task.cube, estimate=estimate, near=near)


Trainer = Callable[[TrainingTask, Monitor], TrainingResult]
Method = TypeVar("Method", bound=Callable[..., TrainingResult])
_methods: dict[str, Callable[..., TrainingResult]] = {}
_declarations: dict[str, Declaration] = {}


def register_method(name: str, options: Declaration = list) -> Callable[[Method], Method]:
    """Register `train(task, monitor, **options)` under its algorithm's id, less "classify".

    `options` declares the trainer's keywords, for the toolbox and for `api.classify`.
    """

    def register(train: Method) -> Method:
        _methods[name], _declarations[name] = train, options
        return train

    return register


def method_names() -> list[str]:
    """List the names of all the registered methods."""
    import_classifiers()
    return sorted(_methods)


def method_options(name: str) -> list[Option]:
    """Return the options that the method `name` declares; none if there is no such method."""
    if name not in _methods:
        import_classifiers()
    return _declarations.get(name, list)()


def find_trainer(name: str, **options: Any) -> Trainer:
    """Return the training function of the method `name`, with `options` bound to it."""
    if name not in _methods:
        import_classifiers()
    if name not in _methods:
        message = tr("There is no method '{name}'. Choose one of: {names}.")
        raise BandsmithError(message.format(name=name, names=", ".join(sorted(_methods))))
    defaults = {option.name: option.default for option in method_options(name)}
    return partial(_methods[name], **{**defaults, **options})
