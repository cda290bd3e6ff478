"""Builds a workflow's Processing model, laid out for the modeler."""

from __future__ import annotations

import html
from collections.abc import Iterable
from typing import Any, Protocol

from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildDependency,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
)
from qgis.PyQt.QtCore import QPointF, QSizeF

from ...algorithms.common.parameters import INPUT
from ...core.language import tr
from .steps import Step, algorithm_classes, is_optional, is_parameter


class WorkflowDescription(Protocol):
    """Lists what `build_model` needs of a workflow. `Workflow` documents the methods."""

    def title(self) -> str: ...
    def about(self) -> str: ...
    def origin(self) -> str: ...
    def inputs(self) -> Iterable[Any]: ...
    def steps(self) -> list[Step]: ...


# Inputs on the left, steps down the middle and outputs on the right, in the modeler's units.
INPUT_X, STEP_X, CONDITION_X, OUTPUT_X = 140, 480, 720, 860
TOP, LINE, WIDTH, HEIGHT = 50, 50, 230, 38


def build_model(workflow: WorkflowDescription, steps: list[Step] | None = None) -> Any:
    """Build the QgsProcessingModelAlgorithm of a workflow, from `steps` or else its own."""
    model = QgsProcessingModelAlgorithm()
    # A model that was loaded, not made, names its outputs "step:label" in every version of QGIS.
    model.loadVariant({"model_name": workflow.title(), "model_group": "Bandsmith"})
    unplaced = {item.name(): item for item in workflow.inputs()}
    order, top = list(unplaced), float(TOP)
    helps = {name: item.help() for name, item in unplaced.items()}
    for step in steps or workflow.steps():
        names = [name for name in unplaced if name in _wiring(step).values()]
        for line, name in enumerate(names):
            box = _placed(QgsProcessingModelParameter(name), INPUT_X, top + line * LINE)
            model.addModelParameter(unplaced.pop(name), box)
        outputs = _outputs(step)
        y = top + LINE * (2.5 if step.only_with else max(len(names) - 1, 1) / 2)
        for line, output in enumerate(outputs.values()):
            _placed(output, OUTPUT_X, y + (line + 0.6) * LINE)
        child = _placed(_child(step), STEP_X, y)
        child.setModelOutputs(outputs)
        if step.only_with:
            condition = _condition(child, model.parameterDefinition(step.only_with))
            model.addChildAlgorithm(_placed(condition, CONDITION_X, top + LINE))
        model.addChildAlgorithm(child)
        top = max(top + len(names) * LINE, y + max(len(outputs), 1.8) * LINE)
    model.setParameterOrder(order)
    model.updateDestinationParameters()
    paragraphs = [*workflow.about().split("\n\n"), f"{tr('Source')}: {workflow.origin()}"]
    description = "".join(f"<p>{html.escape(text, quote=False)}</p>" for text in paragraphs)
    model.setHelpContent(
        {"ALG_DESC": description, **{k: html.escape(v, False) for k, v in helps.items()}}
    )
    return model


def name_in_model(step: Step, output: Any) -> str:
    """Return the name of the model's parameter for one of a step's outputs."""
    return f"{step.key}:{output.description()}"


def _wiring(step: Step) -> dict[str, str]:
    """Return the workflow's input for each parameter of the step that takes one."""
    first = {} if step.after else {INPUT: INPUT}
    return {**first, **{name: name for name in step.uses}, **step.renamed}


def _child(step: Step) -> Any:
    """Build the model's child algorithm for a step, with its parameters connected."""
    source = QgsProcessingModelChildParameterSource
    child = QgsProcessingModelChildAlgorithm(f"bandsmith:{step.algorithm}")
    child.setChildId(step.key)
    algorithm = algorithm_classes()[step.algorithm]()
    child.setDescription(step.title or algorithm.title())
    # The modeler calls a step invalid unless it states a value even where there is a default.
    defaults = {
        item.name(): item.defaultValue()
        for item in algorithm.define()
        if is_parameter(item) and not is_optional(item) and item.defaultValue() is not None
    }
    for name, value in {**defaults, **step.fixed}.items():
        child.addParameterSources(name, [source.fromStaticValue(value)])
    if step.after:
        child.addParameterSources(step.into, [source.fromChildOutput(step.after, step.takes)])
    for name, input_name in _wiring(step).items():
        child.addParameterSources(name, [source.fromModelParameter(input_name)])
    return child


def _condition(child: Any, layer: Any) -> Any:
    """Build a step that lets `child` run only if the parameter `layer` is given."""
    condition = QgsProcessingModelChildAlgorithm("native:condition")
    condition.setChildId(f"if_{child.childId()}")
    condition.setDescription(tr("Only if"))
    branch = tr("'{label}' is given").format(label=layer.description())
    test = f"@{layer.name()} IS NOT NULL"
    condition.setConfiguration({"conditions": [{"name": branch, "expression": test}]})
    child.setDependencies([QgsProcessingModelChildDependency(condition.childId(), branch)])
    return condition


def _outputs(step: Step) -> dict[str, Any]:
    """Return a step's file and layer outputs by label, which is what QGIS calls the layer.

    A model has no other kinds of output.
    """
    outputs = {}
    for result in step.gives:
        item = step.output(result)
        if is_parameter(item):
            output = QgsProcessingModelOutput(item.description(), item.description())
            output.setChildId(step.key)
            output.setChildOutputName(result.in_step)
            outputs[item.description()] = output
    return outputs


def _placed(component: Any, x: float, y: float) -> Any:
    component.setPosition(QPointF(x, y))
    component.setSize(QSizeF(WIDTH, HEIGHT))
    return component
