"""Describes a workflow's steps, and borrows parameters from the algorithms that they run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from qgis.core import QgsProcessingParameterDefinition

from ...algorithms.catalogue import all_algorithms
from ...algorithms.common.base import Algorithm


class StepOutput(NamedTuple):
    """Names an output of a step that is also an output of the workflow."""

    name: str  # in the workflow
    label: str = ""  # empty for the step's own
    source: str = ""  # its name in the step, if that differs

    @property
    def in_step(self) -> str:
        """Return the name that the step's algorithm has for this output."""
        return self.source or self.name


@dataclass(frozen=True)
class Step:
    """Describes one step of a workflow: its algorithm, its inputs and its outputs."""

    key: str  # its id in the model
    algorithm: str
    after: str = ""  # the step whose output is this one's INPUT; empty for the workflow's INPUT
    takes: str = "OUTPUT"  # which output of that step
    into: str = "INPUT"  # the parameter that takes it, if that is not INPUT
    uses: Sequence[str] = ()  # the workflow's inputs that go to parameters of the same name
    renamed: Mapping[str, str] = field(default_factory=dict)  # parameter: the workflow's input
    fixed: Mapping[str, Any] = field(default_factory=dict)  # values by parameter
    gives: Sequence[StepOutput] = ()  # the outputs that the workflow passes on
    only_with: str = ""  # an optional layer, without which the step is skipped
    title: str = ""  # empty for the algorithm's own

    def output(self, result: StepOutput) -> Any:
        """Return the definition of one of `gives`, under the workflow's name and label for it."""
        item = borrow(self.algorithm, result.in_step, result.label)
        item.setName(result.name)
        return item


@cache
def algorithm_classes() -> dict[str, type[Algorithm]]:
    """Return the class of every algorithm, by id.

    QGIS's registry cannot be asked, because it lists a provider only once that has loaded.
    """
    return {algorithm.ID: algorithm for algorithm in all_algorithms()}


def borrow(algorithm: str, name: str, label: str = "", help: str = "") -> Any:
    """Return a new copy of an algorithm's parameter or output, with any other label or help."""
    item = next(item for item in algorithm_classes()[algorithm]().define() if item.name() == name)
    if label:
        item.setDescription(label)
    if help:
        item.setHelp(help)
    return item


def is_parameter(item: Any) -> bool:
    """Tell whether a definition is a parameter, and not a number or text that is returned."""
    return isinstance(item, QgsProcessingParameterDefinition)


def is_optional(parameter: Any) -> bool:
    """Tell whether a parameter may be left empty."""
    return bool(parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional)
