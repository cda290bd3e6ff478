"""The filling and the statistics of a series, against naive loops and simulated seasons."""

from datetime import date, timedelta

import numpy as np
import pytest

from bandsmith.core.temporal import gap_filling
from bandsmith.core.temporal.fill_validation import choose_filler, fill_errors
from bandsmith.core.temporal.gap_filling import GapFiller, Looks
from bandsmith.core.temporal.series_statistics import longest_gaps, series_statistics

START = date(2020, 1, 1).toordinal()


def random_looks(seed, dates=14, pixels=9):
    random = np.random.default_rng(seed)
    days = START + np.cumsum(random.integers(1, 70, dates))
    clear = random.random((dates, pixels)) < 0.6
    clear[random.integers(dates)] = True
    return Looks.of(days, random.normal(1000, 300, (dates, 2, pixels)), clear)


def filled(looks, days, filler=None):
    filler = filler or choose_filler(looks, looks.clear.sum(axis=1))
    return filler.fill(looks, filler.weights(looks), days)


def season(days, pixels=80):
    """A simulated crop's NDVI as (days, 1, pixels), which peaks on another day in each pixel."""
    peaks = np.linspace(170, 230, pixels)
    return 0.2 + 0.6 * np.exp(-0.5 * ((((days - START) % 365.25)[:, None, None] - peaks) / 40) ** 2)


def observed(days, truth, noise=0.02, cloudy=0.3):
    random = np.random.default_rng(0)
    clear = random.random((len(days), truth.shape[2])) >= cloudy
    return Looks.of(days, truth + random.normal(0, noise, truth.shape), clear)


def rmse(first, second):
    return np.sqrt(np.mean((first - second) ** 2))


@pytest.mark.parametrize("seed", range(4))
def test_the_plain_filler_draws_straight_lines(seed):
    looks = random_looks(seed)
    days = np.arange(START - 20, looks.days[-1] + 40, 7)
    result = filled(looks, days, GapFiller())
    for band, pixel in np.ndindex(2, 9):
        clear = looks.clear[:, pixel]
        expected = np.interp(days, looks.days[clear], looks.values[clear, band, pixel])
        np.testing.assert_allclose(result[:, band, pixel], expected, atol=0.01)


@pytest.mark.parametrize("smoothing", [1, 100])
def test_the_smoother_solves_its_normal_equations(smoothing):
    looks = random_looks(1)
    weights = (looks.clear * np.random.default_rng(2).random(looks.clear.shape)).astype("f4")
    result = gap_filling.smooth(looks.days, looks.values, weights, smoothing)
    differences = np.diff(np.eye(14), axis=0)
    penalty = smoothing * differences.T @ (differences / np.diff(looks.days)[:, None])
    for pixel, weight in enumerate(weights.T):
        sums = weight[:, None] * looks.values[:, :, pixel]
        expected = np.linalg.solve(np.diag(weight) + penalty, sums)
        np.testing.assert_allclose(result[:, :, pixel], expected, rtol=1e-4)


def test_spikes_by_hand():
    values = np.array([5, 1, 9, 3, 7, 7, 100, 0.0])[:, None, None]
    looks = Looks.of(START + 120 * np.arange(8), values, (values != 100)[:, 0])
    heights = gap_filling.spike_heights(looks)[looks.clear[:, 0], 0, 0]
    np.testing.assert_allclose(heights, np.array([0, 4, 6, 4, 0, 0, 0]) / 2)  # √(1 + 60 / 20)


def test_looks_of_one_day_are_one_look():
    values = np.array([[1, 1, np.nan], [3, np.nan, np.nan], [7, 7, 7]])[:, None]
    looks = Looks.of(np.array([5, 5, 9]), values, np.isfinite(values[:, 0]))
    assert looks.days.tolist() == [5, 9] and looks.values[0, 0].tolist() == [2, 1, 0]
    assert looks.clear[0].tolist() == [True, True, False]


@pytest.mark.parametrize("seed", range(4))
def test_values_stay_within_the_looks_and_only_unseen_pixels_are_empty(seed):
    days, values, clear = random_looks(seed, 30)
    clear[:, 0], clear[:, 1] = False, np.arange(30) == 11
    looks = Looks.of(days, values + 1, clear)
    result = filled(looks, np.arange(START - 400, START + 2000, 16), GapFiller(3, 30, (900, 900)))
    assert np.isnan(result[:, :, 0]).all() and (result[:, :, 1] == looks.values[11, :, 1]).all()
    seen = np.where(clear[:, None], looks.values, np.nan)[:, :, 1:]
    assert ((np.nanmin(seen, 0) <= result[..., 1:]) & (result[..., 1:] <= np.nanmax(seen, 0))).all()


def test_other_years_fill_a_summer_that_was_missed():
    days = START + np.arange(0, 1460, 10)
    is_hidden = (days > START + 500) & (days < START + 630)
    looks = observed(days[~is_hidden], season(days[~is_hidden]))
    truth = season(days[is_hidden])
    straight = rmse(filled(looks, days[is_hidden], GapFiller()), truth)
    assert rmse(filled(looks, days[is_hidden]), truth) < 0.5 * straight


@pytest.mark.parametrize("noise", [0, 0.02, 0.08])
@pytest.mark.parametrize(
    "days",
    [
        np.arange(0, 365, 5),
        np.arange(0, 365, 30),
        np.flatnonzero(np.arange(1100) % 365 // 120 == 1)[::8],
    ],
    ids=["one year", "few dates", "long winters"],
)
def test_it_is_hardly_ever_worse_than_straight_lines(days, noise):
    looks, steps = observed(START + days, season(START + days), noise), START + days[1:-1] + 2
    straight = rmse(filled(looks, steps, GapFiller()), season(steps))
    assert rmse(filled(looks, steps), season(steps)) < 1.05 * straight


@pytest.mark.parametrize("noise", [0, 0.01])
@pytest.mark.parametrize("clouded", [1, 80])
def test_missed_cloud_is_left_out(clouded, noise):
    days = START + np.arange(0, 365, 10)
    values = season(days)
    values[19, :, :clouded] = 0
    result = filled(observed(days, values, noise, 0), days)
    assert np.abs(result - season(days))[17:22, :, :clouded].max() < 0.07


def test_a_lasting_change_is_kept():
    days = START + np.arange(0, 1460, 10)
    truth = season(days)
    truth[93:, :, :8] = 0.1  # cleared in the third summer
    result = filled(observed(days, truth), days)
    assert np.abs(result - truth)[np.abs(days - days[93]) > 30, :, :8].mean() < 0.03


def test_a_constant_series_and_a_short_one():
    days, clear = START + 10 * np.arange(12), np.ones((12, 3), bool)
    assert (filled(Looks.of(days, np.full((12, 2, 3), 7), clear), days + 3) == 7).all()
    short = Looks.of(days[:5], np.arange(30).reshape(5, 2, 3) % 7, clear[:5])
    assert choose_filler(short, np.full(5, 3)) == GapFiller()
    assert (
        fill_errors(Looks.of(days[:2], short.values[:2], clear[:2]), GapFiller(), np.ones(2))
        is None
    )


def test_the_errors_are_those_of_looks_that_were_left_out():
    zigzag = (np.arange(20) % 2)[:, None, None] * np.array([1, 3])[:, None]
    looks = Looks.of(START + np.arange(20), zigzag, np.ones((20, 1), bool))
    errors = fill_errors(looks, GapFiller(), np.array([3, 1]))
    assert errors.filled.shape == (18, 2)
    np.testing.assert_allclose(errors.rmse, (3, 3), rtol=1e-4)


def test_cloudy_dates_count_less_where_they_are_hazy():
    days = START + np.arange(0, 365, 5)
    is_cloudy = np.random.default_rng(1).random(len(days)) < 0.4
    hazy = season(days) - 0.06 * is_cloudy[:, None, None]
    looks = observed(days, hazy, cloudy=0.5 * is_cloudy[:, None])
    assert abs(np.mean(filled(looks, days) - season(days))) < 0.005  # equal weights give 0.015


@pytest.mark.parametrize("count", [2, 7, 24])
def test_statistics_equal_a_naive_loop(count):
    steps = [date(2019, 11, 3) + timedelta(16 * number) for number in range(count)]
    values = np.random.default_rng(count).normal(size=(count, 2, 5))
    values[:, :, 4] = np.nan
    result, years = series_statistics(steps, values), np.arange(count) * 16 / 365.25
    assert np.isnan(result[:, :, 4]).all()
    for band, pixel in np.ndindex(2, 4):
        course = values[:, band, pixel].tolist()
        peak = int(steps[course.index(max(course))].strftime("%j"))
        expected = [*np.percentile(course, (25, 50, 75)), max(course) - min(course)]
        expected += [np.polyfit(years, course, 1)[0], peak]
        np.testing.assert_allclose(result[band, :, pixel], expected, atol=1e-7)


def test_the_longest_gaps_equal_a_naive_loop():
    looks = random_looks(5, pixels=40)
    first, last = START - 30, looks.days[-1] + 50
    expected = [np.diff([first, *looks.days[clear], last]).max() for clear in looks.clear.T]
    assert longest_gaps(looks, first, last).tolist() == expected
