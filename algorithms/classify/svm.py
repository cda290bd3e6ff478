"""The Processing algorithm `classifysvm`."""

from __future__ import annotations

from ...core.language import tr
from .learned import LearnedAlgorithm


class ClassifySvm(LearnedAlgorithm):
    """Classifies with a support vector machine (SVM) with a Gaussian kernel."""

    ID = "classifysvm"
    TAGS = "svm, support vector machine, rbf, machine learning, supervised"

    def title(self) -> str:
        return tr("Classify by support vector machine (SVM)")

    def about(self) -> str:
        return tr(
            "Finds the widest boundary between each pair of classes, with a Gaussian kernel on "
            "standardised bands.\n\n"
            "Use it on hyperspectral scenes with few training pixels, where it is often the best "
            "method that looks at single pixels. Training needs scikit-learn; applying the saved "
            "model does not."
        )

    def origin(self) -> str:
        return "Cortes and Vapnik (1995), Support-Vector Networks."
