"""Make a small trial raster that is as hard for a format to hold as the real one."""

from __future__ import annotations

from typing import Any

import numpy as np
from osgeo import gdal

from ...gdal_calls import checked
from ...gdal_versions import set_nodata, type_code
from .geotiff import Layout

SIDE = 32  # pixels


def trial_raster(like: Any, layout: Layout) -> Any:
    """Make a small dataset in memory, with the metadata of `like` and wide-ranging random values."""
    rows, cols = (min(side, SIDE) for side in layout.grid.shape)
    memory, generator = gdal.GetDriverByName("MEM"), np.random.default_rng(0)
    trial = checked(memory.Create("", cols, rows, layout.bands, type_code(layout.dtype)))
    layout.grid.apply_to(trial)
    trial.SetMetadata(like.GetMetadata())
    for number in range(1, layout.bands + 1):
        band, model = trial.GetRasterBand(number), like.GetRasterBand(number)
        for item in ("Metadata", "ColorTable", "Scale", "Offset"):
            if (value := getattr(model, f"Get{item}")()) is not None:
                getattr(band, f"Set{item}")(value)
        values = _awkward((rows, cols), layout.dtype, generator)
        if (nodata := model.GetNoDataValue()) is not None:
            set_nodata(band, nodata)
            values.flat[1:2] = nodata
        band.WriteArray(values)
    return trial


def _awkward(shape: tuple[int, int], dtype: np.dtype, generator: np.random.Generator) -> np.ndarray:
    if dtype.kind == "f":
        return (generator.normal(size=shape) * 10 ** generator.uniform(-3, 3, shape)).astype(dtype)
    limits = np.iinfo(dtype)  # less the very ends, which some formats keep for their own nodata
    return np.asarray(generator.integers(limits.min + 2, limits.max - 2, shape, dtype))
