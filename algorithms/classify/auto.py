from __future__ import annotations

from functools import partial
from typing import Any

from ...core.bands import format_ranges
from ...core.classify.auto import choose
from ...core.classify.survey import survey
from ...core.language import tr
from ...core.monitor import Monitor
from ...formats.raster import RasterCube
from ...reports.choice import add_choice, describe_choice
from ..parameters import SEED
from ..run import Run
from .base import ClassifierAlgorithm, Trained


class ClassifyAuto(ClassifierAlgorithm):
    ID = "classifyauto"
    TAGS = "automatic, best, supervised, land cover, spatial context, ensemble, machine learning"

    def title(self) -> str:
        return tr("Classify automatically")

    def about(self) -> str:
        return tr(
            "Makes the best map it can with no tuning. It leaves out noisy bands, reduces the rest "
            "by MNF, adds spatial context that stops at edges, compares several classifiers on "
            "held-out polygons, and maps with a blend of them or with a clear winner. The report "
            "says how each scored.\n\n"
            "Start here. For a scene with one band, use the texture pyramid instead."
        )

    def origin(self) -> str:
        return tr(
            "Green et al. (1988), MNF; Geurts et al. (2006), extra trees; Cortes and Vapnik (1995), "
            "SVM; Dammertz et al. (2010), the edge-avoiding à-trous filter."
        )

    def train(self, run: Run, cube: RasterCube, areas: Any, monitor: Monitor) -> Trained:
        found = survey(cube, areas, monitor.part(0, 0.1))
        if noisy := {band.number for i, band in enumerate(cube.bands) if i not in found.kept}:
            message = tr("Bands left out ({reason}): {bands}.")
            monitor.info(message.format(reason=tr("noisy"), bands=format_ranges(noisy)))
        cube = cube.select(found.kept)
        samples = self.samples(run, cube, areas, monitor.part(0.1, 0.15))
        choice = choose(cube, areas, samples, found, monitor.part(0.15, 1), run.integer(SEED))
        run.monitor.tell(describe_choice(choice))
        return Trained.on(
            samples,
            choice.classifier,
            cube,
            estimate=choice.chosen.estimate,
            describe=partial(add_choice, choice=choice),
        )
