"""Runs work on square windows, for a halo so wide that a strip would be mostly halo."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, closing
from typing import Callable

import numpy as np

from .cube import Sink, Window
from .monitor import Monitor
from .stream import current_limits, in_threads, limits

SIDE, MAX_VALUES = 256, 1 << 22  # the most that a square has: pixels a side, and pixels × planes
SIDES, SQUARE_BYTES = (512, 448, 384, 320, 256, 192, 128, 64, 32, 16), 100 << 20
MAX_THREADS = 4  # each holds a square of features with its halo


def few_threads() -> AbstractContextManager[None]:
    """Limit the engine to MAX_THREADS threads inside a `with` block."""
    return limits(threads=min(current_limits().threads, MAX_THREADS))


def side_for(planes: int, margin: int = 24) -> int:
    """Return the side of the largest square of which `planes` float32 planes fit SQUARE_BYTES."""
    fitting = (s for s in SIDES if 4 * planes * (s + 2 * margin) ** 2 <= SQUARE_BYTES)
    return next(fitting, SIDES[-1])


def map_squares(
    shape: tuple[int, int],
    work: Callable[[Window], Sequence[np.ndarray]],
    sinks: Sequence[Sink | None],
    monitor: Monitor,
    planes: int = 1,
    side: int | None = None,
) -> None:
    """Run `work` on each square of an image of `shape`, and write its arrays to `sinks`.

    `work` reads its own data, and returns an array for each sink. The squares shrink if it needs
    many `planes` of values. `side` sets their size outright.
    """
    scene, side = Window(0, 0, *shape), side or SIDE
    while side * side * planes > MAX_VALUES:
        side //= 2
    starts = itertools.product(range(0, shape[0], side), range(0, shape[1], side))
    windows = [Window(row, col, side, side).overlap(scene) for row, col in starts]
    with few_threads(), closing(in_threads(work, windows, monitor)) as results:
        for arrays, window in zip(results, windows):
            for sink, values in zip(sinks, arrays):
                if sink is not None:
                    sink.write(window, values)


def evaluate_at_pixels(
    places: np.ndarray,
    halo: int,
    work: Callable[[Window, np.ndarray], np.ndarray],
    monitor: Monitor,
) -> np.ndarray:
    """Return a row of `work`'s result for each (row, column) of `places`, in their order.

    Nearby places are grouped into windows, allowing for the `halo` that `work` will read. `work`
    gets a window and the places in it.
    """
    boxes, table = list(_boxes(places, np.arange(len(places)), halo)), np.zeros(0)
    with few_threads():
        results = in_threads(lambda box: work(box[0], places[box[1]]), boxes, monitor, waiting=32)
        with closing(results):
            for rows, (_, index) in zip(results, boxes):
                if not len(table):
                    table = np.empty((len(places), *rows.shape[1:]), rows.dtype)
                table[index] = rows
    return table


def _boxes(places: np.ndarray, index: np.ndarray, halo: int) -> Iterator[tuple[Window, np.ndarray]]:
    """Yield boxes around the places, halved for as long as they are large or that saves reading."""

    def pixels_read(members: np.ndarray) -> int:
        return int(np.prod(np.ptp(places[members], axis=0) + 1 + 2 * halo))

    corner, size = places[index].min(axis=0), np.ptp(places[index], axis=0) + 1
    axis = int(size.argmax())
    first = places[index, axis] < corner[axis] + size[axis] // 2
    halves = index[first], index[~first]
    # Each box has an overhead, counted as 2000 pixels.
    if first.any() and (
        size[axis] > SIDE or sum(map(pixels_read, halves)) + 2000 < pixels_read(index)
    ):
        for half in halves:
            yield from _boxes(places, half, halo)
    else:
        yield Window(*corner.tolist(), *size.tolist()), index
