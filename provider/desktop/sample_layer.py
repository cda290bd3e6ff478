"""Creates and styles a layer for the training samples of a scene."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsCoordinateReferenceSystem,
    QgsFillSymbol,
    QgsMessageLog,
    QgsProcessingUtils,
    QgsProject,
    QgsRendererCategory,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ...algorithms.common.layers import file_of
from ...algorithms.common.vector_input import attribute_label
from ...core.errors import BandsmithError
from ...core.language import tr
from ...formats.gdal_calls import not_written
from ...formats.vector.sample_file import FIELD, create_sample_file
from .layers import add_above

SCENE_KEY = "bandsmith/samples_of"  # a layer's property, which the project stores


def samples_of(scene: Any) -> Any:
    """Return the project's layer of samples that was made for the layer `scene`, or None."""
    layers = QgsProject.instance().mapLayers().values()
    matching = (layer for layer in layers if layer.customProperty(SCENE_KEY) == scene.id())
    return next((layer for layer in matching if layer.isValid()), None)


def new_sample_layer(scene: Any) -> Any:
    """Create an empty layer of samples for a scene, and add it to the project.

    It is a GeoPackage beside the project or the scene. Where neither can be written it is a scratch
    layer, which QGIS warns of.
    """
    name, path = f"{tr('Training samples')} – {scene.name()}", _new_file(scene)
    options = QgsVectorLayer.LayerOptions(QgsProject.instance().transformContext())
    options.skipCrsValidation = True
    source = (
        (path, name, "ogr") if path else (f"MultiPolygon?field={FIELD}:string(0)", name, "memory")
    )
    layer = QgsVectorLayer(*source, options)
    layer.setCrs(scene.crs())
    layer.setCustomProperty(SCENE_KEY, scene.id())
    layer.setRenderer(QgsCategorizedSymbolRenderer(FIELD, []))
    add_above(layer)
    return layer


def _new_file(scene: Any) -> str:
    """Create the GeoPackage in the first folder that allows it. Return its path, or ""."""
    file = Path(file_of(scene))
    temporary = Path(QgsProcessingUtils.tempFolder()).resolve()  # emptied when QGIS closes
    folders = [Path(home)] if (home := QgsProject.instance().homePath()) else []
    if os.path.isfile(file) and temporary not in file.resolve().parents:
        folders.append(file.parent)
    crs = scene.crs().toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL)
    for folder in folders:
        with suppress(BandsmithError):  # read-only, as archives of scenes often are
            return create_sample_file(folder, file.stem, crs)
    return ""


def add_category(layer: Any, field: str, value: Any, colour: str) -> None:
    """Add a class and its colour to a layer's categorised style.

    A layer that is not coloured by `field` keeps the user's style.
    """
    renderer = layer.renderer()
    if not isinstance(renderer, QgsCategorizedSymbolRenderer):
        return
    if renderer.classAttribute().strip('"').lower() == field.lower():
        symbol = QgsFillSymbol.createSimple({"outline_color": "#ffffff", "outline_width": "0.35"})
        fill = QColor(colour)
        fill.setAlpha(190)
        symbol.setColor(fill)
        renderer = renderer.clone()
        renderer.addCategory(QgsRendererCategory(value, symbol, attribute_label(value)))
        layer.setRenderer(renderer)


def keep_style(layer: Any) -> None:
    """Save the style beside a samples file that Bandsmith made, for use in other projects."""
    if layer.customProperty(SCENE_KEY) and layer.providerType() == "ogr":
        path = str(Path(file_of(layer)).with_suffix(".qml"))
        if not layer.saveNamedStyle(path)[1]:  # the project still holds the style
            QgsMessageLog.logMessage(not_written(path), "Bandsmith")
