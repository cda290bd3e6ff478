"""Defines the workflow of Byun, Lee, Kim and Kim's paper: from radiance to a gravity map."""

from __future__ import annotations

from typing import Any

from ...algorithms.common.parameters import advanced
from ...core.language import tr
from .base import Workflow
from .comparison import SAMPLES, baseline_accuracy, baseline_map, method_results, sample_inputs
from .steps import Step, borrow

SUN, UNITS = ("SUN_ELEVATION", "DATE"), ("GAIN", "IRRADIANCE")


class GravityWorkflow(Workflow):
    """Cleans a radiance scene, converts it to reflectance, and classifies it by gravity and SFF."""

    ID, METHOD = "workflowgravity", "classifygravity"
    TAGS = "workflow, model, gravity, sff, mnf, reflectance, radiance, classification, hyperion"

    def title(self) -> str:
        return tr("Map from radiance by the gravity model")

    def about(self) -> str:
        return tr(
            "Drops the noisy bands of a radiance scene, removes noise by MNF, converts it to "
            "top-of-atmosphere reflectance and classifies it by the gravity model. Spectral feature "
            "fitting (SFF) classifies it too, as the baseline.\n\n"
            "Use it on a Hyperion scene that was imported as radiance. To try it, choose 'Simulated "
            "radiance' from 'Create sample data'."
        )

    def inputs(self) -> list[Any]:
        return [
            borrow("mnfdenoise", "INPUT", help=tr("A hyperspectral scene of radiance.")),
            *sample_inputs(),
            *(borrow("toareflectance", name) for name in SUN),
            borrow("mnfdenoise", "COMPONENTS"),
            *(advanced(borrow("toareflectance", name)) for name in UNITS),
        ]

    def steps(self) -> list[Step]:
        results = method_results(tr("Classes by gravity"))
        baseline = [baseline_map(tr("Classes by SFF")), *baseline_accuracy()]
        return [
            Step("bands", "removenoisybands"),
            Step("denoise", "mnfdenoise", after="bands", uses=["COMPONENTS"]),
            Step("reflectance", "toareflectance", after="denoise", uses=SUN + UNITS),
            Step("gravity", self.METHOD, after="reflectance", uses=SAMPLES, gives=results),
            Step("baseline", "classifysff", after="reflectance", uses=SAMPLES, gives=baseline),
        ]
