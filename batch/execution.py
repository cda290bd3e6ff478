"""Finds, describes and runs one algorithm or model, in a QGIS that has been started."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator, Mapping
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsExpressionContextUtils,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingParameterDefinition,
    QgsProject,
)

from ..core.engine.stream import limits
from ..core.errors import BandsmithError
from ..core.language import tr
from ..formats.gdal_calls import open_dataset
from .messages import DONE, Description, Parameter, SceneOutcome
from .values import value_of

Flag = QgsProcessingParameterDefinition.Flag


class _Feedback(QgsProcessingFeedback):
    def __init__(self) -> None:
        super().__init__()
        self.problems: list[str] = []

    def pushWarning(self, text: str) -> None:
        self.problems.append(text)

    def reportError(self, text: str, fatalError: bool = False) -> None:
        self.problems.append(text)

    def message(self) -> str:
        return " ".join(dict.fromkeys(text.strip() for text in self.problems))


def load(name: str) -> Any:
    """Return the algorithm with this id, or the model at this absolute path, ready to run."""
    if os.path.isabs(name):
        algorithm = QgsProcessingModelAlgorithm()
        if not algorithm.fromFile(name) or not algorithm.childAlgorithms():
            raise BandsmithError(
                tr("'{path}' cannot be read as a model. Save it again from the modeler.").format(
                    path=name
                )
            )
    else:
        registry = QgsApplication.processingRegistry()
        algorithm = registry.createAlgorithmById(name if ":" in name else f"bandsmith:{name}")
        if algorithm is None:
            available = sorted(
                item.name() for item in registry.providerById("bandsmith").algorithms()
            )
            raise BandsmithError(
                tr("There is no algorithm '{name}'. Bandsmith has: {known}.").format(
                    name=name, known=", ".join(available)
                )
            )
    can_run, reason = algorithm.canExecute()
    if not can_run:
        raise BandsmithError(reason)
    return algorithm


def describe_algorithm(algorithm: Any) -> Description:
    """List an algorithm's visible parameters, and the files that it reads by default."""
    shown = [i for i in algorithm.parameterDefinitions() if not i.flags() & Flag.FlagHidden]
    fixed = {value for value in _fixed_values(algorithm) if isinstance(value, str)}
    sources = sorted(value for value in fixed if os.path.isfile(value.split("|")[0]))
    return Description([_parameter(item) for item in shown], sources)


def _parameter(item: Any) -> Parameter:
    optional = bool(item.flags() & Flag.FlagOptional)
    if not item.isDestination():
        required = not optional and not item.checkValueIsAcceptable(None)
        return Parameter(item.name(), item.description(), item.type(), required)
    extension = item.defaultFileExtension()
    by_default = not optional or item.createByDefault()
    return Parameter(item.name(), item.description(), item.type(), False, extension, by_default)


def _fixed_values(algorithm: Any) -> Iterator[Any]:
    """Yield the inputs' defaults, and the fixed values that a model gives its steps."""
    yield from (i.defaultValue() for i in algorithm.parameterDefinitions() if not i.isDestination())
    if isinstance(algorithm, QgsProcessingModelAlgorithm):
        for child in algorithm.childAlgorithms().values():
            for name, sources in child.parameterSources().items():
                item = child.algorithm().parameterDefinition(name)
                if item is not None and not item.isDestination():
                    yield from (source.staticValue() for source in sources)


def run(algorithm: Any, texts: Mapping[str, str], threads: int) -> SceneOutcome:
    """Run an algorithm on parameters given as text, and return its figures, files and warnings.

    It raises BandsmithError if the parameters are refused or the run fails.
    """
    start = time.monotonic()
    values = {name: value_of(algorithm.parameterDefinition(name), t) for name, t in texts.items()}
    context, feedback = QgsProcessingContext(), _Feedback()
    context.setProject(QgsProject.instance())
    context.expressionContext().appendScope(QgsExpressionContextUtils.globalScope())
    acceptable, reason = algorithm.checkParameterValues(values, context)
    if not acceptable:
        for name, text in texts.items():
            if algorithm.parameterDefinition(name).type() == "raster":
                open_dataset(text)  # says what is wrong, where QGIS says "not found"
        raise BandsmithError(reason)
    try:
        with limits(threads=threads):
            results, succeeded = algorithm.run(values, context, feedback, {}, False)
    except QgsProcessingException as error:
        feedback.problems.append(str(error))
        succeeded = False
    outputs = {
        item.name(): texts[item.name()]
        for item in algorithm.destinationParameterDefinitions()
        if item.name() in texts
    }
    written = {name: path for name, path in outputs.items() if os.path.exists(path)}
    # Algorithms that call a program, as GDAL's do, report its failure and then claim success.
    if not succeeded or (written != outputs and feedback.problems):
        raise BandsmithError(feedback.message())
    seconds = round(time.monotonic() - start, 2)
    return SceneOutcome(DONE, feedback.message(), seconds, _figures(algorithm, results), written)


def _figures(algorithm: Any, results: Mapping[str, Any]) -> dict[str, Any]:
    """Return the numbers and texts among the results. Those of a model's steps are step:NAME."""
    kinds = ("outputNumber", "outputString", "outputBoolean")
    names = [item.name() for item in algorithm.outputDefinitions() if item.type() in kinds]
    figures = {name: results.get(name) for name in names}
    if isinstance(algorithm, QgsProcessingModelAlgorithm):
        for step, step_results in results.get("CHILD_RESULTS", {}).items():
            step_figures = _figures(algorithm.childAlgorithm(step).algorithm(), step_results)
            figures.update({f"{step}:{name}": value for name, value in step_figures.items()})
    return {k: v if isinstance(v, (int, float, str)) else None for k, v in figures.items()}
