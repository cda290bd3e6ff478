"""Windows for work with a wide halo, of which a strip would be mostly halo."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, closing
from typing import Callable

import numpy as np

from .cube import Sink, Window
from .monitor import Monitor
from .stream import current_limits, in_threads, limits

SIDE, MAX_VALUES = 256, 1 << 22
MAX_THREADS = 4  # each holds a square of features with its halo


def few_threads() -> AbstractContextManager[None]:
    return limits(threads=min(current_limits().threads, MAX_THREADS))


def map_squares(
    shape: tuple[int, int],
    work: Callable[[Window], Sequence[np.ndarray]],
    sinks: Sequence[Sink | None],
    monitor: Monitor,
    planes: int = 1,
) -> None:
    """Write what `work` makes of each square: an array for each sink. Many `planes` shrink them."""
    scene, side = Window(0, 0, *shape), SIDE
    while side * side * planes > MAX_VALUES:
        side //= 2
    starts = itertools.product(range(0, shape[0], side), range(0, shape[1], side))
    windows = [Window(row, col, side, side).overlap(scene) for row, col in starts]
    with few_threads(), closing(in_threads(work, windows, monitor)) as results:
        for found, window in zip(results, windows):
            for sink, values in zip(sinks, found):
                if sink is not None:
                    sink.write(window, values)


def evaluate_at_pixels(
    places: np.ndarray,
    halo: int,
    work: Callable[[Window, np.ndarray], np.ndarray],
    monitor: Monitor,
) -> np.ndarray:
    """A row for each of (n, 2) `places`. `work` gets a window and the places that it was cut for."""
    boxes, found = list(_boxes(places, np.arange(len(places)), halo)), np.zeros(0)
    with few_threads():
        results = in_threads(lambda box: work(box[0], places[box[1]]), boxes, monitor)
        with closing(results):
            for rows, (_, index) in zip(results, boxes):
                if not len(found):
                    found = np.empty((len(places), *rows.shape[1:]), rows.dtype)
                found[index] = rows
    return found


def _boxes(places: np.ndarray, index: np.ndarray, halo: int) -> Iterator[tuple[Window, np.ndarray]]:
    """Boxes around the places, halved for as long as they are large or that saves reading."""

    def read(some: np.ndarray) -> int:
        return int(np.prod(np.ptp(places[some], axis=0) + 1 + 2 * halo))

    corner, size = places[index].min(axis=0), np.ptp(places[index], axis=0) + 1
    axis = int(size.argmax())
    first = places[index, axis] < corner[axis] + size[axis] // 2
    halves = index[first], index[~first]
    # Each box has a price of its own, as if of a few thousand pixels.
    if first.any() and (size[axis] > SIDE or sum(map(read, halves)) + 2000 < read(index)):
        for half in halves:
            yield from _boxes(places, half, halo)
    else:
        yield Window(*corner.tolist(), *size.tolist()), index
