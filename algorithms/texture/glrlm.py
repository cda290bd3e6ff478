"""The Processing algorithm `glrlm`."""

from __future__ import annotations

from ...core.language import tr
from ...core.texture.runs import Runs
from .base import TextureAlgorithm


class Glrlm(TextureAlgorithm):
    """Measures the features of the grey-level run-length matrix."""

    ID = "glrlm"
    TAGS = "texture, glrlm, run length, gray level, higher order"
    METHOD = Runs

    def title(self) -> str:
        return tr("Run-length texture (GLRLM)")

    def about(self) -> str:
        return tr(
            "Describes the runs of one grey level in the window around each pixel. Smooth ground "
            "has long runs, and rough ground short ones.\n\n"
            "Use it for streaked ground such as crop rows, in one direction at a time. In a noisy "
            "scene, use fewer grey levels."
        )
