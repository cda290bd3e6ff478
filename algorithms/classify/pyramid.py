from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

from ...core.areas import Areas
from ...core.classify.pyramid_clustering import PAPER_FEATURES
from ...core.classify.pyramid_likelihood import MAX_WINDOW
from ...core.classify.pyramid_training import train_improved, train_published
from ...core.language import tr
from ...core.monitor import Monitor
from ...core.texture import pyramid
from ...core.texture.names import feature_names
from ...formats.raster import RasterCube
from ...reports.pyramid import add_training
from .. import parameters
from ..parameters import SEED, VALIDATION
from ..run import Run
from ..texture.base import FEATURES, PAPER, WINDOW, grey_parameters, grey_scale, one_band, optional
from .base import ClassifierAlgorithm, Trained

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
        return [*one_band(), *parameters.training()]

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
        return [rule, window, levels, features, *map(parameters.advanced, grey_parameters())]

    def define(self) -> Iterable[Any]:
        yield from super().define()
        yield parameters.number_result(WINDOW_USED, tr("Window size"))

    def open_scene(self, run: Run) -> RasterCube:
        return run.band()

    def train(self, run: Run, cube: RasterCube, areas: Areas | None, monitor: Monitor) -> Trained:
        published = run.choice(RULE) == 1
        features = [pyramid.FEATURES[i] for i in run.choices(FEATURES)]
        usual = PAPER_FEATURES if published else pyramid.FEATURES
        samples = self.samples(run, cube, areas, monitor.part(0, 0.05))
        scale = grey_scale(run, cube, monitor.part(0.05, 0.1))
        training = (train_published if published else train_improved)(
            cube,
            samples,
            pyramid.Pyramid(scale, run.integer(LEVELS), features or usual),
            run.optional_integer(WINDOW),
            monitor.part(0.1, 1),
            validate=run.layer(VALIDATION) is None,
            seed=run.integer(SEED),
        )
        run.results[WINDOW_USED] = training.classifier.window
        describe = partial(add_training, training=training)
        return Trained.on(
            samples, training.classifier, cube, estimate=training.estimate, describe=describe
        )
