"""How a workflow is written down, and what it borrows from the algorithms that it chains."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from qgis.core import QgsProcessingParameterDefinition

from ...algorithms.catalogue import all_algorithms
from ...algorithms.common.base import Algorithm


class StepOutput(NamedTuple):
    """An output of a step that is also one of the workflow."""

    name: str  # in the workflow
    label: str = ""  # empty for the step's own
    source: str = ""  # its name in the step, if that differs

    @property
    def in_step(self) -> str:
        return self.source or self.name


@dataclass(frozen=True)
class Step:
    key: str  # its id in the model
    algorithm: str
    after: str = ""  # the step whose output is this one's INPUT; empty for the workflow's INPUT
    takes: str = "OUTPUT"  # which output of that step
    uses: Sequence[str] = ()  # the workflow's inputs that go to parameters of the same name
    renamed: Mapping[str, str] = field(default_factory=dict)  # parameter: the workflow's input
    fixed: Mapping[str, Any] = field(default_factory=dict)
    gives: Sequence[StepOutput] = ()
    only_with: str = ""  # an optional layer, without which the step is skipped
    title: str = ""  # empty for the algorithm's own

    def output(self, result: StepOutput) -> Any:
        """The definition of one of `gives`, under the workflow's name and label for it."""
        item = borrow(self.algorithm, result.in_step, result.label)
        item.setName(result.name)
        return item


@cache
def algorithm_classes() -> dict[str, type[Algorithm]]:
    """By id. The registry cannot be asked, for it lists a provider only once that has loaded."""
    return {algorithm.ID: algorithm for algorithm in all_algorithms()}


def borrow(algorithm: str, name: str, label: str = "", help: str = "") -> Any:
    """A new copy of one of an algorithm's parameters or outputs."""
    item = next(item for item in algorithm_classes()[algorithm]().define() if item.name() == name)
    if label:
        item.setDescription(label)
    if help:
        item.setHelp(help)
    return item


def is_parameter(item: Any) -> bool:
    """As opposed to a number or text that an algorithm returns."""
    return isinstance(item, QgsProcessingParameterDefinition)


def is_optional(parameter: Any) -> bool:
    return bool(parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional)
