import numpy as np
import pytest

from bandsmith.core.engine.bands import (
    Band,
    band_labels,
    display_bands,
    format_bands,
    format_ranges,
    named_bands,
    parse_ranges,
)
from bandsmith.core.errors import BandsmithError


def test_ranges_as_people_type_them():
    assert parse_ranges(" 5 – 7; 9,11~12 ", 12) == [5, 6, 7, 9, 11, 12]
    assert format_ranges([9, 5, 6, 7]) == "5-7,9"


@pytest.mark.parametrize("seed", range(10))
def test_ranges_round_trip(seed):
    numbers = (1 + np.flatnonzero(np.random.default_rng(seed).random(40) < 0.6)).tolist()
    assert parse_ranges(format_ranges(numbers), 40) == numbers


@pytest.mark.parametrize("text", ["0-3", "7-5", "1-999999999", "a", "3-"])
def test_bad_ranges_are_named(text):
    with pytest.raises(BandsmithError, match=text):
        parse_ranges(text, 10)


def test_a_photograph_is_shown_in_its_own_colours():
    assert display_bands([Band(1), Band(2), Band(3)]) == (0, 1, 2)
    names = ("Blue", "green", "RED", "nir")
    assert display_bands([Band(n, name) for n, name in enumerate(names, 1)]) == (2, 1, 0)


def test_display_bands_go_by_wavelength():
    bands = [Band(i + 1, wavelength=nm) for i, nm in enumerate([830, 485, 660, 560, 1650])]
    assert display_bands(bands) == (2, 3, 1)


@pytest.mark.parametrize(
    "names, labels",
    [
        (["B11", "B8A", "B04"], ["B11", "B8A", "B04"]),
        (["B8 (833 nm)", "B8A (864.7 nm)"], ["B8", "B8A"]),
        (["B4", "B4"], ["1", "2"]),  # two dates in one stack
        (["B4", ""], ["1", "2"]),
        (["Band 7", "Blue"], ["1", "2"]),
    ],
)
def test_bands_are_called_by_the_sensors_names_where_those_tell_them_apart(names, labels):
    assert band_labels(named_bands(names)) == labels


def test_a_label_may_give_the_wavelength_and_a_band_may_be_listed_twice():
    narrow, red = Band(9, "B8A (864.7 nm)", 864.7), Band(4, "B4")
    assert band_labels([narrow, red, narrow], True) == ["B8A (865 nm)", "B4", "B8A (865 nm)"]


@pytest.mark.parametrize(
    ("names", "numbers", "text"),
    [
        (["B8", "B8A", "B9", "B11"], [3, 2], "2-3 (B8A, B9)"),
        (["B8", "B8A", "B9", "B11"], [], ""),
        (["", "", ""], [1, 3], "1,3"),
        (["B4", "B8", "B4", "B8"], [3], "3"),
        ([f"B{number}" for number in range(8, 56)], [1, 2], "1-2"),
    ],
)
def test_a_list_of_bands_has_their_names_if_those_are_few_and_distinct(names, numbers, text):
    assert format_bands(iter(numbers), named_bands(names)) == text
