from __future__ import annotations

import numpy as np

from ...core.areas import Areas
from ...core.bands import band_axis
from ...core.classify.feature_fitting import LEAST_BANDS, FeatureFitting
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.monitor import Monitor
from ...core.spectra import listed
from ...formats.raster import RasterCube
from ..run import Run
from .base import Trained
from .matching import MatchingAlgorithm


class ClassifySff(MatchingAlgorithm):
    ID = "classifysff"
    TAGS = "sff, spectral feature fitting, absorption, continuum, minerals, spectral matching"
    CLASSIFIER = FeatureFitting

    def title(self) -> str:
        return tr("Classify by spectral feature fitting (SFF)")

    def about(self) -> str:
        return tr(
            "Removes the continuum from each pixel and each class, fits the pixel's absorption "
            "depths to the class's, and gives the pixel to the class with the largest scale / RMS. "
            "A pixel that shares no absorption with any class stays unclassified.\n\n"
            "Use it on hyperspectral reflectance, for materials such as minerals that have clear "
            "absorptions. It works best with 'Bands to use' narrowed to those absorptions."
        )

    def origin(self) -> str:
        return (
            "The baseline of Byun, Lee, Kim and Kim, Classification of Hyperspectral Images based "
            "on Gravity type Model."
        )

    def threshold_label(self) -> str:
        return tr("Least fit (scale / RMS)")

    def classifier(self, references: np.ndarray, threshold: float | None) -> FeatureFitting:
        if len(self.bands) < LEAST_BANDS:
            raise BandsmithError(
                tr(
                    "Feature fitting needs at least {least} bands, and the scene has {count} in use. "
                    "Use more bands, or another classifier."
                ).format(least=LEAST_BANDS, count=len(self.bands))
            )
        return FeatureFitting(references, threshold, band_axis(self.bands))

    def train(self, run: Run, cube: RasterCube, areas: Areas | None, monitor: Monitor) -> Trained:
        trained = super().train(run, cube, areas, monitor)
        if shallow := self.classifier(trained.spectra, None).shallow_classes():
            monitor.warn(
                tr(
                    "These classes have almost no absorption in these bands, so feature fitting "
                    "will give them too many pixels or none: {classes}. Use other bands, or another "
                    "classifier."
                ).format(classes=listed([trained.legend.names[i] for i in shallow]))
            )
        return trained
