"""The Processing algorithm `resamplespectra`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from qgis.core import QgsProcessing, QgsProcessingParameterMultipleLayers

from ...core.data.spectra import Spectra, distinct_names
from ...core.data.usable import usable_bands
from ...core.engine.bands import format_bands
from ...core.errors import BandsmithError, Cancelled
from ...core.language import tr
from ...core.spectra.on_scene import on_bands
from ...core.spectra.resampling import covered_part
from ...core.spectra.scales import own_scale, scale_factor
from ...formats.raster.cube import RasterCube
from ...formats.spectra import read_spectra
from ...formats.spectra.writer import write_spectra
from ...reports.spectra.resampling import add_resampling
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

MORE_SPECTRA = "MORE_SPECTRA"


class ResampleSpectra(Algorithm):
    """Resamples field or library spectra to a scene's bands."""

    ID = "resamplespectra"
    TAGS = "resample, convolve, spectral library, field spectra, asd, svc, usgs, ecostress, import"

    def title(self) -> str:
        return tr("Resample spectra to a scene")

    def about(self) -> str:
        return tr(
            "Saves field or library spectra as the scene's bands would see them, by each band's "
            "wavelength and width. Nothing is extrapolated: a band that a spectrum does not cover "
            "stays empty. Reflectance is written from 0 to 1.\n\n"
            "Use it to look at spectra, or to gather many files into one table. The classifiers "
            "and detectors resample by themselves."
        )

    def define(self) -> Iterable[Any]:
        yield spectra_parameter(tr("The spectra to resample."))
        more = QgsProcessingParameterMultipleLayers(
            MORE_SPECTRA, tr("More spectra"), QgsProcessing.SourceType.TypeFile, None, True
        )
        help = tr("Other files for the same table. A file of one spectrum gives it its name.")
        yield parameters.with_help(more, help)
        yield from parameters.scene(tr("The raster whose bands the spectra should match."))
        yield scale_parameter()
        help = tr("A row for each band: its wavelength in nm or its number, then each spectrum.")
        yield parameters.file_output(
            OUTPUT, tr("Resampled spectra"), help, "CSV (*.csv)", optional=False
        )
        yield parameters.report(tr("The curves before and after, and the bands that they cover."))

    def execute(self, run: Run) -> None:
        cube = run.narrowed()
        more = self.parameterAsFileList(run.parameters, MORE_SPECTRA, run.context)
        paths = list(dict.fromkeys([run.text(SPECTRA), *filter(None, more)]))
        run.staging.protect(paths)
        files, parts = [], []
        for done, path in enumerate(paths, 1):
            spectra, values = _resampled(run, path, cube)
            files.append(spectra)
            parts.append(values)
            run.monitor.progress(0.9 * done / len(paths))
        names = _distinct_names(files, run)
        values = np.concatenate(parts)
        write_spectra(run.required_path(), cube.bands, names, values)
        if page := run.report():
            add_resampling(page, files, names, cube.bands, values)


def _distinct_names(files: list[Spectra], run: Run) -> list[str]:
    """Name the spectra of all files. A name repeats only within one file, where it is one class."""
    keys = [
        (file_index, name) for file_index, spectra in enumerate(files) for name in spectra.classes
    ]
    distinct = list(dict.fromkeys(keys))
    renamed = dict(zip(distinct, distinct_names([name for _, name in distinct], run.monitor)))
    return [renamed[key] for key in keys]


def _resampled(run: Run, path: str, cube: RasterCube) -> tuple[Spectra, np.ndarray]:
    """Read a file's spectra and resample them to the bands. Both come in the output's scale."""
    spectra, factor = read_spectra(path, run.monitor), given_scale(run)
    values = on_bands(spectra, cube, run.monitor)
    rows, columns = covered_part(spectra, values, cube.bands, cube.name, run.monitor)
    if empty := [band.number for i, band in enumerate(cube.bands) if i not in columns]:
        message = tr("'{name}' does not cover bands {bands}, so their cells are empty.")
        run.monitor.info(message.format(name=spectra.source, bands=format_bands(empty, cube.bands)))
    if factor is None and not spectra.quantity:
        factor = _factor_to_unit_range(run, spectra, values[rows], cube)
    return spectra.times(factor or 1), values * (factor or 1)


def _factor_to_unit_range(
    run: Run, spectra: Spectra, values: np.ndarray, cube: RasterCube
) -> float:
    """Find the factor that takes spectra of no stated scale to 0 to 1; 1 if the scene shows none."""
    if own_scale(values) == 1:
        return 1.0
    try:
        usable = usable_bands(cube, run.monitor.muted()).bands
    except Cancelled:
        raise
    except BandsmithError:  # a raster with no data still has bands to match
        return 1.0
    covered = np.isfinite(values).all(axis=0)
    shared = [i for i, band in enumerate(cube.bands) if covered[i] and band in usable]
    if not shared:
        return 1.0
    scene = cube.select(shared)
    return scale_factor(
        spectra, values[:, shared], scene, cube.quantity, cube.name, run.monitor, to_unit_only=True
    )
