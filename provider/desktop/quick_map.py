"""Runs 'Map it': the automatic classifier in the background, whose map replaces the last."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsColorRampShader,
    QgsProject,
    QgsRasterLayer,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ...core.classify.job import UNFAMILIAR
from ...core.language import tr
from ...reports.parts.markup import percent
from .layers import VEIL_KEY, node_of
from .results import Results
from .runs import TEMPORARY, BackgroundRun, RunFeedback
from .training import TrainingLayer, no_samples
from .widgets import Status


class QuickMap(QObject):
    """Makes a preview map from the current samples, with a layer that shows where to draw next."""

    shown = pyqtSignal()

    def __init__(self, training: TrainingLayer, status: Status) -> None:
        super().__init__()
        self._training, self._status = training, status
        self.run, self._results = BackgroundRun(status.warn), Results()
        self._map_id = self._hint_id = self.report = ""

    @property
    def map(self) -> Any:
        """Return the preview's layer, or None if there is none."""
        return QgsProject.instance().mapLayer(self._map_id)

    @property
    def hint(self) -> Any:
        """Return the layer tree node of the layer that shows where to draw next, or None."""
        return node_of(self._hint_id)

    def toggle_hint(self) -> None:
        """Show the hint in place of the map, so that the scene shows through, or switch back."""
        if hint := self.hint:
            hint.setItemVisibilityChecked(not hint.itemVisibilityChecked())
            if node := node_of(self._map_id):
                node.setItemVisibilityChecked(not hint.itemVisibilityChecked())

    def start(self, scene: Any) -> None:
        """Start classifying the layer `scene` in the background, from a copy of the samples."""
        samples = self._training.frozen()
        if not samples.featureCount():
            raise no_samples()
        values = {"TRAINING": samples, "CLASS_FIELD": self._training.field}
        values.update(dict.fromkeys(("OUTPUT", "REPORT", UNFAMILIAR), TEMPORARY))
        self._status.say(tr("Mapping… You can go on drawing."))
        self.run.start("classifyauto", scene, values, self._show)

    def _show(self, outcome: RunFeedback, scene: Any) -> None:
        results = outcome.results
        opacity = self.map.renderer().opacity() if self.map else 1
        self._results.clear()
        layer = QgsRasterLayer(results["OUTPUT"], f"{tr('Preview')} – {scene.name()}")
        layer.renderer().setOpacity(opacity)
        self._results.add(layer, scene)
        self._map_id, self.report = layer.id(), results["REPORT"]
        hint = _hint(results[UNFAMILIAR], f"{tr('Unfamiliar ground')} – {scene.name()}")
        self._results.add(hint, layer).setItemVisibilityChecked(False)
        self._hint_id = hint.id()
        warned = [tr("The report has warnings.")] if outcome.warnings else []
        self._status.say(" ".join([_summary(results), *warned]))
        self.shown.emit()


def _summary(results: dict[str, Any]) -> str:
    new, near = (results.get(name) for name in ("OVERALL_ACCURACY", "ACCURACY_NEAR_SAMPLES"))
    if not isinstance(new, float):
        return tr("Mapped. To learn how good the map is, use 'Check'.")
    if not isinstance(near, float):
        message = tr("Held-out samples: {new} right. For the map's own accuracy, use 'Check'.")
        return message.format(new=percent(new, 0))
    return tr(
        "Held-out samples: {new} right on new ground, {near} near other samples. For the map's own "
        "accuracy, use 'Check'."
    ).format(new=percent(new, 0), near=percent(near, 0))


def _hint(path: str, name: str) -> Any:
    """Return a novelty layer that dims the familiar ground: that with a value up to 1.

    Unfamiliar ground keeps its colours, so that the user can recognise it.
    """
    layer, ramp, shader = QgsRasterLayer(path, name), QgsColorRampShader(), QgsRasterShader()
    ramp.setColorRampType(QgsColorRampShader.Type.Discrete)
    item = QgsColorRampShader.ColorRampItem
    ramp.setColorRampItemList(
        [
            item(1, QColor(20, 20, 30, 205), tr("Like the samples")),
            item(float("inf"), QColor(0, 0, 0, 0), tr("A guess: draw here")),
        ]
    )
    shader.setRasterShaderFunction(ramp)
    layer.setRenderer(QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader))
    layer.setCustomProperty(VEIL_KEY, True)
    return layer
