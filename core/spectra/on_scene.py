"""Brings spectra to the bands and the scale of a scene."""

from __future__ import annotations

import numpy as np

from ..data.scene import AnyScene, Scene
from ..data.spectra import Spectra, class_means
from ..engine.bands import format_bands
from ..engine.monitor import SILENT, Monitor
from ..errors import BandsmithError
from ..language import tr
from .resampling import covered_part, resample
from .scales import require_comparable, scale_factor


def on_bands(spectra: Spectra, cube: Scene, monitor: Monitor) -> np.ndarray:
    """Resample spectra to the bands of `cube`, as (spectra, bands) with NaN where they have no value.

    They stay in their own scale.
    """
    all_bands = cube.all_bands
    place = {band.number: index for index, band in enumerate(all_bands)}
    return resample(spectra, all_bands, monitor)[:, [place[band.number] for band in cube.bands]]


def shared_bands(
    spectra: Spectra, values: np.ndarray, cube: AnyScene, monitor: Monitor
) -> tuple[AnyScene, Spectra, np.ndarray]:
    """Return the cube, the spectra and their resampled `values`, narrowed until none is missing.

    Spectra that cover no band are dropped, and then the bands that any other spectrum lacks.
    """
    rows, columns = covered_part(spectra, values, cube.bands, cube.name, monitor)
    whole = np.isfinite(values[np.ix_(rows, columns)]).all(axis=0)
    kept = [index for index, keep in zip(columns, whole) if keep]
    if not kept:
        raise BandsmithError(
            tr(
                "The spectra of '{spectra}' have no band of '{name}' in common. Remove those that "
                "cover other wavelengths."
            ).format(spectra=spectra.source, name=cube.name)
        )
    _log_left_out(cube, kept, monitor)
    return cube.select(kept), spectra.take(rows), values[np.ix_(rows, kept)]


def _log_left_out(cube: Scene, kept: list[int], monitor: Monitor) -> None:
    if lost := {band.number for band in cube.bands} - {cube.bands[i].number for i in kept}:
        log = monitor.warn if len(lost) > len(kept) else monitor.info
        message = tr("Bands left out ({reason}): {bands}.")
        bands = format_bands(lost, cube.bands)
        log(message.format(reason=tr("not covered by the spectra"), bands=bands))


def spectra_for_scene(
    spectra: Spectra,
    cube: AnyScene,
    factor: float | None = None,
    monitor: Monitor = SILENT,
    *,
    each: bool = False,
) -> tuple[AnyScene, tuple[str, ...], np.ndarray]:
    """Bring spectra to a scene's bands and scale, and return the scene, their names and their values.

    The scene is narrowed to the bands that all spectra cover, so the values are finite (spectra,
    bands). `factor` takes them to the scene's scale, and is estimated if it is None. Spectra of one
    name are averaged, unless `each` is asked for: then names repeat.
    """
    if factor is None:
        require_comparable(spectra, cube.quantity, cube.name)
    cube, spectra, values = shared_bands(spectra, on_bands(spectra, cube, monitor), cube, monitor)
    if factor is None:
        factor = scale_factor(spectra, values, cube, cube.quantity, cube.name, monitor)
    names = spectra.classes
    if not each:
        names, values = class_means(names, values, monitor)
    return cube, names, values * factor
