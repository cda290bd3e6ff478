"""Choose the raster format that an output's name asks for."""

from __future__ import annotations

from functools import cache
from pathlib import Path

from osgeo import gdal

from ....core.errors import BandsmithError
from ....core.language import tr
from ...staging.sidecars import ENVI_DATA, GEOTIFF
from .converted import ConvertedFile
from .envi import EnviFile
from .geotiff import GeoTiffFile, Layout

# GDAL writes more, but as folders, with loss, or through drivers that crash on unusual rasters.
CONVERTED = {
    "vrt": "VRT",
    "gpkg": "GPKG",
    "nc": "netCDF",
    "jp2": "JP2OpenJPEG",
    "j2k": "JP2OpenJPEG",
    "pix": "PCIDSK",
    "ntf": "NITF",
    "rst": "RST",
    "sdat": "SAGA",
    "asc": "AAIGrid",
    "png": "PNG",
    "bmp": "BMP",
}


@cache
def raster_formats() -> dict[str, str]:
    """Return GDAL's format name for each extension that can be written, the default first."""
    return {
        **{ending[1:]: "GTiff" for ending in GEOTIFF},
        # In spectral work .img is ENVI, not Erdas Imagine.
        **{ending[1:]: "ENVI" for ending in ENVI_DATA if ending},
        **{ending: name for ending, name in CONVERTED.items() if gdal.GetDriverByName(name)},
    }


def raster_format(path: str) -> str:
    """Return GDAL's name of the format that `path` ends in. No extension means ENVI."""
    ending = Path(path).suffix.lower()[1:]
    if ending and ending not in raster_formats():
        raise BandsmithError(
            tr(
                "'{path}' is not in a format that rasters are written in. Make it end in .tif, in "
                ".img for ENVI, or in one of: {endings}."
            ).format(
                path=path, endings=", ".join(f".{e}" for e in CONVERTED if e in raster_formats())
            )
        )
    return raster_formats().get(ending, "ENVI")


def create_file(path: str, layout: Layout) -> GeoTiffFile | EnviFile:
    """Create the file for an output, in the format that `path` ends in."""
    name = raster_format(path)
    if name == "GTiff":
        return GeoTiffFile(path, layout)
    return EnviFile(path, layout) if name == "ENVI" else ConvertedFile(path, layout, name)
