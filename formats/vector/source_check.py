"""Check a vector file before its features are read: for damage, and for layers that go unread."""

from __future__ import annotations

import os
import re
from typing import Any

from osgeo import gdal, ogr

from ...core.data.spectra import format_names
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ..gdal_calls import checked, decode_text, gdal_calls
from ..integrity.archives import require_intact, require_intact_archive
from ..integrity.database import require_sound_database

_ZIPPED = (".zip", ".kmz", ".shz", ".ods", ".xlsx")
# These hold one layer and are not packed, and some would take long to open again.
_PLAIN = (".shp", ".geojson", ".json", ".csv", ".fgb")


def check_vector_source(source: str, monitor: Monitor) -> None:
    """Refuse a damaged vector file, and warn if `source` names no layer of one that has several.

    `source` is a path, with QGIS's "|layername=" and the like. Anything but a local file passes.
    """
    path, _, choices = source.partition("|")
    require_intact_archive(path, monitor)
    if path.lower().endswith(_ZIPPED) and os.path.isfile(path):
        require_intact(path, "", monitor)
    is_local = os.path.exists(re.sub(r"^/vsi(zip|tar|gzip)/", "", path))
    if not is_local or path.lower().endswith(_PLAIN):
        return
    is_zip = path.lower().endswith(".zip") and not path.startswith("/vsi")  # QGIS looks inside one
    try:
        with gdal_calls(path):
            dataset = checked(gdal.OpenEx("/vsizip/" * is_zip + path, gdal.OF_VECTOR))
    except BandsmithError:  # the reader will say what is wrong
        return
    require_sound_database(dataset, path)
    if not re.search(r"(?i)layer(name|id)=|subset=\s*select", choices):
        with gdal_calls(path):
            _warn_of_other_layers(dataset, path, monitor)


def _warn_of_other_layers(dataset: Any, path: str, monitor: Monitor) -> None:
    layers = [dataset.GetLayer(index) for index in range(dataset.GetLayerCount())]
    others = [
        decode_text(layer.GetName())
        for layer in layers[1:]
        if layer.GetGeomType() != ogr.wkbNone and layer.GetFeatureCount(force=0)
    ]
    if others:
        message = tr(
            "'{name}' has several layers or folders. Only '{first}' was read, and not: {others}. To "
            "choose one, add |layername= and its name to the path. To use all, run 'Merge vector "
            "layers' first."
        )
        name, first = os.path.basename(path), decode_text(layers[0].GetName())
        monitor.warn(message.format(name=name, first=first, others=format_names(others)))
