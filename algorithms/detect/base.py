"""What the detectors share: the threshold, the mask, the scores, the objects and the report."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...core.bands import display_bands
from ...core.cube import Tee, Window
from ...core.detect.base import Detector
from ...core.detect.doubtful import scene_threshold
from ...core.detect.objects import MOST_OBJECTS, apply_threshold
from ...core.detect.scales import Scale
from ...core.detect.scoring import LAND_COVER_SHARE, Scores, score_scene
from ...core.language import tr
from ...core.monitor import Monitor
from ...core.preview import Preview
from ...formats.detection import MaskWriter, ScoreWriter
from ...formats.raster import RasterCube
from ...formats.score_store import ScoreStore
from ...reports import detection
from .. import parameters
from ..base import Algorithm
from ..parameters import OUTPUT
from ..run import Run
from .polygons import detections_parameter, show_as_outlines, write_detections
from .target import Target

THRESHOLD, THRESHOLD_USED = "THRESHOLD", "THRESHOLD_USED"
SCORE, MAX_OBJECTS = "SCORE", "MAX_OBJECTS"


class Search(NamedTuple):
    """A detector that is ready to run."""

    target: Target
    detector: Detector
    score_name: str
    progress: float = 0  # how much of the run went into getting it ready


class DetectorAlgorithm(Algorithm):
    """Write `settings`, `threshold_help` and `prepare_search`."""

    def settings(self) -> Iterable[Any]:
        """The parameters that come between the scene and the threshold."""
        return ()

    def extra_outputs(self) -> Iterable[Any]:
        return ()

    def threshold_help(self) -> str:
        raise NotImplementedError

    def prepare_search(self, run: Run) -> Search:
        raise NotImplementedError

    def nothing_found(self) -> str:
        return tr(
            "The target is not here: no pixel stands out from the background. It could also be too "
            "faint, or so common that it is the background."
        )

    def crowded(self) -> str:
        return tr(
            "The detections cover {share} of the scene, so they may be a land cover that only "
            "resembles the target. Compare their spectra with it in the report."
        )

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        for output in self._written:
            show_as_outlines(output, context)
        return super().postProcessAlgorithm(context, feedback)

    def define(self) -> Iterable[Any]:
        yield from parameters.scene()
        yield from self.settings()
        about = self.threshold_help() + " " + tr("Leave empty to have it chosen from the scene.")
        yield parameters.number(THRESHOLD, tr("Threshold"), about, optional=True)
        about = tr("Only this many objects, the best, become polygons. The mask always has all.")
        yield parameters.advanced(
            parameters.integer(MAX_OBJECTS, tr("Most polygons"), about, MOST_OBJECTS, 1, 200_000)
        )
        about = tr("1 at detected pixels, and 0 elsewhere.")
        yield parameters.raster_output(OUTPUT, tr("Detection mask"), about)
        about = tr("Each pixel's score. It records the threshold, and which way is the target.")
        yield parameters.raster_output(SCORE, tr("Score"), about, optional=True)
        yield detections_parameter()
        yield from self.extra_outputs()
        yield parameters.report(
            tr("The map, the histogram with the threshold, and the best objects.")
        )
        yield parameters.number_result(THRESHOLD_USED, tr("Threshold used"))
        yield parameters.number_result("DETECTED_PIXELS", tr("Detected pixels"))
        yield parameters.number_result("DETECTED_OBJECTS", tr("Detected objects"))

    def execute(self, run: Run) -> None:
        run.required_path()
        search = self.prepare_search(run)
        cube, scale, page = search.target.cube, search.detector.SCALE, run.report()
        monitor = run.monitor.part(search.progress, 1)
        store = ScoreStore(cube.shape, Path(run.required_path()).parent)
        run.closing.callback(store.close)
        scene = Preview(cube.shape, len(display_bands(cube.bands))) if page else None
        scores = score_scene(cube, search.detector, store, monitor.part(0, 0.8), scene)

        known = search.target.known_scores(search.detector)
        threshold = _threshold(run, search, scores, store, known)
        mask = run.closing.enter_context(MaskWriter(run.required_path(), cube.grid, tr("Target")))
        shown, writer = Preview(cube.shape), None
        if path := run.path(SCORE):
            writer = ScoreWriter(path, cube.grid, search.score_name, scores, threshold)
            run.closing.enter_context(writer)
        most, step = run.integer(MAX_OBJECTS), monitor.part(0.8, 0.92)
        objects = apply_threshold(store, scale, threshold, mask, Tee(shown, writer), step, most)
        ranked = objects.ranked()
        run.results.update(
            THRESHOLD_USED=threshold, DETECTED_PIXELS=objects.pixels, DETECTED_OBJECTS=objects.count
        )
        automatic = run.optional_number(THRESHOLD) is None
        verdict = self._verdict(scores, automatic, objects.pixels, known is not None)
        (monitor.info if objects.pixels else monitor.warn)(verdict)
        if automatic and objects.pixels > LAND_COVER_SHARE * scores.pixels:
            monitor.warn(self.crowded().format(share=f"{objects.pixels / scores.pixels:.0%}"))
        if known is not None:
            _check_known(known, scale, threshold, monitor)
        write_detections(run, objects, store, scale, threshold, cube.grid, monitor.part(0.92, 1))

        if page and scene:
            detection.add_headline(page, scores, threshold, objects, verdict)
            detection.add_maps(page, scene, shown, scores, threshold, ranked, search.score_name)
            detection.add_histogram(page, scores, threshold, search.score_name)
            detection.add_objects(
                page, ranked, objects.count, cube.grid.to_map, cube.grid.pixel_area()
            )
            best = _spectra_at(cube, ranked[: detection.SPECTRA])
            detection.add_spectra(
                page, cube.bands, search.target.name, search.target.spectrum, best
            )

    def _verdict(self, scores: Scores, automatic: bool, detected: int, present: bool) -> str:
        """The sentence that sums up the result. `present` says that the target is known to be."""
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
        if doubtful := scores.passing(lenient):
            return tr(
                "The target is not here, or is faint: {count} pixels stand out, but only as the "
                "background's own tail may. To see them, set the threshold to {value}."
            ).format(count=f"{doubtful:,}", value=f"{lenient:.9g}")
        return self.nothing_found()


def _threshold(
    run: Run, search: Search, scores: Scores, store: ScoreStore, known: np.ndarray | None
) -> float:
    threshold, message = run.optional_number(THRESHOLD), tr("Threshold: {value}.")
    if threshold is None:
        cube, message = search.target.cube, tr("Automatic threshold: {value}.")
        threshold = scene_threshold(cube, search.detector, scores, store, run.monitor.muted())
        if known is not None and (eased := scores.eased_for(known, threshold)) != threshold:
            threshold = eased
            message = tr(
                "Automatic threshold: {value}. The scores show no clear cut, so this is the "
                "median score of the target area."
            )
    run.monitor.info(message.format(value=f"{threshold:.9g}"))
    return threshold


def _check_known(known: np.ndarray, scale: Scale, threshold: float, monitor: Monitor) -> None:
    """A threshold that misses most of the target area is suspect."""
    share = scale.passes(known, threshold).mean()
    if share < 0.5:
        monitor.warn(
            tr(
                "Only {share} of the target area itself is detected; its median score is "
                "{median}. Set a threshold or try another method. To map a common material, "
                "use a classifier."
            ).format(share=f"{share:.0%}", median=f"{np.median(known):.4g}")
        )


def _spectra_at(cube: RasterCube, objects: np.ndarray) -> list[np.ndarray]:
    return [cube.read(Window(int(o["row"]), int(o["col"]), 1, 1))[0][0, 0] for o in objects]
