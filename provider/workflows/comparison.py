"""What the workflows share that set a paper's classifier beside its baseline."""

from __future__ import annotations

from typing import Any

from ...core.language import tr
from .steps import StepOutput, borrow

SAMPLES = ("TRAINING", "CLASS_FIELD", "VALIDATION")


def sample_inputs() -> list[Any]:
    return [borrow("classifymaxlikelihood", name) for name in SAMPLES]


def method_results(label: str) -> list[StepOutput]:
    return [StepOutput("OUTPUT", label), *map(StepOutput, ("REPORT", "OVERALL_ACCURACY", "KAPPA"))]


def baseline_map(label: str) -> StepOutput:
    return StepOutput("BASELINE", label, "OUTPUT")


def baseline_accuracy() -> list[StepOutput]:
    return [
        StepOutput("BASELINE_REPORT", tr("Report on the baseline"), "REPORT"),
        StepOutput("BASELINE_ACCURACY", tr("Overall accuracy of the baseline"), "OVERALL_ACCURACY"),
    ]
