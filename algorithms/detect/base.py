"""What the detectors share: the threshold, the mask, the scores, the objects and the report."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...core.bands import display_bands
from ...core.cube import Tee, Window
from ...core.detect.base import Detector
from ...core.detect.objects import MOST_OBJECTS, apply_threshold
from ...core.detect.scoring import Scores, score_scene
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
from .polygons import detections_parameter, write_detections
from .target import Target

THRESHOLD, THRESHOLD_USED, SCORE, MAX_OBJECTS = (
    "THRESHOLD",
    "THRESHOLD_USED",
    "SCORE",
    "MAX_OBJECTS",
)
LAND_COVER_SHARE = 0.05  # of the scene; detections past this are hardly a rare target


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

        given = run.optional_number(THRESHOLD)
        threshold = scores.automatic_threshold() if given is None else given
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
        verdict = self._log(run.monitor, scores, threshold, given is None, objects.pixels)
        search.target.check_detected(search.detector, threshold, run.monitor)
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

    def _log(
        self, monitor: Monitor, scores: Scores, threshold: float, automatic: bool, detected: int
    ) -> str:
        """Returns the sentence that sums up the result."""
        message = tr("Automatic threshold: {value}.") if automatic else tr("Threshold: {value}.")
        monitor.info(message.format(value=f"{threshold:.9g}"))
        verdict = tr("{count} of {total} pixels were detected.").format(
            count=f"{detected:,}", total=f"{scores.pixels:,}"
        )
        if scores.ruled_out == scores.pixels:
            verdict = tr(
                "The target is not here: no pixel has its pattern. If you expect it, lower the match "
                "ratio, and check that the scene is calibrated."
            )
        elif automatic and not detected:
            verdict = self.nothing_found()
        (monitor.info if detected else monitor.warn)(verdict)
        if automatic and detected > LAND_COVER_SHARE * scores.pixels:
            monitor.warn(self.crowded().format(share=f"{detected / scores.pixels:.0%}"))
        return verdict


def _spectra_at(cube: RasterCube, objects: np.ndarray) -> list[np.ndarray]:
    return [cube.read(Window(int(o["row"]), int(o["col"]), 1, 1))[0][0, 0] for o in objects]
