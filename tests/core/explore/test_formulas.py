"""Formulas, the bands that their terms stand for, and the indices of arrays."""

import random
import re

import numpy as np
import pytest

from bandsmith import api
from bandsmith.core.data.array_scene import ArrayScene
from bandsmith.core.engine.bands import Band
from bandsmith.core.errors import BandsmithError
from bandsmith.core.explore.formula import parse_formulas
from bandsmith.core.explore.terms import bands_of

TM = (485, 560, 660, 830, 1650, 2215)
MSI = (443, 492, 560, 665, 704, 740, 783, 833, 865, 945, 1614, 2202)
PIXELS = np.random.default_rng(0).uniform(0.05, 0.6, (5, 7, 6))


def value(text, **bands):
    (formula,) = parse_formulas(text)
    return formula.evaluate({name: np.array([float(v)]) for name, v in bands.items()})[0]


def numbers(text, centres=None, names=None):
    count = len(centres or names)
    parts = zip(names or [""] * count, centres or [None] * count)
    cube = ArrayScene(np.ones((2, 2, count)), [Band(i, *part) for i, part in enumerate(parts, 1)])
    return [band.number for band in bands_of(*parse_formulas(text), cube, cube.bands).values()]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a - b - 1", 4),
        ("a / b / 2", 4 / 3),
        ("-b^2 + a", -1),
        ("a * 2^b^2 / 512", 8),
        ("a ** -1", 0.125),
        ("(a − b) ÷ [a + b] × 11", 5),
        ("b² + .5e1", 14),
        ("SQRT(a + 1) + abs(-b) + log10(100) + ln(exp(1))", 9),
        ("max(a, b, 20) + min(a, b)", 23),
        ("=a+b", 11),
    ],
)
def test_arithmetic_is_that_of_school(text, expected):
    assert value(text, a=8, b=3) == pytest.approx(expected)


@pytest.mark.parametrize("text", ["a / 0", "sqrt(-a)", "ln(a - a)", "a * 9^9^9", "a + 1 / 0"])
def test_no_finite_answer_is_nodata(text):
    assert np.isnan(value(text, a=8))


def test_nodata_stays_nodata():
    assert np.isnan(value("a^0", a=np.nan))


def test_formulas_are_parted_and_named():
    found = parse_formulas('wet soil = B1 / B2; B1 + "a;b"\r\n\n물 = B2;')
    assert [(f.name, f.terms) for f in found] == [
        ("wet soil", ["B1", "B2"]),
        ('B1 + "a;b"', ["B1", "a;b"]),
        ("물", ["B2"]),
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("(B1 - B2", "ends where it needs ')'"),
        ("B1 +", "needs a band or a number"),
        ("B1 B2", "'B2' at character 4"),
        ("B1 * 0,5", "',' at character 7"),
        ("1 + 2", "names no band"),
        ("cos(B1)", "not a function"),
        ("B1.real", "'.' at character 3"),
        ("(" * 500 + "B1" + ")" * 500, "nested"),
    ],
)
def test_a_broken_formula_is_explained(text, words):
    with pytest.raises(BandsmithError, match=re.escape(words)):
        parse_formulas(text)


def test_any_text_is_either_computed_or_refused():
    draw, computed = random.Random(0), 0
    pieces = ["B1", "R660", "nir", "2", "sqrt", "min", *"+-*/^(),.;=\"' "]
    for _ in range(400):
        text = "".join(draw.choices(pieces, k=draw.randint(1, 5)))
        try:
            computed += api.spectral_index(PIXELS, formula=text, wavelengths=TM).values.ndim == 3
        except BandsmithError:
            continue
    assert computed > 10


def test_bands_are_found_by_wavelength_name_and_number():
    assert numbers("NIR + red + RE1 + SWIR2 + R860", MSI) == [8, 4, 5, 12, 9]
    assert numbers("R860 - R670.5", TM) == [4, 3]
    assert numbers("B7 + b04", names=["B1", "B2", "B3", "B4 (nir)", "B5", "B7"]) == [6, 4]
    assert numbers("NIR - RED", names=["B04", "B08", "B8A"]) == [2, 1]
    assert numbers("B8A + B8", names=["B08", "B8A"]) == [2, 1]
    assert numbers('B2 + "near infrared" + RED', names=["Red", "x", "Near infrared"]) == [2, 3, 1]


@pytest.mark.parametrize(
    ("text", "given", "words"),
    [
        ("RE1", {"centres": TM}, "near 705 nm"),
        ("R1240", {"centres": MSI}, "near 1240 nm"),
        ("R550 - R570", {"centres": TM}, "both 550 and 570"),
        ("NIR", {"names": ["a", "b"]}, "records no wavelengths"),
        ("B6", {"names": ["B5", "B7", "B8", "B9", "B10", "B11"]}, "no band called 'B6'"),
    ],
)
def test_a_band_that_is_not_there_is_named(text, given, words):
    with pytest.raises(BandsmithError, match=words):
        numbers(text, **given)


def test_the_default_is_ndvi_and_a_formula_alone_gives_only_itself():
    red, infrared = PIXELS[:, :, 2], PIXELS[:, :, 3]
    found = api.spectral_index(PIXELS, wavelengths=TM)
    np.testing.assert_allclose(found.values[:, :, 0], (infrared - red) / (infrared + red), 1e-6)
    assert api.spectral_index(PIXELS, formula="B1 * 2").names == ("B1 * 2",)


def test_counts_do_not_wrap_and_an_unstated_scale_is_found():
    counts = np.round(PIXELS * 10_000).astype(np.uint16)
    plain = api.spectral_index(counts / 10_000, ["NDBI", "SAVI"], wavelengths=TM)
    found = api.spectral_index(counts, ["NDBI", "SAVI"], formula="B1", wavelengths=TM)
    np.testing.assert_allclose(found.values[:, :, :2], plain.values, atol=1e-6)
    np.testing.assert_array_equal(found.values[:, :, 2], counts[:, :, 0])
    assert "divided by 10000" in found.warnings[0] and not plain.warnings
    given = api.spectral_index(counts, "SAVI", scale=10_000, wavelengths=TM)
    np.testing.assert_allclose(given.values[:, :, 0], plain.values[:, :, 1], atol=1e-6)
    assert not given.warnings


def test_a_gap_spoils_only_the_indices_of_its_band_and_a_constant_band_serves():
    values = PIXELS.copy()
    values[0, 0, 5], values[:, :, 2] = np.nan, 0.1
    found = api.spectral_index(values, ["NDVI", "NBR"], wavelengths=TM).values
    assert np.isnan(found).sum(axis=(0, 1)).tolist() == [0, 1]


def test_an_empty_band_is_passed_over_for_its_neighbour():
    values = PIXELS[:, :, :3].copy()
    values[:, :, 1] = 0
    found = api.spectral_index(values, formula="R860", wavelengths=[660, 860, 870]).values
    np.testing.assert_allclose(found[:, :, 0], values[:, :, 2], 1e-6)
