"""Defines the Processing provider."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..algorithms.catalogue import all_algorithms, loading
from ..algorithms.common.base import Algorithm
from ..algorithms.common.groups import WORKFLOWS, group_names
from ..formats.raster.written.choice import raster_formats
from .icon_files import icon_file
from .workflows.catalogue import all_workflows


class BandsmithProvider(QgsProcessingProvider):
    """Lists Bandsmith's algorithms and workflows in the Processing toolbox."""

    def id(self) -> str:
        return "bandsmith"

    def name(self) -> str:
        return "Bandsmith"

    def svgIconPath(self) -> str:
        return icon_file("bandsmith")

    def icon(self) -> Any:
        return QIcon(self.svgIconPath())

    def loadAlgorithms(self) -> None:
        Algorithm.ICONS.update({group: icon_file(group) for group in group_names()})
        for algorithm_class in all_algorithms():
            with loading(algorithm_class.ID):
                self._add(algorithm_class())
        with loading(WORKFLOWS):
            for workflow in all_workflows():
                with loading(workflow.ID):
                    self._add(workflow)

    def _add(self, algorithm: Algorithm) -> None:
        # QGIS would list one whose parameters cannot be made, with only some of them.
        list(algorithm.define())
        self.addAlgorithm(algorithm)

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return list(raster_formats())

    def defaultRasterFileExtension(self) -> str:
        """Whatever Processing's settings prefer: few other formats hold every result."""
        return "tif"

    # QGIS 4 asks these two instead.

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        return [(name, ending) for ending, name in raster_formats().items()]

    def defaultRasterFileFormat(self) -> str:
        return "GTiff"
