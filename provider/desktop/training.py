"""Tracks the layer of training samples that the docks work on. Edits use QGIS's edit buffer."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Callable

import numpy as np
from qgis.core import (
    QgsFeatureRequest,
    QgsFields,
    QgsMemoryProviderUtils,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsVectorLayerUtils,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...algorithms.common.class_colours import category_colours
from ...algorithms.common.layers import file_of
from ...algorithms.common.vector_input import attribute_label
from ...core.data.legend import MAX_CLASSES, Legend, label_text
from ...core.engine.cube import Window
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ...formats.vector.features import check_labels
from ...formats.vector.footprints import Footprints
from ...formats.vector.sample_file import FIELD
from .layers import node_of, read_only, reprojected, start_editing
from .open_scene import OpenScene
from .sample_layer import add_category, keep_style

POLYGON, POINT = QgsWkbTypes.GeometryType.PolygonGeometry, QgsWkbTypes.GeometryType.PointGeometry
EDITS = ("layerModified", "afterRollBack", "subsetStringChanged", "rendererChanged", "crsChanged")


class TrainingLayer(QObject):
    """Holds the chosen layer of samples and its class field, and reads and adds samples."""

    chosen = pyqtSignal()  # another layer or field
    edited = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._id, self.field = "", ""
        QgsProject.instance().layersRemoved.connect(self._after_removal)

    @property
    def layer(self) -> Any:
        """Return the chosen layer, or None."""
        return QgsProject.instance().mapLayer(self._id)

    def required(self) -> Any:
        """Return the chosen layer, or raise BandsmithError if it or its class field is missing."""
        if self.layer is None:
            raise no_samples()
        if self.layer.fields().lookupField(self.field) < 0:
            raise BandsmithError(tr("Choose the field that holds each sample's class."))
        return self.layer

    def choose(self, layer: Any, field: str = "") -> None:
        """Work on this layer (or None) and class field. With no `field`, it is guessed."""
        for signal, slot in self._connections():
            signal.disconnect(slot)
        self._id = layer.id() if layer else ""
        self.field = (field or guess_class_field(layer)) if layer else ""
        for signal, slot in self._connections():
            signal.connect(slot)
        self.chosen.emit()

    def choose_likeliest(self) -> None:
        """Choose the likeliest polygons if nothing is chosen, for work that only reads."""
        if self.layer is None and (layer := self.likeliest(kinds=(POLYGON,))):
            self.choose(layer)

    def likeliest(self, selected: Any = None, kinds: tuple[Any, ...] = (POLYGON, POINT)) -> Any:
        """Return the layer that is most likely meant as training samples, or None."""

        def evidence(layer: Any) -> tuple[bool, ...]:
            words = f"{layer.name()} {Path(file_of(layer)).name}".lower()
            fields = {name.lower() for name in layer.fields().names()}
            is_validation = bool(
                re.search(r"valid|\btest|검증", words) or fields & {"reference", "rank"}
            )
            is_training = bool(re.search("train|훈련", words))
            return (
                not is_validation,
                layer is selected,
                layer is self.layer,
                is_training,
                FIELD in fields,
            )

        layers = QgsProject.instance().layerTreeRoot().layerOrder()
        vectors = [
            vector
            for vector in layers
            if isinstance(vector, QgsVectorLayer) and vector.featureCount()
        ]
        fitting = [
            vector
            for vector in vectors
            if vector.geometryType() in kinds and any(evidence(vector)[1:])
        ]
        return max(fitting, key=evidence, default=None)

    def _connections(self) -> list[tuple[Any, Any]]:
        if self.layer is None:
            return []
        edits = [(getattr(self.layer, name), self._on_edit) for name in EDITS]
        return [*edits, (self.layer.afterCommitChanges, self._on_save)]

    def _on_edit(self) -> None:
        self.edited.emit()

    def _on_save(self) -> None:
        keep_style(self.layer)

    def _after_removal(self, ids: list[str]) -> None:
        if self._id in ids:
            self.choose(None)

    def colours(self) -> dict[str, str]:
        """Return the colour of each class that the layer's style lists, by name."""
        return category_colours(self.layer, self.field) if self.layer else {}

    def value_for(self, typed: str) -> Any:
        """Convert a class that the user typed to a value of the class field.

        A class that exists keeps its spelling, whatever the case of the typed letters.
        """
        layer, label = self.required(), label_text(typed)
        if label is None:
            raise BandsmithError(tr("Type or pick a class first."))
        index, existing = layer.fields().lookupField(self.field), list(self.colours())
        existing += filter(None, map(attribute_label, layer.uniqueValues(index, MAX_CLASSES)))
        if label not in existing:
            label = next((name for name in existing if name.casefold() == label.casefold()), label)
        try:
            value = layer.fields()[index].convertCompatible(label)
        except ValueError:
            value = None
        if attribute_label(value) != label:
            message = tr(
                "The field '{field}' cannot hold '{label}'. Choose another class or field."
            )
            raise BandsmithError(message.format(field=self.field, label=label))
        return value

    def add(self, shape: Any, crs: Any, value: Any) -> None:
        """Add a polygon in `crs` as a sample of the class `value`, as one step of Undo."""
        layer, label = self.required(), attribute_label(value) or ""
        shape = reprojected(shape, crs, layer.crs()).makeValid()
        shape.convertGeometryCollectionToSubclass(POLYGON)
        if shape.type() != POLYGON or shape.isEmpty():
            raise BandsmithError(tr("That polygon has no area. Draw it again."))
        start_editing(layer)
        attributes = {layer.fields().lookupField(self.field): value}
        feature = QgsVectorLayerUtils.createFeature(layer, shape, attributes)
        layer.beginEditCommand(tr("Add a sample of '{label}'").format(label=label))
        if not layer.addFeatures(QgsVectorLayerUtils.makeFeatureCompatible(feature, layer)):
            layer.destroyEditCommand()
            raise read_only(layer)
        layer.endEditCommand()
        if label not in (colours := self.colours()):
            legend = Legend.of([*colours, label], colours)
            add_category(layer, self.field, value, legend.colours[legend.names.index(label)])
            if len(colours) == 0 and (node := node_of(layer.id())):
                node.setExpanded(False)  # an empty legend cannot open, whatever its flag says
                node.setExpanded(True)
        layer.triggerRepaint()

    def reader(self, scene: OpenScene) -> Callable[..., Footprints | None]:
        """Return a function that reads the samples as they are now, even unsaved, on any thread.

        The reader takes a monitor and, optionally, the only window of interest.
        """
        layer, field = self.required(), self.field
        source, name, crs = QgsVectorLayerFeatureSource(layer), layer.name(), layer.crs()

        def read(monitor: Monitor, near: Window | None = None) -> Footprints | None:
            shapes = list(_shapes(source, field, scene, crs, near, monitor))
            if labels := [label for label, _ in shapes]:
                check_labels(labels, len(labels), field, name, monitor.muted(), classes=True)
            return Footprints(name, shapes, scene.whole().grid, monitor) if shapes else None

        return read

    def frozen(self) -> Any:
        """Return a styled copy in memory, so that drawing can go on while an algorithm reads it."""
        layer = self.required()
        # Not `materialize`, which drops the unsaved features of a GeoPackage.
        fields = QgsFields()
        fields.append(layer.fields().field(self.field))
        copy = QgsMemoryProviderUtils.createMemoryLayer(
            layer.name(), fields, layer.wkbType(), layer.crs()
        )
        features = list(layer.getFeatures())
        for feature in features:
            value = feature[self.field]
            feature.setFields(fields)
            feature[0] = value
        copy.dataProvider().addFeatures(features)
        copy.setCrs(layer.crs())
        copy.setRenderer(layer.renderer().clone())
        return copy

    def close(self) -> None:
        """Forget the layer, and disconnect from QGIS before the plugin is unloaded."""
        QgsProject.instance().layersRemoved.disconnect(self._after_removal)
        self.choose(None)


def no_samples() -> BandsmithError:
    """Return the error for work that needs training samples when there are none."""
    return BandsmithError(
        tr("There are no samples yet. In 'Samples', draw some or choose a layer.")
    )


def _shapes(
    source: Any, field: str, scene: OpenScene, crs: Any, near: Window | None, monitor: Monitor
) -> Iterator[tuple[str, bytes]]:
    """Yield the label and WKB of each sample, in the scene's CRS; with `near`, only those there."""
    to_scene, request = scene.transform(crs), QgsFeatureRequest()
    request.setDestinationCrs(to_scene.destinationCrs(), to_scene.context())
    if near is not None:
        corners = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * (near.width, near.height)
        corners = scene.whole().grid.to_map(corners + (near.col + 0.0, near.row))
        request.setFilterRect(QgsRectangle(*corners.min(axis=0), *corners.max(axis=0)))
    for feature in source.getFeatures(request):
        monitor.check()
        if (label := attribute_label(feature[field])) and not feature.geometry().isEmpty():
            yield label, bytes(feature.geometry().asWkb())


def guess_class_field(layer: Any) -> str:
    """Guess the field that holds a layer's classes.

    It is the field that the layer is coloured by, else "class", else the first that is not the key,
    with text before numbers.
    """
    styled = getattr(layer.renderer(), "classAttribute", str)().strip('"')
    keys = layer.primaryKeyAttributes()
    others = [field for index, field in enumerate(layer.fields()) if index not in keys]
    others.sort(key=lambda field: field.isNumeric())
    indices = map(layer.fields().lookupField, (styled, FIELD, *(field.name() for field in others)))
    return next((str(layer.fields()[index].name()) for index in indices if index >= 0), "")
