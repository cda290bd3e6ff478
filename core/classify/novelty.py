"""Detects novelty: how unlike all training samples a pixel is (the UNFAMILIAR output).

A pixel's novelty is its distance to the nearest sample. It is measured after edge-avoiding
smoothing, in standardised principal components and MNF components together. The unit is the
distance that few samples exceed when their own area is held out. So above 1, a pixel is further
from the samples than they are from each other.
"""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..data.areas import Areas
from ..data.folds import make_folds
from ..data.samples import Samples
from ..engine.cube import Cube, Sink, Window
from ..engine.matmul import matmul
from ..engine.monitor import SILENT, Monitor
from ..engine.squares import evaluate_at_pixels, map_squares
from ..engine.stream import map_pixels
from ..language import tr
from ..learning.scene_reference import SceneReference
from ..learning.scene_statistics import GUIDE_TOLERANCES, SceneStatistics, measure_scene
from ..learning.spatial_features import (
    SpatialFeatureCube,
    SpatialFeatures,
    spatial_features_from_data,
)
from .auto.view_models import WHITENING
from .model import Model
from .subsample import balanced_subsample

COMPONENTS = 10  # principal components, and as many MNF components
TOLERANCES = (2.0, 4.0)  # see `auto.spatial_features`; two levels reach 3 pixels
SAMPLES, VECTORS = 4000, 500  # training pixels that are looked at, and those that are stored
USUAL = 95  # percent of the held-out samples lie within the unit
CHUNK = 1024  # pixels whose distances are computed at once


@dataclass(frozen=True)
class NoveltyDetector:
    """Measures each pixel's distance to the nearest of some stored training samples."""

    context: SpatialFeatures
    vectors: np.ndarray  # (vectors, components): samples that between them lie near all the rest
    unit: float  # the distance that counts as a novelty of 1

    def distances(self, cube: Cube, window: Window, monitor: Monitor = SILENT) -> np.ndarray:
        """Return the novelty of each pixel of `window`, as float32 with NaN at nodata."""
        features, valid = _smoothed_components(cube, self.context, window, monitor)
        novelty = np.full(valid.shape, np.nan, dtype=np.float32)
        novelty[valid] = _nearest_distance(features[valid], self.vectors) / self.unit
        return novelty

    def to_data(self) -> dict[str, Any]:
        """Return the fields to save in a model file."""
        return asdict(self)

    @classmethod
    def from_data(cls, data: dict[str, Any], bands: int) -> NoveltyDetector:
        """Rebuild a detector of `bands` bands. Raise ValueError or TypeError for damaged data."""
        context, vectors, unit = (
            spatial_features_from_data(data["context"]),
            data["vectors"],
            data["unit"],
        )
        count = vectors.shape[1]
        shapes = context.mean.shape, context.matrix.shape, context.back, list(context.levels)
        if shapes != ((bands,), (bands, count), None, [len(context.tolerances)]):
            raise ValueError("another context")
        if vectors.ndim != 2 or not (
            0 < len(vectors) <= 20 * VECTORS and count <= 100 and unit > 0
        ):
            raise ValueError("not a novelty detector")
        return cls(context, vectors, float(unit))


@dataclass(frozen=True)
class ModelWithNovelty(Model):
    """A model that may also remember its training samples and its training scene."""

    novelty: NoveltyDetector | None = None
    reference: SceneReference | None = None


def fit_novelty(
    cube: Cube, areas: Areas, samples: Samples, monitor: Monitor = SILENT, seed: int = 0
) -> NoveltyDetector:
    """Fit a novelty detector to `samples`, which are the pixels of `cube` under `areas`."""
    context = _novelty_features(
        measure_scene(cube, areas, monitor.part(0, 0.6).progress_only()), len(cube.bands)
    )
    samples = balanced_subsample(samples, SAMPLES, seed)

    def features(window: Window, places: np.ndarray) -> np.ndarray:
        rows, cols = (places - window[:2]).T
        return np.asarray(_smoothed_components(cube, context, window, monitor)[0][rows, cols])

    points = evaluate_at_pixels(samples.places, context.halo, features, monitor.part(0.6, 1))
    chosen, held_out_distances = _farthest_point_sample(points, VECTORS), []
    for train, test in make_folds(samples, 10).splits:
        if len(others := np.intersect1d(chosen, train)):
            held_out_distances.append(_nearest_distance(points[test], points[others]))
    # Neither noise nor a sample itself may count as novel, however alike the areas are.
    least_unit = max(
        np.sqrt(context.tolerances[0] / TOLERANCES[0]),
        _nearest_distance(points, points[chosen]).max(),
    )
    unit = (
        np.percentile(np.concatenate(held_out_distances), USUAL)
        if held_out_distances
        else _half_spacing(points[chosen])
    )
    return NoveltyDetector(context, points[chosen], float(max(unit, least_unit, 1e-3)))


def map_novelty(model: Model, cube: Cube, sink: Sink, monitor: Monitor = SILENT) -> None:
    """Write each pixel's novelty to `sink`, as float32 with NaN at nodata.

    A model without a novelty detector falls back on the range of its training values, with a
    warning: above 1, a pixel lies outside that range in some band.
    """
    detector = model.novelty if isinstance(model, ModelWithNovelty) else None
    if detector is not None:
        map_squares(cube.shape, lambda at: [detector.distances(cube, at, monitor)], [sink], monitor)
        return
    monitor.warn(
        tr(
            "This model holds no training samples, so 'Unfamiliar' only shows how far a pixel lies "
            "outside its range of values. Train from samples for the full measure."
        )
    )
    middle, half = model.limits.mean(axis=0), np.ptp(model.limits, axis=0) / 2
    half = np.where(half > 0, half, np.maximum(0.01 * np.abs(middle), 1e-12))
    map_pixels(cube, lambda pixels: (np.abs(pixels - middle) / half).max(axis=1), 1, sink, monitor)


def _novelty_features(statistics: SceneStatistics, bands: int) -> SpatialFeatures:
    """Join the leading principal and MNF components, each set scaled to a total variance of 1.

    The result reads all `bands` of the cube, and gives the noisy ones no weight.
    """
    variances = np.maximum(statistics.variances[:COMPONENTS], 1e-9)
    standard = variances**-WHITENING / np.sqrt((variances ** (1 - 2 * WHITENING)).sum())
    denoised = 1 / np.sqrt(statistics.spreads[:COMPONENTS].sum() or 1)
    parts = (
        statistics.standard.matrix[:, :COMPONENTS] * standard,
        statistics.context.matrix[:, :COMPONENTS] * denoised,
    )
    mean, matrix = np.zeros(bands), np.zeros((bands, sum(part.shape[1] for part in parts)))
    mean[statistics.kept], matrix[statistics.kept] = statistics.standard.mean, np.hstack(parts)
    step = statistics.standard.tolerances[0] / GUIDE_TOLERANCES[0] * standard[0] ** 2
    step += statistics.context.tolerances[0] * denoised**2
    return SpatialFeatures(mean, matrix, [float(t * step) for t in TOLERANCES], [len(TOLERANCES)])


def _smoothed_components(
    cube: Cube, context: SpatialFeatures, window: Window, monitor: Monitor
) -> tuple[np.ndarray, np.ndarray]:
    features, valid = SpatialFeatureCube(cube, context, monitor).read(window)
    return features[:, :, context.matrix.shape[1] :], valid


def _nearest_distance(points: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    terms = np.column_stack([-2 * vectors, np.einsum("ij,ij->i", vectors, vectors)])
    squares = np.einsum("ij,ij->i", points, points)
    for start in range(0, len(points), CHUNK):
        part = points[start : start + CHUNK]
        part = np.column_stack([part, np.ones(len(part), part.dtype)])
        squares[start : start + CHUNK] += matmul(terms, part.T).min(axis=0)
    return np.asarray(np.sqrt(np.maximum(squares, 0)))


def _farthest_point_sample(points: np.ndarray, most: int) -> np.ndarray:
    """Pick at most `most` indices, each that of the point farthest from those before."""
    chosen, gaps = [0], np.full(len(points), np.inf)
    while len(chosen) < most:
        offsets = points - points[chosen[-1]]
        gaps = np.minimum(gaps, np.einsum("ij,ij->i", offsets, offsets))
        if not gaps.any():
            break
        chosen.append(int(gaps.argmax()))
    return np.sort(chosen)


def _half_spacing(vectors: np.ndarray) -> float:
    """Return half the median distance between vectors: the unit where none can be held out."""
    gaps = np.linalg.norm(vectors[:, None] - vectors[:100], axis=2)
    return float(np.median(gaps[gaps > 0]) / 2) if gaps.any() else 0.0
