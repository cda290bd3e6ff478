"""The Processing algorithm `classifyauto`."""

from __future__ import annotations

from typing import Any

from ...core.language import tr
from ...reports.classify.ensemble import add_ensemble, describe_ensemble
from ..common.run import Run
from .base import ClassifierAlgorithm


class ClassifyAuto(ClassifierAlgorithm):
    """Classifies with an ensemble of kernel machines on spectral and spatial features."""

    ID = "classifyauto"
    TAGS = "automatic, best, supervised, land cover, spatial context, ensemble, machine learning"

    def title(self) -> str:
        return tr("Classify automatically")

    def about(self) -> str:
        return tr(
            "Makes the best map it can with no tuning. It leaves out noisy bands, and blends what "
            "a pixel's spectrum and its surroundings say. It then smooths the result within edges, "
            "if that helps on held-out samples. The report says what went into the map.\n\n"
            "Start here. For a scene with one band, use the texture pyramid instead."
        )

    def origin(self) -> str:
        return tr(
            "Green et al. (1988), MNF; Williams and Seeger (2001), kernel machines by Nyström's "
            "method; Dammertz et al. (2010), the edge-avoiding à-trous filter."
        )

    def describe(self, run: Run, details: Any) -> None:
        run.monitor.tell(describe_ensemble(details))
        if page := run.report():
            add_ensemble(page, details)
