"""How unlike all training samples a pixel is: its distance to the nearest, in a fixed unit.

The distance is between the means of like neighbours, in standardised principal components and MNF
components together. The unit is the distance that few samples exceed when their own area is held
out. So above 1 a pixel is stranger than the samples are to each other.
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
from .auto.chain import spatial_features_from_data
from .auto.scene_statistics import GUIDE_TOLERANCES, SceneStatistics, measure_scene
from .auto.spatial_features import SpatialFeatureCube, SpatialFeatures
from .auto.view_models import WHITENING
from .model import Model
from .subsample import balanced_subsample

COMPONENTS = 10  # of each kind
TOLERANCES = (2.0, 4.0)  # see `auto.context`; two levels reach 3 pixels
SAMPLES, VECTORS = 4000, 500
USUAL = 95  # percent of the held-out samples lie within the unit
CHUNK = 1024


@dataclass(frozen=True)
class NoveltyDetector:
    context: SpatialFeatures
    vectors: np.ndarray  # (vectors, components): samples that between them lie near all the rest
    unit: float

    def distances(self, cube: Cube, window: Window, monitor: Monitor = SILENT) -> np.ndarray:
        features, valid = _features(cube, self.context, window, monitor)
        found = np.full(valid.shape, np.nan, dtype=np.float32)
        found[valid] = _nearest(features[valid], self.vectors) / self.unit
        return found

    def to_data(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_data(cls, data: dict[str, Any], bands: int) -> NoveltyDetector:
        """Raises ValueError or TypeError for data that could not have come from `to_data`."""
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
    """A model that remembers what its samples looked like."""

    novelty: NoveltyDetector | None = None


def fit_novelty(
    cube: Cube, areas: Areas, samples: Samples, monitor: Monitor = SILENT, seed: int = 0
) -> NoveltyDetector:
    context = _context(
        measure_scene(cube, areas, monitor.part(0, 0.6).progress_only()), len(cube.bands)
    )
    samples = balanced_subsample(samples, SAMPLES, seed)

    def features(window: Window, places: np.ndarray) -> np.ndarray:
        rows, cols = (places - window[:2]).T
        return np.asarray(_features(cube, context, window, monitor)[0][rows, cols])

    points = evaluate_at_pixels(samples.places, context.halo, features, monitor.part(0.6, 1))
    chosen, gaps = _spread_out(points, VECTORS), []
    for train, test in make_folds(samples, 10).splits:
        if len(others := np.intersect1d(chosen, train)):
            gaps.append(_nearest(points[test], points[others]))
    # Neither noise nor a sample itself may count as strange, however alike the areas are.
    least = max(
        np.sqrt(context.tolerances[0] / TOLERANCES[0]), _nearest(points, points[chosen]).max()
    )
    unit = np.percentile(np.concatenate(gaps), USUAL) if gaps else _half_spacing(points[chosen])
    return NoveltyDetector(context, points[chosen], float(max(unit, least, 1e-3)))


def map_novelty(model: Model, cube: Cube, sink: Sink, monitor: Monitor = SILENT) -> None:
    """Float32, with NaN at nodata. A model with no memory of its samples has only their range."""
    known = model.novelty if isinstance(model, ModelWithNovelty) else None
    if known is not None:
        map_squares(cube.shape, lambda at: [known.distances(cube, at, monitor)], [sink], monitor)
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


def _context(found: SceneStatistics, bands: int) -> SpatialFeatures:
    """Both kinds of components, each kind with a variance of 1 in all, for every band of the cube."""
    variances = np.maximum(found.variances[:COMPONENTS], 1e-9)
    standard = variances**-WHITENING / np.sqrt((variances ** (1 - 2 * WHITENING)).sum())
    denoised = 1 / np.sqrt(found.spreads[:COMPONENTS].sum() or 1)
    parts = (
        found.standard.matrix[:, :COMPONENTS] * standard,
        found.context.matrix[:, :COMPONENTS] * denoised,
    )
    mean, matrix = np.zeros(bands), np.zeros((bands, sum(part.shape[1] for part in parts)))
    mean[found.kept], matrix[found.kept] = found.standard.mean, np.hstack(parts)
    step = found.standard.tolerances[0] / GUIDE_TOLERANCES[0] * standard[0] ** 2
    step += found.context.tolerances[0] * denoised**2
    return SpatialFeatures(mean, matrix, [float(t * step) for t in TOLERANCES], [len(TOLERANCES)])


def _features(
    cube: Cube, context: SpatialFeatures, window: Window, monitor: Monitor
) -> tuple[np.ndarray, np.ndarray]:
    features, valid = SpatialFeatureCube(cube, context, monitor).read(window)
    return features[:, :, context.matrix.shape[1] :], valid


def _nearest(points: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    terms = np.column_stack([-2 * vectors, np.einsum("ij,ij->i", vectors, vectors)])
    squares = np.einsum("ij,ij->i", points, points)
    for start in range(0, len(points), CHUNK):
        part = points[start : start + CHUNK]
        part = np.column_stack([part, np.ones(len(part), part.dtype)])
        squares[start : start + CHUNK] += matmul(terms, part.T).min(axis=0)
    return np.asarray(np.sqrt(np.maximum(squares, 0)))


def _spread_out(points: np.ndarray, most: int) -> np.ndarray:
    """Each next index is that of the point farthest from those before."""
    chosen, gaps = [0], np.full(len(points), np.inf)
    while len(chosen) < most:
        offsets = points - points[chosen[-1]]
        gaps = np.minimum(gaps, np.einsum("ij,ij->i", offsets, offsets))
        if not gaps.any():
            break
        chosen.append(int(gaps.argmax()))
    return np.sort(chosen)


def _half_spacing(vectors: np.ndarray) -> float:
    """For samples too few to hold any out."""
    gaps = np.linalg.norm(vectors[:, None] - vectors[:100], axis=2)
    return float(np.median(gaps[gaps > 0]) / 2) if gaps.any() else 0.0
