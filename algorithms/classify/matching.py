"""The base of the classifiers that know each class by one spectrum."""

from __future__ import annotations

from typing import Any

from ...core.language import tr
from ..common import parameters
from ..common.spectra_input import (
    scale_parameter,
    spectra_parameter,
)
from .base import ClassifierAlgorithm
from .samples_input import training_parameters


class MatchingAlgorithm(ClassifierAlgorithm):
    """A classifier that can learn from a file of spectra in place of training samples."""

    def inputs(self) -> list[Any]:
        help = tr(
            "In place of training samples: a file in which each name is a class. Field and "
            "library spectra need a reflectance scene."
        )
        training = training_parameters()
        return [*parameters.scene(), *training, spectra_parameter(help, optional=True)]

    def options(self) -> list[Any]:
        return [*super().options(), scale_parameter()]

    def about_confidence(self) -> str:
        return tr("0 where the two best classes tie, up to 1 where the best is far ahead.")
