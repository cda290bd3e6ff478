"""Runs Bandsmith's algorithms from the docks: in the background, or in their dialogs."""

from __future__ import annotations

import time
from collections.abc import Mapping
from typing import Any, Callable

import processing
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEventLoop, QObject, pyqtSignal

from ...core.language import tr
from .widgets import Warn

TEMPORARY = "TEMPORARY_OUTPUT"


def algorithm(name: str) -> Any:
    """Return the registered Bandsmith algorithm with this id, which has no "bandsmith:" prefix."""
    return QgsApplication.processingRegistry().algorithmById(f"bandsmith:{name}")


class RunFeedback(QgsProcessingFeedback):
    """Collects one run's errors, warnings and results, and keeps its context alive."""

    def __init__(self) -> None:
        super().__init__(False)
        self.context = QgsProcessingContext()
        self.context.setProject(QgsProject.instance())
        self.dropped = False  # cancelled by the plugin, not by the user
        self.errors: list[str] = []
        self.warnings: list[str] = []
        self.given: dict[str, Any] = {}  # keeps the layers among them alive
        self.results: dict[str, Any] = {}

    def reason(self) -> str:
        """Say why the run did not finish: its first error, or that it was cancelled."""
        return self.errors[0] if self.errors else tr("Cancelled. Nothing was written.")

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.errors.append(error.strip())

    def pushWarning(self, warning: str) -> None:
        self.warnings.append(warning)


RunCallback = Callable[[RunFeedback, Any], None]  # gets the scene's layer too


class BackgroundRun(QObject):
    """Runs one algorithm at a time as a QGIS task.

    A new run, or the removal of its scene, cancels the last.
    """

    progressed = pyqtSignal(float)
    ended = pyqtSignal()

    def __init__(self, warn: Warn) -> None:
        super().__init__()
        self._warn, self._scene_id = warn, ""
        self._tasks: dict[Any, RunFeedback] = {}  # a cancelled task needs its context until it ends
        QgsProject.instance().layersWillBeRemoved.connect(self._before_removal)

    @property
    def busy(self) -> bool:
        """Tell whether a run is under way whose result is still wanted."""
        return any(not outcome.dropped for outcome in self._tasks.values())

    def start(self, name: Any, scene: Any, values: Mapping[str, Any], then: RunCallback) -> None:
        """Start an algorithm on the layer `scene`, and call `then` if it succeeds.

        `name` is its id, or the algorithm itself if it is not in the toolbox.
        """
        self.cancel()
        outcome, self._scene_id = RunFeedback(), scene.id()
        outcome.given = given = {"INPUT": scene.id(), **values}
        chosen = algorithm(name) if isinstance(name, str) else name
        task = QgsProcessingAlgRunnerTask(chosen, given, outcome.context, outcome)
        if task.isCanceled():  # it could not be prepared, and would never report its end
            self._warn(outcome.reason())
            return
        self._tasks[task] = outcome
        task.progressChanged.connect(self.progressed)
        task.executed.connect(lambda done, results: self._end(task, done, results, then))
        QgsApplication.taskManager().addTask(task)

    def _end(self, task: Any, done: bool, results: Any, then: RunCallback) -> None:
        outcome = self._tasks.pop(task)
        task.executed.disconnect()
        self.ended.emit()
        if outcome.dropped:
            return
        if done:
            outcome.results = results
            then(outcome, QgsProject.instance().mapLayer(self._scene_id))
        else:
            self._warn(outcome.reason())

    def _before_removal(self, removed: list[Any]) -> None:
        ids = [each if isinstance(each, str) else each.id() for each in removed]
        if self.busy and self._scene_id in ids:
            self.cancel()
            self._warn(tr("The scene was removed, so the work on it was cancelled."))

    def cancel(self) -> None:
        """Cancel the runs that are under way, without a message."""
        for task, outcome in list(self._tasks.items()):
            outcome.dropped = True
            task.cancel()

    def close(self) -> None:
        """Cancel the runs and wait for them to end, because the plugin is about to be unloaded."""
        QgsProject.instance().layersWillBeRemoved.disconnect(self._before_removal)
        self.cancel()
        while not all(map(sip.isdeleted, self._tasks)):
            QgsApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
            time.sleep(0.01)


class Dialogs:
    """Opens algorithms' dialogs, and closes those that are left when the plugin goes."""

    def __init__(self) -> None:
        self._opened: list[Any] = []

    def open(self, name: str, values: Mapping[str, Any] | None = None) -> None:
        """Show the dialog of the algorithm `name`, filled in with `values`."""
        dialog = processing.createAlgorithmDialog(algorithm(name), dict(values or {}))
        dialog.show()
        self._opened = [each for each in self._opened if not sip.isdeleted(each)] + [dialog]

    def close(self) -> None:
        """Close the dialogs that are still open."""
        for dialog in self._opened:
            if not sip.isdeleted(dialog):
                dialog.close()
        self._opened = []
