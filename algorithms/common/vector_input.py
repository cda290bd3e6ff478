"""Reads labelled samples from any QGIS vector layer, or from a table with coordinates."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsCsException

from ...core.data.legend import label_text
from ...formats.raster.grid import Grid
from ...formats.vector.features import (
    ANY_LABEL,
    LabelledShape,
    check_labels,
    no_field_error,
    place_samples,
)
from ...formats.vector.footprints import Footprints
from ...formats.vector.point_design import design_indices
from .qgis_versions import plain_attribute
from .run import Run
from .vector_source import VectorSource, open_source


def attribute_label(value: Any) -> str | None:
    """Convert an attribute's value to a class label; None if it is empty."""
    return label_text(plain_attribute(value))


def label_features(
    run: Run, source: VectorSource, field_parameter: str | None, classes: bool = True
) -> list[tuple[str, Any]]:
    """Return (label, feature) for each feature of `source` that has a label and a geometry.

    `field_parameter` names the parameter that gives the class field. Without it, all features get
    one label. With `classes` false the labels are only names, and may be any numbers.
    """
    field, index = "", -1
    if field_parameter:
        field = run.text(field_parameter)
        index = source.field_index(field)
        if index < 0:
            label = run.label(field_parameter)
            raise no_field_error(source.name, field, label, source.fields.names())
    labels = (attribute_label(f[index]) if field_parameter else ANY_LABEL for f in source.features)
    labelled = [
        (label, feature)
        for label, feature in zip(labels, source.features)
        if label is not None and not feature.geometry().isEmpty()
    ]
    labels_used = [label for label, _ in labelled]
    check_labels(labels_used, len(source.features), field, source.name, run.monitor, classes)
    return labelled


def areas_of(
    run: Run, source: VectorSource, field_parameter: str | None, grid: Grid, classes: bool = True
) -> Footprints:
    """Place the features of `source` on `grid`. The arguments are those of `label_features`."""
    target = QgsCoordinateReferenceSystem.fromWkt(grid.crs)
    # Where either has no CRS this does nothing, just as when QGIS draws them.
    transform = QgsCoordinateTransform(source.crs, target, run.context.transformContext())
    names = source.fields.names()
    design = design_indices(names, source.name, run.monitor) if field_parameter else []

    def samples() -> Iterator[LabelledShape]:
        for label, feature in label_features(run, source, field_parameter, classes):
            run.monitor.check()
            geometry = feature.geometry()
            geometry.convertToStraightSegment()
            try:
                geometry.transform(transform)
            except QgsCsException:
                geometry = geometry.fromWkt("GeometryCollection EMPTY")  # counted as outside
            yield LabelledShape(label, bytes(geometry.asWkb()), [feature[i] for i in design])

    return place_samples(source.name, list(samples()), grid, run.monitor)


def read_areas(
    run: Run, name: str, field_parameter: str | None, grid: Grid, classes: bool = True
) -> Footprints:
    """Read the vector parameter `name` onto `grid`. With no field, its features are one class."""
    return areas_of(run, open_source(run, name, grid), field_parameter, grid, classes)
