import re
import struct
import zlib

import numpy as np
import pytest

from bandsmith.core.assess.accuracy import ConfusionMatrix
from bandsmith.core.assess.tally import Tally
from bandsmith.core.data.legend import Legend
from bandsmith.core.engine.bands import Band, named_bands
from bandsmith.core.engine.cube import Window
from bandsmith.reports.assess import accuracy, class_map
from bandsmith.reports.parts.charts import Chart, along_bands
from bandsmith.reports.parts.page import Page
from bandsmith.reports.parts.pictures import png, stretched
from support.surveys import estimate_areas

NASTY = '<x y="z">&'


def test_text_stays_text_everywhere_and_nothing_is_fetched():
    legend, tally, page = Legend.of([NASTY, "b"]), Tally((1, 3)), Page(NASTY, NASTY)
    tally.add(Window(0, 0, 1, 3), np.array([[0, 1, 2]], "u1"), np.ones((1, 3), bool))
    confusion = ConfusionMatrix.of(legend.names, np.array([0, 1, 1]), np.array([1, 1, -1]))
    for add in (page.heading, page.paragraph, page.caption, page.note, page.add):
        add(NASTY)
    with page.folded(NASTY):
        page.facts([(NASTY, NASTY)])
        page.figure(Chart(NASTY, NASTY).svg(), NASTY)
    accuracy.add_accuracy_headline(page, confusion, NASTY)
    accuracy.add_class_accuracies(page, confusion)
    accuracy.add_matrix(page, confusion)
    accuracy.add_area_estimates(page, legend.names, estimate_areas(confusion, np.ones(3)), None)
    class_map.add_map(page, legend, tally, np.ones((1, 3, 3)))
    class_map.add_areas(page, legend, tally, 900, [4, 5])
    class_map.add_class_spectra(page, legend, named_bands("ab"), np.eye(2))
    class_map.add_separability(page, legend.names, np.eye(2))
    text = re.sub(r'src="data:[^"]*"', "", page.html())
    assert "<x" not in text and "&lt;x y=&quot;z&quot;&gt;&amp;" in text
    assert not re.search(r"src=|href=|url\(|\bnan\b", text)


def test_the_matrix_names_both_axes_and_has_the_reference_in_rows():
    page = Page("")
    accuracy.add_matrix(page, ConfusionMatrix(("a", "b"), np.array([[5, 2, 0], [0, 1, 0]])))
    words = re.sub(r"<[^>]+>", " ", page.html().split("<table")[1]).split(">")[1].split()
    assert " ".join(words).startswith(
        "Class on the map Reference class a b Total a 5 2 7 b · 1 1 Total 5 3 8"
    )


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize(
    "values",
    [
        [],
        [0],
        [3, 3],
        [np.nan] * 2,
        [1, np.inf, 2],
        [-1, 0],
        [1e-30, 2e-30],
        [1e30, 3e38],
        [1e9, 1e9 + 1],
    ],
    ids=str,
)
def test_charts_of_degenerate_data_have_finite_coordinates(values, log):
    chart = Chart("x", "y", log_x=log, log_y=log)
    chart.line(values, values, "a")
    chart.points(values, values)
    chart.bars(np.arange(len(values) + 1), values)
    chart.vertical(np.nan)
    chart.horizontal(0)
    svg = chart.svg()
    assert not re.search("nan|inf", svg) and 6 <= svg.count("<text") < 40


def test_ticks_that_lie_close_together_are_told_apart():
    chart = Chart("x", "y")
    chart.line([0, 1], [0.99991, 0.99999])
    labels = re.findall(r'"end">([^<]+)<', chart.svg())
    assert len(set(labels)) == len(labels) > 2


def test_a_spectrum_is_sorted_and_broken_at_a_gap():
    centres = [*range(900, 1000, 10), *range(400, 600, 10)]
    x, y = along_bands([Band(1, wavelength=nm) for nm in centres], np.array(centres))
    assert (np.diff(x) >= 0).all() and np.flatnonzero(x != y).tolist() == [20]


def test_a_png_decodes_to_its_pixels():
    rgba = stretched(np.array([[0, 5], [10, np.nan]]), (0, 10))
    assert rgba[..., 0].tolist() == [[0, 128], [255, 0]] and rgba[1, :, 3].tolist() == [255, 0]
    data = png(rgba)
    assert struct.unpack(">II", data[16:24]) == (2, 2)
    rows = np.frombuffer(zlib.decompress(data[41:-16]), "u1").reshape(2, 9)
    np.testing.assert_array_equal(rows[:, 1:].cumsum(axis=0, dtype="u1"), rgba.reshape(2, 8))


@pytest.mark.parametrize(
    ("high", "expected"),
    [(60, "1 2 5 10 20 50"), (20_000, "1 10 100 1,000 10,000"), (6, "1 2 3 4 5 6")],
)
def test_a_log_axis_has_round_ticks(high, expected):
    chart = Chart("x", "y", log_y=True)
    chart.line([0, 1], [1, high])
    assert re.findall(r'"end">([^<]+)<', chart.svg()) == expected.split()
