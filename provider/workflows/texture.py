"""Defines the workflow of Um, Kim, Kim and Lee's paper: a map from texture in a pyramid."""

from __future__ import annotations

from typing import Any

from ...core.language import tr
from .base import Workflow
from .comparison import SAMPLES, baseline_accuracy, baseline_map, method_results, sample_inputs
from .steps import Step, borrow

SETTINGS = ("RULE", "WINDOW", "LEVELS")


class TextureWorkflow(Workflow):
    """Classifies one band by its texture, beside a baseline that uses its brightness alone."""

    ID, METHOD = "workflowtexture", "classifypyramid"
    TAGS = "workflow, model, texture, pyramid, panchromatic, mode filter, classification"

    def title(self) -> str:
        return tr("Map one band by texture")

    def about(self) -> str:
        return tr(
            "Classifies one band by its texture in a pyramid. The baseline classifies it by "
            "brightness alone, then applies a majority filter; it is assessed if validation samples "
            "are given.\n\n"
            "Use it to see what texture adds on a panchromatic scene or a grey air photo. To try it, "
            "choose 'Simulated panchromatic band' from 'Create sample data'."
        )

    def inputs(self) -> list[Any]:
        band = [borrow(self.METHOD, name) for name in ("INPUT", "BAND")]
        return [*band, *sample_inputs(), *(borrow(self.METHOD, name) for name in SETTINGS)]

    def steps(self) -> list[Step]:
        results = method_results(tr("Classes by texture"))
        baseline = [baseline_map(tr("Classes by brightness"))]
        return [
            Step("pyramid", self.METHOD, uses=["BAND", *SAMPLES, *SETTINGS], gives=results),
            Step(
                "brightness",
                "classifymindistance",
                uses=["TRAINING", "CLASS_FIELD"],
                renamed={"BANDS": "BAND"},
                title=tr("Classify by brightness"),
            ),
            Step(
                "baseline",
                "majorityfilter",
                after="brightness",
                fixed={"WINDOW": 5},
                gives=baseline,
            ),
            Step(
                "assess",
                "assessclassification",
                after="baseline",
                uses=["CLASS_FIELD"],
                renamed={"REFERENCE": "VALIDATION"},
                gives=baseline_accuracy(),
                only_with="VALIDATION",
            ),
        ]
