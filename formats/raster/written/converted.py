"""Write GDAL's other formats by converting a GeoTIFF, and compare the result with it.

No table says what each format can hold in each version of GDAL, so a small trial raster is
converted first, before the long work.
"""

from __future__ import annotations

import html
import math
import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from ....core.engine.cube import Window
from ....core.engine.monitor import SILENT, Monitor
from ....core.errors import BandsmithError
from ....core.language import tr
from ...gdal_calls import checked, gdal_calls, gdal_writes, memory_folder, not_written
from ...gdal_versions import type_code
from ...staging import writing
from ...staging.sidecars import VRT_DATA
from .comparing import restore_description, same_raster
from .envi_header import BAND_LISTS
from .geotiff import GeoTiffFile, Layout, require_whole_sidecar
from .trial import trial_raster

OPTIONS = {
    "AAIGrid": ["SIGNIFICANT_DIGITS=17"],
    "JP2OpenJPEG": ["REVERSIBLE=YES", "QUALITY=100", "YCBCR420=NO"],
    "netCDF": ["FORMAT=NC2"],  # not NC4, whose HDF5 library does not recover from a full disk
}
WIDER = ("uint16", "int16", "int32", "float32", "float64")  # tried where a format lacks the type
WITHOUT_NAN = ("GPKG",)
SPARE_BYTES = 4096  # a finished file must be able to grow by this much, or the disk was full


class ConvertedFile(GeoTiffFile):
    """Writes a scratch GeoTIFF, and converts it without loss to the format `driver` at the end."""

    def __init__(self, path: str, layout: Layout, driver: str) -> None:
        self._final, self._layout, self._driver = path, layout, driver
        self._dtype: np.dtype | None = None
        self._for_nan: np.float32 | None = None
        self._scratch = Path(path + ".converting")
        with writing(path):
            self._scratch.mkdir()
        # A VRT holds no pixels, so its GeoTIFF stays beside it.
        tiff = (
            path + VRT_DATA if driver == "VRT" else str(self._scratch / (Path(path).stem + ".tif"))
        )
        super().__init__(tiff, layout)
        self._problem = not_written(path)

    def write(self, window: Window, values: np.ndarray, first: int = 0) -> None:
        if self._dtype is None:  # the metadata is complete by the first write
            self._dtype = self._type_that_survives()
        if self._for_nan is not None:
            values = np.where(np.isnan(values), self._for_nan, values)
        super().write(window, values, first)

    def finish(self, monitor: Monitor) -> None:
        dtype = self._type_that_survives() if self._dtype is None else self._dtype
        super().finish(monitor)
        self._convert(self._path, self._final, dtype, monitor)
        _require_room(self._final)
        with writing(self._final):
            shutil.rmtree(self._scratch)

    def release(self) -> None:
        super().release()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _type_that_survives(self) -> np.dtype:
        """Find the first data type in which a trial raster reads back unchanged, or raise."""
        wanted, name = self._layout.dtype, os.path.basename(self._final)
        if self._driver in WITHOUT_NAN:
            self._replace_nan()
        wider = [dtype for dtype in map(np.dtype, WIDER) if np.can_cast(wanted, dtype)]
        with memory_folder() as folder:
            with gdal_writes(self._problem):
                trial, source = trial_raster(self.dataset, self._layout), f"{folder}/trial.tif"
                checked(gdal.GetDriverByName("GTiff").CreateCopy(source, trial))
            for dtype in dict.fromkeys([wanted, *wider]):
                with writing(self._final):
                    (self._scratch / dtype.name).mkdir()
                with suppress(BandsmithError):
                    self._convert(source, str(self._scratch / dtype.name / name), dtype, SILENT)
                    return dtype
        raise BandsmithError(
            tr(
                "'{name}' cannot be written as {format} without loss: it has {count} bands of "
                "{type}, with their nodata and grid. Make the name end in .tif, or in .img for "
                "ENVI. If this has worked before, check that the disk has room."
            ).format(name=name, format=self._driver, count=self._layout.bands, type=wanted.name)
        )

    def _replace_nan(self) -> None:
        with gdal_calls(self._problem):
            for band in map(self.dataset.GetRasterBand, range(1, self._layout.bands + 1)):
                if math.isnan(band.GetNoDataValue() or 0):
                    self._for_nan = np.finfo(np.float32).min
                    band.SetNoDataValue(float(self._for_nan))

    def _convert(self, source: str, path: str, dtype: np.dtype, monitor: Monitor) -> None:
        try:
            with gdal_writes(self._problem):
                _copy(source, path, self._driver, dtype, monitor)
        finally:
            monitor.check()
        with gdal_calls(self._problem):
            restore_description(source, path)
            if not same_raster(source, path, monitor):
                raise RuntimeError(tr("it does not read back as it was written"))
        require_whole_sidecar(path)


def _require_room(path: str) -> None:
    """Check that the file can still grow. Some drivers do not report a full disk."""
    with writing(path), open(path, "ab") as file:
        size = file.tell()
        file.write(bytes(SPARE_BYTES))
        file.flush()
        file.truncate(size)


def _copy(source: str, path: str, driver: str, dtype: np.dtype, monitor: Monitor) -> None:
    opened = retyped = copy = None
    try:
        opened = retyped = checked(gdal.Open(source))
        if driver != "VRT":
            retyped = checked(gdal.Translate("", opened, format="VRT", outputType=type_code(dtype)))
        if driver in ("GPKG", "netCDF"):
            _list_bands(retyped)
        if driver == "netCDF":
            _shape_for_netcdf(retyped)
        copy = gdal.GetDriverByName(driver).CreateCopy(
            path, retyped, 0, OPTIONS.get(driver, []), lambda *_: int(not monitor.cancelled())
        )
        checked(copy).FlushCache()
    finally:
        del copy, retyped, opened  # a traceback would keep their files open


def _list_bands(dataset: Any) -> None:
    """Add the bands' metadata as lists for the whole file, for formats that keep none for a band."""
    bands = [dataset.GetRasterBand(index + 1) for index in range(dataset.RasterCount)]
    for key in BAND_LISTS:
        if all(values := [band.GetMetadataItem(key) for band in bands]):
            dataset.SetMetadataItem(key, "{" + ",".join(values) + "}")
    if dataset.GetMetadataItem("wavelength"):
        dataset.SetMetadataItem("wavelength_units", "nm")


def _shape_for_netcdf(dataset: Any) -> None:
    """Make the bands one netCDF variable, or the file would open as a raster for each band."""
    # GDAL would drop quotation marks, and all after a "=". `metadata_of` reads the escapes.
    items = {k: html.escape(v).replace("=", "&#61;") for k, v in dataset.GetMetadata().items()}
    count, axis = dataset.RasterCount, "wavelength" if "wavelength" in items else "band"
    steps = items.get("wavelength") or "{" + ",".join(map(str, range(1, count + 1))) + "}"
    if count > 1:
        items["NETCDF_DIM_EXTRA"] = f"{{{axis}}}"
        items[f"NETCDF_DIM_{axis}_DEF"] = f"{{{count},6}}"  # 6 is netCDF's double
        items[f"NETCDF_DIM_{axis}_VALUES"] = steps
        if axis == "wavelength":
            items["wavelength#units"] = "nm"
        for number, step in enumerate(steps.strip("{}").split(","), 1):
            band_items = {"NETCDF_VARNAME": "values", f"NETCDF_DIM_{axis}": step}
            dataset.GetRasterBand(number).SetMetadata(band_items)
    dataset.SetMetadata(items)
