"""Estimates the shift between two dates on one grid, by phase correlation in a few windows."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..engine.cube import Cube, Window
from ..engine.monitor import SILENT, Monitor
from .phase_correlation import (
    FINE_SIGMA,
    SEARCH_SIGMA,
    correlation_surface,
    cross_spectrum,
    edge_orientations,
    fine_peak,
    refined_shift,
    whole_peak,
)

MAX_SHIFT = 32  # pixels; how far to search unless told otherwise
MIN_SIDE = 16  # pixels; a narrower scene is never matched
MIN_PIXELS = 100  # with data, in a window
MAX_BANDS = 12  # more add little to the edges
WINDOW_SIDE = 128
PIXEL_BUDGET = 36 * WINDOW_SIDE**2  # in the windows together, if they are enough for a match
MIN_WINDOWS = 9
# Peaks are measured in standard deviations of the correlation at other shifts.
MIN_STRENGTH = 6.5  # unrelated scenes stay below this
WINDOW_STRENGTH = 10.0  # a window is trusted alone above this, since it is the best of many
MAX_ERROR = 0.2  # pixels; a shift with a larger standard error is no match


class Shift(NamedTuple):
    """Says how far the ground in a scene lies from the same ground in a reference, in pixels.

    What the reference shows at (row, column), the scene shows at (row + `rows`, column + `cols`).
    """

    rows: float = 0.0  # positive downwards
    cols: float = 0.0  # positive to the right
    error: float = math.inf  # the standard error
    spread: float = 0.0  # how far the windows' own shifts typically lie from this one
    strength: float = 0.0  # of the correlation's peak
    windows: int = 0  # how many had data and detail on both dates

    @property
    def is_match(self) -> bool:
        """Whether the dates show the same ground. If they do not, the shift means nothing."""
        return self.error <= MAX_ERROR

    @property
    def distance(self) -> float:
        """The length of the shift."""
        return math.hypot(self.rows, self.cols)


def estimate_shift(
    scene: Cube, reference: Cube, monitor: Monitor = SILENT, max_shift: int = MAX_SHIFT
) -> Shift:
    """Estimate one shift for the whole of `scene`, against a `reference` of the same shape.

    Their bands and units may differ. Only a bounded number of windows is read, so a large scene takes
    no longer than a small one. Scenes that do not match raise no error: check `is_match`.
    """
    if min(reference.shape) < MIN_SIDE:
        return Shift()
    pair = _WindowPairs(scene, reference, max_shift)

    # First the whole pixels. More windows are tried if the first ones show only sea or cloud.
    surfaces: dict[Window, np.ndarray] = {}
    wanted = max(PIXEL_BUDGET // pair.side**2, MIN_WINDOWS)
    candidates = _spread_windows(reference.shape, pair.side, 4 * wanted)
    for done, window in enumerate(candidates):
        monitor.check()
        monitor.progress(done / len(candidates))
        if edges := pair.edges(window, SEARCH_SIGMA):
            surfaces[window] = correlation_surface(*edges, pair.size, pair.reach)
            if len(surfaces) % wanted == 0 and _joint_peak(surfaces)[1] >= MIN_STRENGTH:
                break
    if not surfaces:
        return Shift()
    whole, strength, windows = _joint_peak(surfaces)
    # At the rim of the search, the true peak may lie beyond it.
    if strength < MIN_STRENGTH or np.abs(whole).max() == pair.reach:
        return Shift(strength=strength, windows=len(surfaces))

    # Then the fraction, with the two windows of each pair cut from the same ground.
    pairs: list[tuple[np.ndarray, np.ndarray]] = []
    own_shifts = {}
    for window in windows[:wanted]:
        monitor.check()
        if edges := pair.edges(window, FINE_SIGMA, *whole.tolist()):
            near, own_strength = whole_peak(correlation_surface(*edges, pair.size, pair.reach))
            if own_strength >= WINDOW_STRENGTH:
                own_shifts[len(pairs)] = fine_peak(cross_spectrum(*edges, pair.size), near)[0]
            pairs.append(edges)
    start, spread = np.zeros(2), 0.0
    if len(own_shifts) > 2:
        start = np.median(list(own_shifts.values()), axis=0)
        distances = {index: math.dist(own, start) for index, own in own_shifts.items()}
        spread = float(np.median(list(distances.values())))
        pairs = [pairs[index] for index in distances if distances[index] <= max(3 * spread, 0.2)]
    fraction, error = refined_shift(pairs, start, pair.size)
    rows, cols = (whole + fraction).tolist()
    return Shift(rows, cols, error, spread, strength, len(surfaces))


class _WindowPairs:
    """Reads the edges in a window of two cubes, and holds the sizes of the search."""

    def __init__(self, scene: Cube, reference: Cube, max_shift: int) -> None:
        from scipy.fft import next_fast_len

        self._scene, self._reference = _few_bands(scene), _few_bands(reference)
        self.side = max(WINDOW_SIDE, 4 * max_shift)
        self.reach = min(max_shift + 1, min(reference.shape) // 2)
        self.size = [next_fast_len(min(n, self.side) + self.reach) for n in reference.shape]

    def edges(
        self, window: Window, sigma: float, down: int = 0, across: int = 0
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """Return the scene's edges in the moved window and the reference's, or None if blank."""
        window = window.overlap(Window(-down, -across, *self._scene.shape))
        if window.height * window.width < MIN_PIXELS:
            return None
        moved = window._replace(row=window.row + down, col=window.col + across)
        edges = edge_orientations(*self._scene.read(moved), sigma)
        if np.count_nonzero(edges) < MIN_PIXELS:
            return None
        reference = edge_orientations(*self._reference.read(window), sigma)
        return (edges, reference) if np.count_nonzero(reference) >= MIN_PIXELS else None


def _few_bands(cube: Cube) -> Cube:
    count = len(cube.bands)
    if count <= MAX_BANDS:
        return cube
    return cube.select(np.linspace(0, count - 1, MAX_BANDS).round().astype(int).tolist())


def _spread_windows(shape: tuple[int, int], side: int, most: int) -> list[Window]:
    """Return up to `most` windows of one size. Each quarter of the list spans the whole image."""
    counts = [math.ceil(length / side) for length in shape]
    height, width = (math.ceil(length / count) for length, count in zip(shape, counts))
    while counts[0] * counts[1] > most:
        counts[counts[1] > counts[0]] -= 1
    tops = np.linspace(0, shape[0] - height, counts[0]).round()
    lefts = np.linspace(0, shape[1] - width, counts[1]).round()
    places = sorted(np.ndindex(*counts), key=lambda place: (place[0] % 2, place[1] % 2))
    return [Window(int(tops[i]), int(lefts[j]), height, width) for i, j in places]


def _joint_peak(surfaces: dict[Window, np.ndarray]) -> tuple[np.ndarray, float, list[Window]]:
    """Return the peak of the summed surfaces, its strength, and the windows that were summed.

    Where some windows match on their own, the others would only add noise.
    """
    strong = [w for w, surface in surfaces.items() if whole_peak(surface)[1] >= WINDOW_STRENGTH]
    windows = strong or list(surfaces)
    return (*whole_peak(np.asarray(sum(surfaces[window] for window in windows))), windows)
