"""Measures a scene for the automatic classifier, without labels: clean bands, PCA and MNF."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace

import numpy as np

from ..data.areas import Areas
from ..data.statistics import Statistics
from ..data.wild_pixels import fit_without_wild
from ..engine.cube import ArrayCube, Cube, Window
from ..engine.matmul import matmul
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import in_threads
from ..prepare.noisy_bands.extrema import extrema_ratios
from ..prepare.noisy_bands.thresholds import guarded_clean_bands
from ..transform.linear import LinearTransform, fit_mnf, fit_pca, signal_and_noise
from .spatial_features import KEPT_LEVELS, TOLERANCES, SpatialFeatures, median_neighbour_distance

COMPONENTS = 20  # at most, of MNF and of plain PCA
STANDARD_COMPONENTS = 30  # at most, of the PCA of standardised bands
GUIDES = 6  # how many of those say where the edges are
GUIDE_TOLERANCES = (2.0, 4.0, 6.0)  # as TOLERANCES; three levels reach 7 pixels
COARSE_SHARE = 0.75  # a band has a coarser resolution if more of its neighbours are equal
COARSE_WEIGHT = 0.25  # the weight of such a band
SHARED = 0.97  # a band that correlates better with another is signal, however rough
PCA_VARIANCE = 0.999  # the share of the variance that plain PCA keeps
# A large scene is measured on patches: their side in pixels, their number, and their pixels × bands.
PATCH, MAX_PATCHES, MAX_VALUES = 96, 24, 20_000_000
# With more bands, their covariance is too large and slow, so they are reduced to components first.
MANY_BANDS, REDUCED_BANDS = 600, 150
CLEAR_SIGNAL = 4.0  # a band whose variance is this many times its noise is kept, however rough


@dataclass(frozen=True)
class SceneStatistics:
    """Holds a scene's clean bands, and the transforms that turn them into features."""

    kept: list[int]  # indices of the bands that are not noise
    principal: SpatialFeatures  # PCA of those bands
    context: SpatialFeatures  # MNF of those bands, with spatial context
    standard: SpatialFeatures  # PCA of the standardised bands, with tolerances for its edges
    variances: np.ndarray  # of those components
    spreads: np.ndarray  # the variances of the MNF components


def measure_scene(cube: Cube, areas: Areas, monitor: Monitor = SILENT) -> SceneStatistics:
    """Find a scene's bands that are not noise, and fit PCA and MNF to them.

    A large scene is measured on patches. `areas` only places half of those; no label is read.
    """
    patches = fit_without_wild(
        cube, lambda source, part: _read_patches(source, areas, part), monitor.part(0, 0.3)
    )
    if len(cube.bands) > MANY_BANDS:
        return _measure_reduced(patches, monitor.part(0.3, 1))
    signal, noise = signal_and_noise(patches, monitor.part(0.3, 0.6))
    clear = np.diag(signal.covariance) > CLEAR_SIGNAL * np.diag(noise.covariance)
    clean = guarded_clean_bands(extrema_ratios(patches, monitor.part(0.6, 1)))
    kept = np.flatnonzero(clear | clean | _correlated_bands(signal))
    signal, noise = (
        Statistics(s.count, s.mean[kept], s.scatter[np.ix_(kept, kept)]) for s in (signal, noise)
    )
    patches = patches.select(kept.tolist())
    coarse = _coarse_bands(patches)
    weights = np.where(coarse, COARSE_WEIGHT, 1)
    return _fit_transforms(kept.tolist(), patches, signal, noise, coarse, weights, monitor)


def _measure_reduced(patches: Cube, monitor: Monitor) -> SceneStatistics:
    """Measure the leading components of the standardised bands, and map the result back to bands.

    They come from a randomised range finder (Halko, Martinsson and Tropp, 2011).
    """
    values, valid = patches.read(Window(0, 0, *patches.shape))
    pixels = values[valid].astype(np.float32)
    mean = pixels.mean(axis=0, dtype=float)
    pixels -= mean.astype(np.float32)
    deviation = np.sqrt(np.einsum("ij,ij->j", pixels, pixels) / len(pixels))
    scale = 1 / np.where(deviation > 0, deviation, np.inf)
    pixels *= scale
    basis = np.random.default_rng(0).standard_normal((len(mean), REDUCED_BANDS), np.float32)
    for _ in range(3):
        monitor.check()
        basis = np.linalg.qr(matmul(pixels.T, matmul(pixels, basis)))[0]
    planes = np.zeros((*valid.shape, REDUCED_BANDS), np.float32)
    planes[valid] = matmul(pixels, basis)
    reduced, bands = ArrayCube(planes, valid), list(range(len(mean)))
    signal, noise = signal_and_noise(reduced, monitor)
    as_they_are, coarse = np.sqrt(np.diag(signal.covariance)), np.zeros(REDUCED_BANDS, bool)
    result = _fit_transforms(bands, reduced, signal, noise, coarse, as_they_are, monitor.muted())
    expanded = {
        name: replace(part, mean=mean, matrix=matmul(basis * scale[:, None], part.matrix))
        for name, part in vars(result).items()
        if isinstance(part, SpatialFeatures)
    }
    return replace(result, **expanded)  # type: ignore[arg-type]


def _fit_transforms(
    kept: list[int],
    patches: Cube,
    signal: Statistics,
    noise: Statistics,
    coarse: np.ndarray,
    weights: np.ndarray,
    monitor: Monitor,
) -> SceneStatistics:
    """Fit PCA and MNF. `weights` are the bands' deviations in the standardised PCA."""
    pca = fit_pca(signal)
    wanted = np.searchsorted(np.cumsum(pca.eigenvalues), PCA_VARIANCE * pca.eigenvalues.sum()) + 1
    pca = pca.first(min(int(wanted), COMPONENTS))
    measurable = noise.count > 2 * len(patches.bands) and noise.scatter.any()
    # Equal neighbours would pass for a band with no noise, which MNF would then trust the most.
    added_noise = np.diag(coarse * np.diag(signal.covariance) * noise.count)
    noise = Statistics(noise.count, noise.mean, noise.scatter + added_noise)
    reduced = (
        _scale_by_signal(fit_mnf(signal, noise, monitor).first(COMPONENTS)) if measurable else pca
    )
    context = _spatial_features(reduced, patches, monitor)
    standard = _standardised_pca(signal, weights)
    step = _neighbour_distance(standard.first(min(GUIDES, len(standard))), patches, monitor)
    guide = SpatialFeatures(standard.mean, standard.matrix, [t * step for t in GUIDE_TOLERANCES])
    spreads = np.einsum("bc,bc->c", matmul(signal.covariance, context.matrix), context.matrix)
    principal = SpatialFeatures(pca.mean, pca.matrix)
    return SceneStatistics(kept, principal, context, guide, standard.eigenvalues, spreads)


def _correlated_bands(signal: Statistics) -> np.ndarray:
    """Flag the bands that correlate closely with another.

    A town is as rough as noise, but unlike noise it is rough in all bands alike.
    """
    deviations = np.sqrt(np.diag(signal.covariance))
    alike = np.abs(signal.covariance) > SHARED * np.outer(deviations, deviations)
    return np.asarray(alike.sum(axis=0) > 1)


def _coarse_bands(patches: Cube) -> np.ndarray:
    """Flag the bands in blocks of equal pixels among finer ones, as Sentinel-2's 60 m bands are.

    They smear a class over the edges of its neighbours.
    """
    values, valid = patches.read(Window(0, 0, *patches.shape))
    values, valid = values[::3], valid[::3]
    equal = (values[:, 1:] == values[:, :-1])[valid[:, 1:] & valid[:, :-1]]
    shares = equal.sum(axis=0) / max(len(equal), 1)
    return np.asarray((shares > COARSE_SHARE) & (shares.min() < 0.3))


def _standardised_pca(signal: Statistics, weights: np.ndarray) -> LinearTransform:
    """Fit the first principal components of the standardised bands, times their `weights`."""
    variances = np.diag(signal.covariance)
    factors = weights / np.sqrt(np.where(variances > 0, variances, np.inf))
    scaled = Statistics(signal.count, signal.mean, signal.scatter * np.outer(factors, factors))
    pca = fit_pca(scaled)
    pca = pca.first(min(STANDARD_COMPONENTS, len(pca)))
    return replace(pca, matrix=pca.matrix * factors[:, None])


def _scale_by_signal(mnf: LinearTransform) -> LinearTransform:
    """Scale each component by its share of signal, so that noise does not hide the edges."""
    share = 1 - 1 / np.maximum(mnf.eigenvalues, 1.05)
    return replace(mnf, matrix=mnf.matrix * share, back=mnf.back / share[:, None])


def _neighbour_distance(transform: LinearTransform, patches: Cube, monitor: Monitor) -> float:
    plain = SpatialFeatures(transform.mean, transform.matrix)
    planes, valid = plain.components(patches, Window(0, 0, *patches.shape), monitor)
    return median_neighbour_distance(planes.transpose(1, 2, 0), valid)


def _spatial_features(reduced: LinearTransform, patches: Cube, monitor: Monitor) -> SpatialFeatures:
    step = _neighbour_distance(reduced, patches, monitor)
    # MNF gives faint directions as much say as strong ones. Where the bands are few, both views fit.
    back = reduced.back if 1 < len(patches.bands) <= COMPONENTS else None
    return SpatialFeatures(
        reduced.mean, reduced.matrix, [t * step for t in TOLERANCES], KEPT_LEVELS, back
    )


def _read_patches(cube: Cube, areas: Areas, monitor: Monitor) -> ArrayCube:
    """Read the scene if it is small; else patches of it, stacked with a row of nodata between."""
    (rows, cols), side = cube.shape, PATCH // 2 if len(cube.bands) > MANY_BANDS else PATCH
    count = min(max(MAX_VALUES // (side**2 * len(cube.bands)), 2), MAX_PATCHES)
    windows = [Window(0, 0, rows, cols)]
    if rows * cols > count * side**2:
        windows = _choose_tiles(cube, areas, side, count)
    tops = np.cumsum([0, *(window.height + 1 for window in windows)])
    size = (tops[-1], max(window.width for window in windows))
    values, valid = np.zeros((*size, len(cube.bands)), cube.dtype), np.zeros(size, dtype=bool)
    for top, (patch, patch_valid) in zip(tops, in_threads(cube.read, windows, monitor)):
        place = Window(top, 0, *patch_valid.shape).slices
        values[place], valid[place] = patch, patch_valid
    return ArrayCube(values, valid)


def _choose_tiles(cube: Cube, areas: Areas, side: int, count: int) -> list[Window]:
    """Choose `count` random tiles: half on the samples, where there surely is data."""
    scene = Window(0, 0, *cube.shape)
    tops, lefts = (range(0, size, side) for size in cube.shape)
    # Asking about whole rows and columns first spares asking about most of the tiles.
    strips = [scene._replace(row=top, height=side) for top in tops]
    sampled_tops = {strip.row for strip in strips if areas.touches(strip.overlap(scene))}
    strips = [scene._replace(col=left, width=side) for left in lefts]
    sampled_lefts = {strip.col for strip in strips if areas.touches(strip.overlap(scene))}
    corners = list(itertools.product(tops, lefts))
    corners = [corners[i] for i in np.random.default_rng(0).permutation(len(corners))]

    def tile(top: int, left: int) -> Window:
        return Window(top, left, side, side).overlap(scene)

    near = (
        tile(top, left) for top, left in corners if top in sampled_tops and left in sampled_lefts
    )
    sampled = (w for w in near if areas.touches(w) and cube.read(w)[1].any())
    windows = [*itertools.islice(sampled, count // 2), *itertools.starmap(tile, corners[:count])]
    return [*dict.fromkeys(windows)][:count]
