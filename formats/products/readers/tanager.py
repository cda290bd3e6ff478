"""Read Tanager's ortho products: an HDF-EOS grid of bands × rows × columns."""

from __future__ import annotations

import re

from ....core.data.dates import date_in
from ....core.prepare.clouds import CIRRUS, CLOUD, NO_DATA, cloud_states
from ..container import ArrayLayer, Container
from ..layers import DerivedLayer
from ..mtl import unusable_key_error
from ..reading import (
    ProductDescription,
    ReaderContext,
    elevation_of,
    number_in,
    spectral_bands,
)

GRID = "/HDFEOS/GRIDS/HYP"
FIELDS = GRID + "/Data Fields/"
_FLAGS = {"nodata_pixels": NO_DATA, "beta_cloud_mask": CLOUD, "beta_cirrus_mask": CIRRUS}


def read_tanager(reading: ReaderContext, file: Container) -> ProductDescription:
    """Describe a Tanager ortho file. Radiance is scaled to top-of-atmosphere reflectance."""
    if not file.groups(GRID):  # a swath, with no map grid
        raise reading.unsupported("basic", "ortho_sr")
    surface = bool(file.shape(FIELDS + "surface_reflectance"))
    path = FIELDS + ("surface_reflectance" if surface else "toa_radiance")
    layer = ArrayLayer(file, path, "byx")
    (west, north), (east, south) = _corner(file, "UpperLeftPoint"), _corner(file, "LowerRight")
    rows, cols = layer.grid.shape
    transform = west, (east - west) / cols, 0, north, 0, (south - north) / rows
    layer.place(transform, file.number(GRID, "epsg_code"))
    centres, widths, good = (
        file.numbers(path, n) for n in ("wavelengths", "fwhm", "good_wavelengths")
    )
    bands = spectral_bands(layer, centres, widths, file.name, good=good)
    sun = elevation_of(file.mean(FIELDS + "sun_zenith")), file.mean(FIELDS + "sun_azimuth")
    day = date_in(file.name, file.attribute(GRID, "strip_id"))
    description = ProductDescription(
        "Tanager", "ortho_sr" if surface else "ortho_radiance", bands, day, *sun
    )
    if file.shape(FIELDS + "beta_cloud_mask") == (rows, cols):
        flag_names = [name for name in _FLAGS if file.shape(FIELDS + name) == (rows, cols)]
        states = cloud_states(
            *((_FLAGS[name], file.values(FIELDS + name) == 1) for name in flag_names)
        )
        description.clouds = DerivedLayer(layer, lambda window: states[window.slices])
    return description if surface else description.from_radiance(1, file.name, reading.monitor)


def _corner(file: Container, name: str) -> tuple[float, float]:
    """Read the map coordinates of an outer corner of the grid."""
    text = file.text("/HDFEOS INFORMATION/StructMetadata.0")
    match = re.search(rf"{name}Mtrs\s*=\s*\(([^,)]+),([^,)]+)\)", text)
    x, y = map(number_in, match.groups()) if match else (None, None)
    if x is None or y is None:
        raise unusable_key_error(file.name, f"{name}Mtrs")
    return x, y
