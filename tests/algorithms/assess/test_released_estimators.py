"""What old scripts call in place of today's estimators and areas still gives its old results."""

import numpy as np
import pytest

from bandsmith.core.assess import area_estimates
from bandsmith.core.assess.accuracy import ConfusionMatrix
from bandsmith.core.assess.stratified_sample import draw_points
from bandsmith.core.data.array_scene import ArrayScene
from bandsmith.formats.raster.grid import Grid
from support.rasters import reference


def test_the_estimators_take_a_matrix_with_unclassified_pixels():
    confusion = ConfusionMatrix(("a", "b"), np.array([[80, 30, 10], [20, 70, 30]]))
    pixels = np.array([700, 100, 200])
    assert area_estimates.map_accuracy(confusion, pixels)[0] == pytest.approx(0.56 + 0.07)
    areas = area_estimates.estimate_areas(confusion, pixels).pixels.value
    assert areas == pytest.approx([560 + 30 + 50, 140 + 70 + 150])


def test_points_unpack_and_a_grid_has_one_pixel_area():
    places, classes, margin = draw_points(ArrayScene(np.ones((9, 9), int)), 5)
    assert places.shape == (5, 2) and classes.tolist() == [1] * 5 and margin == pytest.approx(0.49)
    grid = Grid((4, 4), (4e6, 10, 0, 3e6, 0, -10), reference(3035).ExportToWkt())
    assert grid.pixel_area() == pytest.approx(100)
