"""The Processing algorithm `gldm`."""

from __future__ import annotations

from ...core.language import tr
from ...core.texture.pairs import Differences
from .base import TextureAlgorithm


class Gldm(TextureAlgorithm):
    """Measures the features of the grey-level differences between nearby pixels."""

    ID = "gldm"
    TAGS = "texture, gldm, gldv, gray level difference, contrast, entropy"
    METHOD = Differences

    def title(self) -> str:
        return tr("Grey-level difference texture (GLDM)")

    def about(self) -> str:
        return tr(
            "Describes the differences between nearby pixels in the window around each pixel.\n\n"
            "Use it to measure roughness whatever the brightness, or in windows too small to fill a "
            "co-occurrence matrix."
        )
