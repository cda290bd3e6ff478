"""Carries the colours of the training layer's style over to the classes."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCategorizedSymbolRenderer, QgsVectorLayer

from .base import Algorithm
from .layers import layer_or_source
from .parameters import CLASS_FIELD, TRAINING
from .vector_input import attribute_label


class TrainingAlgorithm(Algorithm):
    """An algorithm with TRAINING and CLASS_FIELD, whose classes take the colours of that layer."""

    colours: dict[str, str]  # by label

    def prepareAlgorithm(self, values: dict[str, Any], context: Any, feedback: Any) -> bool:
        """Read the colours now, in the main thread, the only one that may read a style."""
        layer = layer_or_source(values.get(TRAINING), context)
        if isinstance(layer, QgsVectorLayer) and context.temporaryLayerStore().mapLayer(layer.id()):
            layer = layer.source() if layer.providerType() == "ogr" else layer
        self.colours = category_colours(layer, self.parameterAsString(values, CLASS_FIELD, context))
        return True


def category_colours(layer: Any, field: str) -> dict[str, str]:
    """Return the colour of each label, if `layer` is styled by categories of `field`."""
    if isinstance(layer, str):
        layer = QgsVectorLayer(layer)  # unlike Processing's own copy, this has its saved style
    renderer = layer.renderer() if isinstance(layer, QgsVectorLayer) else None
    if not isinstance(renderer, QgsCategorizedSymbolRenderer):
        return {}
    if renderer.classAttribute().strip('"').lower() != field.lower():
        return {}
    colours = {}
    for category in renderer.categories():
        merged = category.value() if isinstance(category.value(), list) else [category.value()]
        for label in filter(None, map(attribute_label, merged)):
            colours[label] = category.symbol().color().name()
    return colours
