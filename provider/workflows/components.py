"""Defines the workflow of Seo's paper: principal components, then maximum likelihood."""

from __future__ import annotations

from typing import Any

from ...algorithms.common import parameters
from ...core.language import tr
from .base import Workflow
from .comparison import SAMPLES, baseline_accuracy, baseline_map, method_results, sample_inputs
from .steps import Step, StepOutput, borrow


class ComponentsWorkflow(Workflow):
    """Classifies the first principal components by maximum likelihood, beside all the bands."""

    ID, METHOD = "workflowpca", "classifymaxlikelihood"
    TAGS = "workflow, model, pca, principal components, maximum likelihood, classification, landsat"

    def title(self) -> str:
        return tr("Map from principal components")

    def about(self) -> str:
        return tr(
            "Reduces a scene to its first principal components and classifies them by maximum "
            "likelihood. All the bands are classified too, as the baseline.\n\n"
            "Use it to see how much accuracy a few components keep. Noisy bands crowd out the "
            "useful components, so clean a hyperspectral scene first. To try it, choose 'Simulated "
            "hyperspectral scene' from 'Create sample data'."
        )

    def inputs(self) -> list[Any]:
        count_help = tr("How many components to classify. The paper keeps three.")
        count = parameters.integer("COMPONENTS", tr("Number of components"), count_help, 3, 1)
        return [borrow("pca", "INPUT"), *sample_inputs(), count]

    def steps(self) -> list[Step]:
        components = [
            StepOutput("COMPONENT_IMAGE", tr("Principal components"), "OUTPUT"),
            StepOutput("COMPONENTS_REPORT", tr("Report on the components"), "REPORT"),
        ]
        results = method_results(tr("Classes from the components"))
        baseline = [baseline_map(tr("Classes from all bands")), *baseline_accuracy()]
        title = tr("Classify all bands")
        return [
            Step("pca", "pca", uses=["COMPONENTS"], fixed={"SHIFT_ORIGIN": True}, gives=components),
            Step("classify", self.METHOD, after="pca", uses=SAMPLES, gives=results),
            Step("baseline", self.METHOD, uses=SAMPLES, gives=baseline, title=title),
        ]
