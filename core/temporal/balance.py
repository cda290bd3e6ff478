"""Finds a gain and an offset for each band of each scene, so that they agree where they overlap."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import ExitStack
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..data.scene_reader import SceneReader, holds_data
from ..engine.cube import Window
from ..engine.monitor import Monitor
from ..language import tr

PATCHES = 6  # along each side of an overlap
SAMPLE_VALUES, LEAST_PIXELS = 400_000, 30  # of one scene in one overlap
OUTLIER = 3.0  # a pixel this many robust deviations off the line has changed, or is cloud
LEAST_CORRELATION = 0.5  # below it an overlap is too even or too changed to show a gain
WEAK = 1e-4  # the weight of such an overlap's assumption that the gains are equal


class _Overlap(NamedTuple):
    """Holds what the unchanged pixels that two scenes share say of each band."""

    pair: tuple[int, int]
    means: np.ndarray  # (2, bands)
    log_ratio: np.ndarray  # of the second scene's deviation to the first's; 0 where it is unknown
    weights: np.ndarray  # (bands,)


def balance(
    reader: SceneReader, bands: Sequence[Sequence[int]], monitor: Monitor
) -> tuple[np.ndarray, np.ndarray]:
    """Return the gains and the offsets, each of (scenes, bands), to apply to the scaled values.

    `bands` has each scene's indices of the bands that all share. All overlaps are solved together
    by least squares. The first scene stays as it is, and so does the first of each group of scenes
    that no overlap ties to it.
    """
    from scipy.sparse.csgraph import connected_components

    count, overlaps = len(bands), []
    areas = [reader.footprint(index) for index in range(count)]
    shared = {(i, j): areas[i].overlap(areas[j]) for i, j in combinations(range(count), 2)}
    shared = {pair: window for pair, window in shared.items() if window.height and window.width}
    for done, (pair, window) in enumerate(shared.items()):
        monitor.progress(done / len(shared))
        samples = np.array([_sample(reader, i, bands[i], window, monitor) for i in pair])
        if overlap := _compare(pair, samples):
            overlaps.append(overlap)

    design, links = np.zeros((len(overlaps), count)), np.zeros((count, count), bool)
    for row, overlap in zip(design, overlaps):
        row[list(overlap.pair)], links[overlap.pair] = (1, -1), True
    is_free = np.ones(count, bool)
    is_free[np.unique(connected_components(links, directed=False)[1], return_index=True)[1]] = False
    for index in np.flatnonzero(~is_free)[1:]:
        if areas[index].height and areas[index].width:
            message = tr(
                "'{name}' shares too few clear pixels with the first scene and its neighbours, so "
                "its brightness is not matched to theirs. Add a scene that overlaps both."
            )
            monitor.warn(message.format(name=reader.scenes[index].name))

    gains, offsets = np.ones((count, len(bands[0]))), np.zeros((count, len(bands[0])))
    for band in range(gains.shape[1]) if overlaps else ():
        weights = np.array([overlap.weights[band] for overlap in overlaps])
        solver = np.linalg.pinv(design[:, is_free] * weights[:, None]) * weights
        gains[is_free, band] = np.exp(solver @ [overlap.log_ratio[band] for overlap in overlaps])
        steps = [np.diff(gains[list(o.pair), band] * o.means[:, band])[0] for o in overlaps]
        offsets[is_free, band] = solver @ steps
    return gains, offsets


def _sample(
    reader: SceneReader, index: int, bands: Sequence[int], window: Window, monitor: Monitor
) -> np.ndarray:
    """Read scaled (bands, pixels) from patches all over `window`, with NaN for nodata."""
    side = max(math.isqrt(SAMPLE_VALUES // len(bands)) // PATCHES, 4)
    tops, lefts = (
        np.unique(np.linspace(start, start + length, PATCHES + 1).astype(int)).tolist()
        for start, length in ((window.row, window.height), (window.col, window.width))
    )
    parts = []
    with ExitStack() as closing:
        cube = reader.open([index], closing).select(bands)
        for top, bottom in zip(tops, tops[1:]):
            for left, right in zip(lefts, lefts[1:]):
                monitor.check()
                centre = Window((top + bottom) // 2, (left + right) // 2, 1, 1)
                cell = Window(top, left, bottom - top, right - left)
                patch = centre.grown(side // 2, cube.shape).overlap(cell)
                parts.append(cube.read(patch)[0].reshape(-1, len(bands)))
    stored = np.concatenate(parts).T
    scale, offset = np.array([reader.scenes[index].scaling[band] for band in bands]).T[:, :, None]
    return np.where(holds_data(stored, reader.nodata), stored * scale + offset, np.nan)


def _compare(pair: tuple[int, int], samples: np.ndarray) -> _Overlap | None:
    """Compare (2, bands, pixels) of the same ground. Return None if too few pixels are in both."""
    has_data = np.isfinite(samples).all(axis=0)
    is_usable = has_data.sum(axis=1) >= max(LEAST_PIXELS, has_data.sum(axis=1).max() / 2)
    first, second = samples[:, is_usable][:, :, has_data[is_usable].all(axis=0)]
    if not is_usable.any() or first.shape[1] < LEAST_PIXELS:
        return None
    is_kept = _unchanged(first, second)
    kept = np.array([first[:, is_kept], second[:, is_kept]])
    centres, spreads = kept.mean(axis=2), kept.std(axis=2)
    covariance = (kept - centres[:, :, None]).prod(axis=0).mean(axis=1)
    has_gain = (covariance > LEAST_CORRELATION * spreads.prod(axis=0)) & spreads.all(axis=0)
    overlap = _Overlap(pair, np.zeros((2, len(is_usable))), *np.zeros((2, len(is_usable))))
    overlap.means[:, is_usable] = centres
    overlap.log_ratio[is_usable] = np.diff(np.log(np.where(has_gain, spreads, 1)), axis=0)[0]
    overlap.weights[is_usable] = math.sqrt(is_kept.sum()) * np.where(has_gain, 1, WEAK)
    return overlap


def _unchanged(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Flag the pixels of two (bands, pixels) that lie on one straight line in each band.

    The lines are fitted to the half of the pixels that is nearest to them, again and again, as in
    least trimmed squares. So a third of the pixels may be cloud or change.
    """
    distances = _robust_size(second - first)
    for _ in range(10):
        is_near = distances <= np.median(distances)
        x, y = first[:, is_near], second[:, is_near]
        gain = np.divide(y.std(axis=1), x.std(axis=1), out=np.ones(len(x)), where=x.std(axis=1) > 0)
        distances = _robust_size(second - gain[:, None] * first, is_near)
    return np.asarray(distances <= OUTLIER * 1.4826 * np.median(distances))


def _robust_size(residuals: np.ndarray, among: np.ndarray | slice = slice(None)) -> np.ndarray:
    """Return each pixel's length of (bands, pixels) residuals, each band centred and scaled."""
    sizes = np.abs(residuals - np.median(residuals[:, among], axis=1, keepdims=True))
    usual = np.median(sizes, axis=1, keepdims=True) + 1e-9 * sizes.max(axis=1, keepdims=True)
    return np.asarray(np.linalg.norm(sizes / np.where(usual > 0, usual, 1), axis=0))
