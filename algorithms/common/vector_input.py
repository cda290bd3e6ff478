"""Labelled samples from any QGIS vector layer."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
)

from ...core.data.legend import MAX_CLASSES, label_text
from ...core.errors import BandsmithError
from ...core.language import tr
from ...formats.gdal_calls import gdal_reads
from ...formats.integrity import damaged_file_message
from ...formats.raster.grid import Grid
from ...formats.vector.features import ANY_LABEL, too_many_labels
from ...formats.vector.footprints import Footprints
from ...formats.vector.source_check import check_vector_source
from .layers import file_of, name_of
from .qgis_versions import is_null
from .run import Run

FEATURES_AT_ONCE = 1000


def attribute_label(value: Any) -> str | None:
    """Turn a feature's attribute into a class label; None if it is empty."""
    if is_null(value):
        return None
    return label_text(value.toString("yyyy-MM-dd") if hasattr(value, "toString") else value)


def whole_features(run: Run, name: str, features: Any) -> Iterator[Any]:
    """Yield what QGIS's iterator over the parameter `name` gives, and refuse a damaged file.

    QGIS itself just stops at the damage, or leaves out what it cannot read.
    """
    source = run.layer(name)
    source = source if isinstance(source, str) else source.source() if source else ""
    check_vector_source(source, run.monitor)
    while True:
        with gdal_reads(damaged_file_message(file_of(source))):
            batch = list(islice(features, FEATURES_AT_ONCE))
        if not batch:
            return
        yield from batch


def labelled_features(run: Run, name: str, field_parameter: str | None) -> list[tuple[str, Any]]:
    """Read the (label, feature) pairs of the vector parameter `name`.

    Features with no label or no geometry are skipped with a warning. With no `field_parameter`, all
    get one label.
    """
    source, layer = run.features(name), name_of(run.layer(name) or run.label(name))
    if source is None:
        raise BandsmithError(
            tr("'{name}' cannot be opened as a vector layer. Choose polygons or points.").format(
                name=layer
            )
        )
    field = run.text(field_parameter) if field_parameter else ""
    index = source.fields().lookupField(field)
    if field_parameter and index < 0:
        raise BandsmithError(
            tr("'{name}' has no field '{field}'. Set '{label}' to one of: {fields}.").format(
                name=layer,
                field=field,
                label=run.label(field_parameter),
                fields=", ".join(source.fields().names()),
            )
        )
    labelled, labels, skipped = [], set(), 0
    # A polygon that crosses itself still covers pixels, so it need not stop the run.
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    for feature in whole_features(run, name, source.getFeatures(QgsFeatureRequest(), unchecked)):
        run.monitor.check()
        label = attribute_label(feature[index]) if field_parameter else ANY_LABEL
        if label is None or feature.geometry().isEmpty():
            skipped += 1
            continue
        labelled.append((label, feature))
        labels.add(label)
        if len(labels) > MAX_CLASSES:
            raise too_many_labels(field, layer)
    if skipped:
        message = tr("'{name}': {count} features have no class or no geometry and were skipped.")
        run.monitor.warn(message.format(name=layer, count=skipped))
    if not labelled:
        raise BandsmithError(
            tr(
                "'{name}' has no feature with a class and a geometry. Check the class field, the "
                "layer's filter and 'Selected features only'."
            ).format(name=layer)
        )
    return labelled


def read_areas(run: Run, name: str, field_parameter: str | None, grid: Grid) -> Footprints:
    """Read the vector parameter `name` onto `grid`. With no field, all its features are one class."""
    features = labelled_features(run, name, field_parameter)
    origin, target = run.features(name).sourceCrs(), QgsCoordinateReferenceSystem.fromWkt(grid.crs)
    # Where either has no CRS this does nothing, just as when QGIS draws them.
    transform = QgsCoordinateTransform(origin, target, run.context.transformContext())

    def shapes() -> Iterator[tuple[str, bytes]]:
        for label, feature in features:
            geometry = feature.geometry()
            geometry.convertToStraightSegment()
            try:
                geometry.transform(transform)
            except QgsCsException:
                geometry = geometry.fromWkt("GeometryCollection EMPTY")  # counted as outside
            yield label, bytes(geometry.asWkb())

    return Footprints(name_of(run.layer(name)), shapes(), grid, run.monitor)
