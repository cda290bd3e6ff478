"""Multiplies matrices at full speed inside QGIS on Linux.

There QGIS loads GSL before numpy. GSL's plain loops have the same names as the BLAS routines, so
the linker hands them to numpy, and `@` is tens of times slower than in Python alone. `matmul` then
calls the BLAS that numpy was built against. Use it for whatever runs on every pixel.
"""

from __future__ import annotations

import ctypes
import functools
import sys
from ctypes import c_double, c_float, c_int, c_void_p
from typing import Any

import numpy as np

from .blas import numpy_library

ROW_MAJOR, PLAIN, TRANSPOSED, UPPER = 101, 111, 112, 121  # CBLAS's codes
LEAST_WORK = 10_000  # multiplications; below this the call costs more than it saves
MIRRORED_ROWS = 256  # at a time, which stays in the processor's cache and needs no large copy


def matmul(first: np.ndarray, second: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    """Return `first @ second`, by numpy's own BLAS even where GSL shadows it.

    `second` is a matrix or a vector. `out` must not overlap either.
    """
    work = first.size * second.size // max(len(second), 1)
    if is_shadowed() and work >= LEAST_WORK and np.result_type(first, second).char in "fd":
        if max(first.ndim, second.ndim) == 2:
            return direct_matmul(first, second, out)
        if first.ndim > 2 and out is None:
            flat = direct_matmul(first.reshape(-1, first.shape[-1]), second)
            return flat.reshape(*first.shape[:-1], *second.shape[1:])
    return np.asarray(np.matmul(first, second, out=out))


@functools.cache
def is_shadowed() -> bool:
    """Tell whether another library, such as GSL, has taken the names of numpy's BLAS routines."""
    if sys.platform != "linux":
        return False
    try:
        routines = (ctypes.CDLL(path).cblas_dgemm for path in (None, numpy_library()))
        return len({ctypes.cast(routine, c_void_p).value for routine in routines}) > 1
    except (OSError, AttributeError):  # numpy's wheels give their routines other names
        return False


def direct_matmul(
    first: np.ndarray, second: np.ndarray, out: np.ndarray | None = None
) -> np.ndarray:
    """Multiply non-empty float matrices by calling numpy's BLAS directly. One may be a vector."""
    if max(first.ndim, second.ndim) != 2 or first.shape[-1] != len(second):
        raise ValueError(f"cannot multiply {first.shape} by {second.shape}")
    if first.ndim == 1:
        return direct_matmul(second.T, first, out)
    dtype = np.result_type(first, second)
    gemm, gemv, syrk = _routines(dtype.char)
    (rows, inner), shape = first.shape, (len(first), *second.shape[1:])
    fits = out is not None and (out.shape, out.dtype) == (shape, dtype) and out.flags.carray
    result = out if fits and out is not None else np.empty(shape, dtype)
    first, trans, step = _laid_out(first, dtype)
    left, target = _address(first), _address(result)
    if second.ndim == 1:
        second = np.require(second, dtype, ["C", "A"])
        stored = (rows, inner) if trans == PLAIN else (inner, rows)
        gemv(ROW_MAJOR, trans, *stored, 1, left, step, _address(second), 1, 0, target, 1)
    elif second.T.__array_interface__ == first.__array_interface__:  # symmetric: half the work
        syrk(ROW_MAJOR, UPPER, trans, rows, inner, 1, left, step, 0, target, rows)
        mirror_upper(result)
    else:
        second, trans_b, other_step = _laid_out(second, dtype)
        cols, right = shape[1], (_address(second), other_step)
        gemm(ROW_MAJOR, trans, trans_b, rows, cols, inner, 1, left, step, *right, 0, target, cols)
    if out is None or fits:
        return result
    out[...] = result
    return out


def _address(array: np.ndarray) -> int:
    # `array.ctypes` runs an import statement each time, which QGIS's import hook makes slow.
    return int(array.__array_interface__["data"][0])


def upper_gram(matrix: np.ndarray, out: np.ndarray) -> np.ndarray:
    """Write the upper triangle of `matrix.T @ matrix` to `out`, a C-ordered square of its type.

    The rest of `out` may or may not be written. Sum such products, and then `mirror_upper` once.
    """
    inner, size = matrix.shape
    if not is_shadowed() or matrix.dtype.char not in "fd" or inner * size**2 < LEAST_WORK:
        return np.asarray(np.matmul(matrix.T, matrix, out=out))
    if (out.shape, out.dtype) != ((size, size), matrix.dtype) or not out.flags.carray:
        raise ValueError(f"cannot write the product of {matrix.shape} to {out.shape}")
    first, trans, step = _laid_out(matrix.T, matrix.dtype)
    syrk = _routines(matrix.dtype.char)[2]
    syrk(ROW_MAJOR, UPPER, trans, size, inner, 1, _address(first), step, 0, _address(out), size)
    return out


def mirror_upper(square: np.ndarray) -> None:
    """Make a matrix symmetric, by copying its upper triangle over its lower one."""
    for top in range(0, len(square), MIRRORED_ROWS):
        rows = slice(top, top + MIRRORED_ROWS)
        corner = square[rows, rows]
        square[rows, :top] = square[:top, rows].T
        np.copyto(corner, corner.T, where=_below_diagonal(len(corner)))


@functools.lru_cache(maxsize=2)
def _below_diagonal(size: int) -> np.ndarray:
    return np.tri(size, k=-1, dtype=bool)


def _laid_out(matrix: np.ndarray, dtype: np.dtype) -> tuple[np.ndarray, int, int]:
    """Return the matrix or a copy that BLAS can read, its transpose code and its leading dimension."""
    size = dtype.itemsize
    if matrix.dtype == dtype and matrix.flags.aligned:
        for trans, view in ((PLAIN, matrix), (TRANSPOSED, matrix.T)):
            between, within = view.strides
            if within == size and between % size == 0 and view.shape[1] <= between // size < 2**31:
                return matrix, trans, between // size
    return np.array(matrix, dtype, order="C"), PLAIN, matrix.shape[1]


@functools.cache
def _routines(char: str) -> tuple[Any, Any, Any]:
    """Return CBLAS's gemm, gemv and syrk for the type code "f" or "d"."""
    library = ctypes.CDLL(numpy_library())
    letter, real = ("s", c_float) if char == "f" else ("d", c_double)
    array = (c_void_p, c_int)

    def routine(name: str, whole_numbers: int, inputs: int) -> Any:
        types = (*[c_int] * whole_numbers, real, *array * inputs, real, *array)
        return ctypes.CFUNCTYPE(None, *types)((f"cblas_{letter}{name}", library))

    return routine("gemm", 6, 2), routine("gemv", 4, 2), routine("syrk", 5, 1)
