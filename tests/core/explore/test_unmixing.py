"""Fractions, against scipy's answer for each pixel."""

import numpy as np
import pytest
from scipy.optimize import nnls

from bandsmith import api
from bandsmith.core.engine.stream import limits
from bandsmith.core.errors import BandsmithError
from bandsmith.core.explore.least_squares import ConstrainedLeastSquares
from support.mixtures import SPECTRA, mixture

CONSTRAINTS = ("full", "normalized", "nonnegative", "none")


def by_scipy(pixel, spectra, constraint):
    if constraint == "none":
        return np.linalg.lstsq(spectra.T, pixel, rcond=None)[0]
    if constraint == "full":
        heavy = 1e5 * np.abs(spectra).max()
        matrix = np.vstack([spectra.T, np.full(len(spectra), heavy)])
        return nnls(matrix, np.append(pixel, heavy), maxiter=10_000)[0]
    fractions = nnls(spectra.T, pixel, maxiter=10_000)[0]
    return fractions / fractions.sum() if constraint == "normalized" else fractions


@pytest.mark.parametrize("constraint", CONSTRAINTS)
@pytest.mark.parametrize(("count", "unit"), [(2, 1), (5, 1e4), (16, 1e-3), (24, 1)])
def test_it_equals_scipy(constraint, count, unit):
    random = np.random.default_rng(count)
    spectra = unit * (1 + 0.02 * random.normal(size=(count, 30)).cumsum(axis=1))  # much alike
    scene = random.dirichlet(np.full(count, 0.3), (8, 9)) @ spectra
    scene[1:] *= random.uniform(0.7, 1.3, (7, 9, 1)) + random.normal(0, 0.01, (7, 9, 30))
    scene[0, :2] = spectra[:2]
    found = api.unmix(scene, spectra, constraint=constraint)
    expected = np.apply_along_axis(by_scipy, 2, scene, spectra, constraint)
    np.testing.assert_allclose(found.values, expected, atol=1e-5, rtol=1e-6)
    if constraint != "normalized":
        error = np.sqrt(((scene - expected @ spectra) ** 2).mean(axis=2))
        np.testing.assert_allclose(found.residual, error, atol=1e-5 * unit)


@pytest.mark.parametrize("constraint", ["full", "nonnegative"])
def test_the_way_out_of_a_circle_equals_scipy_too(constraint):
    pixels, solver = (
        mixture(6, decibels=15)[0][1, :20],
        ConstrainedLeastSquares(SPECTRA[:6], True, constraint == "full"),
    )
    found = [solver._solve_one_pixel(row) for row in solver.project(pixels)]
    np.testing.assert_allclose(
        found, [by_scipy(p, SPECTRA[:6], constraint) for p in pixels], atol=1e-6
    )


def test_shade_is_ignored_or_is_a_black_spectrum():
    scene, fractions = mixture(3, decibels=300, shape=(6, 6))
    shaded = api.unmix(0.6 * scene, SPECTRA[:3], constraint="normalized")
    np.testing.assert_allclose(shaded.values, fractions, atol=1e-6)
    assert shaded.mean_residual < 1e-6
    with_black = api.unmix(0.6 * scene, np.vstack([SPECTRA[:3], 0 * SPECTRA[0]])).values
    np.testing.assert_allclose(with_black[:, :, 3], 0.4, atol=1e-6)


def test_blocks_threads_and_nodata_change_nothing():
    scene = mixture(5)[0]
    whole = api.unmix(scene, SPECTRA[:5]).values
    scene[3:9, 4:] = whole[3:9, 4:] = np.nan
    with limits(memory=1_000_000, threads=3):
        np.testing.assert_allclose(api.unmix(scene, SPECTRA[:5]).values, whole, atol=1e-6)


def test_labels_give_their_class_means():
    scene, fractions = mixture(3, decibels=300, shape=(6, 6))
    labels = np.zeros((6, 6), int)
    labels[0, :3] = 1, 2, 3
    found = api.unmix(scene, labels=labels, names={1: "a", 2: "b", 3: "c"})
    assert found.names == ("a", "b", "c")
    np.testing.assert_allclose(found.values, fractions, atol=1e-6)


@pytest.mark.parametrize(
    ("spectra", "options", "words"),
    [
        (SPECTRA[:5], {"bands": [1, 30, 60, 90]}, r"more spectra \(5\) than usable bands \(4\)"),
        (SPECTRA[[0, 1, 2, 1]], {}, "duplicates.*: 2, 4"),
        ([*SPECTRA[:3], SPECTRA[:2].mean(axis=0)], {}, "mixture of the others: 1, 2, 4"),
        ([SPECTRA[0], 2 * SPECTRA[0]], {"constraint": "nonnegative"}, "duplicates"),
        ([SPECTRA[0], 0 * SPECTRA[0]], {"constraint": "none"}, "'2' is all zeros"),
        (SPECTRA[:1], {}, "one spectrum"),
    ],
)
def test_spectra_that_give_no_single_answer_are_refused(spectra, options, words):
    with pytest.raises(BandsmithError, match=words):
        api.unmix(mixture(3, shape=(6, 6))[0], np.array(spectra), **options)


def test_a_poor_fit_is_told():
    scene = mixture(3, shape=(12, 12))[0]
    assert not api.unmix(scene, SPECTRA[:3]).warnings
    assert "fit the scene poorly" in api.unmix(scene, 3 * SPECTRA[:3]).warnings[0]
