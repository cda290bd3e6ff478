"""Components, denoising and continuum removal."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ..core.engine.monitor import Monitor
from ..core.transform import job as transforming
from ..core.transform.provenance import SavedTransform
from ..formats.saved.transform_file import read_transform, write_transform
from ._call import ApiCall, Output, Raster, require_range
from ._inputs import Nodata, Numbers, Path, Source

__all__ = ["Components", "denoise", "inverse_transform", "mnf", "pca", "remove_continuum"]


@dataclass
class Components(Raster):
    count: int  # of those that were kept
    eigenvalues: np.ndarray = field(repr=False)  # of them all
    transform: SavedTransform = field(repr=False)

    def save_transform(self, path: Path) -> None:
        """Write a .bstransform file, for `inverse_transform` or the toolbox."""
        with self._staged(path) as staged:
            write_transform(staged, self.transform)


def pca(
    scene: Source,
    components: int | None = None,
    *,
    variance: float | None = None,
    standardize: bool = False,
    shift_origin: bool = False,
    bands: Iterable[int] | None = None,
    wavelengths: Numbers = None,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Components:
    """Principal components: so many, or those that hold the share `variance`, by default 99%."""
    require_range("components", components, 1)
    require_range("variance", variance, 1e-6, 100)
    with ApiCall(output, monitor) as job:
        found = transforming.principal_components(
            job.scene(scene, bands, wavelengths, nodata),
            job.outputs,
            job,
            count=components,
            share=variance,
            standardize=standardize,
            shift_origin=shift_origin,
        )
    return _result(job, found)


def mnf(
    scene: Source,
    components: int | None = None,
    *,
    other_bands: bool = False,
    bands: Iterable[int] | None = None,
    wavelengths: Numbers = None,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Components:
    """Minimum noise fractions: by default, those with more signal than noise.

    Noise is estimated from neighbouring pixels and, with `other_bands`, from those too.
    """
    require_range("components", components, 1)
    with ApiCall(output, monitor) as job:
        cube = job.scene(scene, bands, wavelengths, nodata)
        found = transforming.noise_fractions(
            cube, job.outputs, job, count=components, other_bands=other_bands
        )
    return _result(job, found)


def denoise(
    scene: Source,
    components: int | None = None,
    *,
    other_bands: bool = True,
    bands: Iterable[int] | None = None,
    wavelengths: Numbers = None,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Components:
    """`values` are the bands, rebuilt from the MNF components that stand out from noise."""
    require_range("components", components, 1)
    with ApiCall(output, monitor) as job:
        cube = job.scene(scene, bands, wavelengths, nodata)
        found = transforming.denoise(
            cube, job.outputs, job, count=components, other_bands=other_bands
        )
    return _result(job, found)


def inverse_transform(
    components: Source,
    transform: SavedTransform | Path,
    *,
    bands: Iterable[int] | None = None,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Raster:
    """The scene's bands, rebuilt from the components and their `Components.transform` or its file."""
    saved = (
        transform if isinstance(transform, SavedTransform) else read_transform(os.fspath(transform))
    )
    with ApiCall(output, monitor) as job:
        job.protect(transform)
        transforming.rebuild_bands(
            job.scene(components, bands, None, nodata), saved, job.outputs, job
        )
    return Raster(job, job.array())


def remove_continuum(
    scene: Source,
    *,
    bands: Iterable[int] | None = None,
    wavelengths: Numbers = None,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Raster:
    """Each spectrum divided by its upper convex hull (Clark and Roush, 1984)."""
    with ApiCall(output, monitor) as job:
        transforming.divide_by_continuum(
            job.scene(scene, bands, wavelengths, nodata), job.outputs, job
        )
    return Raster(job, job.array())


def _result(job: ApiCall, found: transforming.ComponentResult) -> Components:
    return Components(job, job.array(), found.kept, found.transform.eigenvalues, found.saved)
