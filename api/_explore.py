"""Analysis that needs no labels."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..core.classify.model import Model
from ..core.engine.bands import Band
from ..core.engine.monitor import Monitor
from ..core.errors import BandsmithError
from ..core.explore import endmember_job
from ..core.explore.cluster_job import MOST_CLUSTERS, cluster_scene
from ..core.explore.index_job import compute_indices
from ..core.explore.indices import indices as built_in
from ..core.explore.unmix_job import (
    RESIDUAL,
    materials_in_areas,
    materials_in_spectra,
    unmix_scene,
)
from ..core.language import tr
from ..formats.saved.model_file import write_model
from ..formats.spectra.writer import write_spectra
from ._call import ApiCall, Output, Raster, Result, one_of, require_range
from ._classify import ClassMap
from ._inputs import (
    Nodata,
    Numbers,
    Path,
    Source,
    SpectraSource,
    open_spectra,
    require_field,
    spectra_scale,
)

__all__ = [
    "Clusters",
    "Endmembers",
    "Fractions",
    "Indices",
    "cluster",
    "find_endmembers",
    "spectral_index",
    "unmix",
]

CONSTRAINTS = ("full", "normalized", "nonnegative", "none")  # in the order of the toolbox's


@dataclass
class Indices(Raster):
    names: tuple[str, ...]  # of the bands of `values`


@dataclass
class Clusters(ClassMap):
    spectra: np.ndarray = field(repr=False)  # (clusters, bands used): the mean of each
    model: Model = field(repr=False)

    def save_model(self, path: Path) -> None:
        """Write a .bsmodel file, for `apply_model` or the toolbox."""
        with self._staged(path) as staged:
            write_model(staged, self.model)


@dataclass
class Endmembers(Result):
    names: tuple[str, ...]
    spectra: np.ndarray = field(repr=False)  # (endmembers, bands); NaN in bands that were not used
    places: np.ndarray = field(repr=False)  # the row and column of the pixel most like each
    bands: tuple[Band, ...] = field(repr=False)  # of the scene, used or not

    def save(self, path: Path, raster: str = "output") -> None:
        """Write the spectra as a CSV table, as the toolbox does."""
        one_of(raster.lower(), ["output"])
        used = np.flatnonzero(np.isfinite(self.spectra[0]))
        with self._staged(path) as staged:
            write_spectra(staged, [self.bands[i] for i in used], self.names, self.spectra[:, used])


@dataclass
class Fractions(Raster):
    names: tuple[str, ...]  # of the bands of `values`
    residual: np.ndarray = field(repr=False)  # the RMS error over the bands
    mean_residual: float


def spectral_index(
    scene: Source,
    indices: str | Iterable[str] = (),
    *,
    formula: str = "",
    scale: float | None = None,
    bands: Iterable[int] | None = None,
    wavelengths: Numbers = None,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Indices:
    """Indices by name, such as "NDVI" or ["EVI", "NBR"], and then each `formula`. NDVI by default.

    `scale` is the value of full reflectance, for a scene that does not record it.
    """
    known = [index.name.upper() for index in built_in()]
    asked = indices.replace(",", " ").split() if isinstance(indices, str) else indices
    chosen = [one_of(str(name).upper(), known) for name in asked]
    require_range("scale", scale, 0)
    with ApiCall(output, monitor) as job:
        cube = job.narrowed(scene, bands, wavelengths, nodata)
        found = compute_indices(cube, chosen, formula, job.outputs, job, scale)
    return Indices(job, job.array(), tuple(each.definition.name for each in found.computed))


def cluster(
    scene: Source,
    clusters: int | None = None,
    *,
    smooth: bool = True,
    seed: int = 0,
    bands: Iterable[int] | None = None,
    wavelengths: Numbers = None,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Clusters:
    """A map of so many groups of like pixels, or of as many as the scene suggests."""
    require_range("clusters", clusters, 2, MOST_CLUSTERS)
    require_range("seed", seed, 0, 2**31 - 1)
    with ApiCall(output, monitor) as job:
        cube = job.scene(scene, bands, wavelengths, nodata)
        count = None if clusters is None else int(clusters)
        found = cluster_scene(cube, count, job.outputs, job, seed=seed, smooth=smooth)
    return Clusters(job, job.plane(), found.model.legend, None, found.spectra, found.model)


def find_endmembers(
    scene: Source,
    count: int | None = None,
    *,
    library: SpectraSource | None = None,
    seed: int = 0,
    bands: Iterable[int] | None = None,
    wavelengths: Numbers = None,
    nodata: Nodata = None,
    monitor: Monitor | None = None,
) -> Endmembers:
    """The spectra of the scene's pure materials, each named by its best match in `library`."""
    require_range("count", count, 2, endmember_job.MOST_ENDMEMBERS)
    require_range("seed", seed, 0, 2**31 - 1)
    with ApiCall(None, monitor) as job:
        cube = job.scene(scene, bands, wavelengths, nodata)
        job.protect(library)
        known = None if library is None else open_spectra(library, cube, job)
        found = endmember_job.find_endmembers(cube, count and int(count), known, int(seed), job)
    spectra = np.full((len(found.names), len(cube.all_bands)), np.nan)
    spectra[:, [cube.all_bands.index(band) for band in cube.bands]] = found.spectra
    return Endmembers(job, found.names, spectra, found.places, cube.all_bands)


def unmix(
    scene: Source,
    spectra: SpectraSource | Endmembers | None = None,
    *,
    labels: Source | None = None,
    field: str | None = None,
    names: Mapping[int, str] | None = None,
    constraint: str = "full",
    scale: float | None = None,
    bands: Iterable[int] | None = None,
    wavelengths: Numbers = None,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Fractions:
    """The fraction in each pixel of each of `spectra` times `scale`, or of each class of `labels`.

    `constraint` is "full" (non-negative and summing to 1), "normalized" (non-negative, then divided
    by their sum, which ignores shade), "nonnegative" or "none".
    """
    index = one_of(constraint, CONSTRAINTS)
    if (spectra is None) == (labels is None):
        message = tr("Give either '{first}' or '{second}': one of them, and not both.")
        raise BandsmithError(message.format(first="spectra", second="labels"))
    if isinstance(spectra, Endmembers):
        spectra = dict(zip(spectra.names, spectra.spectra))
    with ApiCall(output, monitor, [RESIDUAL]) as job:
        cube, start = job.scene(scene, bands, wavelengths, nodata), job.part(0, 0.05)
        if labels is not None:
            require_field(labels, field)
            areas = job.areas(labels, "labels", field, cube, names)
            materials = materials_in_areas(cube, areas, start)
        else:
            job.protect(spectra)
            given = open_spectra(spectra, cube, job)
            materials = materials_in_spectra(cube, given, spectra_scale(spectra, scale), start)
        found = unmix_scene(materials, index, job.outputs, job.part(0.05, 1))
    mean = float(found.residual.means[0])
    return Fractions(job, job.array(), tuple(materials.names), job.plane(RESIDUAL), mean)
