"""Fits a kernel machine to each view, and scores it on samples that it has not seen.

A machine is linear in its kernels, and so is the smoothing. So the kernels are smoothed once, at
the samples, and every fold and every reach is then only a small system of equations.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.classify.auto.kernel_ensemble import (
    DENOISED,
    SPATIAL,
    SPECTRUM,
    VIEWS,
    ViewFeatures,
    extract_features,
)
from ..core.classify.kernel_ridge import KernelRidge
from ..core.data.folds import Splits
from ..core.data.samples import Samples
from ..core.engine.cube import Cube, Window
from ..core.engine.matmul import matmul
from ..core.engine.monitor import SILENT, Monitor
from ..core.engine.squares import evaluate_at_pixels
from ..core.learning.kernel import KernelMachine, rbf_kernel, select_landmarks, standardisation
from ..core.learning.scene_statistics import SceneStatistics
from ..core.learning.spatial_features import atrous_filter, neighbour_weights

LEVELS = (0, 2, 3)  # of smoothing, among which to choose; they reach 0, 3 and 7 pixels
MAX_VECTORS = 400
UNEXPLAINED = 1e-3  # of a kernel, on average; vectors are added until no more is left
WHITENING = 0.15  # the power of its variance that divides a component; 0.5 would whiten
GAMMAS = {SPECTRUM: 0.25, DENOISED: 0.5, SPATIAL: 0.5}  # on features whose variances sum to 1
RIDGES = {SPECTRUM: 0.03, DENOISED: 0.1, SPATIAL: 0.01}


class ViewModel:
    """Kernel ridge regression on one view. `kernels` is (levels, samples, vectors)."""

    def __init__(
        self, machine: KernelMachine, kernels: np.ndarray, targets: np.ndarray, ridge: float
    ) -> None:
        self._machine, self._kernels, self._targets = machine, kernels, targets
        vectors = machine.vectors.astype(float)
        self._normal, self._right = self._sums(slice(None))
        self._normal += ridge * rbf_kernel(vectors, vectors) + 1e-6 * np.eye(len(vectors))

    def _sums(self, rows: Any) -> tuple[np.ndarray, np.ndarray]:
        near = self._kernels[0, rows].astype(float)
        return matmul(near.T, near), matmul(near.T, self._targets[rows])

    def fitted(self, share: float) -> KernelRidge:
        weights, machine = np.linalg.solve(self._normal, self._right).T, self._machine
        weights = np.ascontiguousarray(share * weights, dtype=np.float32)
        return KernelRidge(machine.centre, machine.scale, machine.vectors, weights)

    def held_out(self, splits: Splits, monitor: Monitor) -> np.ndarray:
        """Scores of (levels, test pixels fold after fold, classes)."""
        found = []
        for train, test in splits:
            monitor.check()
            normal, right = self._sums(np.setdiff1d(np.arange(len(self._targets)), train))
            weights = np.linalg.solve(self._normal - normal, self._right - right)
            found.append(matmul(self._kernels[:, test], weights.astype(np.float32)))
        return np.concatenate(found, axis=1)


def fit_view_models(
    cube: Cube, samples: Samples, found: SceneStatistics, monitor: Monitor = SILENT, seed: int = 0
) -> list[ViewModel]:
    """One for each of VIEWS."""
    reach = 2 ** max(LEVELS) - 1

    def look(window: Window) -> ViewFeatures:
        return extract_features(cube, window, found.standard, found.context, True, monitor)

    def features(window: Window, places: np.ndarray) -> np.ndarray:
        views, index = look(window).views, _flat(places, window)
        return np.concatenate([views[view][:, index] for view in VIEWS]).T

    every = evaluate_at_pixels(samples.places, found.context.halo, features, monitor.part(0, 0.35))
    ends = np.cumsum([len(found.variances), found.context.matrix.shape[1]])
    machines = {}
    for view, values in zip(VIEWS, np.split(every, ends, axis=1)):
        monitor.check()
        machines[view] = _machine(view, values, found, seed)

    def kernels(window: Window, places: np.ndarray) -> np.ndarray:
        outer = window.grown(reach, cube.shape)
        seen = look(outer)
        filters = _filters(seen, _flat(places, outer), found.standard.tolerances)
        used = np.flatnonzero(np.diff(filters.indptr))
        filters, parts = filters[:, used], []
        for view, machine in machines.items():
            total = np.zeros((filters.shape[0], len(machine.vectors)), dtype=np.float32)
            for part, near in machine.planar_kernels(seen.views[view][:, used]):
                monitor.check()
                some = filters[:, part].tocsr()
                rows = np.flatnonzero(np.diff(some.indptr))
                total[rows] += some[rows].dot(np.ascontiguousarray(near.T))
            parts.append(total.reshape(len(LEVELS), len(places), -1).transpose(1, 0, 2))
        return np.concatenate(parts, axis=2)

    every = evaluate_at_pixels(
        samples.places, found.context.halo + reach, kernels, monitor.part(0.45, 1)
    )
    ends = np.cumsum([len(machine.vectors) for machine in machines.values()])[:-1]
    targets = (samples.classes[:, None] == np.arange(len(samples.legend))).astype(float)
    return [
        ViewModel(machines[view], near.transpose(1, 0, 2), targets, RIDGES[view])
        for view, near in zip(VIEWS, np.split(every, ends, axis=2))
    ]


def _flat(places: np.ndarray, window: Window) -> np.ndarray:
    return np.asarray((places[:, 0] - window.row) * window.width + places[:, 1] - window.col)


def _machine(view: str, values: np.ndarray, found: SceneStatistics, seed: int) -> KernelMachine:
    centre, scale = standardisation(values)
    if view == SPECTRUM:
        scale = np.maximum(found.variances, 1e-9) ** -WHITENING
    elif view == DENOISED:
        scale = np.ones(len(centre))
    points = (values - centre) * scale
    factor = np.sqrt(GAMMAS[view] / (points.var(axis=0).sum() or 1))
    points *= factor
    vectors = points[select_landmarks(points, MAX_VECTORS, UNEXPLAINED, seed)]
    return KernelMachine(centre, scale * factor, vectors.astype(np.float32))


def _filters(seen: ViewFeatures, index: np.ndarray, tolerances: Sequence[float]) -> Any:
    """What each pixel of the window adds to the smoothed value at `index`, for each of LEVELS.

    Sparse, by column: (levels × places, pixels).
    """
    from scipy import sparse

    guide, size, steps = seen.guide, seen.valid.size, []
    for level, tolerance in enumerate(tolerances):
        step = sparse.identity(size, np.float32, "csr")
        for shift, _, weights in neighbour_weights(
            guide.reshape(-1, size), seen.valid, 2**level, tolerance
        ):
            step += sparse.diags([weights] * 2, [shift, -shift], (size, size), "csr", np.float32)
        steps.append(sparse.diags(1 / step.dot(np.ones(size, np.float32))).dot(step).tocsr())
        guide = atrous_filter(guide, seen.valid, 2**level, tolerance)
    filters = []
    for level in LEVELS:
        rows = sparse.identity(size, np.float32, "csr")[index]
        for step in reversed(steps[:level]):
            rows = rows.dot(step)
        filters.append(rows)
    return sparse.vstack(filters).tocsc()
