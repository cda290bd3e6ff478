"""Read orthorectified reflectance of AVIRIS-NG, AVIRIS-3 and AVIRIS-5 from netCDF."""

from __future__ import annotations

import re

import numpy as np

from ....core.data.dates import date_in
from ..container import ArrayLayer, Container
from ..reading import ProductDescription, ReaderContext, elevation_of, spectral_bands

CUBE, PROJECTION = "/reflectance/reflectance", "/transverse_mercator"
_NAMES = {"ang": "AVIRIS-NG", "av3": "AVIRIS-3", "av5": "AVIRIS-5"}


def read_aviris(reading: ReaderContext, file: Container) -> ProductDescription:
    """Describe an AVIRIS reflectance file, with sun angles from its OBS file if that is there."""
    layer = ArrayLayer(file, CUBE, "byx")
    crs = file.attribute(PROJECTION, "spatial_ref") or file.attribute(PROJECTION, "crs_wkt")
    layer.place(_transform(file, layer.grid.shape[0]), crs)
    centres, widths = (file.values(f"/reflectance/{name}") for name in ("wavelength", "fwhm"))
    bands = spectral_bands(layer, centres, widths, file.name)
    day = date_in(file.attribute("", "time_coverage_start"), file.name[3:])
    description = ProductDescription(_NAMES.get(file.name[:3].lower(), "AVIRIS"), "L2A", bands, day)
    if name := reading.find(rf"{re.escape(reading.name)}.*_OBS(_ORT)?\.nc"):
        angles = Container(reading.paths([name])[0], reading.closing, reading.monitor)
        description.sun_elevation = elevation_of(
            angles.mean("/observation_parameters/to_sun_zenith")
        )
        description.sun_azimuth = angles.mean("/observation_parameters/to_sun_azimuth")
    return description


def _transform(file: Container, rows: int) -> np.ndarray | None:
    """Read the geotransform, and flip it if the rows are stored from the south, as netCDF allows."""
    transform, northing = file.numbers(PROJECTION, "GeoTransform"), file.values("/northing")
    if transform is None or len(transform) != 6 or northing is None or np.ndim(northing) != 1:
        return transform
    if northing[-1] > northing[0] and transform[5] < 0 and not transform[[2, 4]].any():
        transform[3], transform[5] = transform[3] + rows * transform[5], -transform[5]
    return transform
