"""Streams a cube block by block: the one place for memory, threads, progress and cancelling."""

from __future__ import annotations

import math
import os
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any, Callable, TypeVar

import numpy as np

from .blas import single_threaded_blas
from .block import Block
from .cube import Cube, Sink, Window
from .monitor import SILENT, Monitor

Item = TypeVar("Item")
Result = TypeVar("Result")
Total = TypeVar("Total")

MAX_THREADS = 8  # past this, Python's lock leaves nothing to gain
MAX_BLOCK_BYTES = 24 << 20  # larger blocks are no faster, and slower to cancel


def _cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@dataclass(frozen=True)
class Limits:
    """Holds the threads and the memory that the engine may use."""

    threads: int = min(_cores(), MAX_THREADS)
    memory: int = 192 << 20  # bytes for all blocks under way, their temporaries included


_limits: ContextVar[Limits] = ContextVar("limits", default=Limits())  # noqa: B039 (it is frozen)


def current_limits() -> Limits:
    """Return the limits in force, which `limits` changes."""
    return _limits.get()


@contextmanager
def limits(**changes: int) -> Iterator[None]:
    """Run the engine with other `threads` or `memory` inside a `with` block."""
    token = _limits.set(replace(_limits.get(), **changes))
    try:
        yield
    finally:
        _limits.reset(token)


def plan_windows(cube: Cube, halo: int = 0, cost: int = 0) -> list[Window]:
    """Split a cube into windows that fit the memory limit and follow its storage.

    `cost` is the bytes that the work needs for each pixel, temporaries and results together.
    Windows come band of rows by band of rows; in a tiled file they need not span the width.
    """
    rows, cols = cube.shape
    tile_rows, tile_cols = min(cube.tile[0], rows), min(cube.tile[1], cols)
    # Reading takes the values, GDAL's copy of them, and the masks.
    pixel_bytes = len(cube.bands) * (2 * cube.dtype.itemsize + 1) + 2 + cost
    max_pixels = max(_block_bytes() // pixel_bytes, 1)
    pixels = min(
        max_pixels, max(MAX_BLOCK_BYTES // pixel_bytes, tile_rows * tile_cols, (16 * halo) ** 2)
    )

    width = cols
    if tile_cols < cols and tile_rows * cols > pixels:
        width = max(pixels // (tile_rows * tile_cols), 1) * tile_cols
    if max_pixels // (width + 2 * halo) < max(6 * halo, 1):
        # Strips would be mostly halo, so take squares.
        width = min(width, max(math.isqrt(max_pixels) - 2 * halo, halo, 1))
    height = max(pixels // width, 8 * halo)
    height = max(min(height, max_pixels // (width + 2 * halo) - 2 * halo), halo, 1)
    if halo == 0 and tile_rows > height and tile_rows * width <= max_pixels:
        height = tile_rows

    stride = height // tile_rows * tile_rows or math.ceil(tile_rows / height) * height
    if height < tile_rows and halo == 0:
        stride = tile_rows
    height = min(height, stride)
    return [
        Window(row, col, min(height, top + stride - row, rows - row), min(width, cols - col))
        for top in range(0, rows, stride)
        for col in range(0, cols, width)
        for row in range(top, min(top + stride, rows), height)
    ]


def _block_bytes() -> int:
    # One block for each thread, and one whose result is being written.
    return current_limits().memory // (current_limits().threads + 1)


def _reuse_freed_blocks() -> None:
    """Stop glibc from handing each freed block back to the system, to fault it in again.

    It keeps twice the largest allocation that it has seen freed, if that was under 32 MB. This one
    is never touched, so it costs nothing. Page faults would otherwise double the time of reading.
    """
    np.empty(31 << 20, np.uint8)


def in_threads(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    monitor: Monitor = SILENT,
    waiting: int = 1,
) -> Generator[Result, None, None]:
    """Run `work` on the items in threads, and yield the results in order.

    At most `waiting` more are held than there are threads. Raise it for small results of uneven
    work, so that one slow item does not leave the other threads idle.
    """
    threads = current_limits().threads
    pending: deque[Future[Result]] = deque()
    _reuse_freed_blocks()
    with single_threaded_blas(), ThreadPoolExecutor(threads, "bandsmith") as pool:
        try:
            started = 0
            for done in range(len(items)):
                monitor.check()
                while started < min(done + threads + waiting, len(items)):
                    pending.append(pool.submit(work, items[started]))
                    started += 1
                yield pending.popleft().result()
                monitor.progress((done + 1) / len(items))
        finally:
            for future in pending:
                future.cancel()


def reduce_blocks(
    cube: Cube,
    work: Callable[[Block], Result],
    merge: Callable[[Total, Result], Total],
    start: Total,
    monitor: Monitor = SILENT,
    *,
    halo: int = 0,
    cost: int = 0,
    windows: Sequence[Window] | None = None,
) -> Total:
    """Run `work` on each block of a cube, and fold its results into `start` with `merge`.

    `work` runs in worker threads. `merge` runs in the caller's, always in the order of the windows.
    `windows` replaces those of `plan_windows`, for work that needs only a part of the cube.
    """

    def read_and_work(window: Window) -> Result:
        monitor.check()
        outer = window.grown(halo, cube.shape)
        return work(Block(window, outer, *cube.read(outer), monitor))

    if windows is None:
        windows = plan_windows(cube, halo, cost)
    with closing(in_threads(read_and_work, windows, monitor)) as results:
        for result in results:
            start = merge(start, result)
    return start


def map_blocks(
    cube: Cube,
    work: Callable[[Block], Sequence[np.ndarray | None]],
    sinks: Sequence[Sink | None],
    monitor: Monitor = SILENT,
    *,
    halo: int = 0,
    cost: int = 0,
) -> None:
    """Run `work` on each block of a cube, and write its arrays to `sinks`.

    `work` returns an array for each sink, of the size of `block.window`.

    None, as a sink or an array, stands for an output that was not asked for.
    """

    def write(_: None, result: tuple[Window, Sequence[np.ndarray | None]]) -> None:
        for sink, values in zip(sinks, result[1]):
            if sink is not None and values is not None:
                sink.write(result[0], values)

    reduce_blocks(
        cube, lambda block: (block.window, work(block)), write, None, monitor, halo=halo, cost=cost
    )


def map_pixels(
    cube: Cube,
    function: Callable[[np.ndarray], np.ndarray],
    count: int,
    sink: Sink,
    monitor: Monitor = SILENT,
    dtype: Any = None,
) -> None:
    """Write `function` of every valid pixel, and NaN elsewhere. See `Block.apply`."""
    map_blocks(
        cube, lambda block: [block.apply(function, count, dtype)], [sink], monitor, cost=8 * count
    )
