"""Reports call Sentinel-2's bands by name, because its ninth band is B8A and its eleventh B11."""

import numpy as np

from bandsmith.core.data.statistics import cube_statistics
from bandsmith.core.engine.bands import named_bands
from bandsmith.core.engine.cube import ArrayCube
from bandsmith.core.prepare.noisy_bands.measures import EXTREMA, select_bands
from bandsmith.core.transform.linear import fit_pca
from bandsmith.reports.parts.page import Page
from bandsmith.reports.prepare.noisy_bands import add_cut, add_outcome
from bandsmith.reports.transform.components import add_denoising, add_tables

BANDS = named_bands(["B4", "B8A", "B11"])
VALUES = np.random.default_rng(0).normal(size=(20, 20, 3)) * [100, 1, 10]


def test_the_components_report_names_the_bands():
    page, statistics = Page("Test"), cube_statistics(ArrayCube(VALUES))
    add_denoising(page, fit_pca(statistics), 2, BANDS, VALUES)
    add_tables(page, fit_pca(statistics), 2, BANDS, statistics)
    assert "Band B8A lost the largest share" in page.html()
    assert "<th>Component</th><th>B4</th><th>B8A</th><th>B11</th>" in page.html()


def test_the_noisy_bands_report_keeps_the_numbers_that_parameters_take():
    page, selection = Page("Test"), select_bands(np.array([5.0, 6, 22]), EXTREMA, False, 15)
    add_outcome(page, BANDS, BANDS, selection)
    add_cut(page, BANDS, selection, VALUES)
    for text in ("<td>1-2 (B4, B8A)</td>", "<td>3 (B11)</td>", "Band 3 (B11): 22, removed"):
        assert text in page.html()
