"""Where an output is to go: a file, a table in a GeoPackage, or something of QGIS's own."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis.core import QgsDataSourceUri, QgsVectorFileWriter, QgsVectorLayer

from ...core.errors import BandsmithError
from ...core.language import tr
from ...formats.vector.table_files import is_table_file
from .layers import file_of, name_of, table_of
from .worker_objects import stop_watching


def is_file(destination: str) -> bool:
    """Tell whether a destination is a file, not a temporary layer or a table in a database."""
    scheme = destination.split(":")[0] if ":" in destination else ""
    if table_of(destination):
        return False
    return len(scheme) < 2 and bool(Path(destination).suffix) or Path(destination).is_absolute()


def vector_format(path: str) -> str:
    """Return GDAL's name of the vector format that `path` ends in."""
    if name := QgsVectorFileWriter.driverForExtension(Path(path).suffix.lower()):
        return str(name)
    message = tr("'{path}' is not in a format that features are written in. Make it end in .gpkg.")
    raise BandsmithError(message.format(path=path))


def file_and_table(destination: str) -> tuple[str, str] | None:
    """Split a destination into its file and its table; None if it names no table in a file.

    It may be spelled as the dialog does ("ogr:dbname=...") or as a layer's source.
    """
    if destination.startswith("ogr:"):
        uri = QgsDataSourceUri(destination[4:])
        return (uri.database(), uri.table()) if uri.database() else None
    return (file_of(destination), table_of(destination)) if table_of(destination) else None


def refuse_overwriting_tables(destinations: Iterable[str], inputs: Iterable[Any]) -> None:
    """Refuse a table that is given twice or would replace an input. It may share an input's file."""
    tables = [pair for pair in map(file_and_table, destinations) if pair]
    for index, (path, table) in enumerate(tables):
        if is_table_file(path):  # QGIS would write such a sheet with no cells
            message = tr(
                "'{path}' cannot take a named layer. Give its path alone, or a GeoPackage."
            )
            raise BandsmithError(message.format(path=path))
        if (path, table) in tables[:index]:
            raise BandsmithError(
                tr(
                    "'{path}' is a folder, or is given for two outputs. Choose another name."
                ).format(path=table)
            )
        for layer in inputs:
            source = file_of(layer)
            same_file = (
                os.path.isfile(source) and os.path.isfile(path) and os.path.samefile(source, path)
            )
            if same_file and table.lower() in ("", _table_read(layer).lower()):
                raise BandsmithError(
                    tr(
                        "The output '{path}' would overwrite the input '{source}' or its style. "
                        "Choose another name for the output."
                    ).format(path=table or path, source=name_of(layer))
                )


def _table_read(layer: Any) -> str:
    """Return the table that a layer reads. A source that names none means the file's first."""
    if table_of(layer):
        return table_of(layer)
    opened = QgsVectorLayer(file_of(layer))
    if not opened.isValid():
        return ""
    stop_watching(provider := opened.dataProvider())
    sublayers = provider.subLayers()
    return str(sublayers[0].split(provider.sublayerSeparator())[1]) if sublayers else ""
