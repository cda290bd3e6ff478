"""The empirical line against known lines and numpy's own fit."""

import numpy as np
import pytest

from bandsmith.core.prepare.empirical_line import EmpiricalLineFit, fit_line


@pytest.mark.parametrize("targets", [2, 3, 11])
def test_known_gains_and_offsets_come_back(targets):
    chance = np.random.default_rng(targets)
    gain, offset = chance.uniform(1e-5, 1e-3, 30), chance.uniform(-0.3, 0, 30)
    reflectance = chance.uniform(0, 1, (targets, 30))
    line = fit_line((reflectance - offset) / gain, reflectance)
    np.testing.assert_allclose([line.gain, line.offset], [gain, offset], rtol=1e-9)


def test_one_target_gives_a_line_through_zero():
    line = fit_line(np.array([[2000.0, 500]]), np.array([[0.5, 0.25]]))
    np.testing.assert_allclose([line.gain, line.offset], [[1 / 4000, 1 / 2000], [0, 0]])


def test_targets_that_are_alike_in_a_band_fix_no_line_there():
    values, reflectance = (
        np.array([[7.0, 1, 1], [7, 2, 2]]),
        np.array([[0.1, 0.3, 0], [0.5, 0.3, 1]]),
    )
    np.testing.assert_array_equal(fit_line(values, reflectance).gain, [np.nan, np.nan, 1])


@pytest.mark.parametrize("seed", range(5))
def test_the_checks_equal_fitting_again_without_each_target(seed):
    chance = np.random.default_rng(seed)
    values = chance.uniform(100, 5000, (3 + seed, 4))
    reflectance = values / 6000 + chance.normal(0, 0.03, values.shape)
    calibration = EmpiricalLineFit(values, reflectance)
    for band, (x, y) in enumerate(zip(values.T, reflectance.T)):
        assert calibration.r_squared()[band] == pytest.approx(np.corrcoef(x, y)[0, 1] ** 2)
        lines = [np.polyfit(np.delete(x, i), np.delete(y, i), 1) for i in range(len(x))]
        errors = [np.polyval(line, x[i]) - y[i] for i, line in enumerate(lines)]
        np.testing.assert_allclose(calibration.held_out_errors()[:, band], errors, atol=1e-9)


def test_two_targets_claim_no_accuracy():
    calibration = EmpiricalLineFit(np.array([[1.0], [3]]), np.array([[0.1], [0.6]]))
    assert np.isnan(calibration.held_out_errors()).all() and np.isnan(calibration.r_squared()).all()
