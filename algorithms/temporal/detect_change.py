"""The Processing algorithm `detectchange`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.detect.job import SCORE
from ...core.detect.options import max_objects_option
from ...core.language import tr
from ...core.temporal.change_job import change_options, detect_change
from ...core.temporal.change_kinds import KINDS
from ...formats.scenes.pair import pair_reader
from ...reports.temporal.change import add_change
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import OUTPUT
from ..common.run import Run
from ..detect.base import THRESHOLD_USED
from ..detect.polygons import DETECTIONS, detections_parameter, show_as_outlines, write_detections
from .pair_input import pair_nodata, read_date

BEFORE, AFTER = "BEFORE", "AFTER"


class DetectChange(Algorithm):
    """Maps what changed between two dates."""

    ID = "detectchange"
    API = "detect_change"
    TAGS = "change detection, difference, two dates, IR-MAD, MAD, deforestation, burn, flood, urban"

    def title(self) -> str:
        return tr("Detect change")

    def about(self) -> str:
        return tr(
            "Maps what changed between two dates of the same ground. It needs no samples and no "
            "threshold, and says so if nothing changed.\n\n"
            "The dates may differ in sensor, units, illumination and smooth haze. Cloud that no "
            "mask hides is a change too, and so is a field in another season."
        )

    def origin(self) -> str:
        return tr("After iteratively reweighted multivariate alteration detection (Nielsen 2007).")

    def define(self) -> Iterable[Any]:
        help = tr("The earlier scene, or the path of a download, whose clouds are then masked.")
        yield parameters.raster(BEFORE, tr("Earlier date"), help)
        help = tr("The later scene or download. Its grid, CRS and bands may differ.")
        yield parameters.raster(AFTER, tr("Later date"), help)
        yield from parameters.from_options([*change_options(), max_objects_option()])
        yield pair_nodata()
        help = tr(
            "1 where the ground changed, 0 where it did not, and nodata where either date is."
        )
        yield parameters.raster_output(OUTPUT, tr("Change map"), help)
        help = tr("How much each pixel changed. Unchanged ground scores about 1 or less.")
        yield parameters.raster_output(SCORE, tr("Score"), help, optional=True)
        help = tr("A class map of the changed pixels, clustered by how their spectra changed.")
        yield parameters.raster_output(KINDS, tr("Kinds of change"), help, optional=True)
        yield detections_parameter()
        yield parameters.report(tr("Both dates beside the change, with its area and its kinds."))
        yield parameters.number_result("CHANGED_HA", tr("Changed area (ha)"))
        yield parameters.number_result("CHANGED_PIXELS", tr("Changed pixels"))
        yield parameters.number_result(THRESHOLD_USED, tr("Threshold used"))

    def execute(self, run: Run) -> None:
        before, after, page = read_date(run, BEFORE), read_date(run, AFTER), run.report()
        reader = pair_reader(before, after, run.monitor)
        wants_objects = run.layer(DETECTIONS) is not None
        change = detect_change(
            reader,
            run.outputs,
            run.monitor.part(0, 0.92),
            most_objects=run.option(max_objects_option()) if wants_objects else 0,
            for_report=page is not None,
            **run.options(change_options()),
        )
        run.results.update(
            CHANGED_HA=change.hectares,
            CHANGED_PIXELS=change.pixels,
            THRESHOLD_USED=change.threshold,
        )
        if change.objects is not None:
            scale, step = change.scores.scale, run.monitor.part(0.92, 1)
            write_detections(
                run, change.objects, change.store, scale, change.threshold, reader.grid, step
            )
        if page:
            page.subtitle = f"{before.name} → {after.name}"
            add_change(page, change)

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        for output in self._written:
            show_as_outlines(output, context)
        return super().postProcessAlgorithm(context, feedback)
