"""The Processing algorithm `classifymindistance`."""

from __future__ import annotations

from ...core.language import tr
from .matching import MatchingAlgorithm


class ClassifyMinDistance(MatchingAlgorithm):
    """Classifies by the Euclidean distance to the mean of each class."""

    ID = "classifymindistance"
    TAGS = "minimum distance, euclidean, nearest mean, supervised"

    def title(self) -> str:
        return tr("Classify by minimum distance")

    def about(self) -> str:
        return tr(
            "Gives each pixel to the class whose mean spectrum is nearest in Euclidean distance.\n\n"
            "Use it as a baseline, or where each class has only a few training pixels. The bands "
            "should share one unit."
        )

    def origin(self) -> str:
        return "Richards, Remote Sensing Digital Image Analysis."
