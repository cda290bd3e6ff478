"""Defines how `core` sees an image: a cube that is read in windows, and sinks that take results."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from .bands import Band

FILL = np.float32(3.4e38)  # about the largest float32; a value this large is nodata


class Window(NamedTuple):
    """A rectangle of pixels, given by its top left corner (from 0) and its size."""

    row: int
    col: int
    height: int
    width: int

    @property
    def slices(self) -> tuple[slice, slice]:
        """The slices that cut this window out of an array of the whole image."""
        return slice(self.row, self.row + self.height), slice(self.col, self.col + self.width)

    def grown(self, margin: int, shape: tuple[int, int]) -> Window:
        """Return this window with a margin all round, cut off at the edges of an image of `shape`."""
        wide = Window(
            self.row - margin, self.col - margin, self.height + 2 * margin, self.width + 2 * margin
        )
        return wide.overlap(Window(0, 0, *shape))

    def overlap(self, other: Window) -> Window:
        """Return the part shared with `other`; its height or width is 0 if there is none."""
        row, col = max(self.row, other.row), max(self.col, other.col)
        bottom = min(self.row + self.height, other.row + other.height)
        right = min(self.col + self.width, other.col + other.width)
        return Window(row, col, max(bottom - row, 0), max(right - col, 0))

    def within(self, outer: Window) -> tuple[slice, slice]:
        """Return the slices that cut this window out of an array that holds `outer`."""
        return Window(self.row - outer.row, self.col - outer.col, self.height, self.width).slices


class Cube(Protocol):
    """An image of one or more bands that can be read window by window."""

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""

    @property
    def bands(self) -> tuple[Band, ...]:
        """The bands that `read` returns, in that order."""

    @property
    def dtype(self) -> np.dtype:
        """The type of what `read` returns."""

    @property
    def tile(self) -> tuple[int, int]:
        """The rows and columns of the tiles or strips that the cube is stored in."""

    def read(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        """Read the values (rows, columns, bands) and the valid mask (rows, columns). Thread-safe.

        The values keep the memory order of their source, so they may be a transposed view. They
        must not be written to. Where the mask is false they can be anything, NaN included.
        """

    def select(self, indices: Sequence[int]) -> Cube:
        """Return the same cube with only the bands at these positions (from 0) of `bands`."""


class Sink(Protocol):
    """Receives an output raster, window by window."""

    def write(self, window: Window, values: np.ndarray) -> None:
        """Take (rows, columns) or (rows, columns, bands) values. Called from one thread."""


class BandSink(Sink, Protocol):
    """Receives an output raster whose bands may also arrive a few at a time."""

    def write_bands(self, window: Window, values: np.ndarray, first: int) -> None:
        """Take (rows, columns, bands) values, for the bands from the index `first` on."""


class ArrayCube:
    """An array of (rows, columns) or (rows, columns, bands) as a cube. NaN and ±inf are nodata."""

    def __init__(
        self,
        values: np.ndarray,
        valid: np.ndarray | None = None,
        bands: Sequence[Band] | None = None,
    ) -> None:
        self.values = np.atleast_3d(values)
        self.valid = valid
        self.shape = (int(self.values.shape[0]), int(self.values.shape[1]))
        self.bands = tuple(bands or (Band(i + 1) for i in range(self.values.shape[2])))
        self.dtype = self.values.dtype
        self.tile = (1, self.shape[1])

    def read(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        values = self.values[window.slices]
        valid = finite_pixels(values)
        if self.valid is not None:
            valid &= self.valid[window.slices]
        return values, valid

    def select(self, indices: Sequence[int]) -> ArrayCube:
        bands = [self.bands[i] for i in indices]
        return ArrayCube(self.values[:, :, list(indices)], self.valid, bands)


class ArraySink:
    """Collects an output in memory, in `values`. `write_bands` needs the count of `bands`."""

    values: np.ndarray

    def __init__(self, shape: tuple[int, int], bands: int = 0) -> None:
        self._shape, self._bands = shape, bands

    def write(self, window: Window, values: np.ndarray) -> None:
        if not hasattr(self, "values"):
            self.values = np.zeros(self._shape + values.shape[2:], values.dtype)
        self.values[window.slices] = values

    def write_bands(self, window: Window, values: np.ndarray, first: int) -> None:
        if not hasattr(self, "values"):
            self.values = np.zeros((*self._shape, self._bands), values.dtype)
        self.values[window.slices][:, :, first : first + values.shape[2]] = values


class Tee:
    """Passes an output on to several sinks. None stands for an output that was not asked for."""

    def __init__(self, *sinks: Sink | None) -> None:
        self._sinks = [sink for sink in sinks if sink is not None]

    def write(self, window: Window, values: np.ndarray) -> None:
        for sink in self._sinks:
            sink.write(window, values)


def finite_pixels(values: np.ndarray) -> np.ndarray:
    """Flag the pixels of (rows, columns, bands) that are `finite` in every band."""
    return np.ones(values.shape[:2], bool) if all_finite(values) else every_band(finite(values))


def finite(values: np.ndarray) -> np.ndarray:
    """Flag the values that are not NaN, infinite, or at the limit of float32.

    That limit often fills gaps without being declared as nodata.
    """
    return np.asarray(np.abs(values) < FILL if values.dtype.kind == "f" else np.isfinite(values))


def all_finite(values: np.ndarray) -> bool:
    """Tell whether every value is `finite`, faster than by testing each."""
    if values.dtype.kind != "f" or not values.size:
        return True
    with np.errstate(invalid="ignore"):
        return bool(values.min() > -FILL and values.max() < FILL)


def every_band(flags: np.ndarray) -> np.ndarray:
    """Flag the pixels of (rows, columns, bands) that are true in every band."""
    # Most blocks have no gaps, and the test of the whole is many times as fast as that by pixel.
    return np.ones(flags.shape[:2], dtype=bool) if flags.all() else np.asarray(flags.all(axis=2))


def working_type(dtype: np.dtype) -> np.dtype:
    """Return the float type to compute in: float32, unless `dtype` would lose digits in it."""
    return np.result_type(dtype, np.float32)


def take_bands(values: np.ndarray, indices: Sequence[int], out: np.ndarray) -> None:
    """Copy `values[..., indices]` into `out`, run by run, which is several times as fast."""
    start = 0
    for end in range(1, len(indices) + 1):
        if end == len(indices) or indices[end] != indices[end - 1] + 1:
            out[..., start:end] = values[..., indices[start] : indices[end - 1] + 1]
            start = end
