"""Write ENVI files without GDAL, whose driver leaves the wavelengths out."""

from __future__ import annotations

import math
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from ....core.engine.cube import Window
from ....core.engine.monitor import Monitor
from ...gdal_calls import checked, gdal_calls, not_written
from ...gdal_versions import type_code
from ...staging import writing
from .envi_header import header_text, place_on_map, sidecar_text
from .geotiff import Layout

# The order in the file of a block's rows, columns and bands.
AXES = {"bsq": (2, 0, 1), "bil": (0, 2, 1), "bip": (0, 1, 2)}


class EnviFile:
    """Writes a raw ENVI file and its header, with the interface of a `GeoTiffFile`.

    `dataset` has one pixel: it only holds the metadata. The extension .bil or .bip sets the
    interleave, which is otherwise BSQ.
    """

    def __init__(self, path: str, layout: Layout) -> None:
        if layout.dtype.name in ("int64", "uint64"):  # GDAL cannot read these, or their nodata
            layout = layout._replace(dtype=np.dtype(np.float64))
        self._path, self._layout = Path(path), layout
        ending = self._path.suffix.lower()[1:]
        self._interleave = ending if ending in AXES else "bsq"
        self._place = place_on_map(layout.grid, self._path.name)
        with gdal_calls(not_written(path)):
            memory, code = gdal.GetDriverByName("MEM"), type_code(layout.dtype)
            self.dataset: Any = checked(memory.Create("", 1, 1, layout.bands, code))
        with writing(path):
            self._file = open(path, "w+b")  # noqa: SIM115 (see `finish` and `release`)

    def write(self, window: Window, values: np.ndarray, first: int = 0) -> None:
        """Write one window of (rows, columns, bands) values, to the bands from index `first` on."""
        axes, dtype = AXES[self._interleave], self._layout.dtype
        if self._interleave == "bip" and values.shape[2] < self._layout.bands:
            self._write_into_pixels(window, values, first)
            return
        whole = [(*self._layout.grid.shape, self._layout.bands)[axis] for axis in axes]
        corner = [(window.row, window.col, first)[axis] for axis in axes]
        with writing(self._path):
            for outer, plane in enumerate(values.transpose(axes), corner[0]):
                plane = np.ascontiguousarray(_as_type(plane, dtype), dtype.newbyteorder("<"))
                runs = plane.reshape(1, -1) if plane.shape[1] == whole[2] else plane
                for middle, run in enumerate(runs, corner[1]):
                    self._file.seek(
                        ((outer * whole[1] + middle) * whole[2] + corner[2]) * run.itemsize
                    )
                    self._file.write(run.data)

    def _write_into_pixels(self, window: Window, values: np.ndarray, first: int) -> None:
        """Change some bands of a BIP file a row at a time, since a write for each pixel is slow."""
        dtype, bands = self._layout.dtype, self._layout.bands
        with writing(self._path):
            for row, new in enumerate(values, window.row):
                pixels = np.zeros((window.width, bands), dtype.newbyteorder("<"))
                start = (row * self._layout.grid.shape[1] + window.col) * bands * dtype.itemsize
                self._file.seek(start)
                self._file.readinto(pixels.data)
                pixels[:, first : first + values.shape[2]] = _as_type(new, dtype)
                self._file.seek(start)
                self._file.write(pixels.data)

    def finish(self, monitor: Monitor) -> None:
        """Close the data file, and write its header and any .aux.xml."""
        layout = self._layout
        with gdal_calls(not_written(str(self._path))):
            header = header_text(self.dataset, layout, self._interleave, self._place)
            sidecar = sidecar_text(self.dataset, layout.grid)
        self.dataset = None
        with writing(self._path):
            self._file.truncate(math.prod(layout.grid.shape) * layout.bands * layout.dtype.itemsize)
            self._file.close()
            self._path.with_suffix(".hdr").write_bytes(header.encode())
            if sidecar:
                Path(f"{self._path}.aux.xml").write_bytes(sidecar.encode())

    def release(self) -> None:
        """Close the data file, finished or not, and ignore any error."""
        self.dataset = None
        with suppress(OSError):
            self._file.close()


def _as_type(values: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """Round and clip, as GDAL does for the other formats."""
    if dtype.kind == "f" or np.can_cast(values.dtype, dtype):
        with np.errstate(over="ignore"):
            return values.astype(dtype, copy=False)
    rounded = np.trunc(np.nan_to_num(values.astype(np.float64) + np.copysign(0.5, values)))
    return np.clip(rounded, np.iinfo(dtype).min, np.iinfo(dtype).max)
