"""Resolves the many forms that a layer parameter takes to the layer or file that it means."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtXml import QDomDocument

from ...core.engine.monitor import Monitor
from ...formats.raster.cube import RasterCube
from ...formats.raster.file import web_layer_error
from ...formats.raster.layer_style import LayerStyle, open_range, parse_style


def plain_value(value: Any, context: Any) -> Any:
    """Unwrap a value from the dialog, a model or a script to a layer, a text or None."""
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source
    elif isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    return value if isinstance(value, QgsMapLayer) else str(value) if value else None


def layer_or_source(value: Any, context: Any) -> Any:
    """Return the layer if QGIS has it open already; else its source as text, or None."""
    value = plain_value(value, context)
    if not isinstance(value, str):
        return value
    # In QGIS 3.44, Processing's own search deletes the project's cached variables, which crashes
    # QGIS if the canvas is building them just then. Dialogs and docks give ids, and need no search.
    by_id = context.project().mapLayer(value) if context.project() else None
    return by_id or QgsProcessingUtils.mapLayerFromString(value, context, False) or value


def file_of(layer: Any) -> str:
    """Return the path of the file behind a layer or a source, without its table or options."""
    source = str(layer if isinstance(layer, str) else layer.source()).split("|")[0]
    if source.startswith("file:"):  # a layer of delimited text
        return str(QUrl(source).toLocalFile())
    subdataset = re.match(r'\w{2,}:"([^"]+)"', source)
    return subdataset[1] if subdataset else source


def table_of(layer: Any) -> str:
    """Return the table that a layer's source names within its file; empty if it names none."""
    match = re.search(r"\|layername=([^|]+)", layer if isinstance(layer, str) else layer.source())
    return match[1] if match else ""


def name_of(layer: Any) -> str:
    """Return what messages call a layer: its name in the project, or else its table or file."""
    if isinstance(layer, str):
        return table_of(layer) or Path(file_of(layer)).stem
    # A layer that Processing opened for itself is named after its whole path, or not at all.
    return layer.name() if layer.name() not in ("", layer.source()) else name_of(layer.source())


def open_raster(layer: Any, monitor: Monitor) -> RasterCube:
    """Open a raster with the nodata values, class names and CRS that its layer has in QGIS."""
    return raster_opener(layer)(monitor)


def raster_opener(layer: Any) -> Callable[[Monitor], RasterCube]:
    """Read the layer now, and return a function that opens its file in any thread, without it."""
    in_qgis, name = isinstance(layer, QgsRasterLayer), name_of(layer)
    source = layer.source() if in_qgis else str(layer)
    # QGIS may fail on a file with an edited header that Bandsmith can read: then use only its path.
    if in_qgis and not layer.isValid():
        in_qgis = layer.providerType() != "gdal"
    if layer.providerType() != "gdal" if in_qgis else re.search(r"(^|&|://)url=", source):
        raise web_layer_error(name)
    path, *options = source.split("|option:")
    style, wkt = _style_of(layer) if in_qgis else None, ""
    if in_qgis and layer.crs().isValid() and layer.crs() != layer.dataProvider().crs():
        wkt = layer.crs().toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL)

    def open_cube(monitor: Monitor) -> RasterCube:
        cube = RasterCube(path, monitor, options, style=style)
        cube.name, cube.grid = name, replace(cube.grid, crs=wkt or cube.grid.crs)
        return cube

    return open_cube


def _style_of(layer: Any) -> LayerStyle:
    """Read a layer's current style and the nodata values that the user has set on it."""
    document, provider = QDomDocument(), layer.dataProvider()
    root = document.appendChild(document.createElement("pipe")).toElement()
    if layer.renderer() is not None:
        layer.renderer().writeXml(document, root)
    style = parse_style(document.toString())
    for number in range(1, layer.bandCount() + 1):
        if ranges := provider.userNoDataValues(number):
            style.nodata[number] = [open_range(item.min(), item.max()) for item in ranges]
        if provider.sourceHasNoDataValue(number) and not provider.useSourceNoDataValue(number):
            style.unused_nodata.add(number)
    return style
