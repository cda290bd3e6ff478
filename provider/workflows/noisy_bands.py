"""Defines the workflow of Han, Kim and Kim's paper: stripes, then noisy bands."""

from __future__ import annotations

from typing import Any

from ...core.language import tr
from .base import Workflow
from .steps import Step, StepOutput, borrow

SETTINGS = ("MEASURE", "RULE", "REFERENCE_BANDS")


class NoisyBandsWorkflow(Workflow):
    """Destripes a scene, then removes its noisy bands."""

    ID, METHOD = "workflownoisybands", "removenoisybands"
    TAGS = "workflow, model, clean, destripe, noisy bands, bad bands, extrema, hyperion"

    def title(self) -> str:
        return tr("Clean a scene: stripes and noisy bands")

    def about(self) -> str:
        return tr(
            "Removes the stripes of a hyperspectral scene, then measures the noise in each band and "
            "drops the noisy ones.\n\n"
            "Use it first on a scene from a pushbroom sensor such as Hyperion. To try it, choose "
            "'Simulated hyperspectral scene' from 'Create sample data'."
        )

    def inputs(self) -> list[Any]:
        return [borrow(self.METHOD, name) for name in ("INPUT", *SETTINGS)]

    def steps(self) -> list[Step]:
        stripes = StepOutput("STRIPES_REPORT", tr("Report on the stripes"), "REPORT")
        results = [
            StepOutput("OUTPUT", tr("Clean scene")),
            StepOutput("REPORT", tr("Report on the bands")),
            *map(StepOutput, ("KEPT_BANDS", "THRESHOLD_USED", "AGREEMENT")),
        ]
        return [
            Step("destripe", "destripe", gives=[stripes]),
            Step("bands", self.METHOD, after="destripe", uses=SETTINGS, gives=results),
        ]
