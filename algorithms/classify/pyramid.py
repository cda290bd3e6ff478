"""The Processing algorithm `classifypyramid`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.language import tr
from ...formats.raster.cube import RasterCube
from ...reports.classify.pyramid import add_training
from ..common import parameters
from ..common.run import Run
from ..texture.base import (
    PAPER,
    one_band_parameters,
)
from .base import ClassifierAlgorithm
from .samples_input import training_parameters

WINDOW_USED = "WINDOW_USED"


class ClassifyPyramid(ClassifierAlgorithm):
    """Classifies one band by its texture at several resolutions."""

    ID = "classifypyramid"
    TAGS = "texture, pyramid, panchromatic, glcm, multiresolution, spot, supervised"

    def title(self) -> str:
        return tr("Classify by texture (pyramid)")

    def about(self) -> str:
        return tr(
            "Classifies one band by its brightness and texture, measured at several resolutions.\n\n"
            "Use it on panchromatic scenes and grey air photos, where there is no spectrum to "
            "classify by. Draw several large polygons for each class. Objects narrower than the "
            "window are lost, and a saved model suits only scenes with the same pixel size."
        )

    def origin(self) -> str:
        return PAPER

    def about_confidence(self) -> str:
        return tr("How clearly the class wins around each pixel, from 0 to 1. Not a probability.")

    def inputs(self) -> list[Any]:
        return [*one_band_parameters(), *training_parameters()]

    def define(self) -> Iterable[Any]:
        yield from super().define()
        yield parameters.number_result(WINDOW_USED, tr("Window size"))

    def open_scene(self, run: Run) -> RasterCube:
        return run.band()

    def describe(self, run: Run, details: Any) -> None:
        run.results[WINDOW_USED] = details.classifier.window
        if page := run.report():
            add_training(page, details)
