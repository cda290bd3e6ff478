import numpy as np
import pytest

from bandsmith.core.data.statistics import cube_statistics, whitening
from bandsmith.core.engine.cube import ArrayCube
from bandsmith.core.engine.stream import limits
from bandsmith.core.errors import BandsmithError
from support.monitors import Recorder


@pytest.mark.parametrize("memory", [4000, 10**8])
def test_statistics_equal_numpy_far_from_the_origin(memory):
    rng = np.random.default_rng(0)
    values, valid = rng.normal(1e8, 1, (30, 40, 4)), rng.random((30, 40)) > 0.3
    valid[:5] = False
    with limits(memory=memory):
        statistics = cube_statistics(ArrayCube(values, valid))
    assert statistics.count == valid.sum()
    np.testing.assert_allclose(statistics.mean, values[valid].mean(0), rtol=1e-14)
    np.testing.assert_allclose(statistics.covariance, np.cov(values[valid].T), atol=1e-7)


def test_a_scene_of_nodata_is_refused():
    with pytest.raises(BandsmithError, match="nodata"):
        cube_statistics(ArrayCube(np.full((3, 3, 2), np.nan)))


def test_whitening_inverts_a_covariance_in_mixed_units():
    covariance = np.cov((np.random.default_rng(1).normal(size=(99, 3)) * [1e-6, 1, 1e6]).T)
    monitor = Recorder()
    matrix = whitening(covariance, monitor)
    np.testing.assert_allclose(matrix.T @ covariance @ matrix, np.eye(3), atol=1e-9)
    assert not monitor.warnings


def test_whitening_drops_a_duplicated_band_with_a_warning():
    pixels = np.random.default_rng(2).normal(size=(50, 3))[:, [0, 1, 2, 0]]
    monitor = Recorder()
    assert whitening(np.cov(pixels.T), monitor).shape == (4, 3)
    assert "regularised" in monitor.warnings[0]


def test_statistics_of_hundreds_of_bands_equal_numpy():
    values = np.random.default_rng(0).normal(100, 1, (12, 5, 600))
    with limits(memory=10**6):
        found = cube_statistics(ArrayCube(values))
    assert np.allclose(found.covariance, np.cov(values.reshape(-1, 600).T), rtol=0, atol=1e-12)
