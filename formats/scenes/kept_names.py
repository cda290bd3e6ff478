"""Find the names that a raster keeps for its bands elsewhere than in their descriptions."""

from __future__ import annotations

import html
import re
from pathlib import PurePosixPath
from typing import Any

from osgeo import gdal

from ..gdal_calls import metadata_of

RGB_ORDER = {"colour_order": "rgb"}  # the metadata of a source that is tagged red, green, blue
_NAME_KEYS = ("bandname", "band_name", "name", "description", "netcdf_varname", "long_name")
_COLOUR_TAGS = ("red", "green", "blue", "yellow", "coastal", "rededge", "nir")


def kept_names(cube: Any) -> tuple[list[str], bool]:
    """Return a name or "" for each band of a RasterCube, and whether it is tagged as a photograph.

    The names come from the bands' metadata, from xarray's list of them, from the files behind a
    VRT, or from colour tags. Programs tag any three bands as red, green and blue, so in that order
    the tags are no names.
    """
    with cube.file.dataset() as dataset:
        bands = [dataset.GetRasterBand(band.number) for band in cube.bands]
        in_metadata = [
            next(filter(None, map(metadata_of(band).get, _NAME_KEYS)), "") for band in bands
        ]
        tags = [gdal.GetColorInterpretationName(b.GetColorInterpretation()).lower() for b in bands]
        is_virtual = dataset.GetDriver().ShortName == "VRT"
        in_files = [_source_file(band) if is_virtual else "" for band in bands]
    in_list = re.findall(r"'([^']*)'", cube.metadata.get("long_name", ""))
    is_rgb = tags[:3] == ["red", "green", "blue"]
    in_tags = [tag if tag in _COLOUR_TAGS and not is_rgb else "" for tag in tags]
    if len(bands) == 1:  # a band that was cut from a photograph is tagged red, whatever it shows
        return in_metadata if in_metadata[0] else in_files, False
    if in_tags[:3] == ["blue", "green", "red"] and in_tags[3:] == [""]:
        in_tags[3] = "nir"
    for names in (in_metadata, in_list, in_files, in_tags):
        if len(names) == len(bands) and len(set(names) - {""}) > 1:
            return names, is_rgb
    return [""] * len(bands), is_rgb


def _source_file(band: Any) -> str:
    """Return the name, without its ending, of the one file that a band of a VRT reads; else ""."""
    sources = list((band.GetMetadata("vrt_sources") or {}).values())
    named = re.search(r"<SourceFilename[^>]*>([^<]+)", sources[0]) if len(sources) == 1 else None
    return PurePosixPath(html.unescape(named[1]).replace("\\", "/")).stem if named else ""
