"""Defines the workflow from two downloads to a map of what changed."""

from __future__ import annotations

from typing import Any

from ...core.language import tr
from .base import Workflow
from .steps import Step, StepOutput, borrow

SETTINGS = ("THRESHOLD", "MIN_AREA", "NODATA")


class ChangeWorkflow(Workflow):
    """Co-registers the later of two dates to the earlier, and detects the change between them."""

    ID, METHOD = "workflowchange", "detectchange"
    TAGS = "workflow, model, change detection, two dates, downloads, co-registration, IR-MAD"

    def title(self) -> str:
        return tr("Map the change between two dates")

    def about(self) -> str:
        return tr(
            "Reads two downloads or scenes of the same ground, masks the downloads' clouds, lines "
            "the later date up with the earlier one, and maps what changed.\n\n"
            "For a download, give the path of its archive, its folder or its metadata file. To try "
            "it, choose 'Simulated hyperspectral scene' and 'Simulated scene a year later' from "
            "'Create sample data'."
        )

    def inputs(self) -> list[Any]:
        return [borrow(self.METHOD, name) for name in ("BEFORE", "AFTER", *SETTINGS)]

    def steps(self) -> list[Step]:
        results = ("OUTPUT", "KINDS", "DETECTIONS", "REPORT", "CHANGED_HA")
        return [
            Step(
                "align",
                "coregister",
                uses=["NODATA"],
                renamed={"INPUT": "AFTER", "REFERENCE": "BEFORE"},
                fixed={"KEEP_COARSE": True},
                gives=[StepOutput("SHIFT_X"), StepOutput("SHIFT_Y")],
            ),
            Step(
                "change",
                self.METHOD,
                after="align",
                into="AFTER",
                uses=["BEFORE", *SETTINGS],
                gives=[StepOutput(name) for name in results],
            ),
        ]
