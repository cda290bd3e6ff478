"""Runs a workflow as one algorithm of the toolbox.

A bare model would take its id and its outputs' names from its translated labels, return no numbers,
and leave half its files when cancelled. So the toolbox lists an algorithm that runs the model.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from qgis.core import QgsProcessingFeedback, QgsProcessingUtils, QgsRasterLayer
from qgis.PyQt.QtCore import Qt

from ...algorithms.common.base import Algorithm
from ...algorithms.common.layers import file_of
from ...algorithms.common.parameters import INPUT, NODATA, OUTPUT, REPORT
from ...algorithms.common.run import Run
from ...algorithms.common.worker_objects import close_layer
from ...core.errors import BandsmithError
from ...core.language import tr
from .model import build_model, name_in_model
from .steps import Step, StepOutput, algorithm_classes, is_parameter


class Workflow(Algorithm):
    """Chains several algorithms, by building a Processing model of them and running it.

    A subclass sets `ID` and `METHOD`, and writes `title`, `about`, `inputs` and `steps`.
    """

    METHOD = ""  # the id of the algorithm whose paper this follows

    def inputs(self) -> list[Any]:
        """Return the definitions of the workflow's input parameters."""
        raise NotImplementedError

    def steps(self) -> list[Step]:
        """Return the algorithms to run, in order, with how they are connected."""
        raise NotImplementedError

    def is_available(self) -> bool:
        """Tell whether the algorithm of every step has loaded."""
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
        steps, relay = _with_links(_with_nodata(self.steps(), run)), _Relay(run.feedback)
        values = _destinations(steps, run)
        for item in self.inputs():  # a model does not fall back on its defaults in every QGIS
            given = run.parameters.get(item.name())
            values[item.name()] = item.defaultValue() if given is None else given
        with _closing_rasters(run.context):
            results, finished = build_model(self, steps).run(values, run.context, relay)
        run.monitor.check()
        if not finished:
            raise BandsmithError(relay.errors[0])
        for step in self.steps():
            _collect(step, results["CHILD_RESULTS"].get(step.key, {}), run)
        for output in self.outputDefinitions():  # the steps' own lines do not say whose they are
            if isinstance(value := run.results.get(output.name()), float):
                run.monitor.tell(f"{output.description()}: {value:.4g}")


def _with_nodata(steps: list[Step], run: Run) -> list[Step]:
    """Pass NODATA to the steps that read the workflow's scene, or to every step if it is 'none'."""
    given = run.algorithm.parameterAsString(run.parameters, NODATA, run.context).strip()
    return [
        replace(step, fixed={**step.fixed, NODATA: given})
        if given and (not step.after or given.lower() == "none")
        else step
        for step in steps
    ]


def _with_links(steps: list[Step]) -> list[Step]:
    """Make what one step passes to the next an output too, so that its file can be chosen."""
    linked = []
    for step in steps:
        taken = {later.takes for later in steps if later.after == step.key}
        links = taken - {result.in_step for result in step.gives}
        linked.append(replace(step, gives=[*step.gives, *(StepOutput("", n, n) for n in links)]))
    return linked


def _destinations(steps: list[Step], run: Run) -> dict[str, Any]:
    """Return the destination of each output, by its name in the model.

    Rasters that nobody asked for go to a scratch folder, and last only for the run. They take the
    scene's name, because reports show it.
    """
    run.required_path()
    scratch = run.closing.enter_context(TemporaryDirectory(dir=QgsProcessingUtils.tempFolder()))
    first = steps[0].renamed.get(INPUT, INPUT)
    scene, values = Path(file_of(run.layer(first) or first)).stem, {}
    for step in steps:
        for result in step.gives:
            item = step.output(result)
            if not is_parameter(item):
                continue
            value = run.path(result.name) or run.parameters.get(result.name)
            if not value and item.type() == "rasterDestination":
                value = str(Path(scratch, step.key, result.in_step, f"{scene}.tif"))
            if value:
                values[name_in_model(step, item)] = value
    return values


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
    """Close the rasters that a model opens, since Windows cannot rename or delete an open file."""
    store = context.temporaryLayerStore()
    before = set(store.mapLayers())
    try:
        yield
    finally:
        for key, layer in store.mapLayers().items():
            if key not in before and isinstance(layer, QgsRasterLayer):
                close_layer(store, layer)


def _collect(step: Step, step_results: Mapping[str, Any], run: Run) -> None:
    """Copy a step's results to the workflow's. Those of a step that was skipped are None."""
    for result in step.gives:
        wanted = run.parameters.get(result.name) or not is_parameter(step.output(result))
        if wanted and not (step_results and run.path(result.name)):  # files are entered already
            run.results[result.name] = step_results.get(result.in_step)
