"""Holds the inputs and outputs of the workflows that compare a classifier with a baseline."""

from __future__ import annotations

from typing import Any

from ...core.language import tr
from .steps import StepOutput, borrow

SAMPLES = ("TRAINING", "CLASS_FIELD", "VALIDATION")


def sample_inputs() -> list[Any]:
    """Return the parameters for the training samples, their class field and validation samples."""
    return [borrow("classifymaxlikelihood", name) for name in SAMPLES]


def method_results(label: str) -> list[StepOutput]:
    """Return the main classifier's outputs: its map, called `label`, report, accuracy and kappa."""
    return [StepOutput("OUTPUT", label), *map(StepOutput, ("REPORT", "OVERALL_ACCURACY", "KAPPA"))]


def baseline_map(label: str) -> StepOutput:
    """Return the output for the baseline classifier's map, called `label`."""
    return StepOutput("BASELINE", label, "OUTPUT")


def baseline_accuracy() -> list[StepOutput]:
    """Return the outputs for the baseline classifier's report and overall accuracy."""
    return [
        StepOutput("BASELINE_REPORT", tr("Report on the baseline"), "REPORT"),
        StepOutput("BASELINE_ACCURACY", tr("Overall accuracy of the baseline"), "OVERALL_ACCURACY"),
    ]
