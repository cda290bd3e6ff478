"""Where an output is to go: a file, a table in a GeoPackage, or something of QGIS's own."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis.core import QgsDataSourceUri, QgsVectorFileWriter, QgsVectorLayer

from ...core.errors import BandsmithError
from ...core.language import tr
from .layers import file_of, name_of, table_of


def is_file(destination: str) -> bool:
    """As opposed to a temporary layer or a table in a database."""
    scheme = destination.split(":")[0] if ":" in destination else ""
    if table_of(destination):
        return False
    return len(scheme) < 2 and bool(Path(destination).suffix) or Path(destination).is_absolute()


def vector_format(path: str) -> str:
    """GDAL's name of the format that `path` ends in."""
    if name := QgsVectorFileWriter.driverForExtension(Path(path).suffix.lower()):
        return str(name)
    message = tr("'{path}' is not in a format that features are written in. Make it end in .gpkg.")
    raise BandsmithError(message.format(path=path))


def file_and_table(destination: str) -> tuple[str, str] | None:
    """Of a table in a file, spelled as the dialog does or as a layer's source."""
    if destination.startswith("ogr:"):
        uri = QgsDataSourceUri(destination[4:])
        return (uri.database(), uri.table()) if uri.database() else None
    return (file_of(destination), table_of(destination)) if table_of(destination) else None


def refuse_overwriting_tables(destinations: Iterable[str], inputs: Iterable[Any]) -> None:
    """A new table may go into an input's GeoPackage, but not in place of the input."""
    tables = [found for found in map(file_and_table, destinations) if found]
    for index, (path, table) in enumerate(tables):
        if (path, table) in tables[:index]:
            raise BandsmithError(
                tr(
                    "'{path}' is a folder, or is given for two outputs. Choose another name."
                ).format(path=table)
            )
        for layer in inputs:
            source = file_of(layer)
            same = (
                os.path.isfile(source) and os.path.isfile(path) and os.path.samefile(source, path)
            )
            if same and table.lower() in ("", _table_read(layer).lower()):
                raise BandsmithError(
                    tr(
                        "The output '{path}' would overwrite the input '{source}' or its style. "
                        "Choose another name for the output."
                    ).format(path=table or path, source=name_of(layer))
                )


def _table_read(layer: Any) -> str:
    """A source that names no table means the file's first."""
    if table_of(layer):
        return table_of(layer)
    opened = QgsVectorLayer(file_of(layer))
    listed = opened.dataProvider().subLayers() if opened.isValid() else []
    return str(listed[0].split(opened.dataProvider().sublayerSeparator())[1]) if listed else ""
