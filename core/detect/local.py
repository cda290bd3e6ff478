"""Detects local anomalies: pixels that are more unlike their surroundings than is usual there."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..data.statistics import cube_statistics
from ..data.wild_pixels import fit_without_wild
from ..engine.bands import Band
from ..engine.cube import Cube, Sink, Window
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import current_limits, in_threads, limits
from .base import Detector
from .ring_distance import OUTER, Projection, fit_metric, ring_distances
from .scales import OutlierScale

SIZE, LARGEST_SIZE = 10, 250  # The default and the largest size of an anomaly, in pixels across.
SQUARE = 256  # the side of the squares that are worked on, in pixels
FLAT = 1e-3  # added to distances, which are usually about 1, so flat ground has some clutter


class PrecomputedScores(Detector):
    """Takes as the score the one band of a cube that holds scores already."""

    SCALE = OutlierScale(5)

    def __call__(self, pixels: np.ndarray) -> np.ndarray:
        return pixels[:, 0]


def write_distances(cube: Cube, size: int, sink: Sink, monitor: Monitor = SILENT) -> None:
    """Write each pixel's `ring_distances`, for anomalies of up to `size` pixels across.

    Each thread holds only the components of one square and its margin.
    """

    def fit(source: Cube, part: Monitor) -> Projection:
        return fit_metric(source, cube_statistics(source, part), size, part)

    metric = fit_without_wild(cube, fit, monitor.part(0, 0.35))
    scene, reach = Window(0, 0, *cube.shape), math.ceil(OUTER * size)
    squares = [
        Window(row, col, SQUARE, SQUARE).overlap(scene)
        for row in range(0, scene.height, SQUARE)
        for col in range(0, scene.width, SQUARE)
    ]

    def work(window: Window) -> np.ndarray:
        outer = window.grown(reach, cube.shape)
        planes, valid = metric.components(cube, outer, monitor)
        return ring_distances(planes, valid, window.within(outer), size, monitor)

    thread_bytes = 4 * (metric.matrix.shape[1] + 4) * (SQUARE + 2 * reach) ** 2 + (24 << 20)
    threads = max(min(current_limits().threads, current_limits().memory // thread_bytes), 1)
    with limits(threads=threads):
        for distances, window in zip(in_threads(work, squares, monitor.part(0.4, 1)), squares):
            sink.write(window, distances)


class ClutterNormalisedCube:
    """Divides each distance by the square root of the geometric mean of the distances nearby.

    Without it a town outscores a car in a field. Dividing by the mean itself would hide a group of
    anomalies.
    """

    bands = (Band(1),)
    dtype = np.dtype(np.float32)

    def __init__(self, distances: Cube, size: int) -> None:
        self._distances, self._reach = distances, max(round(0.7 * size), 4)
        self.shape, self.tile = distances.shape, (SQUARE, 4 * SQUARE)

    def read(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        outer = window.grown(2 * self._reach, self.shape)
        values, valid = self._distances.read(outer)
        logs = np.log(np.where(valid, values[:, :, 0], 1) + FLAT, dtype=np.float64)
        inner = window.within(outer)
        weights = np.maximum(self._blurred(valid * 1.0)[inner], 1e-12)
        clutter = np.where(valid[inner], self._blurred(logs * valid)[inner] / weights, 0)
        return (values[inner] * np.exp(-0.5 * clutter)[:, :, None]).astype(np.float32), valid[inner]

    def _blurred(self, plane: np.ndarray) -> np.ndarray:
        from scipy.ndimage import uniform_filter

        for _ in range(2):
            plane = uniform_filter(plane, 2 * self._reach + 1, mode="constant")
        return plane

    def select(self, indices: Sequence[int]) -> ClutterNormalisedCube:
        return self
