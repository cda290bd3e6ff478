"""Writes vector outputs. One that goes to a file is written whole or not at all, like any other."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any, Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataSourceUri,
    QgsField,
    QgsFields,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from ...core.errors import BandsmithError
from ...core.language import tr
from ...formats.vector.saving import Tables, through_memory
from ...formats.vector.table_files import is_table_file
from .destinations import file_and_table, vector_format
from .layers import file_of, plain_value, table_of
from .qgis_versions import field_type
from .run import Run
from .table_output import as_table

Schema = tuple[Any, Any, Any]  # fields, geometry type, CRS


def make_fields(kinds: Mapping[str, type]) -> Any:
    """Make QgsFields from their names and types: int, float or str."""
    fields = QgsFields()
    for name, kind in kinds.items():
        fields.append(QgsField(name, field_type(kind)))
    return fields


def write_features(
    run: Run, name: str, fields: Any, wkb_type: Any, crs: Any, features: Iterable[Any]
) -> None:
    """Write the vector output `name`, if it was asked for."""
    given = plain_value(run.parameters.get(name), run.context)
    table = file_and_table(given) if isinstance(given, str) else None
    schema, options = (fields, wkb_type, crs), []
    if is_table_file(target := run.path(name) or ""):
        fields, features, is_ascii = as_table(target, *schema, features, run.monitor)
        schema = (fields, QgsWkbTypes.Type.NoGeometry, QgsCoordinateReferenceSystem())
        if not is_ascii and vector_format(target) == "CSV":
            options = ["WRITE_BOM=YES"]  # without it, Excel garbles the text
    if path := run.path(name):
        with through_memory(path) as draft:
            _fill(run, name, lambda: _writer(run, draft, "", schema, options), features)
    elif table and Tables.can_hold(table[0]):
        with through_memory(run.tables.draft(*table)) as draft:
            _fill(run, name, lambda: _writer(run, draft, table[1], schema), features)
        _enter_table(run, name, "{}|layername={}".format(*table))
    else:
        _fill(run, name, lambda: _sink(run, name, schema), features)


def _writer(
    run: Run, path: str, table: str, schema: Schema, layer_options: Iterable[str] = ()
) -> Any:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = vector_format(path), table
    options.fileEncoding, options.layerOptions = "UTF-8", list(layer_options)
    writer = QgsVectorFileWriter.create(path, *schema, run.context.transformContext(), options)
    if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
        reason = writer.errorMessage()
        del writer  # now: some drivers crash if they close after their draft has gone
        raise _not_written(os.path.basename(path), reason)
    return writer


def _sink(run: Run, name: str, schema: Schema) -> Any:
    """Open a temporary layer or a table on a server; None if the output was not asked for."""
    values = dict(run.parameters)
    if isinstance(given := values.get(name), str) and table_of(given):
        uri = QgsDataSourceUri()  # the only spelling of a table that every QGIS takes
        uri.setDatabase(file_of(given))
        uri.setDataSource("", table_of(given), "geom")
        values[name] = "ogr:" + uri.uri()
    sink, destination = run.algorithm.parameterAsSink(values, name, run.context, *schema)
    if sink is not None:
        run.results[name] = destination
        run.name_layer(name, destination)
    return sink


def _enter_table(run: Run, name: str, source: str) -> None:
    """Return a table as a result and have it loaded, as QGIS does for a sink of its own."""
    run.results[name], given = source, run.parameters[name]
    if isinstance(given, QgsProcessingOutputLayerDefinition) and given.destinationProject:
        title = given.destinationName or run.label(name)
        details = QgsProcessingContext.LayerDetails(title, given.destinationProject, name)
        run.context.addLayerToLoadOnCompletion(source, details)
        run.name_layer(name, source)


def _fill(run: Run, name: str, make_sink: Callable[[], Any], features: Iterable[Any]) -> None:
    """Write the features. The sink is made here, since its file closes only when nothing holds it."""
    sink = make_sink()
    try:
        if sink is None:
            return
        for feature in features:
            run.monitor.check()
            if not sink.addFeature(feature):
                raise _not_written(run.label(name), sink.lastError())
        if not sink.flushBuffer():
            raise _not_written(run.label(name), sink.lastError())
    finally:
        del sink


def _not_written(label: str, reason: str) -> BandsmithError:
    return BandsmithError(
        tr(
            "'{label}' could not be written ({reason}). Check that the disk has room, or "
            "save it as a GeoPackage."
        ).format(label=label, reason=reason)
    )
