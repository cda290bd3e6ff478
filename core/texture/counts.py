"""Computes the sums over each window's histogram that ASM and entropy need, without the histograms.

When an element joins a window that holds r like it, Σ n(n − 1)/2 grows by r, and Σ n ln n by
(r + 1) ln(r + 1) − r ln r. So both follow from the *rank* r of each element as it enters or leaves.
Ranks come from comparing the whole array with shifted copies of itself: few and large numpy calls,
whose cost does not depend on the number of grey levels. All sums are of integers, so every route
below gives the same bits.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ..engine.monitor import Monitor
from .windows import Windows

CHUNK_BYTES = 600_000  # of comparisons at a time, to stay in the processor's cache
# Measured: one code's box sum and look-up take as long as this many comparisons.
COMPARISONS_PER_CODE = 30


class CountSums(NamedTuple):
    """Holds two sums over the counts n in each window's histogram."""

    matches: np.ndarray  # Σ n(n − 1)/2
    information: np.ndarray  # Σ n ln n


def information_table(most: int) -> tuple[np.ndarray, float]:
    """Tabulate n ln n for n up to `most` in fixed point, and return the table and its unit's value."""
    counts = np.arange(most + 1)
    exact = counts * np.log(np.maximum(counts, 1))
    unit = max(float(exact[-1]), 1.0) / 2**30
    return np.round(exact / unit).astype(np.int32), unit


def count_sums(
    windows: Windows, codes: np.ndarray, valid: np.ndarray, offset: tuple[int, int], twice: int = 0
) -> CountSums:
    """Compute each window's `CountSums`, over the histogram of the valid `codes` of its pairs.

    The pairs lie `offset` apart. Codes below `twice` count their matches double.
    """
    height, width = windows.box(offset)
    table, unit = information_table(height * width)
    # Two values that no code has, so that nodata matches nothing, not even other nodata.
    top = int(codes.max())
    codes = codes.astype(np.min_scalar_type(top + 2))
    codes[~valid] = top + 1
    if windows.step > 1:
        matches, information = _by_sorting(codes, top, twice, table, (height, width), windows.step)
    elif len(present := _present(codes, top, 4 * height * width // COMPARISONS_PER_CODE)):
        matches, information = _by_code(windows, codes, present, twice, table, offset)
    else:
        matches, information = _by_rank(codes, top, twice, table, (height, width), windows.monitor)
    return CountSums(matches, information * unit)


def _present(codes: np.ndarray, top: int, most: int) -> np.ndarray:
    """Return the codes in use, or none if there are more than `most`."""
    if len(np.unique(codes[len(codes) // 2])) <= most + 1:  # one row mostly settles it
        present = np.flatnonzero(np.bincount(codes.ravel())[: top + 1])
        if len(present) <= most:
            return present
    return np.empty(0, dtype=int)


def _by_code(
    windows: Windows,
    codes: np.ndarray,
    present: np.ndarray,
    twice: int,
    table: np.ndarray,
    offset: tuple[int, int],
) -> tuple[np.ndarray, np.ndarray]:
    """Compute the sums by a box sum for each code, which suits few codes or large windows."""
    shape = [side - size + 1 for side, size in zip(codes.shape, windows.box(offset))]
    matches, information = np.zeros(shape, dtype=np.uint32), np.zeros(shape, dtype=np.int32)
    for code in present.tolist():
        counts = windows.sum(codes == code, offset)
        information += table.take(counts, mode="wrap")
        wide = counts.astype(np.uint32)
        wide *= wide - np.uint32(1)
        matches += wide if code < twice else wide >> np.uint32(1)
    return matches, information


def _by_sorting(
    codes: np.ndarray, top: int, twice: int, table: np.ndarray, box: tuple[int, int], step: int
) -> tuple[np.ndarray, np.ndarray]:
    """Compute the sums of windows that stand apart: once sorted, a rank is a place in a run."""
    shape = [(side - size) // step + 1 for side, size in zip(codes.shape, box)]
    strides = [stride * step for stride in codes.strides]
    cells = as_strided(codes, (*shape, *box), (*strides, *codes.strides)).reshape(*shape, -1)
    cells = np.sort(cells, kind="stable")
    places = np.arange(cells.shape[2], dtype=np.uint16)
    starts = np.zeros(cells.shape, dtype=np.uint16)
    np.multiply(cells[..., 1:] != cells[..., :-1], places[1:], out=starts[..., 1:])
    ranks = (places - np.maximum.accumulate(starts, axis=2)) * (cells <= top)
    matches = ranks.sum(axis=2) + (ranks * (cells < twice)).sum(axis=2)
    return matches, np.diff(table).take(ranks).sum(axis=2)


def _by_rank(
    codes: np.ndarray,
    top: int,
    twice: int,
    table: np.ndarray,
    box: tuple[int, int],
    monitor: Monitor,
) -> tuple[np.ndarray, np.ndarray]:
    """Compute the sums by sliding windows down all columns at once: a row enters, and a row leaves."""
    (height, width), (rows, cols) = box, codes.shape
    margin = height * cols + width
    others = np.pad(codes.ravel(), margin, constant_values=top + 1)
    elements = codes.ravel() + (codes.ravel() > top)
    gains = np.diff(table)
    # Each window's change, by its bottom row and, `width` places on, its left column.
    changes = np.zeros((2, elements.size + margin), dtype=np.int32)
    chunk = CHUNK_BYTES // min(height, 32)
    for sign, end, apply in ((1, elements.size, np.add), (-1, (rows - height) * cols, np.subtract)):
        for start in range(0, end, chunk):
            part = elements[start : min(start + chunk, end)]
            ranks = _ranks(part, others, margin + start, cols, box, sign, monitor)
            gained = np.zeros(len(part) + width - 1, dtype=np.int32)
            matched = np.zeros(len(gained), dtype=np.min_scalar_type(2 * height * width**2))
            weights = (part < twice).astype(matched.dtype) + 1
            for shift, rank in enumerate(ranks if sign > 0 else ranks[::-1]):
                gained[shift : shift + len(part)] += gains.take(rank, mode="wrap")
                matched[shift : shift + len(part)] += rank * weights
            first = start + 1 + (height * cols if sign < 0 else 0)
            for target, change in zip(changes[:, first : first + len(gained)], (matched, gained)):
                apply(target, change, out=target, casting="unsafe")
    grid = changes[:, width : width + elements.size].reshape(2, rows, cols)[
        :, :, : cols - width + 1
    ]
    matches, information = grid.cumsum(axis=1, dtype=np.int32)[:, height - 1 :]
    return matches.view(np.uint32), information


def _ranks(
    elements: np.ndarray,
    others: np.ndarray,
    start: int,
    cols: int,
    box: tuple[int, int],
    sign: int,
    monitor: Monitor,
) -> np.ndarray:
    """Count the equal elements that come before each (after, if `sign` is -1), in reading order.

    The result has one row for each of the windows whose last (first) row holds the element, from
    the furthest back on.
    """
    height, width = box
    # shifted[i, j] is the array i rows back and width - 1 - j columns back.
    strides = [others.itemsize * stride for stride in (-sign * cols, sign, 1)]
    corner = others[start - sign * (width - 1) :]
    shifted = as_strided(corner, (height, 2 * width - 1, len(elements)), strides, writeable=False)
    equal = np.empty((height, len(elements)), dtype=bool)
    ranks = np.zeros((width, len(elements)), dtype=np.min_scalar_type(height * width))
    running = np.zeros(len(elements), dtype=ranks.dtype)  # may wrap: differences are still right
    for column in range(2 * width - 1):
        monitor.check()
        first = int(column >= width - 1)  # in its own row, only what lies before it counts
        np.equal(shifted[first:, column], elements, out=equal[first:])
        running += np.add.reduce(equal[first:].view(np.uint8), axis=0, dtype=np.uint8)
        if column >= width - 1:
            np.subtract(running, ranks[column - width + 1], out=ranks[column - width + 1])
        else:
            ranks[column + 1] = running
    return ranks
