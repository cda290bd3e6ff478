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
    Edges,
    correlation_surface,
    cross_spectra,
    find_edges,
    fine_peak,
    refined_shift,
    whole_peak,
)

MAX_SHIFT = 32  # pixels; how far to search unless told otherwise
MIN_SIDE = 16  # pixels; a narrower scene is never matched
MAX_BANDS = 12  # more add little to the edges
WINDOW_SIDE = 128
WINDOWS, MAX_WINDOWS = 16, 144  # that are read at first, and at most if those give no match
# Peaks are measured in standard deviations of the correlation at other shifts.
MIN_STRENGTH = 7.5  # unrelated scenes stay below this
WINDOW_STRENGTH = 10.0  # a window is trusted alone above this, since it is the best of many
MAX_DRIFT = 0.9  # pixels; if refining moves a peak further, fine and coarse detail disagree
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
    candidates = _spread_windows(reference.shape, pair.side, MAX_WINDOWS)
    for done, window in enumerate(candidates):
        monitor.check()
        monitor.progress(done / len(candidates))
        if edges := pair.edges(window, SEARCH_SIGMA):
            surfaces[window] = correlation_surface(*edges, pair.size, pair.reach)
            if len(surfaces) % WINDOWS == 0 and _joint_peak(surfaces)[1] >= MIN_STRENGTH:
                break
    if not surfaces:
        return Shift()
    whole, strength, windows = _joint_peak(surfaces)
    # At the rim of the search, the true peak may lie beyond it.
    if strength < MIN_STRENGTH or np.abs(whole).max() == pair.reach:
        return Shift(strength=strength, windows=len(surfaces))

    # Then the fraction, with the two windows of each pair cut from the same ground.
    pairs: list[tuple[Edges, Edges]] = []
    own_shifts = {}
    for window in windows[:WINDOWS]:
        monitor.check()
        if edges := pair.edges(window, FINE_SIGMA, *whole.tolist()):
            near, own_strength = whole_peak(correlation_surface(*edges, pair.size, pair.reach))
            if own_strength >= WINDOW_STRENGTH:
                own_shifts[len(pairs)] = fine_peak(cross_spectra(*edges, pair.size), near)[0]
            pairs.append(edges)
    start, spread = np.zeros(2), 0.0
    if len(own_shifts) > 2:
        start = np.median(list(own_shifts.values()), axis=0)
        distances = {index: math.dist(own, start) for index, own in own_shifts.items()}
        spread = float(np.median(list(distances.values())))
        pairs = [pairs[index] for index in distances if distances[index] <= max(3 * spread, 0.2)]
    fraction, error = refined_shift(pairs, start, pair.size)
    if np.abs(fraction - start).max() > MAX_DRIFT:
        error = math.inf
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
    ) -> tuple[Edges, Edges] | None:
        """Return the scene's edges in the moved window and the reference's, or None if blank."""
        window = window.overlap(Window(-down, -across, *self._scene.shape))
        if min(window.height, window.width) < MIN_SIDE // 2:
            return None
        moved = window._replace(row=window.row + down, col=window.col + across)
        edges = find_edges(*self._scene.read(moved), sigma)
        reference = None if edges is None else find_edges(*self._reference.read(window), sigma)
        return None if edges is None or reference is None else (edges, reference)


def _few_bands(cube: Cube) -> Cube:
    count = len(cube.bands)
    if count <= MAX_BANDS:
        return cube
    return cube.select(np.linspace(0, count - 1, MAX_BANDS).round().astype(int).tolist())


def _spread_windows(shape: tuple[int, int], side: int, most: int) -> list[Window]:
    """Return up to `most` windows of one size. Each ninth of the list spans the whole image."""
    counts = [math.ceil(length / side) for length in shape]
    height, width = (math.ceil(length / count) for length, count in zip(shape, counts))
    while counts[0] * counts[1] > most:
        counts[counts[1] > counts[0]] -= 1
    tops = np.linspace(0, shape[0] - height, counts[0]).round()
    lefts = np.linspace(0, shape[1] - width, counts[1]).round()
    places = sorted(np.ndindex(*counts), key=lambda place: (place[0] % 3, place[1] % 3))
    return [Window(int(tops[i]), int(lefts[j]), height, width) for i, j in places]


def _joint_peak(surfaces: dict[Window, np.ndarray]) -> tuple[np.ndarray, float, list[Window]]:
    """Return the windows' common peak, its strength, and the windows that it rests on.

    If some windows match on their own, it is the most central of their peaks. Otherwise it is the
    peak of all the surfaces summed.
    """
    peaks = {window: whole_peak(surface) for window, surface in surfaces.items()}
    strong = [window for window in peaks if peaks[window][1] >= WINDOW_STRENGTH]
    if not strong:
        return (*whole_peak(np.asarray(sum(surfaces.values()))), list(surfaces))
    places = np.array([peaks[window][0] for window in strong])
    central = min(strong, key=lambda window: np.abs(places - peaks[window][0]).sum())
    return (*peaks[central], strong)
