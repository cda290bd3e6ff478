"""What the detectors share: the threshold, the mask, the scores, the objects and the report."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...core.detect.job import SCORE, Wording, default_wording, run_search
from ...core.detect.objects import MOST_OBJECTS
from ...core.detect.searches import Search
from ...core.engine.bands import display_bands
from ...core.engine.cube import Cube, Window
from ...core.engine.preview import Preview
from ...core.language import tr
from ...formats.raster.outputs import grid_of
from ...reports.detect import detection
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import OUTPUT
from ..common.run import Run
from .polygons import detections_parameter, show_as_outlines, write_detections

THRESHOLD, THRESHOLD_USED = "THRESHOLD", "THRESHOLD_USED"
MAX_OBJECTS = "MAX_OBJECTS"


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

    def wording(self, search: Search) -> Wording:
        """Return the messages for a search that finds nothing, or too much."""
        return default_wording(search.for_anomalies)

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
        outputs, search, page = run.outputs, self.prepare_search(run), run.report()
        cube, monitor = search.target.cube, run.monitor.part(search.progress, 1)
        scene = Preview(cube.shape, len(display_bands(cube.bands))) if page else None
        given, most = run.optional_number(THRESHOLD), run.integer(MAX_OBJECTS)
        found = run_search(
            search, outputs, monitor.part(0, 0.92), given, most, scene, self.wording(search)
        )
        scores, store, shown, threshold, objects, verdict = found
        run.results.update(
            THRESHOLD_USED=threshold, DETECTED_PIXELS=objects.pixels, DETECTED_OBJECTS=objects.count
        )
        grid, ranked = grid_of(cube), objects.ranked()
        write_detections(run, objects, store, scores.scale, threshold, grid, monitor.part(0.92, 1))

        if page and scene:
            detection.add_detection_headline(page, scores, threshold, objects, verdict)
            detection.add_maps(page, scene, shown, scores, threshold, ranked, search.score_name)
            detection.add_score_histogram(page, scores, threshold, search.score_name)
            detection.add_objects(page, ranked, objects.count, grid.to_map, grid.pixel_area())
            best = _spectra_at(cube, ranked[: detection.SPECTRA])
            detection.add_object_spectra(
                page, cube.bands, search.target.name, search.target.spectrum, best
            )


def _spectra_at(cube: Cube, objects: np.ndarray) -> list[np.ndarray]:
    return [cube.read(Window(int(o["row"]), int(o["col"]), 1, 1))[0][0, 0] for o in objects]
