"""Runs a fitted detector over a scene, and gives its scores, threshold, mask and objects."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..data.outputs import OUTPUT, Outputs
from ..data.pixel_areas import pixel_areas
from ..engine.bands import display_bands
from ..engine.cube import Tee
from ..engine.monitor import SILENT, Monitor
from ..engine.preview import Preview, read_preview
from ..language import tr
from .objects import MOST_OBJECTS, ConnectedObjects, apply_threshold
from .scales import ScoreScale
from .score_store import ScoreStore
from .scoring import LAND_COVER_SHARE, ScoreSummary, score_scene
from .searches import Search
from .threshold_refinement import scene_threshold

SCORE = "SCORE"


class DetectionResult(NamedTuple):
    """Holds what a search found: its scores, threshold and objects, and a sentence that sums it up."""

    scores: ScoreSummary
    store: ScoreStore  # every pixel's score, until the outputs are closed
    shown: Preview  # of the scores
    threshold: float
    objects: ConnectedObjects
    verdict: str


class Wording(NamedTuple):
    """Holds what to tell the user when a search finds nothing, or finds too much."""

    nothing_found: str
    too_many_found: str  # with the field {share}


def default_wording(for_anomalies: bool) -> Wording:
    """Return the messages for a search for anomalies, or else for a target."""
    if for_anomalies:
        return Wording(
            tr("There is no anomaly: no pixel stands out from the background."),
            tr("The anomalies cover {share} of the scene, so they are likely to be a land cover."),
        )
    return Wording(
        tr(
            "The target is not here: no pixel stands out from the background. It could also be too "
            "faint, or so common that it is the background."
        ),
        tr(
            "The detections cover {share} of the scene, so they may be a land cover that only "
            "resembles the target. Compare their spectra with it in the report."
        ),
    )


def run_search(
    search: Search,
    outputs: Outputs,
    monitor: Monitor = SILENT,
    threshold: float | None = None,
    most: int = MOST_OBJECTS,
    picture: Preview | None = None,
    wording: Wording | None = None,
) -> DetectionResult:
    """Score and threshold the scene, and write the mask to OUTPUT and the scores to SCORE.

    The threshold is automatic if it is None. The best `most` objects are kept. `picture` is filled
    with the scene's display bands.
    """
    cube, scale, automatic = search.target.cube, search.detector.SCALE, threshold is None
    store = ScoreStore(cube.shape, outputs.scratch)
    outputs.closing.callback(store.close)
    if search.scored is not None and picture is not None:
        shown_bands = cube.select(display_bands(cube.bands))
        picture.values, picture = read_preview(shown_bands, monitor=monitor.muted()), None
    scored = search.scored or cube
    scores = score_scene(scored, search.detector, store, monitor.part(0, 0.87), picture)

    target_scores = search.target.known_scores(search.detector)
    threshold = _choose_threshold(threshold, search, scores, store, target_scores, monitor)
    mask, shown, sink = outputs.mask(OUTPUT, cube, tr("Target")), Preview(cube.shape), None
    if outputs.wants(SCORE):
        sink = outputs.scores(SCORE, cube, search.score_name, scores, threshold)
    step = monitor.part(0.87, 1)
    objects = apply_threshold(
        store, scale, threshold, mask, Tee(shown, sink), step, most, pixel_areas(cube)
    )
    wording = wording or default_wording(search.for_anomalies)
    verdict = _verdict(wording, scores, automatic, objects.pixels, target_scores is not None)
    (monitor.info if objects.pixels else monitor.warn)(verdict)
    if automatic and objects.pixels > LAND_COVER_SHARE * scores.pixels:
        monitor.warn(wording.too_many_found.format(share=f"{objects.pixels / scores.pixels:.0%}"))
    if target_scores is not None:
        _warn_if_target_area_missed(target_scores, scale, threshold, monitor)
    return DetectionResult(scores, store, shown, threshold, objects, verdict)


def _choose_threshold(
    threshold: float | None,
    search: Search,
    scores: ScoreSummary,
    store: ScoreStore,
    target_scores: np.ndarray | None,
    monitor: Monitor,
) -> float:
    """Return the given threshold, or else the automatic one, and log it."""
    message = tr("Threshold: {value}.")
    if threshold is None:
        cube, message = search.target.cube, tr("Automatic threshold: {value}.")
        threshold = scene_threshold(cube, search.detector, scores, store, monitor.muted())
        if (
            target_scores is not None
            and (eased := scores.eased_for(target_scores, threshold)) != threshold
        ):
            threshold = eased
            message = tr(
                "Automatic threshold: {value}. The scores show no clear cut, so this is the "
                "median score of the target area."
            )
    monitor.info(message.format(value=f"{threshold:.9g}"))
    return threshold


def _verdict(
    wording: Wording, scores: ScoreSummary, automatic: bool, detected: int, present: bool
) -> str:
    """Return the sentence that sums up the result. `present` says that a target area was given."""
    if detected or not (automatic or scores.ruled_out == scores.pixels):
        return tr("{count} of {total} pixels were detected.").format(
            count=f"{detected:,}", total=f"{scores.pixels:,}"
        )
    if present:
        return tr("Nothing was detected: the target area does not stand out from the scene.")
    if scores.ruled_out == scores.pixels:
        return tr(
            "The target is not here: no pixel has its pattern. If you expect it, lower the match "
            "ratio, and check that the scene is calibrated."
        )
    lenient = scores.automatic_threshold(lenient=True)
    if borderline := scores.passing(lenient):
        return tr(
            "The target is not here, or is faint: {count} pixels stand out, but no more than "
            "unusual background can. To see them, set the threshold to {value}."
        ).format(count=f"{borderline:,}", value=f"{lenient:.9g}")
    return wording.nothing_found


def _warn_if_target_area_missed(
    target_scores: np.ndarray, scale: ScoreScale, threshold: float, monitor: Monitor
) -> None:
    """Warn if the threshold misses most of the pixels in the target area."""
    share = scale.passes(target_scores, threshold).mean()
    if share < 0.5:
        monitor.warn(
            tr(
                "Only {share} of the target area itself is detected; its median score is "
                "{median}. Set a threshold or try another method. To map a common material, "
                "use a classifier."
            ).format(share=f"{share:.0%}", median=f"{np.median(target_scores):.4g}")
        )
