"""The Processing algorithm `removenoisybands`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.engine.bands import format_ranges, parse_ranges
from ...core.engine.excerpt import read_excerpt
from ...core.language import tr
from ...core.prepare.noisy_bands.job import remove_noisy_bands
from ...core.prepare.noisy_bands.measures import (
    error_matrix,
)
from ...core.prepare.options import NOISE_MEASURES, noisy_band_options
from ...formats.csv_writer import write_csv
from ...reports.prepare import noisy_bands as report
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import OUTPUT
from ..common.run import Run

REFERENCE_BANDS = "REFERENCE_BANDS"
KEPT_BANDS, THRESHOLD_USED, TABLE, AGREEMENT = "KEPT_BANDS", "THRESHOLD_USED", "TABLE", "AGREEMENT"


class RemoveNoisyBands(Algorithm):
    """Measures the noise in each band, and keeps the clean bands."""

    ID = "removenoisybands"
    API = "remove_noisy_bands"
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
        yield from parameters.from_options(noisy_band_options())
        help = tr(
            "The bands known to be good, such as 5-48,57-69. They are compared with the result and "
            "do not change it."
        )
        yield parameters.advanced(
            parameters.text(REFERENCE_BANDS, tr("Reference bands"), help, True)
        )
        yield parameters.raster_output(OUTPUT, tr("Clean bands"), tr("The bands that were kept."))
        help = tr("A row for each band, with its three measures and whether it was kept.")
        yield parameters.file_output(TABLE, tr("Band table"), help, "CSV (*.csv)")
        yield parameters.report(
            tr("The measures, the threshold, and the bands on either side of it.")
        )
        yield parameters.text_result(KEPT_BANDS, tr("Bands kept"))
        yield parameters.number_result(THRESHOLD_USED, tr("Threshold used"))
        yield parameters.number_result(AGREEMENT, tr("Agreement with the reference bands"))

    def execute(self, run: Run) -> None:
        scene, page, table_path = run.narrowed(), run.report(), run.path(TABLE)
        reference = parse_ranges(run.text(REFERENCE_BANDS), scene.band_count)
        options = run.options(noisy_band_options())
        options["measure"] = NOISE_MEASURES.index(options["measure"])
        measured, kept, selection, measures = remove_noisy_bands(
            scene, run.outputs, run.monitor, every_measure=bool(page or table_path), **options
        )
        run.results.update({KEPT_BANDS: format_ranges(kept), THRESHOLD_USED: selection.threshold})
        confusion = error_matrix([band.number for band in scene.bands], kept, reference)
        run.results[AGREEMENT] = confusion.overall if reference else None
        if table_path:
            write_csv(
                table_path, report.band_table(scene.bands, measured.bands, measures, selection)
            )
        if page:
            report.add_outcome(page, scene.bands, measured.bands, selection)
            report.add_measures(page, measured.bands, measures, selection)
            report.add_measure_histogram(page, selection)
            excerpt = read_excerpt(measured.select(report.bands_at_cut(selection)), run.monitor)
            report.add_cut(page, measured.bands, selection, excerpt)
            if reference:
                report.add_error_matrix(page, confusion)
