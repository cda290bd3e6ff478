"""Analysis that needs no labels: indices, clusters, endmembers and unmixing."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..core.classify.model import Model
from ..core.engine.bands import Band
from ..core.engine.monitor import Monitor
from ..core.explore import endmember_job
from ..core.explore.cluster_job import cluster_scene
from ..core.explore.index_job import compute_indices
from ..core.explore.options import (
    CONSTRAINTS,
    cluster_options,
    constraint_option,
    endmember_options,
    index_options,
    index_positions,
)
from ..core.explore.unmix_job import (
    RESIDUAL,
    materials_in_areas,
    materials_in_spectra,
    unmix_scene,
)
from ..core.options import check_choice
from ..core.spectra.options import scale_option
from ..formats.saved.model_file import write_model
from ..formats.spectra.writer import write_spectra
from ._call import ApiCall, Output, Raster, Result
from ._checks import checked
from ._class_maps import ClassMap
from ._class_spectra import on_all_bands
from ._inputs import (
    Nodata,
    Numbers,
    Path,
    Source,
    SpectraSource,
    require_field,
    require_one_of,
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


@dataclass
class Indices(Raster):
    """The result of `spectral_index`. It has the members of `Raster` too.

    Attributes
    ----------
    names : tuple of str
        The index or formula in each band of `values`. In a stack of dates each has a band for
        each date, named like "NDVI 2024-05-01".
    """

    names: tuple[str, ...]


@dataclass
class Clusters(ClassMap):
    """The result of `cluster`. It has the members of `ClassMap` too.

    Attributes
    ----------
    spectra : ndarray of (clusters, bands used)
        The mean spectrum of each cluster.
    model : Model
        The clusters, for `apply_model` on other scenes.
    """

    spectra: np.ndarray = field(repr=False)
    model: Model = field(repr=False)

    @checked()
    def save_model(self, path: Path) -> None:
        """Write the model to `path`, a .bsmodel file, for `apply_model` or the toolbox."""
        with self._staged(path) as staged:
            write_model(staged, self.model)


@dataclass
class Endmembers(Result):
    """The result of `find_endmembers`. It has the members of `Result` too.

    Attributes
    ----------
    names : tuple of str
        The name of each endmember.
    spectra : ndarray of (endmembers, bands)
        A value for every band of the scene, with NaN in the bands that were not used.
    places : ndarray of (endmembers, 2)
        The row and the column of the pixel that is most like each endmember.
    bands : tuple of Band
        Every band of the scene, with its `number`, `wavelength` and `name`.
    """

    names: tuple[str, ...]
    spectra: np.ndarray = field(repr=False)
    places: np.ndarray = field(repr=False)
    bands: tuple[Band, ...] = field(repr=False)

    @checked()
    def save(self, path: Path, raster: str = "output") -> None:
        """Write the spectra to `path` as a CSV table. `raster` can only be "output"."""
        check_choice("raster", raster, ["output"])
        used = np.flatnonzero(np.isfinite(self.spectra[0]))
        with self._staged(path) as staged:
            write_spectra(staged, [self.bands[i] for i in used], self.names, self.spectra[:, used])


@dataclass
class Fractions(Raster):
    """The result of `unmix`. It has the members of `Raster` too.

    Attributes
    ----------
    names : tuple of str
        The material in each band of `values`.
    residual : ndarray of (rows, columns), or None
        The root mean square difference between each pixel and its mixture, in the scene's units.
    mean_residual : float
        The mean of `residual` over the scene.
    """

    names: tuple[str, ...]
    residual: np.ndarray = field(repr=False)
    mean_residual: float


@checked(index_options)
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
    """Compute built-in spectral indices and formulas of your own. With neither, compute NDVI.

    Parameters
    ----------
    scene : array of (rows, columns, bands), or path
        A scene of reflectance. The indices find their bands by wavelength.
    indices : str or sequence of str
        Names such as "NDVI" or ["EVI", "NBR"]. docs/algorithms.md lists them with their formulas.
    formula : str
        Such as "(R860 - R1240) / (R860 + R1240)". R860 is the band at 860 nm; NIR, B4 and a band's
        name in quotes work too. Separate several with semicolons, and name one as "name = formula".
    scale : float, optional
        The value of full reflectance, such as 10000, for a scene that does not record it.
    bands, wavelengths, nodata, output, monitor : see `bandsmith.api`

    Returns
    -------
    Indices
        Its `values` have a band for each index, and then one for each formula.

    Examples
    --------
    >>> scene = np.array([[[0.1, 0.3], [0.2, 0.2]]])
    >>> nm = [660, 860]
    >>> result = api.spectral_index(scene, "NDVI", formula="ratio = NIR / RED", wavelengths=nm)
    >>> result.names, result.values[0, 0].astype(float).round(2).tolist()
    (('NDVI', 'ratio'), [0.5, 3.0])
    """
    with ApiCall(output, monitor) as call:
        cube, chosen = call.narrowed(scene, bands, wavelengths, nodata), index_positions(indices)
        result = compute_indices(cube, chosen, formula, call.outputs, call, scale)
    return Indices(call, call.array(), tuple(index.definition.name for index in result.computed))


@checked(cluster_options)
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
    """Sort the pixels into clusters of similar spectra, with no training samples.

    Parameters
    ----------
    scene : array of (rows, columns, bands), or path
        The scene to cluster.
    clusters : int, optional
        The number of clusters. By default it is found from the scene.
    smooth : bool
        Average each pixel with the similar ones within 7 pixels first, which clears speckle.
    seed : int
        Fixes every random choice.
    bands, wavelengths, nodata, output, monitor : see `bandsmith.api`

    Returns
    -------
    Clusters
        The map, with the clusters numbered from the darkest.

    Examples
    --------
    >>> scene = np.random.default_rng(0).normal(0.2, 0.01, (30, 40, 4))
    >>> scene[:, 20:] += [0.1, 0.2, 0.3, 0.4]
    >>> api.cluster(scene, 2).map[0, [0, 39]].tolist()
    [1, 2]
    """
    with ApiCall(output, monitor) as call:
        cube = call.scene(scene, bands, wavelengths, nodata)
        result = cluster_scene(cube, clusters, call.outputs, call, seed=seed, smooth=smooth)
    return Clusters(call, call.plane(), result.model.legend, None, result.spectra, result.model)


@checked(endmember_options)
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
    """Find the spectra of the pure materials of which the other pixels are mixtures.

    Parameters
    ----------
    scene : array of (rows, columns, bands), or path
        The scene. Every material must be nearly pure somewhere in it.
    count : int, optional
        The number of endmembers. By default it is found from the scene.
    library : dict of name to spectrum, array of (spectra, bands), or path, optional
        Known spectra. Each endmember takes the name of the one at the least angle from it.
    seed : int
        Fixes the sample of pixels that is drawn from a large scene.
    bands, wavelengths, nodata, monitor : see `bandsmith.api`

    Returns
    -------
    Endmembers
        Their names, spectra and places. `unmix` takes this result as it is.

    Examples
    --------
    >>> library = {"soil": [0.2, 0.3, 0.3, 0.4], "grass": [0.1, 0.1, 0.6, 0.3]}
    >>> share = np.random.default_rng(0).random((30, 40, 1))
    >>> scene = share * library["soil"] + (1 - share) * library["grass"]
    >>> sorted(api.find_endmembers(scene, 2, library=library).names)
    ['grass', 'soil']
    """
    with ApiCall(None, monitor) as call:
        cube = call.scene(scene, bands, wavelengths, nodata)
        references = None if library is None else call.spectra(library, "library", cube)
        result = endmember_job.find_endmembers(cube, count, references, seed, call)
    spectra = on_all_bands(result.spectra, cube)
    return Endmembers(call, result.names, spectra, result.places, cube.all_bands)


@checked(constraint_option, scale_option)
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
    """Map the fraction of each pixel that each material fills, by linear spectral unmixing.

    Parameters
    ----------
    scene : array of (rows, columns, bands), or path
        The scene to unmix.
    spectra : Endmembers, dict of name to spectrum, array of (materials, bands), or path, optional
        The spectrum of each material. Give these or `labels`.
    labels : array of (rows, columns), or path, optional
        Samples, as for `classify`. The mean spectrum of each class is a material.
    field : str, optional
        The field that holds the class, in a vector file of `labels`.
    names : dict of int to str, optional
        Names for the class numbers of an array or a raster of `labels`.
    constraint : str
        "full" (non-negative and summing to 1: FCLS), "nonnegative" (NNLS), "normalized" (NNLS, then
        divided by their sum, which ignores shade) or "none".
    scale : float, optional
        A factor for `spectra`. By default it is 1 for arrays, and is found for a file.
    bands, wavelengths, nodata, output, monitor : see `bandsmith.api`

    Returns
    -------
    Fractions
        Its `values` have a band for each material. Its other raster is "residual".

    Examples
    --------
    >>> soil, grass = np.array([[0.2, 0.3, 0.3], [0.1, 0.1, 0.6]])
    >>> scene = np.array([[0.25 * soil + 0.75 * grass, soil]])
    >>> print(api.unmix(scene, {"soil": soil, "grass": grass}).values[0, 0].round(2))
    [0.25 0.75]
    """
    require_one_of(spectra=spectra, labels=labels)
    if isinstance(spectra, Endmembers):
        spectra = dict(zip(spectra.names, spectra.spectra))
    with ApiCall(output, monitor, [RESIDUAL]) as call:
        cube, reading = call.scene(scene, bands, wavelengths, nodata), call.part(0, 0.05)
        if labels is not None:
            require_field(labels, field)
            areas = call.areas(labels, "labels", field, cube, names)
            materials = materials_in_areas(cube, areas, reading)
        else:
            given = call.spectra(spectra, "spectra", cube)
            materials = materials_in_spectra(cube, given, spectra_scale(spectra, scale), reading)
        result = unmix_scene(
            materials, CONSTRAINTS.index(constraint), call.outputs, call.part(0.05, 1)
        )
    mean = float(result.residual.means[0])
    return Fractions(call, call.array(), tuple(materials.names), call.plane(RESIDUAL), mean)
