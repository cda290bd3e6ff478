"""Gets each kind of detector ready for a scene."""

from __future__ import annotations

from typing import NamedTuple

from ..data.outputs import Outputs, optional_raster
from ..data.scene import Scene
from ..engine.bands import named_bands
from ..engine.cube import Cube
from ..engine.monitor import SILENT, Monitor
from ..language import tr
from .absolute_distance import AbsoluteDistance
from .ace import Ace
from .angle import Angle
from .base import BackgroundDetector, Detector
from .colours import CANDIDATE_COLOUR
from .local import SIZE, ClutterNormalisedCube, PrecomputedScores, write_distances
from .mahalanobis import Mahalanobis
from .matched_filter import Cem, MatchedFilter
from .pattern import Pattern, map_candidates
from .rx import NO_TARGET, Rx
from .score_store import ScoreStore
from .target import Target

CANDIDATES, MATCH = "CANDIDATES", "MATCH"
# The progress of a run, from 0 to 1, at the end of each of these steps.
TARGET_READ, BACKGROUND_READ, DISTANCES_KNOWN = 0.03, 0.45, 0.8


class Search(NamedTuple):
    """Holds a fitted detector and its target, ready for `job.run_search`."""

    target: Target
    detector: Detector
    score_name: str
    progress: float = 0  # how much of the run went into getting it ready
    for_anomalies: bool = False
    scored: Cube | None = None  # what the detector reads, if not the scene


def methods() -> list[tuple[type[Detector], str]]:
    """Return each target detector's class and translated name.

    Scripts store the index, so a new one goes at the end.
    """
    return [
        (Ace, tr("ACE")),
        (MatchedFilter, tr("Matched filter")),
        (Cem, tr("CEM")),
        (Angle, tr("Spectral angle")),
        (Mahalanobis, tr("Mahalanobis distance")),
        (AbsoluteDistance, tr("Sum of absolute differences")),
    ]


def target_search(target: Target, method: int, monitor: Monitor = SILENT) -> Search:
    """Fit a detector of `target` to its scene. `method` is an index into `methods()`."""
    kind, name = methods()[method]
    progress = BACKGROUND_READ if issubclass(kind, BackgroundDetector) else TARGET_READ
    detector = kind.fit(target.cube, target.spectrum, monitor.part(TARGET_READ, progress))
    return Search(target, detector, name, progress)


def anomaly_search(cube: Scene, monitor: Monitor = SILENT) -> Search:
    """Fit the global RX anomaly detector to a scene."""
    detector = Rx.fit(cube, NO_TARGET, monitor.part(0, BACKGROUND_READ))
    return Search(Target(cube, "", NO_TARGET), detector, tr("RX score"), BACKGROUND_READ, True)


def local_search(
    cube: Scene, size: int | None, outputs: Outputs, monitor: Monitor = SILENT
) -> Search:
    """Prepare a search for local anomalies of up to `size` pixels across.

    It measures the whole scene's ring distances, and keeps them in a scratch file.
    """
    # The rings of a pixel in the middle must lie in the scene.
    reach = max(min(size or SIZE, (max(cube.shape) - 1) // 2), 1)
    if size and reach < size:
        message = tr("The scene is too small for anomalies of {size} pixels, so {used} was used.")
        monitor.info(message.format(size=size, used=reach))
    distances = ScoreStore(cube.shape, outputs.scratch)
    outputs.closing.callback(distances.close)
    write_distances(cube, reach, distances, monitor.part(0, DISTANCES_KNOWN))
    target, scores = Target(cube, "", NO_TARGET), ClutterNormalisedCube(distances, reach)
    name = tr("Local anomaly score")
    return Search(target, PrecomputedScores(NO_TARGET), name, DISTANCES_KNOWN, True, scores)


def pattern_search(
    target: Target,
    ratio: float,
    tolerance: float | None,
    outputs: Outputs,
    monitor: Monitor = SILENT,
) -> tuple[Search, float]:
    """Prepare a search by spectral pattern, and return it with the tolerance that it uses.

    It writes CANDIDATES and MATCH if they are wanted. `ratio` is the `match_ratio` of `Pattern`.
    """
    cube, progress = target.cube, TARGET_READ
    Pattern.require_bands(cube)
    pattern = Pattern(target.spectrum, cube.bands, ratio, tolerance)
    monitor.info(tr("Tolerance: {value}.").format(value=f"{pattern.tolerance:.6g}"))
    mask, ratios = None, optional_raster(outputs, MATCH, cube, named_bands([tr("Pattern match")]))
    if outputs.wants(CANDIDATES):
        mask = outputs.mask(
            CANDIDATES, cube, tr("Candidate"), colour=CANDIDATE_COLOUR, tile=cube.tile
        )
    if mask or ratios:
        progress = 0.4
        map_candidates(cube, pattern, mask, ratios, monitor.part(TARGET_READ, progress))
    return Search(target, pattern, tr("Sum of absolute differences"), progress), pattern.tolerance
