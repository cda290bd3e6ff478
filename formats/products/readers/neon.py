"""Read NEON's airborne reflectance: flight lines and mosaic tiles, of rows × columns × bands."""

from __future__ import annotations

import math

import numpy as np

from ....core.data.dates import date_in
from ..container import ArrayLayer, Container, mean_angle
from ..mtl import unusable_key_error
from ..reading import (
    ProductDescription,
    ReaderContext,
    elevation_of,
    number_in,
    spectral_bands,
)

CUBE = "/{site}/Reflectance/Reflectance_Data"
FILL, DIVISOR = -9999, 10_000  # for files that state no nodata value or scale factor


def read_neon(reading: ReaderContext, file: Container) -> ProductDescription:
    """Describe a NEON reflectance file, with the mean sun angles of its flight lines."""
    site = next(name for name in file.groups() if file.shape(CUBE.format(site=name)))
    path, metadata = CUBE.format(site=site), f"/{site}/Reflectance/Metadata/"
    fill = number_in(file.attribute(path, "Data_Ignore_Value"))
    layer = ArrayLayer(file, path, "yxb", FILL if fill is None else int(fill))
    system = metadata + "Coordinate_System/"
    layer.place(_transform(file, system + "Map_Info"), file.text(system + "EPSG Code"))
    divisor = number_in(file.attribute(path, "Scale_Factor")) or DIVISOR
    centres, widths = (file.values(f"{metadata}Spectral_Data/{n}") for n in ("Wavelength", "FWHM"))
    bands = spectral_bands(layer, centres, widths, file.name, [(1 / divisor, 0.0)])
    # A mosaic has a log for each flight line.
    logs = [
        metadata + "Logs",
        *(f"{metadata}Logs/{line}" for line in file.groups(metadata + "Logs")),
    ]
    zenith, azimuth = (_mean(file, logs, f"Solar_{angle}_Angle") for angle in ("Zenith", "Azimuth"))
    time = file.attribute(f"/{site}/Reflectance", "Acquisition_Time")
    day = date_in(time, file.name if "_DP1_" in file.name else "", *logs[1:2])
    return ProductDescription("NEON AOP", "reflectance", bands, day, elevation_of(zenith), azimuth)


def _mean(file: Container, logs: list[str], name: str) -> float | None:
    angles = (number_in(file.values(f"{log}/{name}")) for log in logs)
    return mean_angle(np.array([angle for angle in angles if angle is not None]))


def _transform(file: Container, path: str) -> tuple[float, ...]:
    """Make a geotransform from ENVI's map info: a pixel from 1, its corner, and the pixel size."""
    fields = file.text(path).split(",")
    numbers = [number for number in map(number_in, fields[1:7]) if number is not None]
    if len(numbers) < 6:
        raise unusable_key_error(file.name, "Map_Info")
    col, row, x, y, width, height = numbers
    rotation = math.radians(number_in(fields[11].split("=")[-1]) or 0) if len(fields) > 11 else 0
    cos, sin = math.cos(rotation), math.sin(rotation)
    x, y = x - (col - 1) * width, y + (row - 1) * height
    return x, width * cos, height * sin, y, width * sin, -height * cos
