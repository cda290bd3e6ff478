"""The Processing algorithm `detectanomalies`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.detect.options import anomaly_options
from ...core.detect.searches import Search, anomaly_search, local_search
from ...core.language import tr
from ..common import parameters
from ..common.run import Run
from .base import DetectorAlgorithm

SIZE = "SIZE"


class DetectAnomalies(DetectorAlgorithm):
    """Finds the pixels that are unlike the whole scene (RX) or their surroundings."""

    ID = "detectanomalies"
    API = "detect_anomalies"
    TAGS = "anomaly detection, rx, reed-xiaoli, local, outlier, unusual, mahalanobis"

    def title(self) -> str:
        return tr("Detect anomalies")

    def about(self) -> str:
        return tr(
            "Finds the pixels whose spectra are unlike the rest of the scene, whatever they are made "
            "of. The threshold is chosen from the scene.\n\n"
            "Use it when you have no spectrum of what you seek. The scene need not be calibrated. "
            "Faulty pixels are anomalies too, so remove stripes and noisy bands first."
        )

    def origin(self) -> str:
        return tr(
            "The RX detector of Reed and Yu, with the whole scene as the background. The local "
            "method measures the distance from each pixel to the most similar ones on two rings "
            "around it."
        )

    def settings(self) -> Iterable[Any]:
        return parameters.from_options(anomaly_options())

    def threshold_help(self) -> str:
        return tr(
            "The lowest score of an anomaly. The global score is the squared Mahalanobis distance "
            "from the scene's mean, and averages the number of bands. The local score is about 1 "
            "for an ordinary pixel."
        )

    def prepare_search(self, run: Run) -> Search:
        cube, options = run.scene(), run.options(anomaly_options())
        if options["method"] == "local":
            return local_search(cube, options["size"], run.outputs, run.monitor)
        if options["size"]:
            message = tr("'{label}' is for the local method, and was not used.")
            run.monitor.info(message.format(label=run.label(SIZE)))
        return anomaly_search(cube, run.monitor)
