"""Read labelled samples from a vector file or a table, without QGIS, and place them on a grid."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from osgeo import gdal, ogr, osr

from ...core.data.labels import require_class_labels, require_readable_labels, too_many_labels
from ...core.data.legend import MAX_CLASSES, label_text
from ...core.engine.monitor import SILENT, Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ..gdal_calls import checked, gdal_calls, gdal_reads, open_undecoded
from ..integrity import damaged_file_message
from ..raster.crs import xy_reference
from ..raster.grid import Grid
from ..spectra.numbers import Row, stored_number
from .footprints import Footprints
from .point_design import design_indices, read_design
from .point_table import PointTable, parse_point_table
from .source_check import check_vector_source
from .stored_text import read_stored_text, unopened
from .table_files import is_plain_table, read_table_file

ANY_LABEL = "1"  # the label of every feature, where there is no class field
TABLE = "|layername="  # in a source, this comes between the path and a layer's name


class LabelledShape(NamedTuple):
    """Holds one sample, whether QGIS or GDAL read it."""

    label: str
    wkb: bytes  # in the CRS of the grid that it is for
    design: Sequence[Any] = ()  # a validation point's values of DESIGN_FIELDS


def has_features(source: str) -> bool:
    """Tell whether `source` is a table file, or opens as a vector file with at least one layer."""
    path = source.partition(TABLE)[0]
    try:
        with gdal_calls(source):
            if is_plain_table(path):  # but a .txt file may be a raster
                driver = gdal.IdentifyDriverEx(path, gdal.OF_RASTER)
                return driver is None or driver.ShortName == "XYZ"
            return bool(checked(gdal.OpenEx(path, gdal.OF_VECTOR)).GetLayerCount())
    except BandsmithError:
        return False


def read_footprints(
    source: str, field: str | None, grid: Grid, monitor: Monitor = SILENT, classes: bool = True
) -> Footprints:
    """Read a vector layer's features, labelled by `field`, and place them on `grid`.

    The layer is the file's first, or the one named after "|layername=", in any CRS. Features with
    no label or no geometry are skipped with a warning. `classes` is as for `check_labels`.
    """
    path, _, table = source.partition(TABLE)
    name = table or os.path.splitext(os.path.basename(path))[0]
    if not is_plain_table(path):
        check_vector_source(source, monitor)
    fields, rows, shapes, origin = _read_layer(path, table, name, grid, monitor)
    folded = [item.casefold() for item in fields]
    if field and field.casefold() not in folded:
        raise no_field_error(name, field, "field", fields)
    index = folded.index(field.casefold()) if field else -1
    labels = [label_text(row[index]) if field else ANY_LABEL for row in rows]
    design = design_indices(fields, name, monitor) if field else []
    with gdal_calls(unopened(name)):
        samples = [
            LabelledShape(label, shape, [row[i] for i in design])
            for label, shape, row in zip(labels, _reprojected(shapes, origin, grid), rows)
            if label and shape
        ]
    labels_used = [sample.label for sample in samples]
    check_labels(labels_used, len(rows), field or "", name, monitor, classes)
    return place_samples(name, samples, grid, monitor)


def no_field_error(name: str, field: str, label: str, fields: Sequence[str]) -> BandsmithError:
    """Make the error for a class field that a layer lacks. `label` names the parameter."""
    message = tr("'{name}' has no field '{field}'. Set '{label}' to one of: {fields}.")
    return BandsmithError(
        message.format(name=name, field=field, label=label, fields=", ".join(fields))
    )


def check_labels(
    labels: Sequence[str], features: int, field: str, name: str, monitor: Monitor, classes: bool
) -> None:
    """Check the `labels` of those among a layer's `features` that have a label and a geometry.

    With `classes` false they are only names, and may be any numbers.
    """
    if len(set(labels)) > MAX_CLASSES:
        raise too_many_labels(field, name)
    require_readable_labels(labels, name, monitor)
    if classes:
        require_class_labels(labels, field, name, monitor)
    if skipped := features - len(labels):
        message = tr("'{name}': {count} features have no class or no geometry and were skipped.")
        monitor.warn(message.format(name=name, count=skipped))
    if not labels:
        message = tr(
            "'{name}' has no feature with a class and a geometry. Check the class field, the "
            "layer's filter and 'Selected features only'."
        )
        raise BandsmithError(message.format(name=name))


def place_samples(
    name: str, samples: Sequence[LabelledShape], grid: Grid, monitor: Monitor
) -> Footprints:
    """Place samples on `grid`. Validation points keep the design that they were drawn by."""
    areas = Footprints(name, (sample[:2] for sample in samples), grid, monitor)
    if samples[0].design:
        labels, _, rows = zip(*samples)
        areas.designed_points = read_design(name, labels, areas.centres, rows, monitor)
    return areas


def _read_layer(
    path: str, table: str, name: str, grid: Grid, monitor: Monitor
) -> tuple[Sequence[str], Sequence[Sequence[Any]], Sequence[bytes], Any]:
    """Return a layer's field names, each feature's values and WKB, and the CRS or None."""
    if is_plain_table(path):
        return _table_layer(read_table_file(path, table, name, monitor), grid, monitor)
    fields, texts = read_stored_text(path, table, name, monitor)
    rows, shapes = [], []
    with gdal_calls(unopened(name)):
        _dataset, layer = open_undecoded(path, table)
        with gdal_reads(damaged_file_message(path)):
            features = list(layer)
        for feature in features:
            monitor.check()
            decoded, geometry = texts.get(feature.GetFID(), {}), feature.GetGeometryRef()
            rows.append([decoded.get(i) or feature.GetField(i) for i in range(len(fields))])
            is_empty = geometry is None or geometry.IsEmpty()
            shapes.append(b"" if is_empty else bytes(geometry.ExportToIsoWkb()))
        if layer.GetGeomType() == ogr.wkbNone:
            return _table_layer(table_of_rows(fields, rows, name, monitor), grid, monitor)
        origin = layer.GetSpatialRef()
        return fields, rows, shapes, origin and origin.Clone()


def table_of_rows(
    fields: Sequence[str], rows: Sequence[Sequence[Any]], name: str, monitor: Monitor
) -> PointTable:
    """Find the features in a layer that has attributes alone. None is an empty cell."""

    def cell(value: Any) -> str:
        return "" if value is None else stored_number(str(value))

    cells = ([cell(value) for value in row] for row in [fields, *rows])
    return parse_point_table([Row(line, row) for line, row in enumerate(cells, 1)], name, monitor)


def _table_layer(table: PointTable, grid: Grid, monitor: Monitor) -> tuple[Any, Any, Any, Any]:
    crs = table.crs_on(grid, monitor)
    return table.fields, table.rows, table.shapes, xy_reference(crs) if crs else None


def _reprojected(shapes: Sequence[bytes], origin: Any, grid: Grid) -> Iterator[bytes]:
    """Yield each WKB in the grid's CRS, with straight segments."""
    transform = None
    if origin is not None and grid.crs:
        transform = osr.CoordinateTransformation(origin, xy_reference(grid.crs))
    for shape in shapes:
        if not shape:
            yield shape
            continue
        geometry = ogr.CreateGeometryFromWkb(shape).GetLinearGeometry()
        try:
            failed = transform is not None and geometry.Transform(transform)
        except RuntimeError:
            failed = True
        if failed:
            geometry = ogr.Geometry(ogr.wkbGeometryCollection)  # counted as outside
        yield bytes(geometry.ExportToWkb())
