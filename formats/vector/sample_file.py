"""Create an empty GeoPackage for training polygons."""

from __future__ import annotations

import itertools
from pathlib import Path

from osgeo import gdal, ogr, osr

from ..gdal_calls import checked, gdal_writes, not_written
from ..staging import Staging
from .saving import through_memory

FIELD = "class"


def create_sample_file(folder: Path, stem: str, crs: str) -> str:
    """Create `<stem>_samples.gpkg`, with a class field and no polygons, and return its path.

    The name is numbered if it is taken. `crs` is WKT, or empty for none.
    """
    stems = (f"{stem}_samples" + (f"_{n}" if n > 1 else "") for n in itertools.count(1))
    paths = (folder / f"{each}.gpkg" for each in stems)
    path = next(p for p in paths if not p.exists() and not p.with_suffix(".qml").exists())
    with Staging() as staging, through_memory(staging.stage(str(path))) as draft:
        _write(draft, crs, not_written(str(path)))
    return str(path)


def _write(path: str, crs: str, problem: str) -> None:
    with gdal_writes(problem):
        dataset = checked(gdal.GetDriverByName("GPKG").Create(path, 0, 0, 0, gdal.GDT_Unknown))
        reference = osr.SpatialReference(crs) if crs else None
        layer = checked(dataset.CreateLayer("samples", reference, ogr.wkbMultiPolygon))
        layer.CreateField(ogr.FieldDefn(FIELD, ogr.OFTString))
        del layer, dataset  # closes the file
