"""Read NEON's airborne reflectance: flight lines and mosaic tiles, of rows × columns × bands."""

from __future__ import annotations

import numpy as np

from ....core.data.dates import date_in
from ...raster.header_text import map_info_transform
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
    if not (transform := map_info_transform(file.text(system + "Map_Info"))):
        raise unusable_key_error(file.name, "Map_Info")
    layer.place(transform, file.text(system + "EPSG Code"))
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
