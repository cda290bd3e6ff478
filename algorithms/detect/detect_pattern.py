"""The Processing algorithm `detectpattern`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.detect.options import pattern_options
from ...core.detect.searches import CANDIDATES, MATCH, TARGET_READ, Search, pattern_search
from ...core.language import tr
from ..common import parameters
from ..common.run import Run
from .base import DetectorAlgorithm
from .target import calibration_advice, read_target, target_parameters

TOLERANCE_USED = "TOLERANCE_USED"


class DetectPattern(DetectorAlgorithm):
    """Finds a target by the rises and falls of its spectrum, and then by distance."""

    ID = "detectpattern"
    API = "detect_target"
    TAGS = "target detection, spectral pattern, derivative, two-step, candidates, distance"

    def api_method(self) -> str:
        return "pattern"

    def title(self) -> str:
        return tr("Detect target by spectral pattern")

    def about(self) -> str:
        return (
            tr(
                "Finds a material in two steps. Candidates are the pixels whose spectra rise and "
                "fall from band to band as the target's does. Targets are the candidates whose sum "
                "of absolute differences from it is small.\n\n"
                "Use it for targets that fill whole pixels, when a quick search will do. It needs no "
                "statistics of the scene. 'Detect target' with ACE is usually more accurate."
            )
            + "\n\n"
            + calibration_advice()
        )

    def origin(self) -> str:
        return (
            "Shin and Lee (2011), Development of a Target Detection Algorithm using Spectral Pattern "
            "Observed from Hyperspectral Imagery."
        )

    def settings(self) -> Iterable[Any]:
        yield from target_parameters()
        yield from parameters.from_options(pattern_options())

    def threshold_help(self) -> str:
        return tr("The highest sum of absolute differences of a target, in the scene's units.")

    def extra_outputs(self) -> Iterable[Any]:
        help = tr("1 at the pixels that passed the first step, and 0 elsewhere.")
        yield parameters.raster_output(CANDIDATES, tr("Candidates"), help, optional=True)
        help = tr("Each pixel's share of steps that match the target's, from 0 to 1.")
        yield parameters.raster_output(MATCH, tr("Pattern match"), help, optional=True)
        yield parameters.number_result(TOLERANCE_USED, tr("Tolerance used"))

    def prepare_search(self, run: Run) -> Search:
        target = read_target(run, run.monitor.part(0, TARGET_READ))
        options = run.options(pattern_options())
        ratio, tolerance = options["match_ratio"], options["tolerance"]
        search, used = pattern_search(target, ratio, tolerance, run.outputs, run.monitor)
        run.results[TOLERANCE_USED] = used
        return search
