import numpy as np
import pytest
from osgeo import gdal

from bandsmith.core.data.areas import DISPUTED, OUTSIDE
from bandsmith.core.engine.cube import Window
from bandsmith.formats.raster.grid import Grid
from bandsmith.formats.vector.footprints import Footprints
from support.rasters import EPSG, TRANSFORM, box, place, reference, wkb


def grid(epsg, transform):
    return Grid((2, 2), transform, reference(epsg).ExportToWkt())


@pytest.mark.parametrize(
    ("epsg", "transform", "square_metres"),
    [
        (EPSG, TRANSFORM, 100 / 0.9996**2),  # UTM's scale on its central meridian
        (EPSG, (5e5, 8, 6, 4e6, 6, -8), 100 / 0.9996**2),  # rotated
        (2263, (1e6, 10, 0, 2e5, 0, -10), 9.29034),  # US survey feet
        # On WGS 84 a degree at 60° is 111,412 m of latitude and 55,800 m of longitude.
        (4326, (10, 1e-3, 0, 60.001, 0, -1e-3), 111.412 * 55.800),
        (3857, (0, 111.3195, 0, 8399960.5, 0, -222.639), 111.412 * 55.800),
    ],
)
def test_the_area_of_a_pixel(epsg, transform, square_metres):
    assert grid(epsg, transform).pixel_areas().at(np.array(0.5), np.array(0.5)) == pytest.approx(
        square_metres, rel=1e-4
    )


def test_no_area_without_a_crs_or_a_transform():
    assert Grid((2, 2), TRANSFORM).pixel_areas() is None
    assert grid(EPSG, None).pixel_areas() is None


def test_places_on_a_sheared_grid_worked_by_hand():
    sheared = Grid((9, 9), (100, 8, 1, 50, 3, -5))
    np.testing.assert_allclose(sheared.to_pixels(np.array([[123.0, 21.0]])), [[2, 7]])


def test_a_transform_whose_pixels_have_no_area_counts_as_none():
    dataset = gdal.GetDriverByName("MEM").Create("", 2, 2)
    dataset.SetGeoTransform((5, 0, 0, 7, 0, 0))
    assert Grid.of(dataset).transform is None


def test_grids_match_only_pixel_for_pixel():
    assert grid(EPSG, TRANSFORM).matches(Grid((2, 2), TRANSFORM))
    assert not grid(EPSG, TRANSFORM).matches(grid(EPSG + 1, TRANSFORM))
    assert not grid(EPSG, TRANSFORM).matches(grid(EPSG, (500_005.0, *TRANSFORM[1:])))


def footprints(*shapes):
    return Footprints("a", [(label, wkb(wkt)) for label, wkt in shapes], Grid((20, 20), TRANSFORM))


@pytest.mark.parametrize("seed", range(8))
def test_burning_equals_a_loop_over_pixels_whatever_the_window(seed):
    rng = np.random.default_rng(seed)
    boxes = [(*rng.integers(-2, 16, 2).tolist(), *rng.integers(3, 9, 2).tolist()) for _ in range(9)]
    labels = rng.choice(list("abc"), 9).tolist()
    areas = footprints(*zip(labels, (box(*one) for one in boxes)))
    burnt = areas.burn(Window(0, 0, 20, 20))
    for row, col in np.ndindex(20, 20):
        over = {
            k for k, (r, c, h, w) in zip(labels, boxes) if r <= row < r + h and c <= col < c + w
        }
        if len(over) == 1:
            assert burnt[row, col] >= 0 and {areas.labels[burnt[row, col]]} == over
        else:
            assert burnt[row, col] == (DISPUTED if over else OUTSIDE)
    np.testing.assert_array_equal(areas.burn(Window(7, 3, 5, 11)), burnt[7:12, 3:14])


def test_a_hole_is_outside_and_a_sliver_takes_one_pixel():
    ring = box(0, 0, 3, 3)[:-1] + "," + box(1, 1, 1, 1)[8:]
    areas = footprints(("a", ring), ("b", box(9.1, 7.1, 0.2, 0.2)), ("c", f"POINT({place(5, 5)})"))
    burnt = areas.burn(Window(0, 0, 20, 20))
    assert (burnt == 0).sum() == 8 and burnt[1, 1] == OUTSIDE
    assert np.argwhere(burnt > 0).tolist() == [[5, 5], [9, 7]]
