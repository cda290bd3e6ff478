"""Tracks the layers of a quick run, which those of the next run replace."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsProject

from .layers import add_above


class Results:
    """Remembers the layers that a tool added, in order to remove them before its next run."""

    def __init__(self) -> None:
        self._added: dict[str, tuple[str, str]] = {}  # name and source, by id

    def add(self, layer: Any, below: Any) -> Any:
        """Add a layer to the project above the layer `below`, and return its layer tree node."""
        self._added[layer.id()] = layer.name(), layer.source()
        return add_above(layer, below)

    def clear(self) -> None:
        """Remove the added layers, and delete the files of the rasters among them.

        A layer that the user has renamed is theirs, and stays.
        """
        project = QgsProject.instance()
        for layer_id, (name, source) in self._added.items():
            layer = project.mapLayer(layer_id)
            if layer is not None and (layer.name(), layer.source()) == (name, source):
                in_file = layer.providerType() == "gdal"
                project.removeMapLayer(layer_id)
                if in_file and all(
                    other.source() != source for other in project.mapLayers().values()
                ):
                    with suppress(OSError):  # still open on Windows; QGIS deletes it on closing
                        Path(source).unlink()
        self._added = {}
