"""The Processing algorithm `classifymaxlikelihood`."""

from __future__ import annotations

from ...core.language import tr
from .base import ClassifierAlgorithm


class ClassifyMaxLikelihood(ClassifierAlgorithm):
    """Classifies by Gaussian maximum likelihood."""

    ID = "classifymaxlikelihood"
    TAGS = "maximum likelihood, mlc, gaussian, bayes, supervised"

    def title(self) -> str:
        return tr("Classify by maximum likelihood")

    def about(self) -> str:
        return tr(
            "Models each class as a Gaussian distribution, with its own mean and covariance, and "
            "gives each pixel to the most probable one.\n\n"
            "Use it on multispectral scenes, or on the first components of a hyperspectral one. A "
            "class needs about five training pixels for each band; with fewer, its covariance is "
            "shrunk toward that of all classes, and the log says so."
        )

    def origin(self) -> str:
        return "Seo, A Study on the Principal Component Transformation of the Multispectral Image Data."

    def about_confidence(self) -> str:
        return tr("The posterior probability of the chosen class, from 0 to 1.")
