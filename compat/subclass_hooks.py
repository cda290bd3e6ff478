"""The members that subclasses of the released algorithms could call or override.

Bandsmith's own algorithms use none of them, and so never run this code.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..core.classify import feature_fitting, gravity, matching
from ..core.classify.matching_methods import train_matching
from ..core.classify.options import matching_options, max_samples_option
from ..core.classify.training import TrainingResult, TrainingTask, method_names, method_options
from ..core.data.samples import collect_samples
from ..core.detect.job import Wording, default_wording
from ..core.engine.bands import band_axis
from ..core.errors import BandsmithError
from ..core.language import tr
from ..core.options import Option
from ..core.texture.options import distance_option, texture_options

_PLUGIN = __name__.removesuffix("compat.subclass_hooks")
_MATCHING_CLASSIFIERS = {
    "classifygravity": gravity.Gravity,
    "classifymindistance": matching.MinimumDistance,
    "classifysam": matching.SpectralAngle,
    "classifysid": matching.InformationDivergence,
    "classifysff": feature_fitting.FeatureFitting,
}


def _overrides(subclass: Any, *names: str) -> bool:
    """Whether a class from outside Bandsmith, among `subclass` and its bases, defines a name."""
    foreign = (base for base in subclass.__mro__ if not base.__module__.startswith(_PLUGIN))
    return any(name in vars(base) for base in foreign for name in names)


def _inherited_methods(algorithm: Any) -> list[str]:
    """List the method that an algorithm's id names, and then those that its bases' ids name."""
    ids = (vars(base)["ID"] for base in type(algorithm).__mro__ if "ID" in vars(base))
    return [name.removeprefix("classify") for name in ids]


def _subclass_method(algorithm: Any) -> str:
    """A subclass whose own id names no method trains as its base does."""
    names, registered = _inherited_methods(algorithm), method_names()
    return next((name for name in names if name in registered), names[0])


def _subclass_options(algorithm: Any) -> list[Option]:
    """Return the options that a subclass inherits, with its `threshold_label` and `PER_CLASS`."""
    declarations = map(method_options, _inherited_methods(algorithm))
    options = {option.name: option for option in next(filter(None, declarations), [])}
    if hasattr(algorithm, "CLASSIFIER") and _overrides(type(algorithm), "threshold_label"):
        options["threshold"] = matching_options(algorithm.threshold_label())[0]
    if _overrides(type(algorithm), "PER_CLASS"):
        options["max_samples"] = max_samples_option(algorithm.PER_CLASS)
    return list(options.values())


def restore_classifier_hooks(cls: Any) -> None:
    """Give `ClassifierAlgorithm` back `train` and `samples`, and call them where overridden."""
    current_trainer, current_describe = cls._trainer, cls.describe

    def train(self: Any, run: Any, cube: Any, areas: Any, monitor: Any) -> TrainingResult:
        from ..algorithms.classify.samples_input import read_task

        fields = {**vars(read_task(run, cube, self.colours)), "areas": areas}

        class TaskWithHook(TrainingTask):
            def samples(task, monitor: Any, per_class: int | None = None) -> Any:
                options = {} if per_class is None else {"per_class": per_class}
                return self.samples(run, task.cube, task.areas, monitor, **options)

        trainer = _matching_trainer(self, run) or current_trainer(self, run)
        return trainer(TaskWithHook(**fields), monitor)

    def samples(self: Any, run: Any, cube: Any, areas: Any, monitor: Any, **options: Any) -> Any:
        if areas is None:
            message = tr("Choose a layer for '{label}'.")
            raise BandsmithError(message.format(label=run.label("TRAINING")))
        seed = run.integer("SEED")
        pixels = collect_samples(cube, areas, monitor, colours=self.colours, seed=seed, **options)
        pixels.log(monitor)
        return pixels

    def trainer_with_hooks(self: Any, run: Any) -> Any:
        return lambda task, monitor: self.train(run, task.cube, task.areas, monitor)

    def describe_with_hooks(self: Any, run: Any, details: Any) -> None:
        if callable(details) and (page := run.report()):
            details(page)  # `Trained.describe`

    def __init_subclass__(subclass: Any, **options: Any) -> None:
        super(cls, subclass).__init_subclass__(**options)
        if not subclass.__module__.startswith(_PLUGIN):
            if not _overrides(subclass, "api_method"):
                subclass.api_method = _subclass_method
            if not _overrides(subclass, "declared_options"):
                subclass.declared_options = _subclass_options
        if _overrides(subclass, "train", "samples", "classifier", "CLASSIFIER"):
            subclass._trainer = trainer_with_hooks
            if subclass.describe is current_describe:
                subclass.describe = describe_with_hooks

    cls.train, cls.samples = train, samples
    cls.__init_subclass__ = classmethod(__init_subclass__)


def restore_matching_hooks(cls: Any) -> None:
    """Give `MatchingAlgorithm` back `CLASSIFIER`, `classifier`, `bands` and `threshold_label`."""

    def threshold_label(self: Any) -> str:
        declared = (option for name in _inherited_methods(self) for option in method_options(name))
        return next((o.label for o in declared if o.name == "threshold"), tr("Threshold"))

    def classifier(self: Any, references: Any, threshold: float | None) -> Any:
        if self.CLASSIFIER is feature_fitting.FeatureFitting:
            return self.CLASSIFIER(references, threshold, band_axis(self.bands), self.equal_depths)
        return self.CLASSIFIER(references, threshold)

    def __init_subclass__(subclass: Any, **options: Any) -> None:
        super(cls, subclass).__init_subclass__(**options)
        if subclass.__module__.startswith(_PLUGIN):
            subclass.CLASSIFIER = _MATCHING_CLASSIFIERS.get(subclass.ID)

    cls.CLASSIFIER, cls.classifier, cls.bands, cls.equal_depths = None, classifier, (), False
    cls.threshold_label = threshold_label
    cls.__init_subclass__ = classmethod(__init_subclass__)


def restore_per_class(cls: Any) -> None:
    """Give `LearnedAlgorithm` and its subclasses back `PER_CLASS`, the default of MAX_SAMPLES."""

    def __init_subclass__(subclass: Any, **options: Any) -> None:
        super(cls, subclass).__init_subclass__(**options)
        if subclass.__module__.startswith(_PLUGIN):
            declared = method_options(subclass.ID.removeprefix("classify"))
            subclass.PER_CLASS = {o.name: o.default for o in declared}.get("max_samples")

    cls.PER_CLASS = None
    cls.__init_subclass__ = classmethod(__init_subclass__)


def _matching_trainer(algorithm: Any, run: Any) -> Any:
    """Return a trainer that calls the `classifier` hook, or None for an algorithm without it."""
    if not hasattr(algorithm, "CLASSIFIER") or algorithm.fitter(run) is not None:
        return None
    if algorithm.parameterDefinition("EQUAL_DEPTHS"):
        algorithm.equal_depths = run.flag("EQUAL_DEPTHS")

    def make(references: Any, cube: Any) -> Any:
        algorithm.bands = cube.bands
        return algorithm.classifier(references, run.optional_number("THRESHOLD"))

    return lambda task, monitor: train_matching(task, make, monitor)


def restore_detector_hooks(cls: Any) -> None:
    """Give `DetectorAlgorithm` back `nothing_found` and `crowded`, and call them where overridden."""

    def usual(algorithm: Any) -> Wording:
        return default_wording("DetectAnomalies" in [c.__name__ for c in type(algorithm).__mro__])

    def __init_subclass__(subclass: Any, **options: Any) -> None:
        super(cls, subclass).__init_subclass__(**options)
        if _overrides(subclass, "nothing_found", "crowded"):
            subclass.wording = lambda self, search: Wording(self.nothing_found(), self.crowded())

    cls.nothing_found = lambda self: usual(self).nothing_found
    cls.crowded = lambda self: usual(self).too_many_found
    cls.__init_subclass__ = classmethod(__init_subclass__)


def restore_texture_hooks(cls: Any) -> None:
    """Give `TextureAlgorithm` back `about_distance`, and call it where it is overridden."""

    def declared_options(self: Any) -> list[Option]:
        return [
            replace(option, help=self.about_distance()) if option.name == "distance" else option
            for option in texture_options(self.METHOD)
        ]

    def __init_subclass__(subclass: Any, **options: Any) -> None:
        super(cls, subclass).__init_subclass__(**options)
        if _overrides(subclass, "about_distance"):
            subclass.declared_options = declared_options

    cls.about_distance = lambda self: distance_option(self.METHOD).help
    cls.__init_subclass__ = classmethod(__init_subclass__)
