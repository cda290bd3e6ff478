"""Write raster outputs block by block."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from ...core.data.dates import BAND_DATE
from ...core.data.spectra import REFLECTANCE
from ...core.engine.bands import Band, display_bands
from ...core.engine.cube import Window
from ...core.engine.monitor import SILENT, Monitor
from ...core.engine.preview import Preview, stretch_limits
from ..gdal_calls import gdal_calls, not_written
from ..gdal_versions import set_nodata, storable
from ..styles import ramp_style, stretch_style, write_style
from .grid import Grid
from .written.choice import create_file, raster_format
from .written.envi_header import scale_factor_of
from .written.geotiff import Layout


class RasterWriter:
    """Writes a raster in the format that `path` ends in, with a QGIS style beside it.

    It is a sink for the block engine. `tile` is that of the cube whose blocks will arrive. `shown`
    overrides the indices of the one or three bands on display. `scaling` is each band's scale and
    offset, recorded but not applied, unless ENVI could not record it. `flagged` has the numbers,
    from 1, of the bands to mark as bad. `ramp` has colours, from low to high, for showing the first
    band alone; `stops` are fixed (value, colour) in its place.
    """

    monitor: Monitor = SILENT  # can cancel the conversion that some formats need at the end

    def __init__(
        self,
        path: str,
        grid: Grid,
        bands: Sequence[Band],
        *,
        dtype: Any = np.float32,
        nodata: float | None = math.nan,
        tile: tuple[int, int] | None = None,
        metadata: Mapping[str, str] | None = None,
        shown: Sequence[int] | None = None,
        scaling: Sequence[tuple[float, float]] | None = None,
        compress: bool = False,
        flagged: Collection[int] = (),
        ramp: Sequence[str] = (),
        stops: Sequence[tuple[float, str]] = (),
    ) -> None:
        self._applied, self._stored_nodata = None, nodata
        is_reflectance = (metadata or {}).get("quantity") == REFLECTANCE
        if (
            scaling
            and is_reflectance
            and raster_format(path) == "ENVI"
            and not scale_factor_of(scaling)
        ):
            # Programs that read ENVI's reflectance know only one divisor, so they get the values.
            self._applied = np.array(scaling, np.float32)
            dtype, nodata, scaling = np.float32, math.nan, None
        self.path, self._dtype, self._nodata = path, storable(dtype), nodata
        self._shown = list(shown or display_bands(bands))
        self._ramp, self._stops = ramp, stops
        self._is_dated = any(band.date for band in bands)
        self._scaling = scaling or [(1.0, 0.0)] * len(bands)
        self.preview = Preview(grid.shape, len(self._shown))  # as stored, nodata values included
        self._problem = not_written(path)
        self._file = create_file(path, Layout(grid, len(bands), self._dtype, tile, compress))
        with gdal_calls(self._problem):
            for key, value in (metadata or {}).items():
                self._dataset.SetMetadataItem(key, value)
            for index, band in enumerate(bands):
                self._describe(index, band, flagged)

    @property
    def _dataset(self) -> Any:
        """Return the GDAL dataset that takes the metadata, in any format. Do not keep it."""
        return self._file.dataset

    def _describe(self, index: int, band: Band, flagged: Collection[int]) -> None:
        target, scaling = self._dataset.GetRasterBand(index + 1), self._scaling[index]
        name = band.name or (f"{band.wavelength:.6g} nm" if band.wavelength else "")
        target.SetDescription(name)
        if self._nodata is not None and (self._dtype.kind == "f" or math.isfinite(self._nodata)):
            set_nodata(target, self._nodata)
        if scaling != (1, 0):
            target.SetScale(scaling[0])
            target.SetOffset(scaling[1])
        items = {"wavelength": band.wavelength, "fwhm": band.fwhm, "original_band": band.original}
        target.SetMetadata({key: f"{value:.10g}" for key, value in items.items() if value})
        if band.wavelength:
            target.SetMetadataItem("wavelength_units", "Nanometers")
        if self._is_dated:  # every band gets the item, since some formats hold only whole lists
            target.SetMetadataItem(BAND_DATE, band.date.isoformat() if band.date else "none")
        if flagged:
            target.SetMetadataItem("bbl", "0" if index + 1 in flagged else "1")

    def write(self, window: Window, values: np.ndarray) -> None:
        """Write one window of (rows, columns) or (rows, columns, bands) values."""
        self.write_bands(window, np.atleast_3d(values), 0)

    def write_bands(self, window: Window, values: np.ndarray, first: int) -> None:
        """Write one window of some of the bands: those from the index `first` on."""
        if self._applied is not None:
            scale, offset = self._applied[first : first + values.shape[2]].T
            values = np.where(
                values == self._stored_nodata, np.float32("nan"), values * scale + offset
            )
        picked = values[self.preview.picks(window)]
        for channel, index in enumerate(self._shown):
            if 0 <= index - first < values.shape[2]:
                self.preview.place(window, picked[:, :, index - first], channel)
        self._file.write(window, values.astype(storable(values.dtype), copy=False), first)

    def style(self) -> str:
        """Return the raster's QGIS style as XML, stretched to the values written so far."""
        if self._stops:
            return ramp_style(self._stops)
        stored, limits = self.preview.values, []
        has_data = np.isfinite(stored)
        if self._nodata is not None:
            has_data &= stored != np.float32(self._nodata)
        # QGIS draws only pixels that have all three bands. Stray values of one band beside the swath
        # would otherwise set its stretch, and tint the whole scene.
        is_drawn = has_data.all(axis=2)
        for channel, index in enumerate(self._shown):
            scale, offset = self._scaling[index]
            values = stored[:, :, channel][is_drawn if is_drawn.any() else has_data[:, :, channel]]
            limits.append(stretch_limits(values * scale + offset))
        if self._ramp and self._shown == [0]:
            levels = np.linspace(*limits[0], len(self._ramp)).tolist()
            return ramp_style(list(zip(levels, self._ramp)))
        return stretch_style([index + 1 for index in self._shown], limits)

    def close(self) -> None:
        """Finish the file and write its style. Until this returns, the file may not be whole."""
        if self._dataset is None:
            return
        self._file.finish(self.monitor)
        write_style(self.path, self.style())

    def abandon(self) -> None:
        """Let go of a file that will be deleted."""
        self._file.release()

    def __enter__(self) -> RasterWriter:
        return self

    def __exit__(self, error_type: type | None, *_: object) -> None:
        try:
            if error_type is None:
                self.close()
        finally:
            self.abandon()
