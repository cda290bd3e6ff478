"""The Processing algorithm `empiricalline`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.language import tr
from ...core.prepare.empirical_line_job import calibrate_scene
from ...formats.csv_writer import write_csv
from ...formats.spectra import read_spectra
from ...reports.prepare.empirical_line import add_calibration, coefficient_rows
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import OUTPUT
from ..common.run import Run
from ..common.spectra_input import (
    SPECTRA,
    given_scale,
    scale_parameter,
    spectra_parameter,
)
from ..common.vector_input import read_areas

TARGETS, NAME_FIELD, TABLE, ERROR = "TARGETS", "NAME_FIELD", "TABLE", "HELD_OUT_ERROR"


class CalibrateByEmpiricalLine(Algorithm):
    """Converts a scene to surface reflectance with a line fitted to field targets in each band."""

    ID = "empiricalline"
    API = "empirical_line"
    TAGS = "empirical line, elc, atmospheric correction, calibration, reflectance, panels, drone"

    def title(self) -> str:
        return tr("Calibrate by empirical line")

    def about(self) -> str:
        return tr(
            "Converts a scene to surface reflectance. In each band it fits a straight line between "
            "the scene's values over a few targets and their spectra from the field.\n\n"
            "A field or library spectrum cannot be compared with a scene of radiance or raw counts, "
            "because sunlight and the atmosphere change the shape of every spectrum. Calibrate such "
            "a scene before you detect or classify with those spectra.\n\n"
            "Use large, uniform targets: at least a dark and a bright one, and a third to check the "
            "line. Bands that the spectra do not cover are left out."
        )

    def origin(self) -> str:
        return tr(
            "As used by Shin and Lee, Development of a Target Detection Algorithm using Spectral "
            "Pattern Observed from Hyperspectral Imagery."
        )

    def define(self) -> Iterable[Any]:
        yield from parameters.scene(tr("A scene of radiance or raw counts."))
        help = tr("Polygons or points well inside the surfaces that were measured, in any CRS.")
        yield parameters.vector(TARGETS, tr("Calibration targets"), help)
        help = tr("The field that holds the name of each target's spectrum.")
        yield parameters.field(NAME_FIELD, tr("Name field"), help, TARGETS)
        yield spectra_parameter(
            tr(
                "The reflectance of the targets, by name. To gather a file for each target into one "
                "table, use 'Resample spectra to a scene'."
            )
        )
        yield scale_parameter()
        yield parameters.raster_output(OUTPUT, tr("Reflectance"), tr("Reflectance from 0 to 1."))
        help = tr("A row for each band: reflectance = gain × value + offset.")
        yield parameters.file_output(TABLE, tr("Gains and offsets"), help, "CSV (*.csv)")
        yield parameters.report(tr("The line of each band, and how well it fits each target."))
        yield parameters.number_result(ERROR, tr("Held-out error"))

    def execute(self, run: Run) -> None:
        spectra, cube = read_spectra(run.text(SPECTRA), run.monitor), run.scene()
        areas = read_areas(run, TARGETS, NAME_FIELD, cube.grid, classes=False)
        result = calibrate_scene(cube, areas, spectra, given_scale(run), run.outputs, run.monitor)
        run.results[ERROR] = result.error
        if path := run.path(TABLE):
            header = ["band", "wavelength_nm", "gain", "offset", "r_squared"]
            write_csv(path, [header, *coefficient_rows(result.calibration, result.bands)])
        if page := run.report():
            add_calibration(page, result.calibration, result.bands, result.names, result.counts)
