"""Builds the report on an empirical line calibration: how well it fits, and the line itself."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.data.legend import colour_at
from ...core.engine.bands import Band, band_axis, band_labels, display_bands
from ...core.language import tr
from ...core.prepare.empirical_line import EmpiricalLineFit, root_mean_square, unchecked_fit_note
from ..parts.charts import Chart, along_bands, band_axis_label
from ..parts.markup import Markup, fixed, swatch
from ..parts.page import Page

MAX_CURVES = 20  # targets in the chart
HALF = (440, 260)  # the size of a chart that takes half the page's width, in pixels


def coefficient_rows(calibration: EmpiricalLineFit, bands: Sequence[Band]) -> list[list[object]]:
    """Return a row for each band: its number, wavelength, gain, offset and R²."""
    line = calibration.line
    figures = zip(line.gain.tolist(), line.offset.tolist(), calibration.r_squared().tolist())
    return [[band.number, band.wavelength, *row] for band, row in zip(bands, figures)]


def add_calibration(
    page: Page,
    calibration: EmpiricalLineFit,
    bands: Sequence[Band],
    names: Sequence[str],
    counts: Sequence[int],
) -> None:
    """Add the calibration's errors, each target's fit, and the gain and offset of each band.

    `names` and `counts` are the targets' names and numbers of pixels.
    """
    held_out, line = calibration.held_out_errors(), calibration.line
    page.facts(
        [
            (tr("Targets"), len(names)),
            (tr("Bands"), len(bands)),
            (tr("Median R²"), fixed(float(np.median(calibration.r_squared())), 4)),
            (tr("Held-out error"), fixed(float(root_mean_square(held_out)), 4)),
        ]
    )
    if calibration.checkable:
        page.caption(
            tr(
                "The held-out error is the RMS error in reflectance when each target is predicted "
                "by a line fitted to the other targets. Ground that is unlike the targets may have "
                "larger errors."
            )
        )
    else:
        page.note(unchecked_fit_note())

    page.heading(tr("Targets"))
    chart = Chart(band_axis_label(bands), tr("Reflectance"))
    calibrated = line.apply(calibration.values)
    for index, name in enumerate(names[:MAX_CURVES]):
        colour = colour_at(index)
        chart.line(*along_bands(bands, calibration.reflectance[index]), name, colour)
        chart.line(*along_bands(bands, calibrated[index]), colour=colour, dashed=True)
    page.figure(
        chart.svg(), tr("Solid lines are the field spectra, dashed ones the calibrated scene.")
    )
    means = calibration.reflectance.mean(axis=1)
    errors = zip(root_mean_square(calibration.residuals(), 1), root_mean_square(held_out, 1))
    page.table(
        [tr("Target"), tr("Pixels"), tr("Mean reflectance"), tr("Fit error"), tr("Held-out error")],
        [
            [swatch(colour_at(i), name), count, fixed(means[i], 3), fixed(fit, 4), fixed(held, 4)]
            for i, (name, count, (fit, held)) in enumerate(zip(names, counts, errors))
        ],
    )

    page.heading(tr("The line of each band"))
    page.paragraph(tr("Reflectance = gain × value + offset."))
    curves = [(tr("Gain"), line.gain), (tr("Offset"), line.offset)]
    if calibration.checkable:
        curves.append((tr("Held-out error"), root_mean_square(held_out, 0)))
    figures = [(_curve(bands, values, label), "") for label, values in curves]
    page.gallery([*figures, _scatter(calibration, bands)])
    with page.folded(tr("Gains and offsets")):
        header = [tr("Band"), tr("Wavelength (nm)"), tr("Gain"), tr("Offset"), "R²"]
        rows = zip(band_labels(bands), coefficient_rows(calibration, bands))
        page.table(header, [[label, *row[1:]] for label, row in rows])


def _curve(bands: Sequence[Band], values: np.ndarray, label: str) -> Markup:
    chart = Chart(band_axis_label(bands), label, size=HALF)
    chart.line(*along_bands(bands, values))
    if len(bands) < 20:
        chart.points(band_axis(bands), values, colour=colour_at(0))
    return chart.svg()


def _scatter(calibration: EmpiricalLineFit, bands: Sequence[Band]) -> tuple[Markup, str]:
    """Return a chart of the targets and their line in the first display band, and its caption."""
    index, line = display_bands(bands)[0], calibration.line
    chart, values = Chart(tr("Value"), tr("Reflectance"), size=HALF), calibration.values[:, index]
    ends = np.array([min(values.min(), 0), values.max()])
    chart.line(ends, line.gain[index] * ends + line.offset[index], colour="#8794a5")
    for target, point in enumerate(zip(values, calibration.reflectance[:, index])):
        chart.points([point[0]], [point[1]], colour=colour_at(target))
    label = band_labels(bands, with_wavelength=True)[index]
    return chart.svg(), tr("The targets and their line in band {band}.").format(band=label)
