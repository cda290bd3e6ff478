"""The Processing algorithm `detecttarget`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.detect.options import TARGET_METHODS, target_method_option
from ...core.detect.searches import TARGET_READ, Search, target_search
from ...core.language import tr
from ..common import parameters
from ..common.run import Run
from .base import DetectorAlgorithm
from .target import calibration_advice, read_target, target_parameters


class DetectTarget(DetectorAlgorithm):
    """Finds one material with ACE, the matched filter, CEM, the spectral angle or a distance."""

    ID = "detecttarget"
    API = "detect_target"
    TAGS = "target detection, ace, matched filter, cem, sam, spectral angle, mahalanobis, subpixel"

    def title(self) -> str:
        return tr("Detect target")

    def about(self) -> str:
        return (
            tr(
                "Finds the pixels that hold one material, from its spectrum or from a known patch of "
                "it. The threshold is chosen from the scene, and the answer may be that the target "
                "is not there.\n\n"
                "Use it for a material that is rare in the scene, even if it fills only part of a "
                "pixel. To map common materials, use a classifier."
            )
            + "\n\n"
            + calibration_advice()
        )

    def origin(self) -> str:
        return "Manolakis and Shaw (2002), Detection Algorithms for Hyperspectral Imaging Applications."

    def settings(self) -> Iterable[Any]:
        yield from target_parameters()
        yield parameters.from_option(target_method_option())

    def threshold_help(self) -> str:
        return tr(
            "With ACE (up to 1), the matched filter and CEM (1 at the target), a target scores at "
            "least this. With the angle (in radians) and the distances, it scores at most this."
        )

    def prepare_search(self, run: Run) -> Search:
        target = read_target(run, run.monitor.part(0, TARGET_READ))
        method = TARGET_METHODS.index(run.option(target_method_option()))
        return target_search(target, method, run.monitor)
