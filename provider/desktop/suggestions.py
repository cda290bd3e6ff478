"""Chooses the layers that an algorithm's dialog offers first.

QGIS offers the selected layer for every input. That leaves the scene blank while samples are
selected, and offers the last result as the next scene.
"""

from __future__ import annotations

import re
from typing import Any

from qgis.core import QgsProcessingParameterDefinition, QgsProject, QgsRasterLayer, QgsVectorLayer

from ...algorithms.assess.validation_points import EXCLUDE
from ...algorithms.common.parameters import BAND, CLASS_FIELD, INPUT, TRAINING
from ...algorithms.common.spectra_input import SPECTRA
from ...algorithms.prepare.empirical_line import NAME_FIELD
from ...core.language import tr
from .layers import is_class_map
from .scene_choice import SceneChoice, may_be_scene
from .training import TrainingLayer, guess_class_field


class Suggestions:
    """Fills an algorithm's dialog with the project's likeliest scene, samples and class field."""

    def __init__(self, iface: Any, scenes: SceneChoice, training: TrainingLayer) -> None:
        self._iface, self._scenes, self._training = iface, scenes, training

    def __call__(self, algorithm: Any) -> None:
        """Set the defaults that the dialog of `algorithm` will show.

        Optional inputs stay empty, except training samples where spectra cannot replace them.
        """
        offered: list[Any] = []
        for item in algorithm.parameterDefinitions():
            usually_given = (
                item.name() in (TRAINING, EXCLUDE)
                and algorithm.parameterDefinition(SPECTRA) is None
            )
            if (
                item.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional
                and not usually_given
            ):
                continue
            layer = None
            if item.type() == "raster":
                layer = self._raster(item, algorithm.parameterDefinition(BAND) is not None)
            elif item.type() == "source" and item.name() in (TRAINING, EXCLUDE, INPUT):
                layer = self._training.likeliest(self._iface.activeLayer())
                if layer is not None and (field := algorithm.parameterDefinition(CLASS_FIELD)):
                    chosen_field = self._training.field if layer is self._training.layer else ""
                    field.setGuiDefaultValueOverride(chosen_field or guess_class_field(layer))
            elif item.type() == "source" and algorithm.parameterDefinition(NAME_FIELD):
                layer = _named("panel|calib|보정", QgsVectorLayer)
            if item.type() == "raster" and layer in offered:  # no date is compared with itself
                layer = _other_scene(layer)
            if layer is not None:
                item.setGuiDefaultValueOverride(layer.id())
                offered.append(layer)

    def _raster(self, item: Any, one_band: bool) -> Any:
        active = self._iface.activeLayer()
        layers = [active, *QgsProject.instance().layerTreeRoot().layerOrder()]
        rasters = [layer for layer in layers if isinstance(layer, QgsRasterLayer)]
        if item.description() == tr("Class map"):  # one from elsewhere may have no palette
            fitting = [raster for raster in rasters if raster.bandCount() == 1 and raster is active]
            return next(iter(fitting or filter(is_class_map, rasters)), None)
        if item.description() == tr("Score or mask"):
            return next((layer for layer in rasters if layer.bandCount() == 1), None)
        if one_band and may_be_scene(active):
            return active
        if one_band and (grey := _named(r"\bpan(chromatic)?\b|전정색", QgsRasterLayer)):
            return grey
        return self._scenes.layer or self._scenes.likeliest()


def _other_scene(scene: Any) -> Any:
    """Return the topmost other raster with as many bands, preferring one named as later; or None."""
    others = [
        layer
        for layer in QgsProject.instance().layerTreeRoot().layerOrder()
        if isinstance(layer, QgsRasterLayer)
        and layer is not scene
        and layer.bandCount() == scene.bandCount()
    ]
    later = _named("later|after|1년", QgsRasterLayer, others)
    return later or next(iter(others), None)


def _named(pattern: str, kind: type, among: list[Any] | None = None) -> Any:
    """Return the topmost layer of this class whose name matches `pattern`, or None."""
    layers = QgsProject.instance().layerTreeRoot().layerOrder() if among is None else among
    fitting = (
        layer for layer in layers if re.search(pattern, layer.name().replace("_", " "), re.I)
    )
    return next((layer for layer in fitting if isinstance(layer, kind)), None)
