"""Measure the area that a grid's pixels have on the ellipsoid of its CRS."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, Callable

import numpy as np
from osgeo import osr

from ...core.data.pixel_areas import PixelAreas
from ...core.errors import BandsmithError
from ..gdal_calls import gdal_calls
from .crs import xy_reference

NODE_SPACING = 50_000.0  # m; over this, interpolation is wrong by about 0.001%
FEWEST_NODES, MOST_NODES = 9, 257  # along each axis
STEP = 100.0  # m, to either side; over much less, the rounding in a projection's inverse would show
_DIRECTIONS = np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])


def measure_pixel_areas(
    shape: tuple[int, int], to_map: Callable[[np.ndarray], np.ndarray], crs: str
) -> PixelAreas | None:
    """Measure pixels on a lattice across a grid. Return None if they have no size on the ground.

    `to_map` takes (n, 2) columns and rows to x and y in `crs`. A pixel's area is the cross product
    of the two vectors, in Earth-centred space, that lead across it. This holds for any projection,
    unit and rotation, at the poles, and across 180°.
    """
    reference = xy_reference(crs)
    right, left, below, above = to_map(np.array(shape[::-1]) / 2 + _DIRECTIONS / 2)
    nominal = abs(np.linalg.det([right - left, below - above])) * _metres_per_unit(reference) ** 2
    if not 0 < nominal < np.inf:
        return None
    side = nominal**0.5
    counts = np.clip(np.ceil(np.array(shape) * side / NODE_SPACING) + 1, FEWEST_NODES, MOST_NODES)
    rows, cols = (np.linspace(0.5, n - 0.5, min(int(count), n)) for n, count in zip(shape, counts))
    step = STEP / side  # in pixels
    places = np.dstack(np.meshgrid(cols, rows)) + step * _DIRECTIONS[:, None, None]
    points = _earth_centred(to_map(places.reshape(-1, 2)), reference)
    right, left, below, above = points.reshape(*places.shape[:3], 3)
    areas = np.linalg.norm(np.cross(right - left, below - above), axis=2) / (2 * step) ** 2
    off_earth = ~np.isfinite(areas)  # as the corners of a world map may be
    if off_earth.all():  # as in a site's own CRS, which has metres but no ellipsoid
        return None if reference.IsGeographic() else PixelAreas(shape, np.array([[nominal]]))
    if off_earth.any():
        from scipy import ndimage

        areas = areas[tuple(ndimage.distance_transform_edt(off_earth, return_indices=True)[1])]
    return PixelAreas(shape, areas)


def _metres_per_unit(reference: Any) -> float:
    if reference.IsGeographic():
        return float(reference.GetAngularUnits() * reference.GetSemiMajor())
    return float(reference.GetLinearUnits())


def _earth_centred(points: np.ndarray, reference: Any) -> np.ndarray:
    """Convert (n, 2) map x and y to (n, 3) geocentric metres, with NaN where there is no ground."""
    if not (reference.IsGeographic() or reference.IsProjected()):
        return np.full((len(points), 3), np.nan)
    if reference.IsProjected():
        points, reference = _unprojected(points, reference)
    radians = np.where(np.isfinite(points), points, np.nan) * reference.GetAngularUnits()
    # A grid whose first row is centred on a pole reaches half a pixel beyond it.
    longitude, latitude = radians[:, 0], radians[:, 1].clip(-np.pi / 2, np.pi / 2)
    major, minor = reference.GetSemiMajor(), reference.GetSemiMinor()
    across, up = major * np.cos(latitude), minor * np.sin(latitude)
    scale = 1 / np.hypot(across, up)
    radius = major * across * scale  # of the parallel
    return np.column_stack(
        [radius * np.cos(longitude), radius * np.sin(longitude), minor * up * scale]
    )


def _unprojected(points: np.ndarray, reference: Any) -> tuple[np.ndarray, Any]:
    """Return projected points as longitudes and latitudes, and the CRS that those are in."""
    geographic = reference.CloneGeogCS()
    geographic.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    with suppress(BandsmithError), gdal_calls(""):
        inverse = osr.CoordinateTransformation(reference, geographic)
        if inverse is not None and inverse.this is not None:
            return _transformed(points, inverse), geographic
    return np.full(points.shape, np.nan), geographic


def _transformed(points: np.ndarray, transformation: Any) -> np.ndarray:
    """Transform points. With GDAL's exceptions on, one that is off the Earth may fail them all."""
    try:
        return np.array(transformation.TransformPoints(points.tolist()))[:, :2]
    except RuntimeError:
        if len(points) == 1:
            return np.full((1, 2), np.nan)
        return np.vstack([_transformed(point[None], transformation) for point in points])
