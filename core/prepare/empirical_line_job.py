"""Calibrates a scene to surface reflectance, from targets in it and their field spectra."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..data.areas import Areas
from ..data.legend import sorted_labels
from ..data.outputs import OUTPUT, Outputs
from ..data.samples import collect_samples
from ..data.scene import Scene
from ..data.spectra import RADIANCE, REFLECTANCE, Spectra, class_means, format_names
from ..engine.bands import Band, format_bands
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import map_pixels
from ..errors import BandsmithError
from ..language import tr
from ..spectra.on_scene import on_bands, shared_bands
from ..spectra.scales import guess_scale
from .empirical_line import EmpiricalLineFit, fit_line, root_mean_square, unchecked_fit_note

POOR_ERROR = 0.05  # reflectance: a larger held-out error gets a warning


class EmpiricalLineResult(NamedTuple):
    """Holds the fit of an empirical line calibration, and the bands and targets that it used."""

    calibration: EmpiricalLineFit
    bands: tuple[Band, ...]
    names: list[str]  # of the targets that were used
    counts: list[int]  # their pixels
    error: float  # held out, in reflectance


def calibrate_scene(
    cube: Scene,
    areas: Areas,
    spectra: Spectra,
    scale: float | None,
    outputs: Outputs,
    monitor: Monitor = SILENT,
) -> EmpiricalLineResult:
    """Fit the empirical line to the targets in `areas`, and write surface reflectance to OUTPUT.

    Each target is paired with the `spectra` of its name. `scale` is the factor that takes the
    spectra to reflectance from 0 to 1, and is guessed if it is None.
    """
    spectra = _spectra_of_targets(spectra, sorted_labels(areas.labels), areas.name, monitor)
    cube, spectra, reflectance = shared_bands(
        spectra, on_bands(spectra, cube, monitor), cube, monitor
    )
    reflectance = reflectance * (scale or _reflectance_factor(spectra, reflectance, monitor))
    targets, reflectance = class_means(spectra.classes, reflectance, monitor)

    samples = collect_samples(cube, areas, monitor.part(0, 0.1), per_class=1)
    rows = [i for i, name in enumerate(samples.legend.names) if name in targets]
    names = [samples.legend.names[i] for i in rows]
    reflectance = reflectance[[targets.index(name) for name in names]]
    cube, calibration = _fit_usable_bands(
        cube, samples.means[rows], reflectance, areas.name, monitor
    )
    error = _check_fit(calibration, cube.bands, monitor)

    sink = outputs.raster(OUTPUT, cube, cube.bands, metadata={"quantity": REFLECTANCE})
    map_pixels(cube, calibration.line.apply, len(cube.bands), sink, monitor.part(0.1, 1))
    return EmpiricalLineResult(calibration, cube.bands, names, samples.counts[rows].tolist(), error)


def _spectra_of_targets(
    spectra: Spectra, labels: Sequence[str], layer: str, monitor: Monitor
) -> Spectra:
    """Return the spectra of each target that has any, named as the target spells it."""
    rows_by_label = {label: rows for label in labels if (rows := spectra.rows_of(label))}
    if not rows_by_label:
        raise BandsmithError(
            tr(
                "No target of '{name}' ({labels}) has a spectrum of its name in '{spectra}' "
                "({names}). Choose the field that holds those names."
            ).format(
                name=layer,
                labels=format_names(labels),
                spectra=spectra.source,
                names=format_names(spectra.names),
            )
        )
    if missing := [label for label in labels if label not in rows_by_label]:
        message = tr("These targets have no spectrum in '{spectra}' and were left out: {names}.")
        monitor.warn(message.format(spectra=spectra.source, names=format_names(missing)))
    names = tuple(label for label, rows in rows_by_label.items() for _ in rows)
    taken = spectra.take([row for rows in rows_by_label.values() for row in rows])
    return replace(taken, given_names=names)


def _reflectance_factor(spectra: Spectra, values: np.ndarray, monitor: Monitor) -> float:
    """Return the factor that takes the field spectra to reflectance from 0 to 1."""
    if spectra.quantity == REFLECTANCE:
        return 1.0
    scale = None if spectra.quantity == RADIANCE else guess_scale(values, monitor)
    if scale is None:
        raise BandsmithError(
            tr(
                "'{name}' does not hold reflectance. Choose the targets' reflectance spectra."
            ).format(name=spectra.source)
        )
    return 1 / scale


def _fit_usable_bands(
    cube: Scene, values: np.ndarray, field: np.ndarray, layer: str, monitor: Monitor
) -> tuple[Scene, EmpiricalLineFit]:
    """Narrow the scene to the bands in which the targets give a line, and return it with the fit."""
    has_line = np.isfinite(fit_line(values, field).gain) if len(values) else np.zeros(1, dtype=bool)
    if not has_line.any():
        raise BandsmithError(
            tr(
                "The targets of '{name}' give no line: they are alike, or lie on nodata. Use a dark "
                "and a bright target."
            ).format(name=layer)
        )
    if not has_line.all():
        numbers = [band.number for band, kept in zip(cube.bands, has_line) if not kept]
        lost = format_bands(numbers, cube.bands)
        message = tr("Bands left out ({reason}): {bands}.")
        monitor.warn(message.format(reason=tr("the targets do not differ"), bands=lost))
    return cube.select(np.flatnonzero(has_line).tolist()), EmpiricalLineFit(
        values[:, has_line], field[:, has_line]
    )


def _check_fit(calibration: EmpiricalLineFit, bands: Sequence[Band], monitor: Monitor) -> float:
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
            ).format(bands=format_bands(falling, bands))
        )
    error = float(root_mean_square(calibration.held_out_errors()))
    if not calibration.checkable:
        monitor.info(unchecked_fit_note())
    elif error > POOR_ERROR:
        monitor.warn(
            tr(
                "The targets do not lie on one line: the held-out error is {error:.3f} in "
                "reflectance. Look in the report for a misplaced target or noisy bands."
            ).format(error=error)
        )
    return error
