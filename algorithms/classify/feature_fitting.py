"""The Processing algorithm `classifysff`."""

from __future__ import annotations

from ...core.language import tr
from .matching import MatchingAlgorithm


class ClassifySff(MatchingAlgorithm):
    """Classifies by spectral feature fitting (SFF) of continuum-removed spectra."""

    ID = "classifysff"
    TAGS = "sff, spectral feature fitting, absorption, continuum, minerals, spectral matching"

    def title(self) -> str:
        return tr("Classify by spectral feature fitting (SFF)")

    def about(self) -> str:
        return tr(
            "Removes the continuum from each pixel and each class, fits the pixel's absorption "
            "depths to the class's, and gives the pixel to the class with the largest scale / RMS. "
            "A pixel that shares no absorption with any class stays unclassified.\n\n"
            "Use it on hyperspectral reflectance, for materials such as minerals that have clear "
            "absorptions. It works best with 'Bands to use' narrowed to those absorptions. "
            "Noise looks like absorption, so remove it first."
        )

    def origin(self) -> str:
        return tr(
            "The baseline of Byun, Lee, Kim and Kim, Classification of Hyperspectral Images based "
            "on Gravity type Model."
        )
