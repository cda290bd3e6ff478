"""The Processing algorithm `glcm`."""

from __future__ import annotations

from ...core.language import tr
from ...core.texture.pairs import Cooccurrence
from .base import TextureAlgorithm


class Glcm(TextureAlgorithm):
    """Measures Haralick's features of the grey-level co-occurrence matrix."""

    ID = "glcm"
    TAGS = "texture, glcm, haralick, co-occurrence, sgldm, gray level, entropy, homogeneity"
    METHOD = Cooccurrence

    def title(self) -> str:
        return tr("Co-occurrence texture (GLCM)")

    def about(self) -> str:
        return tr(
            "Counts which grey levels lie next to each other in the window around each pixel, and "
            "gives Haralick's features of those counts.\n\n"
            "Use it to tell apart ground of the same brightness, such as forest, fields and towns. "
            "It is the usual first choice among texture measures."
        )
