"""The Processing provider."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider

from ..algorithms.catalogue import all_algorithms


class BandsmithProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "bandsmith"

    def name(self) -> str:
        return "Bandsmith"

    def loadAlgorithms(self) -> None:
        for algorithm in all_algorithms():
            self.addAlgorithm(algorithm())

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]
