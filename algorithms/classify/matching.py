"""The base of the classifiers that know each class by one spectrum."""

from __future__ import annotations

from typing import Any, ClassVar

from ...core.classify.matching import MatchingClassifier
from ...core.classify.validation import Fit
from ...core.language import tr
from .. import parameters
from ..run import Run
from .base import ClassifierAlgorithm

THRESHOLD = "THRESHOLD"


class MatchingAlgorithm(ClassifierAlgorithm):
    CLASSIFIER: ClassVar[type[MatchingClassifier]]

    def threshold_label(self) -> str:
        raise NotImplementedError

    def options(self) -> list[Any]:
        about = tr(
            "A pixel whose best match is past this stays unclassified. Leave empty for none."
        )
        label = self.threshold_label()
        return [
            parameters.advanced(parameters.number(THRESHOLD, label, about, low=0, optional=True))
        ]

    def about_confidence(self) -> str:
        return tr("0 where the two best classes tie, up to 1 where the best is far ahead.")

    def fitter(self, run: Run) -> Fit:
        threshold = run.optional_number(THRESHOLD)
        return lambda samples, _: self.CLASSIFIER(samples.means, threshold)
