"""Make GDAL's form of a CRS, and read a CRS that someone has typed."""

from __future__ import annotations

import re
from typing import Any

from osgeo import osr

from ...core.errors import BandsmithError
from ..gdal_calls import gdal_calls


def xy_reference(wkt: str) -> Any:
    """Return GDAL's spatial reference for a CRS, with x before y whatever its own axis order."""
    reference = osr.SpatialReference(wkt)
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference


def parse_crs(text: str, problem: str) -> str:
    """Return the WKT of a code such as EPSG:32652, a PROJ string or WKT. Else raise `problem`."""
    crs, text = osr.SpatialReference(), text.strip()
    with gdal_calls(problem):
        # Only these forms, since GDAL would also take a path or a web address, and open it.
        if code := re.fullmatch(r"(?:([A-Za-z]\w*) ?[: ] ?)?(\w+)", text):
            failed = crs.SetFromUserInput(f"{(code[1] or 'EPSG').upper()}:{code[2]}")
        else:
            failed = crs.ImportFromProj4(text) if text[:1] == "+" else crs.ImportFromWkt(text)
        if failed:
            raise BandsmithError(problem)
        return str(crs.ExportToWkt())
