"""The Processing algorithm `classifyauto`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.language import tr
from ...reports.classify.ensemble import add_ensemble, describe_ensemble
from ..common.run import Run
from .base import ClassifierAlgorithm
from .next_samples import next_samples_parameter


class ClassifyAuto(ClassifierAlgorithm):
    """Classifies with an ensemble of models on spectrum, surroundings and texture."""

    ID = "classifyauto"
    TAGS = "automatic, best, supervised, land cover, context, texture, ensemble, machine learning"

    def title(self) -> str:
        return tr("Classify automatically")

    def about(self) -> str:
        return tr(
            "Makes the best map it can with no tuning. It leaves out noisy bands, and blends what "
            "a pixel's spectrum, its surroundings and their texture say. It then smooths the result "
            "within edges. Held-out samples decide how much each part counts, and the report says "
            "what went into the map.\n\n"
            "Start here. For a scene with one band, use the texture pyramid instead."
        )

    def origin(self) -> str:
        return tr(
            "Green et al. (1988), MNF; Williams and Seeger (2001), kernel machines by Nyström's "
            "method; Dammertz et al. (2010), the edge-avoiding à-trous filter; Burt and Adelson "
            "(1983), the Gaussian pyramid; Geurts et al. (2006), extremely randomised trees."
        )

    def define(self) -> Iterable[Any]:
        yield from super().define()
        yield next_samples_parameter()

    def describe(self, run: Run, details: Any) -> None:
        run.monitor.tell(describe_ensemble(details))
        if page := run.report():
            add_ensemble(page, details)
