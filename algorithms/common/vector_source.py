"""Opens a vector parameter as features, also if it is a table or its text is in a wrong encoding."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import islice
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...core.data.labels import LOST_LETTER
from ...core.errors import BandsmithError, Cancelled
from ...formats.csv_writer import unescape_formula
from ...formats.gdal_calls import gdal_reads
from ...formats.integrity import damaged_file_message
from ...formats.raster.grid import Grid
from ...formats.vector.features import table_of_rows
from ...formats.vector.point_table import PointTable
from ...formats.vector.source_check import check_vector_source
from ...formats.vector.stored_text import read_stored_text, unopened
from ...formats.vector.table_files import is_plain_table, is_table_file, read_table_file
from .layers import file_of, name_of, table_of
from .qgis_versions import plain_attribute
from .run import Run
from .vector_output import make_fields
from .wrong_layers import spectra_advice

FEATURES_AT_ONCE = 1000


class VectorSource(NamedTuple):
    """Holds the features of a vector parameter, and what a copy of them is written with."""

    name: str
    fields: Any
    wkb_type: Any
    crs: Any
    features: list[Any]
    shown_names: Sequence[str] = ()  # of the fields as QGIS shows them, which may be garbled

    def field_index(self, name: str) -> int:
        """Find a field by its name, or by the one under which a dialog offered it; else -1."""
        if name in self.shown_names:
            return self.shown_names.index(name)
        return int(self.fields.lookupField(name))


def open_source(run: Run, name: str, grid: Grid | None = None) -> VectorSource:
    """Read the vector parameter `name`. A table that names no CRS is taken to be on `grid`."""
    try:
        return _read_source(run, name, grid)
    except Cancelled:
        raise
    except BandsmithError as error:
        advice = spectra_advice(run.algorithm, name, run.layer(name))
        raise BandsmithError(f"{error} {advice}".strip()) from error


def _read_source(run: Run, name: str, grid: Grid | None) -> VectorSource:
    layer = run.layer(name)
    title = name_of(layer or run.label(name))
    if _is_whole_table_file(layer, run.parameters.get(name)):
        table = read_table_file(file_of(layer), table_of(layer), title, run.monitor)
        return _table_source(table, run, grid)
    source = run.features(name)
    if source is None:
        raise BandsmithError(unopened(title))
    layer = run.layer(name)  # which QGIS has opened by now
    features = _whole_features(source, layer, run)
    fields = source.fields()
    opened = VectorSource(
        title, fields, source.wkbType(), source.sourceCrs(), features, fields.names()
    )
    _decode_again(opened, layer, run)
    if source.wkbType() == QgsWkbTypes.Type.NoGeometry:
        rows = [list(map(plain_attribute, feature.attributes())) for feature in features]
        table = table_of_rows(opened.fields.names(), rows, title, run.monitor)
        return _table_source(table, run, grid)
    for feature in features if is_table_file(file_of(layer)) else ():
        cells = feature.attributes()
        feature.setAttributes([unescape_formula(c) if isinstance(c, str) else c for c in cells])
    return opened


def _whole_features(source: Any, layer: Any, run: Run) -> list[Any]:
    """Read all features, and refuse a damaged file. QGIS itself would just stop at the damage."""
    path = layer if isinstance(layer, str) else layer.source() if layer else ""
    check_vector_source(path, run.monitor)
    # A polygon that crosses itself still covers pixels, so it need not stop the run.
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    iterator = source.getFeatures(QgsFeatureRequest(), unchecked)
    features: list[Any] = []
    while True:
        run.monitor.check()
        with gdal_reads(damaged_file_message(file_of(path))):
            batch = list(islice(iterator, FEATURES_AT_ONCE))
        if not batch:
            return features
        features += batch


def _is_whole_table_file(layer: Any, given: Any) -> bool:
    """Tell whether a parameter means a table file as it is on disk: with no filter, edit or CRS."""
    if layer is None or not is_plain_table(file_of(layer)):
        return False
    if isinstance(given, QgsProcessingFeatureSourceDefinition) and (
        given.selectedFeaturesOnly
        or given.featureLimit >= 0
        or getattr(given, "filterExpression", "")
    ):
        return False
    if isinstance(layer, str):
        return layer.partition("|layername=")[0] == file_of(layer) and "|subset=" not in layer
    is_changed = layer.subsetString() or layer.isModified() or layer.crs().isValid()
    has_more_fields = layer.isValid() and len(layer.fields()) > len(layer.dataProvider().fields())
    return layer.providerType() == "ogr" and not is_changed and not has_more_fields


def _table_source(table: PointTable, run: Run, grid: Grid | None) -> VectorSource:
    """Make features of a table's rows. Columns of whole numbers become integer fields."""
    columns = list(zip(*table.rows)) or [()] * len(table.fields)
    kinds = [int if _are_integers(column) else str for column in columns]
    fields, features = make_fields(dict(zip(table.fields, kinds))), []
    for row, shape in zip(table.rows, table.shapes):
        feature, geometry = QgsFeature(fields), QgsGeometry()
        if shape:
            geometry.fromWkb(shape)
        feature.setGeometry(geometry)
        feature.setAttributes([kind(cell) if cell else None for kind, cell in zip(kinds, row)])
        features.append(feature)
    types = {feature.geometry().wkbType() for feature in features if feature.hasGeometry()}
    wkb_type = types.pop() if len(types) == 1 else QgsWkbTypes.Type.Unknown
    crs = QgsCoordinateReferenceSystem.fromWkt(table.crs_on(grid, run.monitor))
    return VectorSource(table.name, fields, wkb_type, crs, features)


def _are_integers(cells: Sequence[str]) -> bool:
    return any(cells) and all(re.fullmatch(r"0?|-?[1-9][0-9]{0,8}", cell) for cell in cells)


def _decode_again(source: VectorSource, layer: Any, run: Run) -> None:
    """If QGIS could not decode a file's texts, put in the features and fields what the file holds."""
    texts = (value for feature in source.features for value in feature.attributes())
    if not any(isinstance(t, str) and LOST_LETTER in t for t in (*source.fields.names(), *texts)):
        return
    if not isinstance(layer, QgsVectorLayer) or layer.providerType() != "ogr":
        return
    # With these the features' ids need not be those of the layer that GDAL would open.
    if re.search(r"\|layerid=[1-9]|\|subset=\s*select", layer.source(), re.IGNORECASE):
        return
    names, stored = read_stored_text(file_of(layer), table_of(layer), source.name, run.monitor)
    offset = len(layer.dataProvider().fields()) - len(names)  # QGIS shows a GeoPackage's id too
    edits = layer.editBuffer()
    if edits and edits.deletedAttributeIds():
        return
    edited = edits.changedAttributeValues() if edits else {}
    for index, name in enumerate(names, offset):
        if LOST_LETTER in source.fields[index].name():
            source.fields.rename(index, name)
    for feature in source.features:
        for index, text in stored.get(feature.id(), {}).items():
            if index + offset not in edited.get(feature.id(), {}):
                feature.setAttribute(index + offset, text)
