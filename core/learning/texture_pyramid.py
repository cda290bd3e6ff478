"""Measures tone and texture at many scales, on a Gaussian pyramid (Burt and Adelson, 1983).

Each level halves the one before, so the widest scales cost almost nothing. The levels' nodes are
counted from the scene's corner, so a pixel has the same features whichever window it is read in.
Every plane is carried with the share of valid pixels and divided by it last, so nodata does not
darken its surroundings.
"""

from __future__ import annotations

import numpy as np

from ..engine.cube import Window

TONE_COMPONENTS = 4  # the leading components, whose mean is taken at each level
DETAIL_COMPONENTS = 2  # those whose texture is measured
DETAIL_LEVELS = 4  # texture is the contrast at 1, 2, 4 and 8 pixels
DETAIL_WINDOWS = (2, 4)  # each contrast is averaged so many levels further up


def pyramid_window(window: Window, levels: int, shape: tuple[int, int]) -> Window:
    """Return the part of the scene that the features of `window` depend on."""
    cell = 2**levels
    top, left = window.row // cell * cell, window.col // cell * cell
    bottom, right = (
        -(-(start + size - 1) // cell) * cell
        for start, size in ((window.row, window.height), (window.col, window.width))
    )
    nodes = Window(top, left, bottom - top + 1, right - left + 1)
    return nodes.grown(cell + 2 ** (DETAIL_LEVELS - 1), shape)


def pyramid_feature_count(components: int, levels: int) -> int:
    """Return the number of planes that `pyramid_features` gives."""
    windows = sum(len(_detail_levels(detail, levels)) for detail in range(DETAIL_LEVELS))
    return min(components, TONE_COMPONENTS) * levels + min(components, DETAIL_COMPONENTS) * windows


def pyramid_features(
    planes: np.ndarray,
    valid: np.ndarray,
    outer: Window,
    rows: np.ndarray,
    cols: np.ndarray,
    levels: int,
    least_contrast: float,
) -> np.ndarray:
    """Return float32 (features, rows, columns): local means, and logarithms of local contrast.

    `planes` holds the leading components of `outer`, with 0 at nodata. `rows` and `cols` are the
    scene's pixels to describe. `least_contrast` keeps the logarithm of flat ground finite.
    """
    tones, details = len(planes), min(len(planes), DETAIL_COMPONENTS)
    stack = np.concatenate([valid[None].astype(np.float32), planes])
    corner, features = (outer.row, outer.col), []
    for level in range(1, levels + 1):
        if level <= DETAIL_LEVELS:
            stack = np.concatenate([stack, _contrast(stack[: 1 + details])])
        stack, corner = _reduce(stack, corner)
        wanted = list(range(1 + tones))
        for detail in range(DETAIL_LEVELS):
            if level in _detail_levels(detail, levels):
                first = 1 + tones + detail * details
                wanted += range(first, first + details)
        sums = _interpolate(stack[wanted], rows / 2**level - corner[0], cols / 2**level - corner[1])
        means = sums[1:] / np.maximum(sums[0], np.float32(1e-12))
        means[tones:] = np.log(np.maximum(means[tones:], 0) + np.float32(least_contrast))
        features.append(means)
    return np.concatenate(features)


def _detail_levels(detail: int, levels: int) -> set[int]:
    """Return the levels at which the contrast of level `detail` is read out."""
    return {min(detail + further, levels) for further in DETAIL_WINDOWS if detail < levels}


def _blur(padded: np.ndarray, step: int) -> np.ndarray:
    """Filter with [1, 2, 1] / 4 along both axes, and keep every `step`-th result."""
    rows = padded[:, 1:-1:step] * np.float32(2)
    rows += padded[:, :-2:step]
    rows += padded[:, 2::step]
    blurred = rows[:, :, 1:-1:step] * np.float32(2)
    blurred += rows[:, :, :-2:step]
    blurred += rows[:, :, 2::step]
    blurred *= np.float32(1 / 16)
    return np.asarray(blurred)


def _contrast(stack: np.ndarray) -> np.ndarray:
    """Return |value − mean of its 3 × 3|, weighted like the planes. Plane 0 is the weight."""
    blurred = _blur(np.pad(stack, ((0, 0), (1, 1), (1, 1))), 1)
    blurred[1:] *= stack[0] / np.maximum(blurred[0], np.float32(1e-12))
    return np.asarray(np.abs(stack[1:] - blurred[1:]))


def _reduce(stack: np.ndarray, corner: tuple[int, int]) -> tuple[np.ndarray, tuple[int, int]]:
    """Return the next level, and the number of its first node along each axis."""
    margins = [(1 + start % 2, 2) for start in corner]
    return _blur(np.pad(stack, ((0, 0), *margins)), 2), (corner[0] // 2, corner[1] // 2)


def _interpolate(stack: np.ndarray, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
    """Read the planes bilinearly, at these fractional rows and columns."""
    top = int(rows[0])
    stack = stack[:, top : int(rows[-1]) + 2]
    for axis, places in ((2, cols), (1, rows - top)):
        before = places.astype(np.intp)
        fraction, lower = (places - before).astype(np.float32), stack.take(before, axis)
        if fraction.any():
            upper = stack.take(before + 1, axis, mode="clip")
            upper -= lower
            upper *= fraction if axis == 2 else fraction[:, None]
            lower += upper
        stack = lower
    return stack
