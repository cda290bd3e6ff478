"""Fits a model to each view, and scores pixels that it has not seen, smoothed as in the map.

Smoothing the scores of every fold over the scene would be slow. Instead, a few random walks from
each tested pixel (see `learning.lattice`) stand for its neighbourhood. A kernel model is linear in
its kernels, so those are averaged over the walks once, and a fold is a small system of equations.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...data.samples import Samples
from ...engine.cube import Cube, Window
from ...engine.matmul import matmul
from ...engine.monitor import SILENT, Monitor
from ...engine.squares import evaluate_at_pixels
from ...learning.kernel import KernelMachine, rbf_kernel, select_landmarks, standardisation
from ...learning.lattice import REACHES, Lattice, lattice_window
from ...learning.trees import grow_trees
from ...learning.views import DENOISED, PIXEL_VIEWS, SPATIAL, SPECTRUM, TEXTURE, ViewExtractor
from ..forest import Forest
from ..kernel_ridge import KernelRidge

MAX_VECTORS = 400
UNEXPLAINED = 1e-3  # of a kernel, on average; vectors are added until no more is left
WHITENING = 0.15  # the power of its variance that divides a component; 0.5 would whiten
GAMMAS = {SPECTRUM: 0.25, DENOISED: 0.5, SPATIAL: 0.8}  # on features whose variances sum to 1
RIDGES = {SPECTRUM: 0.03, DENOISED: 0.1, SPATIAL: 0.01}
TREES, TREE_PIXELS = 40, 3000  # each tree learns from its own draw of at most so many pixels
FOLD_TREES, FOLD_TREE_PIXELS = (8, 24), 1200  # the least and the most trees of a fold
FOLD_WORK = 100_000  # trees × pixels, over the folds of one kind
WALKS, TREE_WALKS = 24, 6  # from each tested pixel; texture varies less among them
HALO = 64  # about what a window needs around it, in pixels

Split = tuple[np.ndarray, np.ndarray]  # indices of the training samples, and of the tested places


class KernelView:
    """Kernel ridge regression on one view. `values` is (samples, features)."""

    def __init__(
        self, view: str, values: np.ndarray, samples: Samples, variances: np.ndarray, seed: int
    ) -> None:
        centre, scale = standardisation(values)
        if view == SPECTRUM:
            scale = np.maximum(variances, 1e-9) ** -WHITENING
        elif view == DENOISED:
            scale = np.ones(len(centre))
        points = (values - centre) * scale
        factor = np.sqrt(GAMMAS[view] / (points.var(axis=0).sum() or 1))
        points *= factor
        vectors = points[select_landmarks(points, MAX_VECTORS, UNEXPLAINED, seed)]
        self.machine = KernelMachine(centre, scale * factor, vectors.astype(np.float32))
        self._kernels = rbf_kernel(points, vectors)
        self._classes, self._count = samples.classes, len(samples.legend)
        self._normal, self._right = self._sums(slice(None))
        self._normal += RIDGES[view] * rbf_kernel(vectors, vectors) + 1e-6 * np.eye(len(vectors))

    def _sums(self, rows: Any) -> tuple[np.ndarray, np.ndarray]:
        kernels, right = self._kernels[rows], np.zeros((self._count, self._kernels.shape[1]))
        classes = self._classes[rows]
        for index in np.unique(classes):
            right[index] = kernels[classes == index].sum(axis=0)
        return matmul(kernels.T, kernels), right.T

    def _weights(self, train: np.ndarray) -> np.ndarray:
        normal, right = self._sums(np.setdiff1d(np.arange(len(self._classes)), train))
        return np.linalg.solve(self._normal - normal, self._right - right).astype(np.float32)

    def fitted(self, monitor: Monitor = SILENT) -> KernelRidge:
        """Return the model of all the samples."""
        weights, machine = np.linalg.solve(self._normal, self._right).T, self.machine
        weights = np.ascontiguousarray(weights, dtype=np.float32)
        return KernelRidge(machine.centre, machine.scale, machine.vectors, weights)

    def scores(self, described: np.ndarray, monitor: Monitor) -> np.ndarray:
        """Return the (places, reaches, classes) scores by the model of all the samples."""
        return matmul(described, self.fitted().weights.T)

    def describe(self, planes: np.ndarray, ends: np.ndarray, monitor: Monitor) -> np.ndarray:
        """Return the mean kernels, (places, reaches, vectors), over the `ends` of the walks."""
        from scipy import sparse

        used, columns = np.unique(ends, return_inverse=True)
        rows = np.arange(ends.size) // WALKS
        weights = np.full(ends.size, 1 / WALKS, np.float32)
        means = sparse.csc_matrix((weights, (rows, columns.ravel())))
        total = np.zeros((means.shape[0], len(self.machine.vectors)), dtype=np.float32)
        for part, kernels in self.machine.planar_kernels(planes[:, used]):
            monitor.check()
            share = means[:, part].tocsr()
            reached = np.flatnonzero(np.diff(share.indptr))
            total[reached] += share[reached].dot(np.ascontiguousarray(kernels.T))
        return total.reshape(*ends.shape[:2], -1)

    def held_out(self, described: np.ndarray, splits: Sequence[Split], monitor: Monitor) -> Any:
        """Return the (tested places, reaches, classes) scores, fold after fold."""
        scores = []
        for train, test in splits:
            monitor.check()
            scores.append(matmul(described[test], self._weights(train)))
        return np.concatenate(scores)


class TreeView:
    """Extremely randomised trees on one view. `values` is (samples, features)."""

    def __init__(self, values: np.ndarray, samples: Samples, seed: int) -> None:
        self._values, self._samples, self._seed = values, samples, seed
        self._forest: Forest | None = None

    def _grow(self, sets: Sequence[np.ndarray], trees: int, most: int, monitor: Monitor) -> Forest:
        generator = np.random.default_rng(self._seed)
        subsets = [generator.permutation(rows)[:most] for rows in sets for _ in range(trees)]
        grown = grow_trees(self._values, self._samples.classes, subsets, self._seed, monitor)
        return Forest(len(self._samples.legend), *grown[:-1], grown.values.astype(np.int16))

    def fitted(self, monitor: Monitor = SILENT) -> Forest:
        """Return the model of all the samples."""
        if self._forest is None:
            self._forest = self._grow([np.arange(len(self._values))], TREES, TREE_PIXELS, monitor)
        return self._forest

    def scores(self, described: np.ndarray, monitor: Monitor) -> np.ndarray:
        """Return the (places, reaches, classes) scores by the model of all the samples."""
        return self._votes(self.fitted(monitor), range(TREES), described)

    def _votes(self, forest: Forest, trees: range, described: np.ndarray) -> np.ndarray:
        votes = forest.count_votes(described.reshape(-1, self._values.shape[1]), trees).T
        votes = votes.reshape(len(described), len(REACHES), TREE_WALKS, forest.classes).sum(axis=2)
        return np.asarray(votes.astype(np.float32) / (len(trees) * TREE_WALKS))

    def describe(self, planes: np.ndarray, ends: np.ndarray, monitor: Monitor) -> np.ndarray:
        """Return the features at some `ends` of the walks, as (places, reaches, walks × features)."""
        features = planes[:, ends[:, :, :TREE_WALKS].ravel()].T
        return np.asarray(features.reshape(*ends.shape[:2], -1))

    def held_out(self, described: np.ndarray, splits: Sequence[Split], monitor: Monitor) -> Any:
        """Return the (tested places, reaches, classes) scores, fold after fold."""
        pixels = min(len(self._values), FOLD_TREE_PIXELS)
        trees = int(np.clip(FOLD_WORK // (pixels * len(splits)), *FOLD_TREES))
        forest = self._grow([train for train, _ in splits], trees, FOLD_TREE_PIXELS, monitor)
        scores = []
        for fold, (_, test) in enumerate(splits):
            monitor.check()
            own_trees = range(fold * trees, (fold + 1) * trees)
            scores.append(self._votes(forest, own_trees, described[test]))
        return np.concatenate(scores)


def fit_view_models(
    cube: Cube,
    samples: Samples,
    extractor: ViewExtractor,
    variances: np.ndarray,
    views: Sequence[str],
    monitor: Monitor = SILENT,
    seed: int = 0,
) -> dict[str, Any]:
    """Fit a `KernelView` or a `TreeView` to each of `views`. `variances` are the spectrum's."""

    def features(window: Window, places: np.ndarray) -> np.ndarray:
        planes = extractor.read(cube, window, views, 1, monitor).planes
        return np.concatenate([planes[view][:, _flat(places, window)] for view in views]).T

    values = evaluate_at_pixels(samples.places, HALO, features, monitor.part(0, 0.7))
    ends, models = np.cumsum([extractor.feature_counts()[view] for view in views])[:-1], {}
    for view, part in zip(views, np.split(values, ends, axis=1)):
        monitor.check()
        model: Any = TreeView(part, samples, seed) if view == TEXTURE else None
        models[view] = model or KernelView(view, part, samples, variances, seed)
    return models


class Neighbourhoods(NamedTuple):
    """What each model needs to score some places at every reach of smoothing."""

    described: dict[str, np.ndarray]  # by view: (places, reaches, ...)
    kept: np.ndarray  # (places,): the share of its own score that a pixel keeps; NaN at nodata


def describe_neighbourhoods(
    cube: Cube,
    places: np.ndarray,
    extractor: ViewExtractor,
    models: Mapping[str, Any],
    monitor: Monitor = SILENT,
) -> Neighbourhoods:
    """Walk from each of the (n, 2) `places`, and have each model describe where the walks end."""
    widths: dict[str, int] = {}

    def describe(window: Window, inside: np.ndarray) -> np.ndarray:
        outer = lattice_window(window, len(REACHES) - 1, cube.shape)
        planes, guide, valid = extractor.read(cube, outer, models, 2, monitor)
        lattice = Lattice(guide, valid, extractor.edge_step, len(REACHES) - 1)
        up, kept = lattice.up(*window.within(outer))
        generator, starts = np.random.default_rng(window), _flat(inside, window)
        first = up.step(np.repeat(starts[:, None], WALKS, axis=1), generator)
        own = _flat(inside, outer)
        on_lattice, on_pixels = [first], [np.repeat(own[:, None], WALKS, axis=1)]
        for level in range(1, len(REACHES)):
            ends = first
            for stencil in reversed(lattice.levels[:level]):
                ends = stencil.step(ends, generator)
            on_lattice.append(ends)
            on_pixels.append(lattice.down.step(ends, generator))
        parts = [np.where(valid.ravel()[own], kept[starts], np.nan)[:, None]]
        for view, model in models.items():
            ends = np.stack(on_pixels if view in PIXEL_VIEWS else on_lattice, axis=1)
            parts.append(model.describe(planes[view], ends, monitor).reshape(len(inside), -1))
            widths[view] = parts[-1].shape[1]
        return np.concatenate(parts, axis=1, dtype=np.float32)

    rows = evaluate_at_pixels(places, HALO, describe, monitor)
    kept, *parts = np.split(rows, np.cumsum([1, *(widths[view] for view in models)])[:-1], axis=1)
    shape = len(places), len(REACHES), -1
    return Neighbourhoods({v: part.reshape(shape) for v, part in zip(models, parts)}, kept[:, 0])


def _flat(places: np.ndarray, window: Window) -> np.ndarray:
    return np.asarray((places[:, 0] - window.row) * window.width + places[:, 1] - window.col)
