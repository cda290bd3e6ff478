"""The Processing algorithm `majorityfilter`."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

from ...core.classify.majority import smooth_map
from ...core.classify.options import majority_options
from ...core.language import tr
from ...formats.raster.class_map import class_band, read_legend
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import INPUT, OUTPUT
from ..common.run import Run


class MajorityFilter(Algorithm):
    """Smooths a class map with the commonest class in a moving window."""

    ID = "majorityfilter"
    API = "majority_filter"
    TAGS = "majority, mode, smooth, generalize, post-classification, salt and pepper"

    def title(self) -> str:
        return tr("Majority filter")

    def about(self) -> str:
        return tr(
            "Gives each pixel the commonest class in the window around it. In a tie it keeps its "
            "own. Names and colours carry over; nodata and unclassified pixels do not vote.\n\n"
            "Use it to clear specks from a class map. It also erases objects narrower than half the "
            "window, such as roads and rivers."
        )

    def define(self) -> Iterable[Any]:
        yield parameters.raster(INPUT, tr("Class map"), tr("A raster of class values."))
        yield from parameters.from_options(majority_options())
        yield parameters.raster_output(OUTPUT, tr("Filtered map"), tr("The smoothed class map."))

    def execute(self, run: Run) -> None:
        cube, options = class_band(run.raster()), run.options(majority_options())
        legend_of = partial(read_legend, cube)
        smooth_map(cube, legend_of, options["window"], options["fill"], run.outputs, run.monitor)
