"""Resampling against a closed form, a sum over a fine grid, and invariants."""

import numpy as np
import pytest

from bandsmith.core.data.spectra import REFLECTANCE, Spectra
from bandsmith.core.engine.bands import Band
from bandsmith.core.errors import BandsmithError
from bandsmith.core.spectra.resampling import covered_part, resample
from support.monitors import Recorder
from support.naive_spectra import band_mean

FINE = np.arange(400.0, 1001.0)


def bands(centres, fwhm=10.0):
    widths = np.broadcast_to(fwhm, len(centres)).tolist()
    return [Band(i + 1, "", *pair) for i, pair in enumerate(zip(centres, widths))]


def one(axis, values, **more):
    return Spectra(("a",), np.array(axis, float), np.array([values], float), source="f.csv", **more)


def test_a_gaussian_absorption_gets_as_shallow_as_theory_says():
    """Widths add in squares, and the area stays: 12 and 16 nm give 20, so 0.5 becomes 0.3."""
    dip = one(FINE, 1 - 0.5 * 0.5 ** ((2 * (FINE - 700) / 12) ** 2))
    found = resample(dip, bands([700, 710], 16))
    np.testing.assert_allclose(found, [[1 - 0.3, 1 - 0.15]], atol=4e-4)


@pytest.mark.parametrize("seed", range(10))
def test_agrees_with_a_fine_sum_in_any_order_and_spacing(seed):
    chance = np.random.default_rng(seed)
    axis = 300 + np.cumsum(chance.uniform(2, 6, 200))
    values, order = chance.uniform(0, 1, 200), chance.permutation(200)
    centres, widths = chance.uniform(500, 900, 8), chance.uniform(1, 50, 8)
    found = resample(one(axis[order], values[order]), bands(centres, widths))
    expected = [band_mean(axis, values, *band) for band in zip(centres, widths)]
    np.testing.assert_allclose(found[0], expected, atol=1e-5)


def test_nothing_is_extrapolated():
    found = resample(one(FINE, FINE), bands([380, 400, 420, 990, 1000, 1100], 6))[0]
    np.testing.assert_allclose(found, [np.nan, np.nan, 420, 990, np.nan, np.nan], rtol=1e-6)


@pytest.mark.parametrize("cut_out", [False, True])
def test_a_gap_is_not_bridged(cut_out):
    gap = (FINE > 600) & (FINE < 700)
    spectra = one(FINE[~gap], FINE[~gap]) if cut_out else one(FINE, np.where(gap, np.nan, FINE))
    found = resample(spectra, bands([550, 605, 650, 750]))[0]
    np.testing.assert_allclose(found, [550, np.nan, np.nan, 750], rtol=1e-6)


def test_one_missing_channel_does_not_cost_a_wide_band():
    spectra = one(FINE, np.where(FINE == 700, np.nan, 0.4))
    assert resample(spectra, bands([700], 30))[0, 0] == pytest.approx(0.4)


def test_spectra_made_for_the_bands_are_not_smoothed_again():
    centres, values = 400.04 + 10 * np.arange(8), [1, 9, 2, 8, 3, 7, 4, 6]
    assert resample(one(centres.round(1), values), bands(centres))[0].tolist() == values
    found = resample(one(centres[2:5], values[2:5]), bands(centres))[0]
    np.testing.assert_array_equal(found, [np.nan] * 2 + values[2:5] + [np.nan] * 3)


def test_a_finer_spectrum_is_smoothed_even_where_it_has_a_point_on_the_centre():
    assert resample(one(FINE, FINE == 700), bands([690, 700, 710]))[0, 1] < 0.1


def test_a_missing_width_is_the_spacing_and_is_logged():
    log, spectra = Recorder(), one(FINE, np.sin(FINE / 9))
    found = resample(spectra, bands([600, 620, 640], None), log)
    np.testing.assert_array_equal(found, resample(spectra, bands([600, 620, 640], 20)))
    assert "20 nm" in log.infos[0]


def test_a_coarse_spectrum_is_warned_of():
    log = Recorder()
    resample(one([400, 600, 800, 1000], [1, 2, 3, 4]), bands([500, 510]), log)
    assert "every 200 nm" in log.warnings[0]


def test_band_numbers_match_by_number():
    spectra = one([3, 1], [30, 10], by_band=True)
    np.testing.assert_array_equal(resample(spectra, bands([None] * 3, None)), [[10, np.nan, 30]])
    with pytest.raises(BandsmithError, match="not those of the scene"):
        resample(spectra, bands([None] * 2, None))


def test_a_scene_with_no_wavelengths_needs_as_many_values_as_bands():
    log, spectra = Recorder(), one([700, 600, 500], [3, 2, 1])
    assert resample(spectra, bands([None] * 3, None), log).tolist() == [[1, 2, 3]]
    assert "matched in order" in log.warnings[0]
    with pytest.raises(BandsmithError, match="no wavelengths"):
        resample(spectra, bands([None] * 4, None))


def test_no_overlap_is_refused_with_both_ranges():
    spectra, far = one(FINE, FINE), bands([1500, 2200])
    with pytest.raises(BandsmithError, match=r"400 to 1000.*1500 to 2200"):
        covered_part(spectra, resample(spectra, far), far, "scene")


def test_impossible_reflectance_is_warned_of():
    log, near = Recorder(), bands([500, 900])
    spectra = one(FINE, np.where(FINE > 800, 40, 0.3), quantity=REFLECTANCE)
    assert covered_part(spectra, resample(spectra, near), near, "scene", log) == ([0], [0, 1])
    assert "in bands 2," in log.warnings[0]
