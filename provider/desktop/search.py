"""Searches the scene for one spectrum, in the background."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsFillSymbol, QgsRasterLayer, QgsSingleSymbolRenderer

from ...core.language import tr
from .results import Results
from .runs import TEMPORARY, BackgroundRun, RunFeedback
from .widgets import Status

ANGLE = 3  # among the methods of `detecttarget`


class TargetSearch:
    """Finds the places in the scene that look like a spectrum, for the 'Search' button.

    It first runs the target detector, which finds rare materials. A common material is background
    to a detector, so if at most one place is found, the spectral angle of every pixel is shown.
    """

    def __init__(self, status: Status) -> None:
        self._status, self._run, self._results = status, BackgroundRun(status.warn), Results()

    @property
    def busy(self) -> bool:
        """Tell whether a search is under way."""
        return self._run.busy

    def start(self, scene: Any, spectra: str, name: str) -> None:
        """Start searching the layer `scene` for the spectrum `name`, in the file `spectra`."""
        values = {"SPECTRA": spectra, "SPECTRA_SCALE": 1}  # it is plotted on the scene's scale
        values.update(dict.fromkeys(("OUTPUT", "SCORE", "DETECTIONS"), TEMPORARY))
        self._status.say(tr("Searching for '{name}'…").format(name=name))
        self._run.start("detecttarget", scene, values, partial(self._show_places, name))

    def _show_places(self, name: str, outcome: RunFeedback, scene: Any) -> None:
        count = int(outcome.results["DETECTED_OBJECTS"])
        self._results.clear()
        objects = outcome.context.takeResultLayer(outcome.results["DETECTIONS"])
        objects.setName(f"{tr('Detections')} – {name}")
        style = {"style": "no", "outline_color": "#ffe119", "outline_width": "0.6"}
        objects.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(style)))
        objects.setCustomProperty("skipMemoryLayersCheck", 1)
        self._results.add(objects, None)
        if count > 1:  # a pixel always finds itself
            score = QgsRasterLayer(outcome.results["SCORE"], f"{tr('Score')} – {name}")
            self._results.add(score, scene).setItemVisibilityChecked(False)
            self._status.say(tr("Places like '{name}': {count}.").format(name=name, count=count))
        else:
            values = {**outcome.given, "METHOD": ANGLE, "DETECTIONS": None}
            self._run.start("detecttarget", scene, values, partial(self._show_angle, name, count))

    def _show_angle(self, name: str, count: int, outcome: RunFeedback, scene: Any) -> None:
        angle = QgsRasterLayer(outcome.results["SCORE"], f"{tr('Spectral angle')} – {name}")
        self._results.add(angle, scene)
        message = tr(
            "Places that stand out as '{name}': {count}. Red is most like it, dark blue least."
        )
        self._status.say(message.format(name=name, count=count))

    def close(self) -> None:
        """Cancel the search, and wait for it to end."""
        self._run.close()
