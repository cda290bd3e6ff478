"""Runs 'Map it': the automatic classifier in the background, whose map replaces the last."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsColorRampShader,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ...algorithms.classify.next_samples import NEXT_SAMPLES
from ...core.classify.job import UNFAMILIAR
from ...core.language import tr
from ...reports.parts.markup import percent
from .layers import VEIL_KEY, node_of
from .next_places import NextPlaces
from .results import Results
from .runs import TEMPORARY, BackgroundRun, RunFeedback
from .screen_map import WINDOW, ScreenMap, screen_window
from .training import TrainingLayer, no_samples
from .widgets import Status


class QuickMap(QObject):
    """Makes a preview map from the current samples, and shows where to draw next."""

    shown = pyqtSignal()

    def __init__(self, training: TrainingLayer, status: Status, canvas: Any = None) -> None:
        super().__init__()
        self._canvas, self._screen_map = canvas, ScreenMap()
        self._screen_map.initAlgorithm()
        self.next_places = NextPlaces(canvas)
        self._training, self._status = training, status
        self.run, self._results = BackgroundRun(status.warn), Results()
        self._map_id = self._hint_id = self.report = ""
        self._is_part = False  # whether the preview shows only what was on screen

    @property
    def map(self) -> Any:
        """Return the preview's layer, or None if there is none."""
        return QgsProject.instance().mapLayer(self._map_id)

    @property
    def hint(self) -> Any:
        """Return the layer tree node of the layer that shows unfamiliar ground, or None."""
        return node_of(self._hint_id)

    def toggle_hint(self) -> None:
        """Show the hint in place of the map, so that the scene shows through, or switch back."""
        if hint := self.hint:
            hint.setItemVisibilityChecked(not hint.itemVisibilityChecked())
            if node := node_of(self._map_id):
                node.setItemVisibilityChecked(not hint.itemVisibilityChecked())

    def where_next(self) -> None:
        """Go to the next place where a sample would help most, with the map out of the way."""
        places, node = self.next_places, node_of(self._map_id)
        stepping = places.step()
        if node:
            node.setItemVisibilityChecked(not stepping)
        if hint := self.hint:
            hint.setItemVisibilityChecked(False)
        if not stepping:
            self._status.say(tr("That was the last place. Press 'Map it' to use the new samples."))
            return
        message = tr(
            "Place {number} of {count}; the map has '{name}' there, but is unsure. Add a sample in "
            "the pink ring if you can tell the class, and press 'Where next?' again."
        )
        name = places.places[places.current][1]
        self._status.say(
            message.format(number=places.current + 1, count=len(places.places), name=name)
        )

    def start(self, scene: Any) -> None:
        """Start classifying the layer `scene` in the background, from a copy of the samples.

        Of a large scene, the part on screen is mapped first.
        """
        samples = self._training.frozen()
        if not samples.featureCount():
            raise no_samples()
        values = {"TRAINING": samples, "CLASS_FIELD": self._training.field}
        values.update(dict.fromkeys(("OUTPUT", NEXT_SAMPLES), TEMPORARY))
        whole = {**values, "REPORT": TEMPORARY, UNFAMILIAR: TEMPORARY}
        self._status.say(tr("Mapping… You can go on drawing."))

        def show_and_go_on(outcome: RunFeedback, layer: Any) -> None:
            self.run.start("classifyauto", layer, whole, self._show)
            self._show(outcome, layer)

        if window := self._canvas and screen_window(self._canvas, scene):
            self.run.start(
                self._screen_map, scene, {**values, WINDOW: list(window)}, show_and_go_on
            )
        else:
            self.run.start("classifyauto", scene, whole, self._show)

    def _show(self, outcome: RunFeedback, scene: Any) -> None:
        results, is_whole = outcome.results, "REPORT" in outcome.given
        opacity = self.map.renderer().opacity() if self.map else 1
        # The whole map may arrive while the user steps through the places of its first part.
        stepping = is_whole and self._is_part and self.next_places.current >= 0
        self._is_part = not is_whole
        self._results.clear()
        layer = QgsRasterLayer(results["OUTPUT"], f"{tr('Preview')} – {scene.name()}")
        layer.renderer().setOpacity(opacity)
        self._results.add(layer, scene).setItemVisibilityChecked(not stepping)
        self._map_id, self._hint_id, self.report = layer.id(), "", results.get("REPORT", "")
        notes = [tr("The rest of the scene is being mapped.")]
        if is_whole:
            hint = _hint(results[UNFAMILIAR], f"{tr('Unfamiliar ground')} – {scene.name()}")
            self._results.add(hint, layer).setItemVisibilityChecked(False)
            self._hint_id = hint.id()
            notes = [tr("The report has warnings.")] if outcome.warnings else []
        if not stepping:
            points = QgsProcessingUtils.mapLayerFromString(results[NEXT_SAMPLES], outcome.context)
            self.next_places.take(points, scene.crs())
            self._status.say(" ".join([_summary(results), *notes]))
        self.shown.emit()


def _summary(results: dict[str, Any]) -> str:
    new, near = (results.get(name) for name in ("OVERALL_ACCURACY", "ACCURACY_NEAR_SAMPLES"))
    if not isinstance(new, float):
        return tr(
            "Mapped. To learn how good the map is, draw at least three separate samples of each "
            "class, or use 'Check'."
        )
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
