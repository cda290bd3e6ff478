"""List the sidecar files that belong to an output."""

from __future__ import annotations

import os
import re
from pathlib import Path

GEOTIFF = (".tif", ".tiff")
ENVI_DATA = (".img", ".dat", ".bsq", ".bil", ".bip", ".raw", ".bin", ".envi", "")
VRT_DATA = ".tif"  # added to the name of a .vrt output, for the file that holds its pixels

_ENVI_ALONE = (".img", ".bsq", ".bil", ".bip", ".envi")  # extensions that always mean ENVI data
# Extensions of files that an ENVI header never describes.
_NEVER_RAW = re.findall(
    r"\S+",
    ".hdr .qml .qmd .qgs .qgz .xml .aux .ovr .sta .enp .roi .tfw .prj .shp .shx .dbf .cpg .qix .gpkg "
    ".geojson .json .vrt .nc .png .jpg .jp2 .pdf .html .csv .txt .log .xlsx .zip .bsmodel",
)
_OF_RASTERS = (".aux.xml", ".ovr", ".msk", ".vat.dbf", ".vat.cpg", ".hdr", ".enp", ".sta")


def sidecars(final: Path, raster: bool = False) -> list[Path]:
    """List the sidecars that describe an earlier file at `final` and would misdescribe a new one.

    They need not exist. Set `raster` for a raster whose extension does not show it.
    """
    suffix = final.suffix.lower()
    added: list[str] = []  # to the whole name
    swapped: list[str] = []  # for its ending
    envi = is_envi(final, raster)
    if raster or envi or suffix in (*GEOTIFF, ".vrt"):
        added += _OF_RASTERS
        swapped.append(".qml")
    if envi or (suffix in GEOTIFF and final.exists() and not headers_owner(final)):
        swapped += [".hdr", ".HDR"]
    elif suffix == ".vrt":
        added += [VRT_DATA + ending for ending in ("", *_OF_RASTERS)]
    elif suffix == ".shp":
        swapped += [".dbf", ".shx", ".qix", ".sbn", ".sbx", ".prj", ".qpj", ".cpg"]
    elif suffix == ".gml":
        swapped.append(".gfs")
    elif suffix in (".gpkg", ".sqlite"):
        added += ["-wal", "-shm", "-journal"]  # SQLite would play them into the new file
    return [*(final.with_name(final.name + end) for end in added), *map(final.with_suffix, swapped)]


def is_envi(final: Path, raster: bool) -> bool:
    """Tell whether an output is ENVI data. An extension like .dat counts only with `raster`."""
    return final.suffix.lower() in (ENVI_DATA if raster else _ENVI_ALONE)


def headers_owner(final: Path) -> Path | None:
    """Return another file that the ENVI header beside `final` may describe, or None."""
    if not any(os.path.isfile(final.with_suffix(end)) for end in (".hdr", ".HDR")):
        return None
    # A GeoTIFF needs no header, so one beside earlier raw data is not its own.
    headerless = _NEVER_RAW + (list(GEOTIFF) if final.exists() else [])
    for other in sorted(final.parent.iterdir()):
        alike = final.stem in (other.stem, other.name) and other.suffix.lower() not in headerless
        if alike and other.is_file() and not (final.exists() and other.samefile(final)):
            return other
    return None
