"""What the workflows share that set a paper's classifier beside its baseline."""

from __future__ import annotations

from typing import Any

from ...core.language import tr
from .steps import Result, borrow

SAMPLES = ("TRAINING", "CLASS_FIELD", "VALIDATION")


def sample_inputs() -> list[Any]:
    return [borrow("classifymaxlikelihood", name) for name in SAMPLES]


def method_results(label: str) -> list[Result]:
    return [Result("OUTPUT", label), *map(Result, ("REPORT", "OVERALL_ACCURACY", "KAPPA"))]


def baseline_map(label: str) -> Result:
    return Result("BASELINE", label, "OUTPUT")


def baseline_accuracy() -> list[Result]:
    return [
        Result("BASELINE_REPORT", tr("Report on the baseline"), "REPORT"),
        Result("BASELINE_ACCURACY", tr("Overall accuracy of the baseline"), "OVERALL_ACCURACY"),
    ]
