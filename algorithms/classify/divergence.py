"""The Processing algorithm `classifysid`."""

from __future__ import annotations

from ...core.language import tr
from .matching import MatchingAlgorithm


class ClassifySid(MatchingAlgorithm):
    """Classifies by spectral information divergence (SID)."""

    ID = "classifysid"
    TAGS = "sid, spectral information divergence, supervised, spectral matching"

    def title(self) -> str:
        return tr("Classify by spectral information divergence (SID)")

    def about(self) -> str:
        return tr(
            "Treats each spectrum as a probability distribution, and gives a pixel to the class "
            "that it diverges from least. Brightness does not count. Zero and negative values are "
            "raised to a small floor.\n\n"
            "Use it like the spectral angle. It gives more weight to dark bands, so remove noisy "
            "bands first."
        )

    def origin(self) -> str:
        return "Chang (2000), IEEE Transactions on Information Theory 46(5)."
