"""The Processing algorithm `comparemaps`."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

from ...core.language import tr
from ...core.temporal.transitions import compare_maps
from ...formats.csv_writer import write_csv
from ...formats.raster.aligned import aligned_to
from ...formats.raster.class_map import class_band, read_legend
from ...reports.temporal.transitions import add_comparison, matrix_rows
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import OUTPUT
from ..common.run import Run

BEFORE, AFTER, MATRIX = "BEFORE", "AFTER", "MATRIX"
CHANGED_HA, CHANGED_SHARE = "CHANGED_HA", "CHANGED_SHARE"


class CompareMaps(Algorithm):
    """Maps and measures what went from each class to each other between two class maps."""

    ID = "comparemaps"
    API = "compare_maps"
    TAGS = "post-classification comparison, land cover change, from-to, transition matrix, crosstab"

    def title(self) -> str:
        return tr("Compare two class maps")

    def about(self) -> str:
        return tr(
            "Shows which class became which between two maps of the same ground, and over how many "
            "hectares. Classes are matched by name, or by pixel value if a map has no names.\n\n"
            "Use it when you need to know what changed into what. An error in either map counts as a "
            "change, so 'Detect change' is better at finding where the ground changed."
        )

    def define(self) -> Iterable[Any]:
        help = tr("The earlier class map, from any program. The result has its grid.")
        yield parameters.raster(BEFORE, tr("Map before"), help)
        help = tr("The later class map. Its grid, CRS and pixel values may differ.")
        yield parameters.raster(AFTER, tr("Map after"), help)
        help = tr("A class map with a class for each change, such as 'forest → soil'.")
        yield parameters.raster_output(OUTPUT, tr("From-to map"), help)
        help = tr("Hectares, with a row for each class before and a column for each class after.")
        yield parameters.file_output(MATRIX, tr("From-to matrix"), help, "CSV (*.csv)")
        yield parameters.report(
            tr("The maps, the largest changes, and each class's gain and loss.")
        )
        yield parameters.number_result(CHANGED_HA, tr("Changed area (ha)"))
        yield parameters.number_result(CHANGED_SHARE, tr("Changed share"))

    def execute(self, run: Run) -> None:
        before, after = (class_band(run.raster(name)) for name in (BEFORE, AFTER))
        maps = [before, run.closing.enter_context(aligned_to(after, before, run.monitor))]
        legends_of = [partial(read_legend, cube) for cube in maps]
        change = compare_maps(maps, legends_of, run.outputs, run.monitor)
        run.results[CHANGED_HA] = change.changed if change.is_hectares else None
        run.results[CHANGED_SHARE] = change.changed_share
        if path := run.path(MATRIX):
            write_csv(path, matrix_rows(change))
        if page := run.report():
            page.subtitle = f"{before.name} → {after.name}"
            add_comparison(page, change)
