"""Compare a converted raster with its source, and restore its metadata. Use inside `gdal_calls`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from osgeo import gdal

from ....core.engine.monitor import Monitor
from ...gdal_calls import checked, metadata_of
from ..grid import Grid

PIECE_VALUES = 2 << 20  # the number of values that are compared at once


def restore_description(source: str, path: str) -> None:
    """Put the metadata that `path` lost from `source` in an .aux.xml, where GDAL looks for it."""
    old = new = None
    try:
        old, new = checked(gdal.Open(source)), checked(gdal.Open(path))
        _restore_metadata(old, new)
        for before, after in _band_pairs(old, new):
            _restore_metadata(before, after)
            for item in ("Description", "CategoryNames", "Scale", "Offset"):
                value = getattr(before, f"Get{item}")()
                if value and value != getattr(after, f"Get{item}")():
                    with suppress(RuntimeError):  # the style has the names; a lost scale is noticed
                        getattr(after, f"Set{item}")(value)
    finally:
        del old, new


def _restore_metadata(before: Any, after: Any) -> None:
    for key, value in (before.GetMetadata() or {}).items():
        if key != "AREA_OR_POINT" and after.GetMetadataItem(key) != value:
            with suppress(RuntimeError):
                after.SetMetadataItem(key, value)


def same_raster(source: str, path: str, monitor: Monitor) -> bool:
    """Tell whether two rasters have the same grid, scaling, metadata keys, nodata and values."""
    old = new = None
    try:
        old, new = checked(gdal.Open(source)), checked(gdal.Open(path))
        if old.RasterCount != new.RasterCount or not _same_place(Grid.of(old), Grid.of(new)):
            return False
        if any(
            not _same_scaling_and_role(before, after) for before, after in _band_pairs(old, new)
        ):
            return False
        if _keys(old) - _keys(new):
            return False
        step = max(PIECE_VALUES // (old.RasterXSize * old.RasterCount), 1)
        for row in range(0, old.RasterYSize, step):
            monitor.check()
            area = (0, row, old.RasterXSize, min(step, old.RasterYSize - row))
            (one, gaps), (other, other_gaps) = _read(old, area), _read(new, area)
            if (gaps != other_gaps).any() or ((one != other) & ~gaps).any():
                return False
        return True
    finally:
        del old, new


def _keys(dataset: Any) -> set[str]:
    """Return the metadata keys that must survive, of the file or of its bands."""
    band_keys = {"wavelength"} & set(metadata_of(dataset.GetRasterBand(1)))
    return band_keys | set(metadata_of(dataset)) - {"area_or_point"}


def _band_pairs(old: Any, new: Any) -> Iterator[tuple[Any, Any]]:
    numbers = range(1, min(old.RasterCount, new.RasterCount) + 1)
    return zip(map(old.GetRasterBand, numbers), map(new.GetRasterBand, numbers))


def _same_place(old: Grid, new: Grid) -> bool:
    """Compare the georeferencing. Formats respell a CRS, so that only has to be there."""
    if old.shape != new.shape or (old.crs and not new.crs):
        return False
    if old.transform is None:
        return len(old.gcps) == len(new.gcps) and bool(old.rpc) == bool(new.rpc)
    return Grid(old.shape, old.transform).matches(Grid(new.shape, new.transform))


def _same_scaling_and_role(before: Any, after: Any) -> bool:
    if after.GetColorInterpretation() == gdal.GCI_AlphaBand:  # as a PNG takes its fourth band
        return False
    scales = (band.GetScale() or 1 for band in (before, after))
    offsets = (band.GetOffset() or 0 for band in (before, after))
    return math.isclose(*scales, rel_tol=1e-6) and math.isclose(*offsets, rel_tol=1e-6)


def _read(dataset: Any, area: tuple[int, int, int, int]) -> tuple[np.ndarray, np.ndarray]:
    """Read an area's values, and where they are nodata."""
    try:
        values, nodata = (
            checked(dataset.ReadAsArray(*area)),
            dataset.GetRasterBand(1).GetNoDataValue(),
        )
    finally:
        del dataset
    gaps = values != values
    return values, gaps if nodata is None else gaps | (values == nodata)
