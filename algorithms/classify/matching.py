"""The base of the classifiers that know each class by one spectrum."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np

from ...core.areas import Areas
from ...core.assessment import require_shared_labels
from ...core.bands import Band
from ...core.classify.matching import MatchingClassifier
from ...core.classify.validation import Fit
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.legend import MAX_CLASSES, Legend
from ...core.monitor import Monitor
from ...core.scales import generous_limits
from ...formats.raster import RasterCube
from .. import parameters
from ..layers import name_of
from ..parameters import CLASS_FIELD, TRAINING, VALIDATION
from ..run import Run
from ..spectra_input import SPECTRA, scale_parameter, scene_spectra, spectra_parameter
from ..vector_input import labelled_features
from .base import ClassifierAlgorithm, Trained

THRESHOLD, VALIDATION_FIELD = "THRESHOLD", "VALIDATION_FIELD"


class MatchingAlgorithm(ClassifierAlgorithm):
    CLASSIFIER: ClassVar[type[MatchingClassifier]]

    bands: tuple[Band, ...]  # those that the classifier reads, once `train` knows them

    def threshold_label(self) -> str:
        raise NotImplementedError

    def classifier(self, references: np.ndarray, threshold: float | None) -> MatchingClassifier:
        return self.CLASSIFIER(references, threshold)

    def inputs(self) -> list[Any]:
        about = tr(
            "In place of training samples: a file in which each spectrum is a class. Field and "
            "library spectra need a reflectance scene."
        )
        training = parameters.training(optional=True)
        return [*parameters.scene(), *training, spectra_parameter(about, optional=True)]

    def options(self) -> list[Any]:
        # The dialog offers fields for CLASS_FIELD only while there is a training layer.
        about_field = tr(
            "Needed only with a spectra file: the field that holds each sample's spectrum name."
        )
        field = parameters.field(
            VALIDATION_FIELD,
            tr("Class field of the validation samples"),
            about_field,
            VALIDATION,
            True,
        )
        about = tr(
            "A pixel whose best match is past this stays unclassified. Leave empty for none."
        )
        threshold = parameters.number(
            THRESHOLD, self.threshold_label(), about, low=0, optional=True
        )
        return [field, parameters.advanced(threshold), scale_parameter()]

    def about_confidence(self) -> str:
        return tr("0 where the two best classes tie, up to 1 where the best is far ahead.")

    def fitter(self, run: Run) -> Fit:
        threshold = run.optional_number(THRESHOLD)
        return lambda samples, _: self.classifier(samples.means, threshold)

    def execute(self, run: Run) -> None:
        if run.one_of(TRAINING, SPECTRA) == SPECTRA and run.layer(VALIDATION) is not None:
            field = run.text(VALIDATION_FIELD) or run.text(CLASS_FIELD)
            if not field:
                raise BandsmithError(
                    tr("Choose a field for '{label}'.").format(label=run.label(VALIDATION_FIELD))
                )
            run.parameters = {**run.parameters, CLASS_FIELD: field}
        super().execute(run)

    def train(self, run: Run, cube: RasterCube, areas: Areas | None, monitor: Monitor) -> Trained:
        self.bands = cube.bands
        if areas is not None:
            return super().train(run, cube, areas, monitor)
        cube, names, spectra = scene_spectra(run, cube)
        self.bands = cube.bands
        legend = _legend(run, names)
        row = {name: index for index, name in enumerate(names)}
        spectra = spectra[[row[name] for name in legend.names]]
        classifier = self.classifier(spectra, run.optional_number(THRESHOLD))
        if len(names) == 1 and not classifier.threshold:
            monitor.warn(
                tr(
                    "There is one spectrum only, so every pixel gets its class. Set a threshold, or "
                    "use a detector to find one material."
                )
            )
        return Trained(classifier, cube, legend, spectra, generous_limits(spectra, cube, monitor))


def _legend(run: Run, names: tuple[str, ...]) -> Legend:
    if len(names) > MAX_CLASSES:
        raise BandsmithError(
            tr(
                "'{name}' has {count} spectra, and a map can have {most} classes. Save only the "
                "spectra that you need."
            ).format(name=name_of(run.text(SPECTRA)), count=len(names), most=MAX_CLASSES)
        )
    legend = Legend.of(names)
    if run.layer(VALIDATION) is not None:  # now, not after the map is made
        labels = {label for label, _ in labelled_features(run, VALIDATION, CLASS_FIELD)}
        require_shared_labels(labels, legend, name_of(run.layer(VALIDATION)))
    return legend
