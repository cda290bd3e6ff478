"""Pixels have their area on the ellipsoid, in any CRS."""

import numpy as np
import pytest
from osgeo import osr

from bandsmith.core.engine.cube import Window
from bandsmith.formats.raster.grid import Grid
from support.rasters import gdal_exceptions, reference

EARTH = 510_065_621.724e6  # m², of WGS 84


def grid(crs, transform, shape):
    system = osr.SpatialReference()
    system.SetFromUserInput(crs)
    return Grid(shape, transform, system.ExportToWkt())


def by_equal_area(on, row, col):
    """A pixel's area from its outline, in an equal-area projection that is centred on it."""
    steps = np.linspace(0, 1, 20, endpoint=False)
    across, down = np.hstack([steps, steps**0, 1 - steps, steps * 0]), np.zeros(80)
    ring = on.to_map(np.column_stack([col + across, row + down + np.roll(across, 20)]))
    source, target = osr.SpatialReference(on.crs), osr.SpatialReference()
    source.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    lon, lat, _ = osr.CoordinateTransformation(source, reference(4326)).TransformPoint(*ring[0])
    target.ImportFromProj4(f"+proj=laea +lon_0={lon} +lat_0={lat} +datum=WGS84")
    x, y, _ = np.transpose(
        osr.CoordinateTransformation(source, target).TransformPoints(ring.tolist())
    )
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


@pytest.mark.parametrize(
    ("crs", "transform"),
    [
        ("EPSG:4326", (10, 0.14, 0, 69, 0, -0.14)),
        ("EPSG:4326", (175, 0.1, 0.02, -40, 0.02, -0.1)),  # rotated, and across 180°
        ("EPSG:4807", (0, 0.01, 0, 55, 0, -0.01)),  # in grads
        ("EPSG:3857", (0, 2e4, 0, 1.1e7, 0, -2e4)),
        ("ESRI:102100", (0, 2e4, 0, 1.1e7, 0, -2e4)),  # the same, by another name
        ("EPSG:3395", (0, 2e4, 0, 1.1e7, 0, -2e4)),  # Mercator
        ("EPSG:4087", (0, 2e4, 0, 8e6, 0, -2e4)),  # plate carrée
        ("EPSG:32652", (1e5, 5e3, 0, 4e6, 0, -5e3)),
        ("EPSG:32652", (7e5, 0.02, 0, 4e6, 0, -0.02)),  # a drone's
        ("EPSG:2263", (1e6, 10, 0, 2e5, 0, -10)),  # US survey feet
        ("EPSG:3413", (-1.5e6, 25e3, 0, 1.25e6, 0, -25e3)),  # around the pole
        ("EPSG:3035", (3e6, 1e4, 0, 4e6, 0, -1e4)),  # equal-area, and northing first
        ("EPSG:32633+5773", (3e5, 30, 0, 5e6, 0, -30)),  # with heights
    ],
)
def test_pixels_equal_their_outlines_in_an_equal_area_projection(crs, transform):
    on = grid(crs, transform, (100, 120))
    rows, cols = np.array([[0, 99, 50, 37], [0, 119, 60, 101]])
    expected = [by_equal_area(on, row, col) for row, col in zip(rows, cols)]
    areas = on.pixel_areas()
    assert areas.at(rows, cols) == pytest.approx(expected, rel=2e-4)
    assert areas.of(Window(0, 0, 100, 120))[rows, cols] == pytest.approx(areas.at(rows, cols))


@pytest.mark.parametrize(
    ("transform", "shape"),
    [
        ((-180, 0.1, 0, 90, 0, -0.1), (1800, 3600)),
        ((-0.125, 0.25, 0, 90.125, 0, -0.25), (721, 1440)),
    ],
)
def test_a_grid_of_the_world_has_the_area_of_the_earth(transform, shape):
    areas = grid("EPSG:4326", transform, shape).pixel_areas()
    assert areas.total(Window(0, 0, *shape), np.ones(shape)) == pytest.approx(EARTH, rel=1e-4)


@pytest.mark.parametrize("exceptions", [False, True])
def test_corners_that_are_off_the_earth_spoil_nothing(exceptions):
    with gdal_exceptions(exceptions):
        areas = grid("ESRI:54009", (-1.8e7, 1e6, 0, 9e6, 0, -1e6), (18, 36)).pixel_areas()
    np.testing.assert_allclose(areas.of(Window(0, 0, 18, 36)), 1e12, rtol=0.01)


def test_a_sites_own_crs_has_its_plain_area():
    local = grid('LOCAL_CS["site",UNIT["foot",0.3048]]', (0, 10, 0, 0, 0, -10), (3, 3))
    assert local.pixel_areas().total(Window(0, 0, 1, 1), np.ones((1, 1))) == pytest.approx(9.290304)


@pytest.mark.parametrize("dtype", ["u1", "i4", "f4"])
@pytest.mark.parametrize("shape", [(40, 50), (1, 50), (40, 1), (1, 1)])
def test_sums_by_value_equal_a_loop_whatever_the_window(dtype, shape):
    generator = np.random.default_rng(0)
    areas = grid("EPSG:3413", (1e5, 5e4, 0, 2e6, 0, -5e4), shape).pixel_areas()
    values, valid = generator.integers(0, 4, shape).astype(dtype), generator.random(shape) < 0.8
    window = Window(shape[0] // 3, shape[1] // 3, (shape[0] + 1) // 2, (shape[1] + 1) // 2)
    each = areas.at(*np.indices(shape))[window.slices]
    values, valid = values[window.slices], valid[window.slices]
    expected = {value: each[valid & (values == value)].sum() for value in np.unique(values[valid])}
    assert areas.by_value(window, values, valid) == pytest.approx(expected)
