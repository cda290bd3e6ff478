"""The Processing algorithm `classifygravity`."""

from __future__ import annotations

from ...core.language import tr
from .matching import MatchingAlgorithm


class ClassifyGravity(MatchingAlgorithm):
    """Classifies by the gravity model, which joins SID and Euclidean distance."""

    ID = "classifygravity"
    TAGS = "gravity, siv, supervised, spectral matching, hyperspectral"

    def title(self) -> str:
        return tr("Classify by gravity model")

    def about(self) -> str:
        return tr(
            "Gives each pixel to the class that attracts it most. The attraction (SIV) is 1 / "
            "(spectral information divergence × Euclidean distance) to the mean spectrum of the "
            "class, so both the shape and the brightness of a spectrum count.\n\n"
            "Use it for a quick map of materials that each have one clear spectrum. Classes that "
            "vary within themselves, such as crops, need a classifier that learns that variation."
        )

    def origin(self) -> str:
        return (
            "Byun, Lee, Kim and Kim, Classification of Hyperspectral Images based on Gravity type "
            "Model."
        )
