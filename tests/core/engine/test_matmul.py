"""Products by numpy's own BLAS, where GSL has taken its names."""

import ctypes
import ctypes.util
import itertools
import os
import subprocess
import sys

import numpy as np
import pytest

from bandsmith.core.engine import matmul
from bandsmith.core.engine.blas import numpy_library

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or not hasattr(ctypes.CDLL(numpy_library()), "cblas_dgemm"),
    reason="only a numpy that uses the system's BLAS can be shadowed",
)


@pytest.fixture(autouse=True)
def shadowed(monkeypatch):
    monkeypatch.setattr(matmul, "is_shadowed", lambda: True)
    monkeypatch.setattr(matmul, "LEAST_WORK", 1)


def layouts(shape, dtype, seed):
    """Small whole numbers, whose products are exact, in every way that an array can lie."""
    generator = np.random.default_rng(seed)
    wide = generator.integers(-5, 6, [2 * size + 1 for size in shape]).astype(dtype)
    part = wide[tuple(slice(1, size + 1) for size in shape)]
    spaced = wide[(slice(1, None, 2),) * len(shape)]
    repeated = np.broadcast_to(part[0], shape)
    return [part, part.copy(), np.asfortranarray(part), part[::-1], spaced, repeated]


@pytest.mark.parametrize("types", ["ff", "dd", "fd", "f?", "hd", "hh"])
@pytest.mark.parametrize(
    "shapes",
    [
        *(((a, b), (b, c)) for a, b, c in itertools.product((1, 5), (1, 7), (1, 3))),
        *(((7,), (7, 3)), ((5, 7), (7,)), ((7,), (7,)), ((2, 5, 7), (7, 3)), ((0, 7), (7, 3))),
    ],
)
def test_it_equals_numpys_product(shapes, types):
    firsts = layouts(shapes[0], types[0], 0) if all(shapes[0]) else [np.zeros(shapes[0], types[0])]
    for first, second in itertools.product(firsts, layouts(shapes[1], types[1], 1)):
        found, expected = matmul.matmul(first, second), first @ second
        assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
        np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("shape", [(9, 4), (4, 4), (1, 4), (4, 1)])
def test_a_matrix_times_its_transpose(shape):
    for matrix in layouts(shape, "d", 0):
        np.testing.assert_array_equal(matmul.matmul(matrix.T, matrix), matrix.T @ matrix)
        np.testing.assert_array_equal(matmul.matmul(matrix, matrix.T), matrix @ matrix.T)


@pytest.mark.parametrize("order", "CF")
def test_the_result_goes_where_it_is_asked_to(order):
    first, second = layouts((5, 7), "f", 0)[0], layouts((7, 3), "f", 1)[0]
    out = np.full((5, 3), np.nan, "f", order)
    assert matmul.matmul(first, second, out) is out
    np.testing.assert_array_equal(out, first @ second)


def test_shapes_that_do_not_fit_never_reach_blas():
    with pytest.raises(ValueError, match="cannot multiply"):
        matmul.matmul(np.ones((5, 7)), np.ones((6, 3)))


@pytest.mark.skipif(not ctypes.util.find_library("gslcblas"), reason="GSL comes with QGIS")
@pytest.mark.parametrize("gsl_first", [True, False])
def test_it_sees_whether_gsl_came_first(gsl_first):
    code = "from bandsmith.core.engine.matmul import is_shadowed; print(is_shadowed())"
    preload = ctypes.util.find_library("gslcblas") if gsl_first else ""
    if gsl_first and hasattr(ctypes.CDLL(preload), "openblas_get_num_threads"):
        pytest.skip("conda-forge's GSL has no BLAS of its own")
    site = os.path.join(os.path.dirname(__file__), "..", "..", "..", ".build", "site")
    environment = {**os.environ, "LD_PRELOAD": preload, "PYTHONPATH": site}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert printed.strip() == str(gsl_first)


@pytest.mark.parametrize("shape", [(1, 1), (1, 4), (6, 1), (6, 4), (3, 600)])
def test_a_mirrored_upper_gram_matrix_equals_numpys_product(shape):
    for pixels in layouts(shape, "d", 0):
        found = matmul.upper_gram(pixels, np.zeros((shape[1], shape[1])))
        matmul.mirror_upper(found)
        assert np.array_equal(found, pixels.T @ pixels)
