"""Trains the classifiers that match reference spectra, from samples or from a spectral library."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Callable

import numpy as np

from ..assess.tally import require_shared_labels
from ..data.areas import Areas
from ..data.legend import MAX_CLASSES, Legend
from ..data.scene import Scene
from ..data.spectra import Spectra, format_names
from ..engine.bands import band_axis
from ..engine.monitor import Monitor
from ..errors import BandsmithError
from ..language import tr
from ..spectra.on_scene import spectra_for_scene
from ..spectra.scales import limits_for_spectra
from .feature_fitting import LEAST_BANDS, FeatureFitting
from .gravity import Gravity
from .matching import InformationDivergence, MatchingClassifier, MinimumDistance, SpectralAngle
from .members import MAX_MEMBERS, BestMember
from .options import (
    angle_options,
    distance_options,
    divergence_options,
    feature_fitting_options,
    gravity_options,
)
from .training import TrainingResult, TrainingTask, register_method, train_on_pixels

# Builds a classifier from (spectra, bands) references, and the scene whose bands they are on.
Make = Callable[[np.ndarray, Scene], MatchingClassifier]


def train_matching(task: TrainingTask, make: Make, monitor: Monitor) -> TrainingResult:
    """Build a matching classifier with `make`, from the task's spectra or else its class means.

    Spectra are resampled to the scene's bands. Those that share a name form one class.
    """
    if task.spectra is None:
        return train_on_pixels(task, lambda samples, _: make(samples.means, task.cube), monitor)
    library = _name_by_validation_labels(task.spectra, task.validation, monitor)
    _check_library_size(library)
    cube, names, spectra = spectra_for_scene(
        library, task.cube, task.spectra_scale, monitor, each=True
    )
    legend = Legend.of(names)
    if task.validation is not None:  # now, not after the map is made
        require_shared_labels(set(task.validation.labels), legend, task.validation.name)
    position = {name: index for index, name in enumerate(legend.names)}
    classes = np.array([position[name] for name in names])
    spectra = spectra[np.argsort(classes, kind="stable")]
    classifier, limits = make(spectra, cube), limits_for_spectra(spectra, cube, monitor)
    if len(names) > len(legend):
        monitor.info(
            tr(
                "The {count} spectra form {classes} classes, one for each name. A pixel gets the "
                "class of the spectrum that it matches best. To map spectra separately, give them "
                "different names."
            ).format(count=len(names), classes=len(legend))
        )
        classifier = BestMember(classifier, np.bincount(classes))
        spectra = classifier.references
    if len(legend) == 1 and not classifier.threshold:
        monitor.warn(
            tr(
                "There is one spectrum only, so every pixel gets its class. Set a threshold, or "
                "use a detector to find one material."
            )
        )
    return TrainingResult(classifier, cube, legend, spectra, limits)


def _check_library_size(spectra: Spectra) -> None:
    count = len(spectra.names)
    if len(set(spectra.classes)) > MAX_CLASSES:
        message = tr(
            "'{name}' has {count} spectra, and a map can have {most} classes. Save only the "
            "spectra that you need."
        )
        raise BandsmithError(message.format(name=spectra.source, count=count, most=MAX_CLASSES))
    if count > MAX_MEMBERS:
        message = tr(
            "'{name}' has {count} spectra, and a classifier can match {most}. Save only the "
            "spectra that you need."
        )
        raise BandsmithError(message.format(name=spectra.source, count=count, most=MAX_MEMBERS))


def _name_by_validation_labels(
    spectra: Spectra, validation: Areas | None, monitor: Monitor
) -> Spectra:
    """Take the class names from the library's column that holds the validation labels, if any.

    A library often has a column of classes beside its names, and the labels show which is meant.
    """
    labels = set(validation.labels) if validation else set()
    if not labels.isdisjoint(spectra.classes):
        return spectra
    shared = {head: len(labels & set(cells)) for head, cells in spectra.attributes.items()}
    if not any(shared.values()):
        return spectra
    heading = max(shared, key=shared.__getitem__)
    monitor.info(
        tr(
            "The class names were taken from the column '{column}', because it has the labels of the "
            "validation samples. To use another column, change its heading to 'name'."
        ).format(column=heading)
    )
    cells = zip(spectra.attributes[heading], spectra.classes)
    return replace(spectra, given_names=tuple(cell or name for cell, name in cells))


def _train_with_threshold(
    kind: type[MatchingClassifier],
    task: TrainingTask,
    monitor: Monitor,
    threshold: float | None = None,
) -> TrainingResult:
    return train_matching(task, lambda references, _: kind(references, threshold), monitor)


register_method("gravity", gravity_options)(partial(_train_with_threshold, Gravity))
register_method("mindistance", distance_options)(partial(_train_with_threshold, MinimumDistance))
register_method("sam", angle_options)(partial(_train_with_threshold, SpectralAngle))
register_method("sid", divergence_options)(partial(_train_with_threshold, InformationDivergence))


@register_method("sff", feature_fitting_options)
def train_feature_fitting(
    task: TrainingTask, monitor: Monitor, threshold: float | None = None, equal_depths: bool = False
) -> TrainingResult:
    """Train Spectral Feature Fitting, and warn of classes that have almost no absorption."""

    def make(references: np.ndarray, cube: Scene) -> FeatureFitting:
        if len(cube.bands) < LEAST_BANDS:
            raise BandsmithError(
                tr(
                    "Feature fitting needs at least {least} bands, and the scene has {count} in use. "
                    "Use more bands, or another classifier."
                ).format(least=LEAST_BANDS, count=len(cube.bands))
            )
        return FeatureFitting(references, threshold, band_axis(cube.bands), equal_depths)

    trained = train_matching(task, make, monitor)
    shallow = make(trained.spectra, trained.cube).shallow_classes()
    if shallow and not equal_depths:
        monitor.warn(
            tr(
                "These classes have almost no absorption in these bands, so feature fitting "
                "will give them too many pixels or none: {classes}. Turn on '{option}', or use "
                "other bands."
            ).format(
                classes=format_names([trained.legend.names[i] for i in shallow]),
                option=tr("Give all classes the same depth"),
            )
        )
    return trained
