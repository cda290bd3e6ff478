from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.classify.pyramid.likelihood import MAX_WINDOW
from ...core.language import tr
from ...core.texture import pyramid
from ...core.texture.names import feature_names
from ...formats.raster.cube import RasterCube
from ...reports.classify.pyramid import add_training
from ..common import parameters
from ..common.run import Run
from ..texture.base import (
    FEATURES,
    PAPER,
    WINDOW,
    grey_parameters,
    grey_settings,
    one_band_parameters,
    optional,
)
from .base import ClassifierAlgorithm
from .samples_input import training_parameters

RULE, LEVELS, WINDOW_USED = "RULE", "LEVELS", "WINDOW_USED"


class ClassifyPyramid(ClassifierAlgorithm):
    ID = "classifypyramid"
    TAGS = "texture, pyramid, panchromatic, glcm, multiresolution, spot, supervised"

    def title(self) -> str:
        return tr("Classify by texture (pyramid)")

    def about(self) -> str:
        return tr(
            "Classifies one band by its brightness and texture, measured at several resolutions.\n\n"
            "Use it on panchromatic scenes and grey air photos, where there is no spectrum to "
            "classify by. Draw several large polygons for each class. What is narrower than the "
            "window is lost, and a saved model suits only scenes with the same pixel size."
        )

    def origin(self) -> str:
        return PAPER

    def about_confidence(self) -> str:
        return tr("How clearly the class wins around each pixel, from 0 to 1. Not a probability.")

    def inputs(self) -> list[Any]:
        return [*one_band_parameters(), *training_parameters()]

    def options(self) -> list[Any]:
        rule = parameters.choice(
            RULE,
            tr("Rule"),
            tr(
                "The improved rule uses maximum likelihood on sliding windows. The published one "
                "clusters separate windows from coarse to fine, and gives a blocky map."
            ),
            [tr("Improved"), tr("As published")],
        )
        about = tr(
            "The side of the window in pixels. Leave empty to have it chosen by cross-validation, "
            "or for 10 under the published rule."
        )
        window = parameters.integer(WINDOW, tr("Window size"), about, None, 1, MAX_WINDOW, True)
        about = tr("Each level halves the resolution. 1 is no pyramid.")
        levels = parameters.integer(
            LEVELS, tr("Pyramid levels"), about, 3, 1, pyramid.MAX_PYRAMID_LEVELS
        )
        about = tr(
            "Leave empty for all. The published rule then leaves out the standard deviation."
        )
        names = feature_names(pyramid.FEATURES)
        features = optional(parameters.choices(FEATURES, tr("Features"), about, names, []))
        return [window, *map(parameters.advanced, [rule, levels, features, *grey_parameters()])]

    def define(self) -> Iterable[Any]:
        yield from super().define()
        yield parameters.number_result(WINDOW_USED, tr("Window size"))

    def open_scene(self, run: Run) -> RasterCube:
        return run.band()

    def settings(self, run: Run) -> dict[str, Any]:
        return {
            "published": run.choice(RULE) == 1,
            "window": run.optional_integer(WINDOW),
            "levels": run.integer(LEVELS),
            "features": [pyramid.FEATURES[i] for i in run.choices(FEATURES)],
            **grey_settings(run),
        }

    def describe(self, run: Run, details: Any) -> None:
        run.results[WINDOW_USED] = details.classifier.window
        if page := run.report():
            add_training(page, details)
