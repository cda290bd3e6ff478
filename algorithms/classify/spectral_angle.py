"""The Processing algorithm `classifysam`."""

from __future__ import annotations

from ...core.language import tr
from .matching import MatchingAlgorithm


class ClassifySam(MatchingAlgorithm):
    """Classifies with the spectral angle mapper (SAM)."""

    ID = "classifysam"
    TAGS = "sam, spectral angle mapper, supervised, spectral matching"

    def title(self) -> str:
        return tr("Classify by spectral angle (SAM)")

    def about(self) -> str:
        return tr(
            "Gives each pixel to the class whose spectrum makes the smallest angle with its own. "
            "Brightness does not count.\n\n"
            "Use it where shade and slope change the light on a material, but not for classes that "
            "differ mainly in brightness."
        )

    def origin(self) -> str:
        return "Kruse et al. (1993), The Spectral Image Processing System (SIPS)."
