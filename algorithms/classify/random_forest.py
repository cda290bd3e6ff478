"""The Processing algorithm `classifyrandomforest`."""

from __future__ import annotations

from ...core.language import tr
from .learned import LearnedAlgorithm


class ClassifyRandomForest(LearnedAlgorithm):
    """Classifies with a random forest."""

    ID = "classifyrandomforest"
    TAGS = "random forest, rf, decision trees, machine learning, supervised"

    def title(self) -> str:
        return tr("Classify by random forest")

    def about(self) -> str:
        return tr(
            "Grows many decision trees on random draws of the training pixels, and lets them vote.\n\n"
            "Use it where classes vary within themselves, or where the bands have different units, "
            "such as a stack of spectra, texture and height. Training needs scikit-learn; applying "
            "the saved model does not."
        )

    def origin(self) -> str:
        return "Breiman (2001), Random Forests."

    def about_confidence(self) -> str:
        return tr("The share of the trees that voted for the chosen class.")
