"""Describe where a raster's pixels lie on the ground."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from osgeo import gdal, osr

from ...core.data.pixel_areas import PixelAreas
from ...core.errors import BandsmithError
from ...core.language import tr
from ..gdal_calls import checked, gdal_calls
from .ellipsoid import measure_pixel_areas

# QGIS draws a raster that has no georeferencing below the x axis, one unit to a pixel.
UNREFERENCED = (0.0, 1.0, 0.0, 0.0, 0.0, -1.0)


@dataclass(frozen=True)
class Grid:
    """Holds a raster's size and georeferencing: a geotransform, ground control points or RPCs."""

    shape: tuple[int, int]  # rows, columns
    transform: tuple[float, ...] | None = None  # GDAL's geotransform
    crs: str = ""  # WKT
    gcps: tuple[tuple[float, ...], ...] = ()  # x, y, z, column, row
    rpc: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, dataset: Any) -> Grid:
        """Read the grid of a GDAL dataset."""
        shape = (dataset.RasterYSize, dataset.RasterXSize)
        transform = dataset.GetGeoTransform(can_return_null=True)
        rpc = dataset.GetMetadata("RPC") or {}
        # A geotransform whose pixels have no area counts as none.
        if transform is not None and transform[1] * transform[5] != transform[2] * transform[4]:
            return cls(shape, tuple(transform), dataset.GetProjection(), rpc=rpc)
        gcps = tuple((p.GCPX, p.GCPY, p.GCPZ, p.GCPPixel, p.GCPLine) for p in dataset.GetGCPs())
        if gcps:
            return cls(shape, None, dataset.GetGCPProjection(), gcps, rpc)
        crs = osr.SRS_WKT_WGS84_LAT_LONG if rpc else dataset.GetProjection()
        return cls(shape, None, crs, rpc=rpc)

    def apply_to(self, dataset: Any) -> None:
        """Give a GDAL dataset this georeferencing."""
        if self.transform is not None:
            dataset.SetGeoTransform(self.transform)
        if self.gcps:
            dataset.SetGCPs([gdal.GCP(*point) for point in self.gcps], self.crs)
        elif self.crs:
            dataset.SetProjection(self.crs)
        if self.rpc:
            dataset.SetMetadata(self.rpc, "RPC")

    @property
    def affine(self) -> tuple[float, ...]:
        """Return the geotransform or, if there is none, the one by which QGIS draws the raster."""
        return self.transform or UNREFERENCED

    def to_map(self, points: np.ndarray) -> np.ndarray:
        """Convert (n, 2) columns and rows to map x and y. (0, 0) is the raster's outer corner."""
        if self.is_warped:
            return self._warp(points, inverse=False)
        matrix = np.reshape(self.affine, (2, 3))
        return points @ matrix[:, 1:].T + matrix[:, 0]

    def to_pixels(self, points: np.ndarray) -> np.ndarray:
        """Convert (n, 2) map x and y to fractional columns and rows, the inverse of `to_map`."""
        if self.is_warped:
            return self._warp(points, inverse=True)
        x, a, b, y, c, d = self.affine
        # Not np.linalg.inv, which wakes the threads of BLAS for every polygon.
        inverse = np.array([[d, -c], [-b, a]]) / (a * d - b * c)
        return np.asarray((points - (x, y)) @ inverse)

    @property
    def is_warped(self) -> bool:
        """Tell whether the raster is placed by control points or RPCs, and so has no map grid."""
        return self.transform is None and bool(self.gcps or self.rpc)

    def _warp(self, points: np.ndarray, inverse: bool) -> np.ndarray:
        dataset = gdal.GetDriverByName("MEM").Create("", self.shape[1], self.shape[0], 0)
        self.apply_to(dataset)
        # QGIS draws a scene with RPCs as if all of it lay at their mean height, not at sea level.
        options = [f"RPC_HEIGHT={self.rpc.get('HEIGHT_OFF', 0)}"] if self.rpc else []
        problem = tr(
            "The raster's control points or RPCs do not place it on the map. Georeference it again."
        )
        with gdal_calls(problem):
            try:
                transformer = checked(gdal.Transformer(dataset, None, options))
                moved, _ = transformer.TransformPoints(inverse, points.tolist())
            except (TypeError, ValueError) as error:  # from the null transformer of some GDALs
                raise RuntimeError(gdal.GetLastErrorMsg()) from error
        return np.array(moved)[:, :2]

    def matches(self, other: Grid) -> bool:
        """Tell whether two grids have the same pixels, to 0.01 pixel. A missing CRS matches any."""
        corners = np.array([[0, 0], [self.shape[1], 0], [0, self.shape[0]]], dtype=float)
        if self.shape != other.shape:
            return False
        if self.crs and other.crs and not _reference(self.crs).IsSame(_reference(other.crs)):
            return False
        if not (self.is_warped or other.is_warped):
            return bool(np.abs(other.to_pixels(self.to_map(corners)) - corners).max() < 0.01)
        # A warped grid may bend between its corners, and is inverted only to a tenth of a pixel.
        points = np.indices((4, 4)).reshape(2, -1).T / 3 * self.shape[::-1]
        places = self.to_map(points)
        pixel = np.hypot(*(self.to_map(points + 1) - places).T) / math.sqrt(2)
        return bool((np.hypot(*(other.to_map(points) - places).T) < 0.01 * pixel).all())

    @property
    def is_placed(self) -> bool:
        """Tell whether the raster has georeferencing of any kind."""
        return self.transform is not None or self.is_warped

    def require_joinable(self, name: str, other: Grid, other_name: str) -> None:
        """Refuse to join two rasters that lie differently on the map, if either has no map grid.

        The names are those of this grid's raster and of the other.
        """
        is_warped = self.is_warped or other.is_warped
        if is_warped and self.is_placed and other.is_placed and not self.matches(other):
            message = tr(
                "'{name}' is placed by control points or RPCs, so its pixels do not line up with "
                "those of '{other}'. Run 'Warp (reproject)' on it first."
            )
            name, other_name = (name, other_name) if self.is_warped else (other_name, name)
            raise BandsmithError(message.format(name=name, other=other_name))

    def wrap_period(self) -> float:
        """Return the distance in x after which the map wraps at the antimeridian, such as 360°.

        It is 0 unless the CRS is geographic or Web Mercator.
        """
        reference = _reference(self.crs) if self.crs else None
        if reference is not None and reference.IsGeographic():
            return round(2 * math.pi / reference.GetAngularUnits(), 6)
        if reference is not None and "Pseudo-Mercator" in self.crs:
            return float(2 * math.pi * reference.GetSemiMajor())
        return 0

    def middle(self) -> float:
        """Return the map x of the grid's centre."""
        return float(self.to_map(np.array([self.shape[::-1]]) / 2)[0, 0])

    def wrap_shift_to(self, other: Grid) -> float:
        """Return the multiple of `wrap_period` that, added to x, brings this grid nearest `other`."""
        period = self.wrap_period()
        if not period or period != other.wrap_period():
            return 0
        return period * round((other.middle() - self.middle()) / period)

    def pixel_areas(self) -> PixelAreas | None:
        """Measure the pixels' ground areas. Return None without a CRS or a place on the map."""
        if not self.crs or (self.transform is None and not self.is_warped):
            return None
        return measure_pixel_areas(self.shape, self.to_map, self.crs)


def _reference(wkt: str) -> Any:
    return osr.SpatialReference(wkt)
