from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.assessment import Tally, tally_map
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.majority import filter_map
from ...formats.class_map import TRAINING_KEY, ClassMapWriter, class_band, read_legend
from .. import parameters
from ..base import Algorithm
from ..parameters import INPUT, OUTPUT
from ..run import Run

WINDOW, FILL = "WINDOW", "FILL_UNCLASSIFIED"


class MajorityFilter(Algorithm):
    ID = "majorityfilter"
    TAGS = "majority, mode, smooth, generalize, post-classification, salt and pepper"

    def title(self) -> str:
        return tr("Majority filter")

    def about(self) -> str:
        return tr(
            "Gives each pixel the commonest class in the window around it. In a tie it keeps its "
            "own. Names and colours carry over; nodata and unclassified pixels do not vote.\n\n"
            "Use it to clear specks from a class map. It also erases what is narrower than half the "
            "window, such as roads and rivers."
        )

    def define(self) -> Iterable[Any]:
        yield parameters.raster(INPUT, tr("Class map"), tr("A raster of class values."))
        about = tr("The side of the window in pixels, an odd number. Larger smooths more.")
        yield parameters.integer(WINDOW, tr("Window size"), about, 3, low=1, high=255)
        about = tr("Also give unclassified pixels (0) the commonest class around them.")
        yield parameters.advanced(parameters.flag(FILL, tr("Fill unclassified pixels"), about))
        yield parameters.raster_output(OUTPUT, tr("Filtered map"), tr("The smoothed class map."))

    def execute(self, run: Run) -> None:
        size, cube = run.integer(WINDOW), class_band(run.raster())
        if size % 2 == 0:
            message = tr(
                "A window of {size} has no centre pixel. Choose an odd size, such as {odd}."
            )
            raise BandsmithError(message.format(size=size, odd=size + 1))
        found = tally_map(cube, cube.name, Tally(cube.shape), run.monitor.part(0, 0.2))
        legend = read_legend(cube, found.pixels)
        kept = {key: value for key, value in cube.metadata.items() if key == TRAINING_KEY}
        writer = ClassMapWriter(run.required_path(), cube.grid, legend, None, cube.tile, kept)
        sink = run.closing.enter_context(writer)
        filter_map(cube, legend, size, sink, run.monitor.part(0.2, 1), fill=run.flag(FILL))
