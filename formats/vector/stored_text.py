"""Read a layer's text fields from their bytes, for files that do not declare their true encoding.

QGIS puts one and the same mark for every byte that it cannot decode, and GDAL drops such bytes.
Either way different names can become equal.
"""

from __future__ import annotations

from typing import Any

from osgeo import ogr

from ...core.engine.monitor import Monitor
from ...core.language import tr
from ..gdal_calls import declared_encoding, gdal_calls, gdal_reads, open_undecoded, raw_bytes
from ..integrity import damaged_file_message
from ..text.encodings import decode_names, log_code_page


def unopened(name: str) -> str:
    """Return the message for a source of features that cannot be opened."""
    message = tr("'{name}' cannot be opened as a vector layer. Choose polygons or points.")
    return message.format(name=name)


def read_stored_text(
    path: str, table: str, name: str, monitor: Monitor
) -> tuple[list[str], dict[int, dict[int, str]]]:
    """Return a layer's field names, and its texts that are not ASCII by feature id and field index."""
    with gdal_calls(unopened(name)):
        _dataset, layer = open_undecoded(path, table)
        declared = declared_encoding(layer)
    with gdal_reads(damaged_file_message(path)):
        fields, cells = _stored_bytes(layer, monitor)
    decoded, page = decode_names([*fields, *cells.values()], declared)
    log_code_page(name, page, monitor)
    texts: dict[int, dict[int, str]] = {}
    for (feature_id, index), text in zip(cells, decoded[len(fields) :]):
        texts.setdefault(feature_id, {})[index] = text
    return decoded[: len(fields)], texts


def _stored_bytes(layer: Any, monitor: Monitor) -> tuple[list[bytes], dict[tuple[int, int], bytes]]:
    fields, cells = layer.schema, {}
    indices = [index for index, field in enumerate(fields) if field.GetType() == ogr.OFTString]
    for feature in layer if indices else ():
        monitor.check()
        for index in indices:
            if not (cell := raw_bytes(feature.GetFieldAsString(index))).isascii():
                cells[feature.GetFID(), index] = cell
    return [raw_bytes(field.GetName()) for field in fields], cells
