"""Runs the transforms on whole scenes: PCA, MNF, denoising, the inverse and continuum removal."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

from ..data.output_metadata import inherited_bands, inherited_metadata
from ..data.outputs import OUTPUT, Outputs
from ..data.scene import Scene
from ..data.statistics import Statistics, cube_statistics
from ..data.wild_pixels import fit_without_wild
from ..engine.bands import band_axis, wavelengths
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import map_pixels
from ..errors import BandsmithError
from ..language import tr
from .components import (
    count_above_noise,
    count_by_signal,
    count_by_variance,
    with_origin_shifted,
    write_components,
    write_denoised,
    write_restored,
)
from .continuum import remove_continuum
from .linear import LinearTransform, fit_mnf, fit_pca, signal_and_noise, unshared_noise
from .noise_regularisation import FOR_BANDS, FOR_COMPONENTS, needs_regularisation, regularised_noise
from .provenance import SavedTransform, component_bands, component_metadata, components_in


class ComponentResult(NamedTuple):
    """Holds a scene's fitted transform, its statistics, and how many components were kept."""

    cube: Scene
    signal: Statistics
    transform: LinearTransform  # whole, whatever was kept
    kept: int

    @property
    def saved(self) -> SavedTransform:
        """The transform with the scene's bands and metadata, as a transform file holds it."""
        return SavedTransform(self.transform, self.cube.bands, inherited_metadata(self.cube))


def principal_components(
    cube: Scene,
    outputs: Outputs,
    monitor: Monitor = SILENT,
    *,
    count: int | None = None,
    share: float | None = None,
    standardize: bool = False,
    shift_origin: bool = False,
) -> ComponentResult:
    """Transform a scene to its principal components (PCA), and write the first of them to OUTPUT.

    It keeps `count`, or as many as hold `share` of the variance; a share above 1 is a percentage.
    `standardize` uses the correlation matrix. `shift_origin` gives each component a minimum of 0.
    """
    checked_count(count, cube)
    if count and share:
        message = tr("Give either '{first}' or '{second}', not both.")
        raise BandsmithError(
            message.format(first=tr("Number of components"), second=tr("Share of variance"))
        )
    if share and share > 1:
        share /= 100
    signal, done = fit_without_wild(cube, cube_statistics, monitor.part(0, 0.55)), 0.55
    transform = fit_pca(signal, standardize, monitor)
    if count:
        count = possible_count(count, transform, monitor)
    else:
        count = count_by_variance(transform, share, monitor)
    if shift_origin:
        transform = with_origin_shifted(transform, count, cube, monitor.part(done, 0.75))
        done = 0.75
    return keep_components(cube, signal, transform, count, outputs, monitor.part(done, 1))


def noise_fractions(
    cube: Scene,
    outputs: Outputs,
    monitor: Monitor = SILENT,
    *,
    count: int | None = None,
    other_bands: bool = False,
) -> ComponentResult:
    """Transform a scene by minimum noise fraction (MNF), and write the first components to OUTPUT.

    It keeps `count`, or those with more signal than noise. With `other_bands`, detail that many
    bands share is not taken for noise.
    """
    checked_count(count, cube)
    signal, transform, edge = _fit_mnf(cube, other_bands, monitor)
    count = possible_count(count or count_by_signal(transform, monitor, edge), transform, monitor)
    return keep_components(cube, signal, transform, count, outputs, monitor.part(0.65, 1))


def denoise(
    cube: Scene,
    outputs: Outputs,
    monitor: Monitor = SILENT,
    *,
    count: int | None = None,
    other_bands: bool = True,
) -> ComponentResult:
    """Rebuild a scene from its first MNF components, and write the bands to OUTPUT.

    It keeps `count` components, or all that are stronger than noise alone would be. With
    `other_bands`, detail that many bands share is not taken for noise.
    """
    checked_count(count, cube)
    signal, transform, edge = _fit_mnf(cube, other_bands, monitor, FOR_BANDS)
    count = count or count_above_noise(transform, signal.count, monitor, edge)
    count = possible_count(count, transform, monitor)
    sink = outputs.raster(
        OUTPUT, cube, inherited_bands(cube.bands), metadata=inherited_metadata(cube)
    )
    write_denoised(cube, transform.first(count), sink, monitor.part(0.65, 1))
    return ComponentResult(cube, signal, transform, count)


def rebuild_bands(
    cube: Scene, saved: SavedTransform, outputs: Outputs, monitor: Monitor = SILENT
) -> None:
    """Apply the inverse of a saved transform to a raster of its components, and write OUTPUT."""
    held = components_in(cube, saved.transform)
    monitor.info(
        tr("The bands were rebuilt from {count} of the {total} components.").format(
            count=len(held), total=len(saved.transform)
        )
    )
    sink = outputs.raster(OUTPUT, cube, inherited_bands(saved.bands), metadata=saved.metadata)
    write_restored(cube, held, sink, monitor)


def divide_by_continuum(cube: Scene, outputs: Outputs, monitor: Monitor = SILENT) -> None:
    """Remove the continuum from every pixel's spectrum, and write the result to OUTPUT."""
    if len(cube.bands) < 3:
        raise BandsmithError(
            tr(
                "'{name}' has fewer than three usable bands, so it can show no absorption. "
                "Choose more bands."
            ).format(name=cube.name)
        )
    if wavelengths(cube.bands) is None:
        message = tr("'{name}' has no wavelengths, so its bands were taken as evenly spaced.")
        monitor.warn(message.format(name=cube.name))
    sink = outputs.raster(OUTPUT, cube, inherited_bands(cube.bands))
    remove = partial(remove_continuum, axis=band_axis(cube.bands))
    map_pixels(cube, remove, len(cube.bands), sink, monitor)


def _fit_mnf(
    cube: Scene, other_bands: bool, monitor: Monitor, most: float = FOR_COMPONENTS
) -> tuple[Statistics, LinearTransform, float | None]:
    """Fit MNF, and return the scene's statistics, the transform and the eigenvalue that noise reaches.

    The last is None unless the bands are so many for the pixels that the usual rules for it fail.
    """
    signal, noise = fit_without_wild(cube, signal_and_noise, monitor.part(0, 0.65))
    edge = None
    if noise.count > 1 and needs_regularisation(len(cube.bands), signal.count):
        noise, edge = regularised_noise(noise, signal.count, other_bands, monitor, most)
    elif other_bands:
        noise = unshared_noise(noise, monitor)
    return signal, fit_mnf(signal, noise, monitor), edge


def checked_count(count: int | None, cube: Scene) -> int | None:
    """Return the number of components asked for, but refuse more than the scene's file has bands."""
    if count and count > cube.band_count:
        raise BandsmithError(
            tr(
                "'{name}' has {bands} bands, too few for {count} components. Ask for fewer, or leave "
                "the number empty."
            ).format(name=cube.name, bands=cube.band_count, count=count)
        )
    return count


def possible_count(count: int, transform: LinearTransform, monitor: Monitor) -> int:
    """Limit `count` to the components that the transform has, with a warning if it was more.

    Asking for as many components as the file has bands is fine, even if some bands are dead.
    """
    if count > len(transform):
        message = tr("The usable bands give only {count} components. All were kept.")
        monitor.warn(message.format(count=len(transform)))
    return min(count, len(transform))


def keep_components(
    cube: Scene,
    signal: Statistics,
    transform: LinearTransform,
    count: int,
    outputs: Outputs,
    monitor: Monitor,
) -> ComponentResult:
    """Write a transform's first `count` components to OUTPUT, and return the job's result."""
    kept, shown = transform.first(count), [0, 1, 2] if count >= 3 else [0]
    metadata = component_metadata(transform)
    sink = outputs.raster(OUTPUT, cube, component_bands(kept), metadata=metadata, shown=shown)
    write_components(cube, kept, sink, monitor)
    return ComponentResult(cube, signal, transform, count)
