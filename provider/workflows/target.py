"""Defines the workflow of Shin and Lee's paper: from field spectra to a detected target."""

from __future__ import annotations

from typing import Any

from ...algorithms.common import parameters
from ...algorithms.common.spectra_input import spectra_parameter
from ...core.language import tr
from .base import Workflow
from .steps import Step, StepOutput, borrow

SETTINGS = ("MATCH_RATIO", "THRESHOLD")


class TargetWorkflow(Workflow):
    """Cleans a scene, calibrates it by empirical line, detects a target and assesses the result."""

    ID, METHOD = "workflowtarget", "detectpattern"
    TAGS = "workflow, model, target detection, spectral pattern, empirical line, field spectra"

    def title(self) -> str:
        return tr("Find a target from field spectra")

    def about(self) -> str:
        return tr(
            "Drops the noisy bands of a scene, calibrates it to reflectance by empirical line, and "
            "finds a target by its spectral pattern. If the true targets are given, the result is "
            "assessed against them.\n\n"
            "Use it on a scene of radiance or raw counts when the target and a few panels were "
            "measured in the field. To try it, take from 'Create sample data' the radiance, the "
            "panels with their field 'name', the spectra, and the target name 'target'."
        )

    def inputs(self) -> list[Any]:
        panels = tr("Polygons or points well inside the surfaces that were measured, in any CRS.")
        names = tr("The field that holds the name of each panel's spectrum.")
        truth = tr("Polygons or points on all the true targets, to assess the result.")
        return [
            borrow("empiricalline", "INPUT"),
            parameters.vector("PANELS", tr("Calibration panels"), panels),
            parameters.field("NAME_FIELD", tr("Name field"), names, "PANELS"),
            spectra_parameter(tr("The reflectance of the panels and the target, by name.")),
            parameters.text("TARGET_NAME", tr("Target name"), tr("Which spectrum is the target.")),
            *(borrow(self.METHOD, name) for name in SETTINGS),
            borrow("assessdetection", "REFERENCE", help=truth),
        ]

    def steps(self) -> list[Step]:
        detection_outputs = ("OUTPUT", "DETECTIONS", "REPORT", "THRESHOLD_USED", "DETECTED_OBJECTS")
        calibration = StepOutput("CALIBRATION_REPORT", tr("Report on the calibration"), "REPORT")
        assessment = [
            StepOutput("ASSESSMENT_REPORT", tr("Report on the accuracy"), "REPORT"),
            *map(StepOutput, ("AUC", "DETECTION_RATE", "FALSE_ALARM_RATIO")),
        ]
        return [
            Step("bands", "removenoisybands"),
            Step(
                "calibrate",
                "empiricalline",
                after="bands",
                uses=["NAME_FIELD", "SPECTRA"],
                renamed={"TARGETS": "PANELS"},
                gives=[calibration],
            ),
            Step(
                "detect",
                self.METHOD,
                after="calibrate",
                uses=["SPECTRA", "TARGET_NAME", *SETTINGS],
                gives=[StepOutput(name) for name in detection_outputs],
            ),
            Step(
                "assess",
                "assessdetection",
                after="detect",
                takes="SCORE",
                uses=["REFERENCE"],
                gives=assessment,
                only_with="REFERENCE",
            ),
        ]
