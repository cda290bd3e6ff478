from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.bands import Band, format_ranges
from ...core.empirical_line import Calibration, fit_line, root_mean_square
from ...core.engine import map_pixels
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.legend import sorted_labels
from ...core.monitor import Monitor
from ...core.samples import collect_samples
from ...core.scales import guess_scale
from ...core.spectra import RADIANCE, REFLECTANCE, Spectra, listed
from ...formats.csv_writer import write_csv
from ...formats.raster import RasterCube
from ...formats.spectra import read_spectra
from ...reports.empirical_line import add_calibration, coefficient_rows, unchecked
from .. import parameters
from ..base import Algorithm
from ..parameters import OUTPUT
from ..run import Run
from ..spectra_input import (
    SPECTRA,
    given_scale,
    on_bands,
    scale_parameter,
    shared_bands,
    spectra_parameter,
)
from ..vector_input import read_areas

TARGETS, NAME_FIELD, TABLE, ERROR = "TARGETS", "NAME_FIELD", "TABLE", "HELD_OUT_ERROR"
POOR_ERROR = 0.05  # reflectance


class CalibrateByEmpiricalLine(Algorithm):
    ID = "empiricalline"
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
        about = tr("Polygons or points well inside the surfaces that were measured, in any CRS.")
        yield parameters.vector(TARGETS, tr("Targets"), about)
        about = tr("The field that holds the name of each target's spectrum.")
        yield parameters.field(NAME_FIELD, tr("Name field"), about, TARGETS)
        yield spectra_parameter(
            tr(
                "The reflectance of the targets, by name. To gather a file for each target into one "
                "table, use 'Resample spectra to a scene'."
            )
        )
        yield scale_parameter()
        yield parameters.raster_output(OUTPUT, tr("Reflectance"), tr("Reflectance from 0 to 1."))
        about = tr("A row for each band: reflectance = gain × value + offset.")
        yield parameters.file_output(TABLE, tr("Gains and offsets"), about, "CSV (*.csv)")
        yield parameters.report(tr("The line of each band, and how well it fits each target."))
        yield parameters.number_result(ERROR, tr("Held-out error"))

    def execute(self, run: Run) -> None:
        spectra, cube, monitor = (
            read_spectra(run.text(SPECTRA), run.monitor),
            run.scene(),
            run.monitor,
        )
        areas = read_areas(run, TARGETS, NAME_FIELD, cube.grid)
        spectra = _named(spectra, sorted_labels(areas.labels), areas.name, monitor)
        cube, spectra, field = shared_bands(run, spectra, on_bands(run, spectra, cube), cube)
        field = field * _to_unit(run, spectra, field)

        samples = collect_samples(cube, areas, monitor.part(0, 0.1), per_class=1)
        rows = [i for i, name in enumerate(samples.legend.names) if name in spectra.names]
        names = [samples.legend.names[i] for i in rows]
        field = field[[spectra.names.index(name) for name in names]]
        cube, calibration = _calibration(cube, samples.means[rows], field, areas.name, monitor)
        run.results[ERROR] = _judge(calibration, cube.bands, monitor)

        writer = run.writer(OUTPUT, cube, cube.bands, metadata={"quantity": REFLECTANCE})
        map_pixels(cube, calibration.line.apply, len(cube.bands), writer, monitor.part(0.1, 1))
        if path := run.path(TABLE):
            header = ["band", "wavelength_nm", "gain", "offset", "r_squared"]
            write_csv(path, [header, *coefficient_rows(calibration, cube.bands)])
        if page := run.report():
            add_calibration(page, calibration, cube.bands, names, samples.counts[rows].tolist())


def _named(spectra: Spectra, labels: Sequence[str], layer: str, monitor: Monitor) -> Spectra:
    """The spectrum of each target that has one, under the target's own spelling of its name."""
    found = {label: index for label in labels if (index := spectra.index(label)) is not None}
    if not found:
        raise BandsmithError(
            tr(
                "No target of '{name}' ({labels}) has a spectrum of its name in '{spectra}' "
                "({names}). Choose the field that holds those names."
            ).format(
                name=layer,
                labels=listed(labels),
                spectra=spectra.source,
                names=listed(spectra.names),
            )
        )
    if missing := [label for label in labels if label not in found]:
        message = tr("These targets have no spectrum in '{spectra}' and were left out: {names}.")
        monitor.warn(message.format(spectra=spectra.source, names=listed(missing)))
    return replace(spectra.take(list(found.values())), names=tuple(found))


def _to_unit(run: Run, spectra: Spectra, values: np.ndarray) -> float:
    """The factor that takes the field spectra to 0 to 1."""
    if factor := given_scale(run):
        return factor
    if spectra.quantity == REFLECTANCE:
        return 1.0
    scale = None if spectra.quantity == RADIANCE else guess_scale(values, run.monitor)
    if scale is None:
        raise BandsmithError(
            tr(
                "'{name}' does not hold reflectance. Choose the targets' reflectance spectra."
            ).format(name=spectra.source)
        )
    return 1 / scale


def _calibration(
    cube: RasterCube, values: np.ndarray, field: np.ndarray, layer: str, monitor: Monitor
) -> tuple[RasterCube, Calibration]:
    """Narrowed to the bands in which the targets fix a line."""
    fixed = np.isfinite(fit_line(values, field).gain) if len(values) else np.zeros(1, dtype=bool)
    if not fixed.any():
        raise BandsmithError(
            tr(
                "The targets of '{name}' give no line: they are alike, or lie on nodata. Use a dark "
                "and a bright target."
            ).format(name=layer)
        )
    if not fixed.all():
        lost = format_ranges(band.number for band, kept in zip(cube.bands, fixed) if not kept)
        message = tr("Bands left out ({reason}): {bands}.")
        monitor.warn(message.format(reason=tr("the targets do not differ"), bands=lost))
    return cube.select(np.flatnonzero(fixed).tolist()), Calibration(
        values[:, fixed], field[:, fixed]
    )


def _judge(calibration: Calibration, bands: Sequence[Band], monitor: Monitor) -> float:
    """Tell the user how far to trust the line. Returns the held-out error."""
    if len(calibration.values) == 1:
        monitor.warn(
            tr(
                "With one target the line was put through zero, so haze is not removed. Add a dark "
                "target."
            )
        )
    if falling := [band.number for band, gain in zip(bands, calibration.line.gain) if gain <= 0]:
        monitor.warn(
            tr(
                "In bands {bands} the brighter target is darker in the scene. Check the targets' "
                "names and places, or leave those bands out."
            ).format(bands=format_ranges(falling))
        )
    error = float(root_mean_square(calibration.held_out_errors()))
    if not calibration.checkable:
        monitor.info(unchecked())
    elif error > POOR_ERROR:
        monitor.warn(
            tr(
                "The targets do not lie on one line: the held-out error is {error:.3f} in "
                "reflectance. Look in the report for a misplaced target or noisy bands."
            ).format(error=error)
        )
    return error
