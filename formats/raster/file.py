"""Read a raster's stored values from any thread, in the fastest way for its layout."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array

from ...core.data.spectra import format_names
from ...core.engine.cube import Window, take_bands
from ...core.engine.monitor import SILENT, Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from .. import gdal_versions
from ..gdal_calls import checked, gdal_calls, gdal_reads, metadata_of, open_dataset
from ..integrity import damaged_file_message
from ..integrity.archives import require_intact_archive
from ..integrity.changes import WatchedFiles
from ..integrity.database import require_sound_database
from ..integrity.deflate import DeflateBlocks
from ..integrity.hdf4 import require_intact_hdf4
from ..sources import files_behind
from .arrays import HDF_LOCK
from .envi_rows import EnviRows
from .file_checks import (
    first_source,
    require_intact_packing,
    require_no_zeroed_data,
    require_sources,
    require_whole,
)
from .headers import RasterLocation
from .raw_layout import check_byte_order, is_plain
from .tile_store import TileStore, has_room, tiles_under

PIECE_BYTES = 8 << 20  # what is read at once where a read holds more bands than were asked for
# A compressed raster with larger tiles than this, or with more bands, gets a `TileStore`.
LARGE_TILE_BYTES = 2 << 20
MANY_BANDS = 16
INTERLEAVES = {"bsq": "BAND", "bil": "LINE", "bip": "PIXEL"}
WEB_DRIVERS = ("WMS", "WMTS", "WCS")


class RasterFile:
    """Reads windows of a raster's stored values through GDAL, and is thread-safe.

    `source` is what GDAL opens, and `path` the file behind it. See `RasterLocation` for `header`.
    """

    def __init__(
        self, source: str, open_options: Sequence[str] = (), monitor: Monitor = SILENT
    ) -> None:
        require_intact_archive(source, monitor)
        self._location = location = RasterLocation(source, monitor)
        self.source, self.path, self.header = location.source, location.path, location.header
        self._open_options = open_options
        self._problem = damaged_file_message(source)
        self._idle: list[Any] = []
        self._options = {"VRT_SHARED_SOURCE": "0"}
        self._keep_open = True
        with self.dataset() as dataset:
            _require_bands(dataset, source)
            if not location.raw:
                require_whole(dataset, source)
            self.shape = (dataset.RasterYSize, dataset.RasterXSize)
            self.count = dataset.RasterCount
            listed = dataset.GetFileList() or [] if self.source == self.path else []
            self.files: list[str] = list(dict.fromkeys([*listed, *location.files]))
            self._stored_type, self.dtype = _types(dataset, source)
            self._learn_layout(dataset)
            self._guard(dataset, monitor)
        if location.raw and self.dtype.itemsize > 1:
            middle = Window(self.shape[0] // 2, 0, 1, min(self.shape[1], 4096))
            check_byte_order(self.read(middle, [self.count // 2 + 1]), self.path, monitor)

    def _learn_layout(self, dataset: Any) -> None:
        """Choose the tile shape and the way to read, from how the raster is stored."""
        virtual = dataset.GetDriver().ShortName == "VRT"
        if virtual and os.path.isfile(self.path):
            require_sources(dataset, self.path)
        # A VRT's own blocks say nothing of how its sources are stored.
        stored = first_source(self.files[1:]) or dataset if virtual else dataset
        driver, structure = stored.GetDriver().ShortName, metadata_of(stored, "IMAGE_STRUCTURE")
        header = self.header if self._location.raw and is_plain(self.header) else {}
        interleave = INTERLEAVES[header["interleave"]] if header else structure.get("interleave")
        interleave = interleave if stored.RasterCount > 1 else "BAND"
        self._by_pixel = self.count > 1 and interleave == "PIXEL" and not virtual
        direct = driver in ("ENVI", "VRT") or (driver == "GTiff" and "compression" not in structure)
        cols, rows = stored.GetRasterBand(1).GetBlockSize()
        cols = self.shape[1] if cols >= stored.RasterXSize else cols
        in_rows = driver == "VRT" or (direct and cols >= self.shape[1])
        self.tile: tuple[int, int] = (1, self.shape[1]) if in_rows else (rows, cols)

        self._rows = None
        if header and interleave == "BAND":
            self._options["GDAL_ONE_BIG_READ"] = "YES"
        elif header and os.path.isfile(self.files[0]):
            self._rows = EnviRows(self.files[0], header, self.shape[1], self.count, self.dtype)

        pixel_bytes = self.count * self.dtype.itemsize
        tile_bytes = self.tile[0] * self.tile[1] * pixel_bytes
        together = interleave == "PIXEL"
        self._huge_tiles = not direct and together and tile_bytes > PIECE_BYTES
        # A handle holds on to its last tile, and a VRT's to every block of its sources.
        self._keep_open = not (self._huge_tiles or virtual)
        self._store = None
        costly = not direct and (self.count > MANY_BANDS or tile_bytes > LARGE_TILE_BYTES)
        if costly and has_room(self.shape[0] * self.shape[1] * pixel_bytes):
            strips = max(PIECE_BYTES // 2 // tile_bytes, 1) if cols >= self.shape[1] else 1
            unit, size = (self.tile[0] * strips, self.tile[1]), (*self.shape, self.count)
            self._store = TileStore(self._planes, size, unit, self.dtype, together)

    def _guard(self, dataset: Any, monitor: Monitor) -> None:
        """Look for the damage that can be found now, and prepare to notice the rest in reads."""
        on_disk = files_behind([self.path, *self.files])
        self._watched = WatchedFiles(on_disk)
        require_intact_packing([self.path, *self.files], self.header, monitor)
        driver = dataset.GetDriver().ShortName
        size, self._deflate = self.shape[0] * self.shape[1] * self.count * self.dtype.itemsize, None
        if driver == "GTiff" and on_disk:
            directory = dataset.GetRasterBand(1).GetMetadataItem("IFD_OFFSET", "TIFF")
            self._deflate = DeflateBlocks.of(on_disk[0], int(directory or 0))
        elif driver == "GPKG" and on_disk:
            require_sound_database(dataset, on_disk[0], size)
        elif driver.startswith("HDF4") and on_disk:
            require_intact_hdf4(on_disk[0], monitor)
        elif driver == "VRT" or driver.startswith("JP2"):
            require_no_zeroed_data(on_disk, size, monitor)

    @contextmanager
    def _reading(self) -> Iterator[Any]:
        """Lend a dataset to read values from, and refuse them if a file is damaged or has changed."""
        with self._watched.unchanged(), self.dataset() as dataset, gdal_reads(self._problem):
            yield dataset

    @contextmanager
    def dataset(self) -> Iterator[Any]:
        """Lend a GDAL dataset that no other thread uses until the `with` block ends."""
        try:
            dataset = self._idle.pop()
        except IndexError:
            dataset = open_dataset(self.source, self._open_options)
        lock = HDF_LOCK if dataset.GetDriver().ShortName == "HDF5Image" else nullcontext()
        with lock, gdal_calls(self._problem, dict(self._options)):
            try:
                yield dataset
            except (BandsmithError, RuntimeError):
                # Kept alive by the error, it would hold a VRT's sources open for the next run to
                # share, and a JPEG decoder reports its damage only once.
                with suppress(RuntimeError):
                    gdal_versions.close(dataset)
                raise
            dataset.FlushCache()  # or GDAL keeps the blocks, up to 5% of the machine's memory
        if self._keep_open:
            self._idle.append(dataset)

    def pieces(self, window: Window) -> Iterator[Window]:
        """Split `window` into parts that are small in memory even with all the bands."""
        pixels = PIECE_BYTES // (self.count * self.dtype.itemsize)
        size = (max(pixels // window.width // self.tile[0], 1) * self.tile[0], self.shape[1])
        if self.tile[0] * window.width > pixels:
            size = (min(self.tile[0], max(pixels // self.tile[1], 1)), self.tile[1])
        return (window.overlap(piece) for piece in tiles_under(window, size, self.shape))

    def read(self, window: Window, numbers: Sequence[int]) -> np.ndarray:
        """Read a window of the bands `numbers` (from 1) as stored (rows, columns, bands) values.

        In memory they are by pixel or by band, whichever is read faster.
        """
        if self._store is not None:
            return self._store.read(window, numbers)
        all_numbers = range(1, self.count + 1)
        if not self._by_pixel or self._huge_tiles or list(numbers) == list(all_numbers):
            return self._read(window, numbers)
        # GDAL is up to a hundred times as slow for some bands of such a file as for all.
        values = np.empty((window.height, window.width, len(numbers)), self.dtype)
        for piece in self.pieces(window):
            whole = self._read(piece, all_numbers)
            take_bands(whole, [number - 1 for number in numbers], values[piece.within(window)])
        return values

    def _read(self, window: Window, numbers: Sequence[int]) -> np.ndarray:
        if self._rows is None:
            return self._decode(window, numbers, self._by_pixel)
        with self._watched.unchanged():
            try:
                if self._by_pixel:
                    return self._rows.by_pixel(window)
                return self._rows.by_line(window, numbers)
            except EOFError as error:
                raise BandsmithError(self._problem) from error

    def _decode(self, window: Window, numbers: Sequence[int], by_pixel: bool) -> np.ndarray:
        with self._reading() as dataset:
            read = partial(self._values, dataset, numbers, by_pixel)
            values = read(window)
            if self._deflate is not None:
                self._deflate.verify(window, numbers, values, read)
        return values

    def _values(
        self, dataset: Any, numbers: Sequence[int], by_pixel: bool, window: Window
    ) -> np.ndarray:
        size = (window.height, window.width)
        shape = (*size, len(numbers)) if by_pixel else (len(numbers), *size)
        values = np.empty(shape, self._stored_type)
        values = values if by_pixel else values.transpose(1, 2, 0)
        if len(numbers) == 1:
            band = dataset.GetRasterBand(numbers[0])
            checked(band.ReadAsArray(*_area(window), buf_obj=values[:, :, 0]))
        else:
            planes = values.transpose(2, 0, 1)
            checked(dataset.ReadAsArray(*_area(window), buf_obj=planes, band_list=list(numbers)))
        return values.view(self.dtype)

    def _planes(self, tile: Window, numbers: Sequence[int]) -> Iterator[np.ndarray]:
        if not self._huge_tiles or not self._by_pixel:
            # Bands that are stored apart can be decoded a few at a time.
            step = PIECE_BYTES // (tile.height * tile.width * self.dtype.itemsize) or 1
            step = len(numbers) if self._huge_tiles else step
            for start in range(0, len(numbers), step):
                yield from self._decode(tile, numbers[start : start + step], False).transpose(
                    2, 0, 1
                )
            return
        # Band by band, so that GDAL's copy of the tile is the only one.
        plane, byte_sum = np.empty((tile.height, tile.width), self._stored_type), 0
        with self._reading() as dataset:
            for band in map(dataset.GetRasterBand, numbers):
                checked(band.ReadAsArray(*_area(tile), buf_obj=plane))
                band.FlushCache()
                byte_sum += self._deflate.byte_sum(plane[:, :, None]) if self._deflate else 0
                yield plane.view(self.dtype)
            if self._deflate is not None:
                self._deflate.compare(tile, numbers, byte_sum)

    def read_mask(self, window: Window, number: int) -> np.ndarray:
        """Read GDAL's mask of band `number`, which is true where there is data."""
        with self._reading() as dataset:
            mask = dataset.GetRasterBand(number).GetMaskBand()
            values = checked(mask.ReadAsArray(*_area(window)))
            mask.FlushCache()
        return np.asarray(values > 0)

    def close(self) -> None:
        """Close the file, and delete its cache of decoded tiles."""
        self._idle.clear()
        if self._store is not None:
            self._store.close()


def _area(window: Window) -> tuple[int, int, int, int]:
    return window.col, window.row, window.width, window.height


def _require_bands(dataset: Any, source: str) -> None:
    if dataset.GetDriver().ShortName in WEB_DRIVERS:
        raise web_layer_error(source)
    if dataset.RasterCount == 0:
        names = format_names([name for name, _ in dataset.GetSubDatasets()])
        raise BandsmithError(
            tr("'{source}' has no bands of its own. Choose one of its subdatasets: {names}").format(
                source=source, names=names
            )
        )


def web_layer_error(name: str) -> BandsmithError:
    """Make the error for a web map, or another layer that has no file of pixel values."""
    return BandsmithError(
        tr(
            "'{name}' is a web map or another layer with no file of pixel values behind it. "
            "Download the scene, or export the layer as a GeoTIFF, and use that."
        ).format(name=name)
    )


def complex_error(source: str) -> BandsmithError:
    """Make the error for a raster of complex numbers."""
    message = tr("'{source}' holds complex numbers. Convert it to amplitude first.")
    return BandsmithError(message.format(source=source))


def _types(dataset: Any, source: str) -> tuple[np.dtype, np.dtype]:
    """Return the type to ask GDAL for, and the type that those bytes really have."""
    bands = [dataset.GetRasterBand(i + 1) for i in range(dataset.RasterCount)]
    if any(gdal.DataTypeIsComplex(band.DataType) for band in bands):
        raise complex_error(source)
    types = {gdal_array.GDALTypeCodeToNumericTypeCode(band.DataType) for band in bands}
    stored = np.result_type(*(dtype or np.float64 for dtype in types))
    # Before 3.7 GDAL has no signed byte, only a remark on the unsigned one.
    signed = (bands[0].GetMetadata("IMAGE_STRUCTURE") or {}).get("PIXELTYPE") == "SIGNEDBYTE"
    return stored, np.dtype(np.int8) if signed and stored == np.uint8 else stored
