"""Read labelled samples from a vector file, without QGIS."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import Any

from osgeo import gdal, ogr, osr

from ...core.data.legend import MAX_CLASSES, label_text
from ...core.engine.monitor import SILENT, Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ..gdal_calls import checked, decode_text, gdal_calls, gdal_reads
from ..integrity import damaged_file_message
from ..raster.grid import Grid
from .footprints import Footprints
from .source_check import check_vector_source

ANY_LABEL = "1"  # the label of every feature, where there is no class field
TABLE = "|layername="  # in a source, this comes between the path and a layer's name


def has_features(source: str) -> bool:
    """Tell whether `source` opens as a vector file with at least one layer."""
    try:
        with gdal_calls(source):
            return bool(_open(source).GetLayerCount())
    except BandsmithError:
        return False


def _open(source: str) -> Any:
    return checked(gdal.OpenEx(source.partition(TABLE)[0], gdal.OF_VECTOR))


def read_footprints(
    source: str, field: str | None, grid: Grid, monitor: Monitor = SILENT
) -> Footprints:
    """Read a vector layer's features, labelled by `field`, and place them on `grid`.

    The layer is the file's first, or the one named after "|layername=", in any CRS. Features with
    no label or no geometry are skipped with a warning.
    """
    path, _, table = source.partition(TABLE)
    name = table or os.path.splitext(os.path.basename(path))[0]
    problem = tr("'{name}' cannot be opened as a vector layer. Choose polygons or points.")
    check_vector_source(source, monitor)
    with gdal_calls(problem.format(name=name)):
        dataset = _open(source)
        layer = checked(dataset.GetLayerByName(table) if table else dataset.GetLayer(0))
        if field and layer.GetLayerDefn().GetFieldIndex(field) < 0:
            names = ", ".join(item.GetName() for item in layer.schema)
            message = tr("'{name}' has no field '{field}'. Set '{label}' to one of: {fields}.")
            raise BandsmithError(
                message.format(name=name, field=field, label="field", fields=names)
            )
        features = list(_shapes(layer, field, grid))
    shapes = [(label, shape) for label, shape in features if label and shape]
    if skipped := len(features) - len(shapes):
        message = tr("'{name}': {count} features have no class or no geometry and were skipped.")
        monitor.warn(message.format(name=name, count=skipped))
    if len({label for label, _ in shapes}) > MAX_CLASSES:
        raise too_many_labels(str(field), name)
    return Footprints(name, shapes, grid, monitor)


def too_many_labels(field: str, name: str) -> BandsmithError:
    """Make the error for a class field with so many values that it looks like an id."""
    return BandsmithError(
        tr(
            "The field '{field}' of '{name}' has more than {most} different values, so it "
            "looks like an id. Choose the field that holds the class."
        ).format(field=field, name=name, most=MAX_CLASSES)
    )


def _shapes(layer: Any, field: str | None, grid: Grid) -> Iterator[tuple[str | None, bytes]]:
    """Yield each feature's label, and its geometry as WKB in the grid's CRS."""
    origin, transform = layer.GetSpatialRef(), None
    if origin is not None and grid.crs:
        target = osr.SpatialReference(grid.crs)
        target.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        transform = osr.CoordinateTransformation(origin, target)
    with gdal_reads(damaged_file_message(layer.GetName())):
        features = list(layer)
    for feature in features:
        value, geometry = feature.GetField(field) if field else ANY_LABEL, feature.GetGeometryRef()
        label = label_text(decode_text(value) if isinstance(value, (str, bytes)) else value)
        if geometry is None or geometry.IsEmpty():
            yield label, b""
            continue
        geometry = geometry.GetLinearGeometry()
        try:
            failed = transform is not None and geometry.Transform(transform)
        except RuntimeError:
            failed = True
        if failed:
            geometry = ogr.Geometry(ogr.wkbGeometryCollection)  # counted as outside
        yield label, bytes(geometry.ExportToWkb())
