"""One wild value gives the result without it, and a warning."""

import numpy as np
import pytest

from bandsmith import api
from bandsmith.core.engine.stream import limits
from support.strips import strips

SCENE, TRUTH = strips(60, 72, 8, "u2")
SCENE[[10, 30, 50], [10, 36, 60]] += np.array([900, 0] * 4, "u2")  # three anomalies
PLACE = 20, 12
OTHERS = np.arange(TRUTH.size).reshape(TRUTH.shape) != np.ravel_multi_index(PLACE, TRUTH.shape)
JOBS = {
    "pca": lambda scene: (result := api.pca(scene, 3), result.values),
    "mnf": lambda scene: (result := api.mnf(scene, 3), result.values),
    "destripe": lambda scene: (result := api.destripe(scene), result.values),
    "cluster": lambda scene: (result := api.cluster(scene, 3, smooth=False), result.map),
    "rx": lambda scene: (result := api.detect_anomalies(scene), result.score),
    "local": lambda scene: (result := api.detect_anomalies(scene, method="local"), result.mask),
    "ace": lambda scene: (result := api.detect_target(scene, SCENE[10, 10]), result.score),
    "unmix": lambda scene: (result := api.unmix(scene, labels=TRUTH), result.values),
    "mindistance": lambda scene: (
        r := api.classify(scene, TRUTH, method="mindistance"),
        r.confidence,
    ),
}


def spoilt(value, bands=slice(None), dtype="f4", place=PLACE):
    scene = SCENE.astype(dtype)
    scene[(*place, bands)] = value
    return scene


@pytest.mark.parametrize(
    "wild", [(65535, slice(None), "u2"), (65535, 2, "u2"), (-3e5, 5, "f4")], ids=str
)
@pytest.mark.parametrize("name", JOBS)
def test_the_result_is_that_with_the_pixel_as_nodata(name, wild):
    without, expected = JOBS[name](spoilt(np.nan))
    result, values = JOBS[name](spoilt(*wild))
    np.testing.assert_allclose(values[OTHERS], expected[OTHERS], rtol=1e-3, atol=1e-2)
    (warning,) = set(result.warnings) - set(without.warnings)
    assert "1, the first at row 21 and column 13" in warning


def test_the_wild_pixel_itself_is_still_detected_whatever_the_blocks():
    with limits(memory=50_000):
        result = api.detect_anomalies(spoilt(65535), method="local")
    assert result.mask[PLACE] == 1 and result.mask[[10, 30, 50], [10, 36, 60]].all()


@pytest.mark.parametrize("place, nodata", [(PLACE, "none"), ((slice(20, 25), slice(5, 10)), None)])
def test_wild_pixels_stay_in_if_asked_or_if_they_are_many(place, nodata):
    scene = spoilt(60_000, place=place)
    result = api.pca(scene, 1, nodata=nodata)
    largest = np.linalg.eigvalsh(np.cov(scene.reshape(-1, 8).T))[-1]
    assert result.values.var(ddof=1) == pytest.approx(largest, rel=1e-4) and not result.warnings


def test_a_class_that_is_wild_throughout_keeps_its_pixels():
    fire, labels = (slice(20, 22), slice(5, 7)), TRUTH.copy()
    labels[fire] = 4
    result = api.classify(spoilt(60_000, place=fire), labels, method="mindistance")
    assert (result.map[fire] == 4).all() and not any("far beyond" in w for w in result.warnings)


def mixtures(shade):
    spectra = np.array([[0.04, 0.08, 0.05, 0.4, 0.2], [0.12, 0.16, 0.2, 0.26, 0.34], [shade] * 5])
    shares = np.random.default_rng(0).dirichlet([1, 1, 1], (30, 36))
    return shares @ spectra + np.random.default_rng(1).normal(0, 0.01, (30, 36, 5)), spectra, shares


@pytest.mark.parametrize("constraint", ["normalized", "nonnegative", "none"])
def test_a_black_spectrum_gets_no_fraction_unless_the_fractions_sum_to_one(constraint):
    scene, spectra, _ = mixtures(1e-6)
    result = api.unmix(
        scene, dict(zip(("shade", "crop", "soil"), spectra[[2, 0, 1]])), constraint=constraint
    )
    without = api.unmix(scene, spectra[:2], constraint=constraint)
    np.testing.assert_array_equal(result.values[:, :, 1:], without.values)
    assert np.nanmax(abs(result.values[:, :, 0])) == 0 and "set to 0: shade" in result.warnings[0]


def test_shade_is_unmixed_where_the_fractions_sum_to_one_and_warned_of_where_it_is_dim():
    scene, spectra, shares = mixtures(1e-6)
    result = api.unmix(scene, spectra)
    assert abs(result.values - shares).mean() < 0.05 and not result.warnings
    scene, spectra, _ = mixtures(0.003)
    assert "so dark" in api.unmix(scene, spectra, constraint="none").warnings[0]


def test_a_wild_pixel_is_found_in_a_scene_that_is_mostly_nodata():
    scene = np.pad(spoilt(65535), [(0, 200), (0, 200), (0, 0)], constant_values=-9999)
    assert "row 21 and column 13" in api.pca(scene).warnings[0]


def test_a_wild_pixel_is_found_where_the_first_band_is_otherwise_zero():
    scene = spoilt(65535)
    scene[OTHERS, 0] = 0
    assert any("row 21 and column 13" in warning for warning in api.pca(scene).warnings)
