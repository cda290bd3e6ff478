"""Work out the georeferencing of the image in a netCDF or HDF5 file."""

from __future__ import annotations

import re
from contextlib import suppress

import numpy as np
from osgeo import osr

from ..gdal_calls import read_array
from .arrays import ArrayImage
from .grid import Grid
from .header_text import map_info_transform


def array_grid(image: ArrayImage, axes: str) -> tuple[Grid, bool]:
    """Return the image's grid, and whether its rows must be flipped to put north up.

    The grid comes from evenly spaced coordinate arrays, or else from ENVI's map info.
    """
    shape = (image.sides[axes.index("y")], image.sides[axes.index("x")])
    (y, height), (x, width) = (_steps(image, axes.index(axis), axis) for axis in "yx")
    if height and width:
        top = y + height * (shape[0] - 1) if height > 0 else y
        transform = (x - width / 2, width, 0, top + abs(height) / 2, 0, -abs(height))
        return Grid(shape, transform, _crs(image, axes)), height > 0
    if stated := map_info_transform(image.text("map_info")):
        return Grid(shape, stated, _crs(image, axes)), False
    return Grid(shape), False


def _steps(image: ArrayImage, axis: int, letter: str) -> tuple[float, float]:
    """Return the first pixel's centre and the step to the next; (0, 0) if they are not even."""
    array = image.coordinates(axis)
    if array is None:
        names = "x|lon(gitude)?|easting" if letter == "x" else "y|lat(itude)?|northing"
        fitting = (a for a in image.nearby(names) if a.GetDimensionCount() == 1)
        array = next((a for a in fitting if a.GetTotalElementsCount() == image.sides[axis]), None)
    coordinates = np.zeros(0) if array is None else read_array(array).astype(float)
    if len(coordinates) < 2 or (coordinates[0] in (0, 1) and (np.diff(coordinates) == 1).all()):
        return 0, 0  # they only count the pixels
    step = (coordinates[-1] - coordinates[0]) / (len(coordinates) - 1)
    even = (
        abs(coordinates - coordinates[0] - step * np.arange(len(coordinates))).max() < abs(step) / 2
    )
    return (float(coordinates[0]), float(step)) if even else (0, 0)


def _crs(image: ArrayImage, axes: str) -> str:
    reference = osr.SpatialReference()
    with suppress(RuntimeError):
        if (stated := image.array.GetSpatialRef()) is not None:
            return str(stated.ExportToWkt())
    text = image.text("epsg(_code)?|crs(_wkt)?|spatial_ref|coordinate_system_string").strip()
    across = image.array.GetDimensions()[axes.index("x")].GetName().lower()
    code = re.fullmatch(
        r"(?i)(?:epsg:)?([0-9]{4,6})(\.0)?", text or "4326" * across.startswith("lon")
    )
    with suppress(RuntimeError):
        if code or text:
            failed = (
                reference.ImportFromEPSG(int(code[1])) if code else reference.ImportFromWkt(text)
            )
            return "" if failed else str(reference.ExportToWkt())
    return ""
