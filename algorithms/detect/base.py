"""What the detectors share: the threshold, the mask, the scores, the objects and the report."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...core.detect.job import SCORE, Wording, default_wording, run_search
from ...core.detect.options import max_objects_option, threshold_option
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

THRESHOLD_USED = "THRESHOLD_USED"


class DetectorAlgorithm(Algorithm):
    """The base of the detectors. A subclass writes `settings`, `threshold_help` and `prepare_search`."""

    def settings(self) -> Iterable[Any]:
        """Yield the parameters that come between the scene and the threshold."""
        return ()

    def extra_outputs(self) -> Iterable[Any]:
        """Yield the outputs that only this detector has."""
        return ()

    def threshold_help(self) -> str:
        """Say what this detector's scores are, for the help of THRESHOLD."""
        raise NotImplementedError

    def prepare_search(self, run: Run) -> Search:
        """Open the scene and the target, and fit the detector."""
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
        yield parameters.from_option(threshold_option(self.threshold_help()))
        yield parameters.from_option(max_objects_option())
        help = tr("1 at detected pixels, and 0 elsewhere.")
        yield parameters.raster_output(OUTPUT, tr("Detection mask"), help)
        help = tr(
            "Each pixel's score. The file records the threshold, and whether targets score high or low."
        )
        yield parameters.raster_output(SCORE, tr("Score"), help, optional=True)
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
        given, max_objects = run.option(threshold_option()), run.option(max_objects_option())
        result = run_search(
            search, outputs, monitor.part(0, 0.92), given, max_objects, scene, self.wording(search)
        )
        scores, store, score_preview, threshold, objects, verdict = result
        run.results.update(
            THRESHOLD_USED=threshold, DETECTED_PIXELS=objects.pixels, DETECTED_OBJECTS=objects.count
        )
        grid, ranked = grid_of(cube), objects.ranked()
        write_detections(run, objects, store, scores.scale, threshold, grid, monitor.part(0.92, 1))

        if page and scene:
            detection.add_detection_headline(page, scores, threshold, objects, verdict)
            detection.add_maps(
                page, scene, score_preview, scores, threshold, ranked, search.score_name
            )
            detection.add_score_histogram(page, scores, threshold, search.score_name)
            detection.add_objects(page, ranked, objects.count, grid.to_map)
            best = _spectra_at(cube, ranked[: detection.SPECTRA])
            detection.add_object_spectra(
                page, cube.bands, search.target.name, search.target.spectrum, best
            )


def _spectra_at(cube: Cube, objects: np.ndarray) -> list[np.ndarray]:
    """Read the spectrum of each object's best pixel."""
    return [cube.read(Window(int(o["row"]), int(o["col"]), 1, 1))[0][0, 0] for o in objects]
