"""Components, denoising and continuum removal."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ..core.engine.monitor import Monitor
from ..core.transform import job as transforming
from ..core.transform.options import denoise_options, mnf_options, pca_options
from ..core.transform.provenance import SavedTransform
from ..formats.saved.transform_file import read_transform, write_transform
from ._call import ApiCall, Output, Raster
from ._checks import checked
from ._inputs import Nodata, Numbers, Path, Source
from ._keywords import check_path

__all__ = ["Components", "denoise", "inverse_transform", "mnf", "pca", "remove_continuum"]


@dataclass
class Components(Raster):
    """The result of `pca`, `mnf` or `denoise`. It has the members of `Raster` too.

    Attributes
    ----------
    count : int
        The number of components that were kept.
    eigenvalues : ndarray
        The eigenvalues of all the components, kept or not, from the largest.
    transform : SavedTransform
        What `inverse_transform` needs to turn the components back into bands.
    """

    count: int
    eigenvalues: np.ndarray = field(repr=False)
    transform: SavedTransform = field(repr=False)

    @checked()
    def save_transform(self, path: Path) -> None:
        """Write the transform to `path`, a .bstransform file, for `inverse_transform`."""
        with self._staged(path) as staged:
            write_transform(staged, self.transform)


@checked(pca_options)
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
    """Transform a scene to its principal components, ordered by their variance.

    Parameters
    ----------
    scene : array of (rows, columns, bands), or path
        The scene to transform.
    components : int, optional
        How many components to keep. By default, as many as hold 99% of the variance, and at least
        three.
    variance : float, optional
        In place of `components`: keep the fewest that hold this share of the variance, such as
        0.999. Above 1 it is read as a percentage.
    standardize : bool
        Give every band the same variance first. Use it when the bands' units differ.
    shift_origin : bool
        Make each component's least value 0. Otherwise its mean is 0.
    bands, wavelengths, nodata, output, monitor : see `bandsmith.api`

    Returns
    -------
    Components
        Its `values` have a band for each component that was kept.

    Examples
    --------
    >>> scene = np.random.default_rng(0).random((30, 40, 6))
    >>> api.pca(scene, 2).values.shape
    (30, 40, 2)
    """
    with ApiCall(output, monitor) as call:
        result = transforming.principal_components(
            call.scene(scene, bands, wavelengths, nodata),
            call.outputs,
            call,
            count=components,
            share=variance,
            standardize=standardize,
            shift_origin=shift_origin,
        )
    return _components(call, result)


@checked(mnf_options)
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
    """Transform a scene to minimum noise fraction (MNF) components, the clearest first.

    Parameters
    ----------
    scene : array of (rows, columns, bands), or path
        The scene to transform.
    components : int, optional
        How many components to keep. By default, those with more signal than noise, and at least
        three.
    other_bands : bool
        Estimate the noise from the other bands as well as from neighbouring pixels. Fine detail
        that many bands share is then not taken for noise.
    bands, wavelengths, nodata, output, monitor : see `bandsmith.api`

    Returns
    -------
    Components
        Its `values` have a band for each component that was kept.

    Examples
    --------
    >>> scene = np.random.default_rng(0).random((30, 40, 6))
    >>> api.mnf(scene, 4).values.shape
    (30, 40, 4)
    """
    with ApiCall(output, monitor) as call:
        cube = call.scene(scene, bands, wavelengths, nodata)
        result = transforming.noise_fractions(
            cube, call.outputs, call, count=components, other_bands=other_bands
        )
    return _components(call, result)


@checked(denoise_options)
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
    """Remove noise, by rebuilding the bands from the MNF components that hold signal.

    Parameters
    ----------
    scene : array of (rows, columns, bands), or path
        The scene to clean. With few bands it gains little.
    components : int, optional
        How many components to rebuild from. By default, all that stand out from noise.
    other_bands : bool
        Estimate the noise from the other bands as well as from neighbouring pixels. Fine detail
        that many bands share is then not taken for noise.
    bands, wavelengths, nodata, output, monitor : see `bandsmith.api`

    Returns
    -------
    Components
        Its `values` are the rebuilt bands, in the scene's units.

    Examples
    --------
    >>> random = np.random.default_rng(0)
    >>> clean = np.linspace(1, 2, 1200).reshape(30, 40, 1) * random.random(20)
    >>> noisy = clean + random.normal(0, 0.02, clean.shape)
    >>> print(np.std(api.denoise(noisy).values - clean) < 0.01)
    True
    """
    with ApiCall(output, monitor) as call:
        cube = call.scene(scene, bands, wavelengths, nodata)
        result = transforming.denoise(
            cube, call.outputs, call, count=components, other_bands=other_bands
        )
    return _components(call, result)


@checked()
def inverse_transform(
    components: Source,
    transform: SavedTransform | Path,
    *,
    bands: Iterable[int] | None = None,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Raster:
    """Turn PCA or MNF components back into the bands of the scene.

    Parameters
    ----------
    components : array of (rows, columns, components), or path
        The `values` of `pca` or `mnf`, or their file. They may have been filtered since.
    transform : SavedTransform or path
        The `transform` of that result, or its .bstransform file.
    bands, nodata, output, monitor : see `bandsmith.api`

    Returns
    -------
    Raster
        The rebuilt bands. A component that `bands` leaves out adds nothing to them.

    Examples
    --------
    >>> scene = np.random.default_rng(0).random((30, 40, 6))
    >>> result = api.pca(scene, 6)
    >>> np.allclose(api.inverse_transform(result.values, result.transform).values, scene, atol=1e-5)
    True
    """
    if not isinstance(saved := transform, SavedTransform):
        saved = read_transform(check_path("transform", transform))
    with ApiCall(output, monitor) as call:
        call.protect(transform)
        cube = call.scene(components, bands, None, nodata, "components")
        transforming.rebuild_bands(cube, saved, call.outputs, call)
    return Raster(call, call.array())


@checked()
def remove_continuum(
    scene: Source,
    *,
    bands: Iterable[int] | None = None,
    wavelengths: Numbers = None,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Raster:
    """Divide each spectrum by its upper convex hull (Clark and Roush, 1984).

    Parameters
    ----------
    scene : array of (rows, columns, bands), or path
        A scene of reflectance.
    bands, wavelengths, nodata, output, monitor : see `bandsmith.api`

    Returns
    -------
    Raster
        The same bands, from 0 to 1. An absorption's depth is 1 minus its value.

    Examples
    --------
    >>> scene = np.array([[[0.4, 0.2, 0.4], [0.8, 0.6, 0.8]]])
    >>> api.remove_continuum(scene, wavelengths=[2100, 2200, 2300]).values[0, :, 1].tolist()
    [0.5, 0.75]
    """
    with ApiCall(output, monitor) as call:
        transforming.divide_by_continuum(
            call.scene(scene, bands, wavelengths, nodata), call.outputs, call
        )
    return Raster(call, call.array())


def _components(call: ApiCall, result: transforming.ComponentResult) -> Components:
    return Components(call, call.array(), result.kept, result.transform.eigenvalues, result.saved)
