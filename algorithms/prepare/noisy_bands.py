from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.engine.bands import format_ranges, parse_ranges
from ...core.engine.excerpt import read_excerpt
from ...core.language import tr
from ...core.prepare.noisy_bands.job import remove_noisy_bands
from ...core.prepare.noisy_bands.measures import (
    error_matrix,
    measure_names,
)
from ...formats.csv_writer import write_csv
from ...reports.prepare import noisy_bands as report
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import OUTPUT
from ..common.run import Run

MEASURE, RULE, THRESHOLD, REFERENCE_BANDS = "MEASURE", "RULE", "THRESHOLD", "REFERENCE_BANDS"
KEPT_BANDS, THRESHOLD_USED, TABLE, AGREEMENT = "KEPT_BANDS", "THRESHOLD_USED", "TABLE", "AGREEMENT"
PUBLISHED = 1


class RemoveNoisyBands(Algorithm):
    ID = "removenoisybands"
    TAGS = (
        "noisy bands, bad bands, band selection, extrema, snr, entropy, water absorption, hyperion"
    )

    def title(self) -> str:
        return tr("Remove noisy bands")

    def about(self) -> str:
        return tr(
            "Measures the noise in each band, and writes the scene without the noisy, empty and "
            "constant ones. The bands that stay are not changed.\n\n"
            "Use it on a hyperspectral scene in place of looking through the bands by eye. Destripe "
            "first: it finds random noise, not stripes."
        )

    def origin(self) -> str:
        return "Han, Kim and Kim, The Removal of Noisy Bands for Hyperion Data using Extrema."

    def define(self) -> Iterable[Any]:
        yield from parameters.scene()
        about = tr(
            "The extrema ratio is the share of pixels in local peaks and pits; high is noisy. With "
            "the other two, low is noisy."
        )
        yield parameters.advanced(
            parameters.choice(MEASURE, tr("Noise measure"), about, measure_names())
        )
        about = tr(
            "Guarded removes only bands that are nearer to pure noise than to the clean ones. As "
            "published always splits the bands in two groups, even in a clean scene."
        )
        rules = [tr("Guarded"), tr("As published")]
        yield parameters.advanced(parameters.choice(RULE, tr("Rule"), about, rules))
        about = tr("In the measure's own unit, such as 17 for 17%. Leave empty to use the rule.")
        yield parameters.advanced(
            parameters.number(THRESHOLD, tr("Threshold"), about, optional=True)
        )
        about = tr(
            "The bands known to be good, such as 5-48,57-69. They are compared with the result and "
            "do not change it."
        )
        yield parameters.advanced(
            parameters.text(REFERENCE_BANDS, tr("Reference bands"), about, True)
        )
        yield parameters.raster_output(OUTPUT, tr("Clean bands"), tr("The bands that were kept."))
        about = tr("A row for each band, with its three measures and whether it was kept.")
        yield parameters.file_output(TABLE, tr("Band table"), about, "CSV (*.csv)")
        yield parameters.report(
            tr("The measures, the threshold, and the bands on either side of it.")
        )
        yield parameters.text_result(KEPT_BANDS, tr("Bands kept"))
        yield parameters.number_result(THRESHOLD_USED, tr("Threshold used"))
        yield parameters.number_result(AGREEMENT, tr("Agreement with the reference bands"))

    def execute(self, run: Run) -> None:
        every, page, table = run.narrowed(), run.report(), run.path(TABLE)
        reference = parse_ranges(run.text(REFERENCE_BANDS), every.band_count)
        cube, kept, selection, ordered = remove_noisy_bands(
            every,
            run.outputs,
            run.monitor,
            measure=run.choice(MEASURE),
            published=run.choice(RULE) == PUBLISHED,
            threshold=run.optional_number(THRESHOLD),
            every_measure=bool(page or table),
        )
        run.results.update({KEPT_BANDS: format_ranges(kept), THRESHOLD_USED: selection.threshold})
        confusion = error_matrix([band.number for band in every.bands], kept, reference)
        run.results[AGREEMENT] = confusion.overall if reference else None
        if table:
            write_csv(table, report.band_table(every.bands, cube.bands, ordered, selection))
        if page:
            report.add_outcome(page, every.bands, cube.bands, selection)
            report.add_measures(page, cube.bands, ordered, selection)
            report.add_measure_histogram(page, selection)
            excerpt = read_excerpt(cube.select(report.bands_at_cut(selection)), run.monitor)
            report.add_cut(page, cube.bands, selection, excerpt)
            if reference:
                report.add_error_matrix(page, confusion)
