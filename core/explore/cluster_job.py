"""Clusters a scene (unsupervised classification), giving a map and a model that makes such maps.

Square roots of the bands are reduced to principal components, and averaged over the similar pixels
nearby. k-means on a sample of those starts a Gaussian mixture, which maps the scene.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..assess.tally import Tally
from ..classify.auto.chain import Chain, OnColumns
from ..classify.base import Classifier, as_saved
from ..classify.job import map_scene
from ..classify.likelihood import MaximumLikelihood
from ..classify.model import Model, value_limits
from ..classify.novelty import ModelWithNovelty
from ..classify.square_root import SquareRootClassifier, SquareRootCube
from ..data.band_weights import leading_components
from ..data.legend import Legend, colour_at
from ..data.outputs import Outputs
from ..data.pixel_areas import pixel_areas
from ..data.samples import class_sums
from ..data.scene import Scene
from ..data.statistics import Statistics, require_pixels
from ..data.wild_pixels import fit_without_wild
from ..engine.blas import single_threaded_blas
from ..engine.cube import ArrayCube, Cube, Window
from ..engine.monitor import SILENT, Monitor
from ..errors import BandsmithError
from ..language import tr
from ..learning.kmeans import MOST_FOUND, kmeans, suggested_count
from ..learning.scene_reference import SceneReference
from ..learning.spatial_features import (
    SpatialFeatureCube,
    SpatialFeatures,
    median_neighbour_distance,
)
from .gaussian_mixture import fit_mixture
from .sampling import is_radiometric, random_pixels, sample_squares

MOST_CLUSTERS = 250
COMPONENTS = 10  # principal components that are clustered
LEVELS = 3  # of smoothing; three reach 7 pixels
FITTED = 6000  # pixels in the sample that is clustered
PER_CLUSTER = 100  # pixels for each cluster, if that makes a larger sample
# No smoothing is done if neighbours differ by more than this share of what random pixels do.
UNRELATED = 0.95


class ClusterResult(NamedTuple):
    """Holds the model of a clustering, the tally of its map, and each cluster's mean spectrum."""

    model: Model
    tally: Tally
    spectra: np.ndarray  # (clusters, bands): the mean of each in the sample


def cluster_scene(
    cube: Scene,
    count: int | None,
    outputs: Outputs,
    monitor: Monitor = SILENT,
    *,
    seed: int = 0,
    smooth: bool = True,
    keep_model: bool = True,
) -> ClusterResult:
    """Group the pixels into `count` clusters, and write their map to OUTPUT.

    Clusters are numbered from the darkest. `count` is estimated if it is None. With `smooth`, each
    pixel is first averaged with the similar ones nearby.
    """
    values, valid = fit_without_wild(
        cube, lambda source, part: sample_squares(source, seed, part), monitor.part(0, 0.1)
    )
    require_pixels(int(valid.sum()))
    if _count_distinct(values[valid], count or 2) < (
        count or 2
    ):  # the patches may have missed some
        values = random_pixels(cube, valid.size, seed, monitor.muted())[0].values[:, None]
        valid, smooth = np.ones(values.shape[:2], dtype=bool), False
    with single_threaded_blas():
        classifier, spectra, limits = _fit(
            values, valid, count, seed, smooth, monitor.part(0.1, 0.3)
        )
    numbers = range(1, len(spectra) + 1)
    names = tuple(tr("Cluster {number}").format(number=number) for number in numbers)
    legend = Legend(tuple(numbers), names, tuple(map(colour_at, range(len(names)))))
    scene = cube.bands, cube.band_count, limits, cube.quantity
    reference = SceneReference.of(cube, monitor.muted()) if keep_model else None
    model = ModelWithNovelty(as_saved(classifier), legend, *scene, None, reference)
    tally = Tally(cube.shape, pixel_areas=pixel_areas(cube))
    map_scene(model, cube, outputs, monitor.part(0.3, 1), tally)
    return ClusterResult(model, tally, spectra)


def _count_distinct(rows: np.ndarray, enough: int) -> int:
    """Count the different rows, but no further than `enough`."""
    distinct: set[bytes] = set()
    for row in rows:
        distinct.add(row.tobytes())
        if len(distinct) >= enough:
            break
    return len(distinct)


def _require_distinct(rows: np.ndarray, count: int) -> None:
    if (distinct := _count_distinct(rows, count)) < count:
        raise BandsmithError(
            tr(
                "{count} clusters cannot be made from only {found} distinct pixel values. Ask for "
                "fewer clusters, or choose a scene that varies more."
            ).format(count=count, found=distinct)
        )


def _fit(
    values: np.ndarray,
    valid: np.ndarray,
    count: int | None,
    seed: int,
    smooth: bool,
    monitor: Monitor,
) -> tuple[Classifier, np.ndarray, np.ndarray]:
    """Return the clusters' classifier, each cluster's mean spectrum, and the range of the values."""
    pixels = values[valid]
    _require_distinct(pixels, count or 2)
    shuffled = np.random.default_rng(seed).permutation(len(pixels))
    chosen = shuffled[: max(FITTED, PER_CLUSTER * (count or 0))]
    if _count_distinct(pixels[chosen], count or MOST_FOUND) < (count or MOST_FOUND):  # flat colours
        chosen = np.union1d(chosen, np.unique(pixels, axis=0, return_index=True)[1])
    sample = pixels[chosen].astype(np.float64)
    take_roots = is_radiometric(sample)

    source: Cube = ArrayCube(values, valid)
    source = SquareRootCube(source) if take_roots else source
    spatial = _fit_features(
        source, np.sqrt(np.maximum(sample, 0)) if take_roots else sample, smooth, monitor
    )
    columns = np.arange(spatial.count - spatial.matrix.shape[1], spatial.count)
    features = SpatialFeatureCube(source, spatial, monitor).read(Window(0, 0, *source.shape))[0]
    points = features[valid][chosen][:, columns].astype(np.float64)
    _require_distinct(points, count or 2)
    monitor.progress(0.3)
    if count is None:
        most = _count_distinct(sample, _count_distinct(points, MOST_FOUND))
        # Averaging leaves each field a little unlike the others, but by less than its noise.
        blur = spatial.tolerances[0] / 4 if spatial.tolerances else 0
        count = suggested_count(points, most, blur, seed, monitor)
        message = tr("The scene suggests {count} clusters. For more or less detail, give a number.")
        monitor.info(message.format(count=count))
    mixture = fit_mixture(points, kmeans(points, count, seed, monitor), monitor.part(0.6, 1))

    labels, count = mixture.choose(points), len(mixture.means)
    sizes = np.maximum(np.bincount(labels, minlength=count), 1)
    spectra = class_sums(sample, labels, count) / sizes[:, None]
    order = np.argsort(spectra.sum(axis=1), kind="stable")
    parts = (part[order] for part in (mixture.means, mixture.whitenings, mixture.constants))
    chain = Chain(spatial, OnColumns(columns, MaximumLikelihood(*parts)))
    return (
        SquareRootClassifier(chain) if take_roots else chain,
        spectra[order],
        value_limits(pixels),
    )


def _fit_features(
    cube: Cube, sample: np.ndarray, smooth: bool, monitor: Monitor
) -> SpatialFeatures:
    """Fit the principal components, and their smoothing if it is asked for and neighbours are alike."""
    statistics = Statistics.of(sample)
    matrix, variances = leading_components(statistics, COMPONENTS, monitor)
    unsmoothed = SpatialFeatures(statistics.mean, matrix / np.sqrt(variances.sum()))
    if not smooth:
        return unsmoothed
    planes, valid = unsmoothed.components(cube, Window(0, 0, *cube.shape), monitor)
    values = planes.transpose(1, 2, 0)
    step = median_neighbour_distance(values, valid)
    values[valid] = np.random.default_rng(0).permutation(values[valid])
    if step > UNRELATED * median_neighbour_distance(values, valid):
        monitor.info(tr("Neighbouring pixels are hardly alike, so they were not averaged."))
        return unsmoothed
    return replace(unsmoothed, tolerances=[step] * LEVELS, levels=[LEVELS])
