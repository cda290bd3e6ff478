from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.detect.absolute_distance import AbsoluteDistance
from ...core.detect.ace import Ace
from ...core.detect.angle import Angle
from ...core.detect.base import BackgroundDetector, Detector
from ...core.detect.mahalanobis import Mahalanobis
from ...core.detect.matched_filter import Cem, MatchedFilter
from ...core.language import tr
from .. import parameters
from ..run import Run
from .base import DetectorAlgorithm, Search
from .target import calibration_advice, read_target, target_parameters

METHOD = "METHOD"


def methods() -> list[tuple[type[Detector], str]]:
    """Scripts store the index, so a new one goes at the end."""
    return [
        (Ace, tr("ACE")),
        (MatchedFilter, tr("Matched filter")),
        (Cem, tr("CEM")),
        (Angle, tr("Spectral angle")),
        (Mahalanobis, tr("Mahalanobis distance")),
        (AbsoluteDistance, tr("Sum of absolute differences")),
    ]


class DetectTarget(DetectorAlgorithm):
    ID = "detecttarget"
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
        about = tr(
            "ACE suits hyperspectral scenes. The matched filter and CEM estimate how much of a pixel "
            "the target fills, and suit scenes with few bands. The angle and the distances need "
            "pixels that are nearly pure."
        )
        yield parameters.choice(METHOD, tr("Method"), about, [name for _, name in methods()])

    def threshold_help(self) -> str:
        return tr(
            "The lowest score of a target for ACE (up to 1), the matched filter and CEM (1 at the "
            "target); the highest for the angle (radians) and the distances."
        )

    def prepare_search(self, run: Run) -> Search:
        kind, name = methods()[run.choice(METHOD)]
        target = read_target(run, run.monitor.part(0, 0.03))
        progress = 0.45 if issubclass(kind, BackgroundDetector) else 0.03
        detector = kind.fit(target.cube, target.spectrum, run.monitor.part(0.03, progress))
        return Search(target, detector, name, progress)
