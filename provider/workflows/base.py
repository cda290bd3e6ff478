"""A workflow in the toolbox.

A bare model would take its id and its outputs' names from its translated labels, return no numbers,
and leave half its files when cancelled. So the toolbox lists an algorithm that runs the model.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessing, QgsProcessingFeedback, QgsRasterLayer
from qgis.PyQt.QtCore import Qt

from ...algorithms.base import Algorithm
from ...algorithms.parameters import OUTPUT, REPORT
from ...algorithms.run import Run
from ...core.errors import BandsmithError
from ...core.language import tr
from .model import build_model, name_in_model
from .steps import Step, algorithm_classes, is_optional, is_parameter


class Workflow(Algorithm):
    """Set `ID`, and write `title`, `about`, `inputs` and `steps`."""

    METHOD = ""  # the id of the algorithm whose paper this follows

    def inputs(self) -> list[Any]:
        raise NotImplementedError

    def steps(self) -> list[Step]:
        raise NotImplementedError

    def is_available(self) -> bool:
        return all(step.algorithm in algorithm_classes() for step in self.steps())

    def origin(self) -> str:
        return algorithm_classes()[self.METHOD]().origin()

    def shortHelpString(self) -> str:
        hint = tr(
            "To see or change the steps, right-click this workflow in the toolbox and choose 'Open "
            "a copy in the modeler'."
        )
        return f"{super().shortHelpString()}\n{hint}"

    def define(self) -> Iterable[Any]:
        yield from self.inputs()
        outputs = [step.output(result) for step in self.steps() for result in step.gives]
        for item in sorted(outputs, key=lambda item: item.name() not in (OUTPUT, REPORT)):
            if is_parameter(item) and item.name() != OUTPUT:
                item.setFlags(item.flags() | item.Flag.FlagOptional)
            yield item

    def execute(self, run: Run) -> None:
        values = {item.name(): run.parameters.get(item.name()) for item in self.inputs()}
        for step in self.steps():
            for item in filter(is_parameter, map(step.output, step.gives)):
                name = item.name()
                path = run.required_path() if name == OUTPUT else run.path(name)
                spare = None if is_optional(item) else QgsProcessing.TEMPORARY_OUTPUT
                values[name_in_model(step, item)] = path or run.parameters.get(name) or spare
        given = {name: value for name, value in values.items() if value not in (None, "")}
        relay = _Relay(run.feedback)
        with _closing_rasters(run.context):
            results, finished = build_model(self).run(given, run.context, relay)
        run.monitor.check()
        if not finished:
            raise BandsmithError(relay.errors[0])
        for step in self.steps():
            _collect(step, results["CHILD_RESULTS"].get(step.key, {}), run)


class _Relay(QgsProcessingFeedback):
    """Passes on what the steps say, without the model's own bookkeeping, and keeps the errors."""

    def __init__(self, feedback: Any) -> None:
        super().__init__()
        self._feedback = feedback
        self.errors: list[str] = []
        feedback.canceled.connect(self.cancel, Qt.ConnectionType.DirectConnection)
        self.progressChanged.connect(self._advance, Qt.ConnectionType.DirectConnection)
        if feedback.isCanceled():
            self.cancel()

    def _advance(self, percent: float) -> None:
        self._feedback.setProgress(max(0.99 * percent, self._feedback.progress()))

    def setProgressText(self, text: str) -> None:
        self._feedback.setProgressText(text)

    def pushInfo(self, text: str) -> None:
        self._feedback.pushInfo(text)

    def pushWarning(self, text: str) -> None:
        self._feedback.pushWarning(text)

    def reportError(self, text: str, fatalError: bool = False) -> None:
        self.errors.append(text)


@contextmanager
def _closing_rasters(context: Any) -> Iterator[None]:
    """A model opens what each step wrote, and Windows cannot rename or delete an open file."""
    store = context.temporaryLayerStore()
    before = set(store.mapLayers())
    try:
        yield
    finally:
        for key, layer in store.mapLayers().items():
            if key not in before and isinstance(layer, QgsRasterLayer):
                store.removeMapLayer(key)


def _collect(step: Step, made: Mapping[str, Any], run: Run) -> None:
    """Enter the step's results, and delete the rasters that nobody asked for."""
    kept = set()
    for result in step.gives:
        if run.path(result.name):
            kept.add(result.in_step)
            if result.in_step not in made:  # the step was skipped
                run.results[result.name] = None
        elif run.parameters.get(result.name) or not is_parameter(step.output(result)):
            run.results[result.name] = made.get(result.in_step)
            run.name_layer(result.name, str(made.get(result.in_step)))
    for name, path in made.items():
        if name not in kept and isinstance(path, str) and path.endswith(".tif"):
            with suppress(OSError):  # QGIS empties its temporary folder when it closes
                Path(path).unlink()
