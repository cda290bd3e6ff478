"""One band of a stack against time, and the axis that it is plotted on."""

from datetime import date

import numpy as np
import pytest

from bandsmith.core.data.date_groups import undated_name
from bandsmith.core.engine.bands import Band
from bandsmith.core.spectra.curves import BadBands, Curve
from bandsmith.core.spectra.time_profiles import bands_over_time, profile_rows, time_profiles
from bandsmith.reports.parts.charts import DateAxis

MAY, JUNE, JULY = (date(2024, month, 1) for month in (5, 6, 7))


def stack(*bands):
    return tuple(Band(n, name, nm, date=day) for n, (day, name, nm) in enumerate(bands, 1))


def curve(bands, values):
    return Curve(
        "pixel", bands, np.array(values, float), BadBands(*np.zeros((2, len(bands)), bool))
    )


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("2024-05-01: B04", "B04"),
        ("NDVI 2024-05-01", "NDVI"),
        ("2015-07-11T10:00:08", ""),
        ("2015-07-11 10:00:08", ""),
        ("2024년 5월 1일", ""),
        ("B8A (865 nm)", "B8A (865 nm)"),
    ],
)
def test_a_name_without_its_date(name, expected):
    assert undated_name(Band(1, name)) == expected


def test_bands_are_followed_by_wavelength_name_or_place():
    by_wavelength = stack((JUNE, "B04", 665), (JUNE, "", 842), (MAY, "", 842), (MAY, "B04", 665))
    assert bands_over_time(by_wavelength) == {"B04 (665 nm)": [3, 0], "2 (842 nm)": [2, 1]}
    names = [(MAY, "NDVI"), (MAY, "EVI"), (JUNE, "EVI"), (JULY, "NDVI"), (None, "NDVI")]
    by_name = stack(*((day, f"{name} {day or ''}", None) for day, name in names))
    assert bands_over_time(by_name) == {"NDVI": [0, 3], "EVI": [1, 2]}
    assert bands_over_time(stack((MAY, "a", None), (JUNE, "b", None))) == {"Band 1": [0, 1]}
    assert bands_over_time(stack((MAY, "B04", 665), (MAY, "B08", 842))) == {}


def test_profiles_join_across_gaps_and_share_a_table():
    first = curve(stack(*((day, "", 842) for day in (JULY, MAY, JUNE))), [3, 1, np.nan])
    second = curve(stack(*((day, "", 842) for day in (MAY, JUNE))), [5, 6])
    profiles = time_profiles([first, curve(stack((None, "", 842)), [9]), second], "1 (842 nm)")
    assert [run.tolist() for run in profiles[0].runs(profiles[0].values)] == [[0, 2]]
    np.testing.assert_equal(
        profile_rows(profiles), [[MAY, 1, 5], [JUNE, np.nan, 6], [JULY, 3, None]]
    )


def test_each_date_has_its_own_spectrum():
    both = curve(stack((MAY, "", 842), (MAY, "", 665), (JUNE, "", 665), (JUNE, "", 842)), range(4))
    assert [run.tolist() for run in both.runs(both.values)] == [[1, 0], [2, 3]]


@pytest.mark.parametrize("days", [0, 1, 30, 86, 200, 400, 2000, 15_000])
def test_date_ticks_are_few_and_say_where_they_stand(days):
    axis = DateAxis([MAY.toordinal() + np.array([0.0, days])], False, 0, 1)
    ticks = axis.ticks(True)
    assert 2 <= len(ticks) <= 8
    for day, label in ticks:
        assert 0 <= axis(day) <= 1 and date.fromordinal(day).isoformat() == f"{label}-01-01"[:10]
