from __future__ import annotations

from typing import Any

import numpy as np

from ...core.areas import Areas
from ...core.bands import band_axis
from ...core.classify.feature_fitting import LEAST_BANDS, FeatureFitting
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.monitor import Monitor
from ...core.spectra import listed
from ...formats.raster import RasterCube
from .. import parameters
from ..run import Run
from .base import Trained
from .matching import MatchingAlgorithm

EQUAL_DEPTHS = "EQUAL_DEPTHS"


class ClassifySff(MatchingAlgorithm):
    ID = "classifysff"
    TAGS = "sff, spectral feature fitting, absorption, continuum, minerals, spectral matching"
    CLASSIFIER = FeatureFitting

    equal_depths = False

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

    def threshold_label(self) -> str:
        return tr("Least fit (scale / RMS)")

    def options(self) -> list[Any]:
        about = tr(
            "Scale / RMS favours the classes with the shallowest absorptions. This brings all to "
            "one depth first, so that only their shape counts. Turn it on for a library of mixed "
            "materials; leave it off for the published method."
        )
        label = tr("Give all classes the same depth")
        return [parameters.flag(EQUAL_DEPTHS, label, about), *super().options()]

    def classifier(self, references: np.ndarray, threshold: float | None) -> FeatureFitting:
        if len(self.bands) < LEAST_BANDS:
            raise BandsmithError(
                tr(
                    "Feature fitting needs at least {least} bands, and the scene has {count} in use. "
                    "Use more bands, or another classifier."
                ).format(least=LEAST_BANDS, count=len(self.bands))
            )
        return FeatureFitting(references, threshold, band_axis(self.bands), self.equal_depths)

    def train(self, run: Run, cube: RasterCube, areas: Areas | None, monitor: Monitor) -> Trained:
        self.equal_depths = run.flag(EQUAL_DEPTHS)
        trained = super().train(run, cube, areas, monitor)
        shallow = self.classifier(trained.spectra, None).shallow_classes()
        if shallow and not self.equal_depths:
            monitor.warn(
                tr(
                    "These classes have almost no absorption in these bands, so feature fitting "
                    "will give them too many pixels or none: {classes}. Turn on '{option}', or use "
                    "other bands."
                ).format(
                    classes=listed([trained.legend.names[i] for i in shallow]),
                    option=run.label(EQUAL_DEPTHS),
                )
            )
        return trained
