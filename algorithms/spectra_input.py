"""A spectra file as a parameter, brought to the bands and the scale of the scene."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core.bands import format_ranges
from ..core.errors import BandsmithError
from ..core.language import tr
from ..core.resampling import covered, resample
from ..core.scales import require_comparable, scale_factor
from ..core.spectra import Spectra
from ..formats.raster import RasterCube
from ..formats.spectra import read_spectra
from . import parameters
from .run import Run

SPECTRA, SPECTRA_SCALE = "SPECTRA", "SPECTRA_SCALE"


def spectra_parameter(help: str, optional: bool = False) -> Any:
    formats = tr(
        "Reads CSV and text tables, ASD, SVC .sig, Spectral Evolution .sed, ENVI .sli and plot "
        "files, USGS splib07, ECOSTRESS and ASTER."
    )
    kinds = tr("Spectra") + " (*.csv *.txt *.tsv *.asd *.sig *.sed *.sli *.hdr);;"
    kinds += tr("All files") + " (*.*)"
    return parameters.file(SPECTRA, tr("Spectra"), f"{help} {formats}", kinds, optional)


def scale_parameter() -> Any:
    """SPECTRA_SCALE, which overrules what `scene_spectra` makes of the scales."""
    about = tr(
        "Multiplies the spectra, such as by 10000 for a scene of reflectance × 10,000. Spectra "
        "that the file marks as reflectance start from 0 to 1. Leave empty to have it found."
    )
    label = tr("Scale factor of the spectra")
    return parameters.advanced(parameters.number(SPECTRA_SCALE, label, about, low=0, optional=True))


def given_scale(run: Run) -> float | None:
    if run.algorithm.parameterDefinition(SPECTRA_SCALE) is None:
        return None
    factor = run.optional_number(SPECTRA_SCALE)
    if factor == 0:
        raise BandsmithError(
            tr("'{label}' cannot be 0. Leave it empty to have it found.").format(
                label=run.label(SPECTRA_SCALE)
            )
        )
    return factor


def on_bands(run: Run, spectra: Spectra, cube: RasterCube) -> np.ndarray:
    """(spectra, bands of `cube`) in the spectra's own scale, with NaN where they have no value."""
    every = run.raster().bands
    place = {band.number: index for index, band in enumerate(every)}
    return resample(spectra, every, run.monitor)[:, [place[band.number] for band in cube.bands]]


def shared_bands(
    run: Run, spectra: Spectra, values: np.ndarray, cube: RasterCube
) -> tuple[RasterCube, Spectra, np.ndarray]:
    """The cube, the spectra and their `on_bands` values, narrowed until no value is missing."""
    rows, columns = covered(spectra, values, cube.bands, cube.name, run.monitor)
    whole = np.isfinite(values[np.ix_(rows, columns)]).all(axis=0)
    kept = [index for index, keep in zip(columns, whole) if keep]
    if not kept:
        raise BandsmithError(
            tr(
                "The spectra of '{spectra}' have no band of '{name}' in common. Remove those that "
                "cover other wavelengths."
            ).format(spectra=spectra.source, name=cube.name)
        )
    _log_left_out(run, cube, kept)
    return cube.select(kept), spectra.take(rows), values[np.ix_(rows, kept)]


def _log_left_out(run: Run, cube: RasterCube, kept: list[int]) -> None:
    if lost := {band.number for band in cube.bands} - {cube.bands[i].number for i in kept}:
        tell = run.monitor.warn if len(lost) > len(kept) else run.monitor.info
        message = tr("Bands left out ({reason}): {bands}.")
        tell(message.format(reason=tr("not covered by the spectra"), bands=format_ranges(lost)))


def scene_spectra(
    run: Run, cube: RasterCube, only: str = ""
) -> tuple[RasterCube, tuple[str, ...], np.ndarray]:
    """SPECTRA as the scene sees them. `only` picks one by its name.

    Returns `cube` narrowed to the bands that they all cover, their names, and finite
    (spectra, bands) in the scene's scale.
    """
    spectra = read_spectra(run.text(SPECTRA), run.monitor)
    if only.strip():
        spectra = spectra.only(only)
    factor = given_scale(run)
    if factor is None:
        require_comparable(spectra, cube.quantity, cube.name)
    cube, spectra, values = shared_bands(run, spectra, on_bands(run, spectra, cube), cube)
    if factor is None:
        factor = scale_factor(spectra, values, cube, cube.quantity, cube.name, run.monitor)
    return cube, spectra.names, values * factor
