"""A raster's stored values, read from any thread by the fastest way for its layout."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array

from ..core.cube import Window, take_bands
from ..core.errors import BandsmithError
from ..core.language import tr
from .gdal_calls import checked, gdal_calls, open_dataset
from .tile_store import TileStore, tiles_under

PIECE_BYTES = 8 << 20  # what is read at once where a read holds more bands than were asked for
LARGE_TILE_BYTES = 2 << 20
WEB_DRIVERS = ("WMS", "WMTS", "WCS")


class RasterFile:
    def __init__(self, source: str, open_options: Sequence[str] = ()) -> None:
        self.source, self._open_options = source, open_options
        self._problem = tr(
            "'{source}' cannot be read to its end: it is truncated or damaged. "
            "Copy or download it again."
        ).format(source=source)
        self._idle: list[Any] = []
        with self.dataset() as dataset:
            _require_bands(dataset, source)
            self.shape = (dataset.RasterYSize, dataset.RasterXSize)
            self.count = dataset.RasterCount
            self.files: list[str] = dataset.GetFileList() or []
            self._stored_type, self.dtype = _types(dataset, source)
            self._learn_layout(dataset)
            self._require_whole(dataset)
        self._store = TileStore(self._decode, self.shape, self._blocks, self.dtype)

    def _learn_layout(self, dataset: Any) -> None:
        driver = dataset.GetDriver().ShortName
        structure = dataset.GetMetadata("IMAGE_STRUCTURE") or {}
        self._header = dataset.GetMetadata("ENVI") if driver == "ENVI" else {}
        if self._header.get("file_compression", "0") != "0":
            self._header = {}
        self._by_pixel = self.count > 1 and structure.get("INTERLEAVE") == "PIXEL"
        self._blocks = tuple(dataset.GetRasterBand(1).GetBlockSize()[::-1])
        self._direct = driver == "ENVI" or (driver == "GTiff" and "COMPRESSION" not in structure)
        self._plain = bool(self._header) and self._by_pixel and os.path.isfile(self.files[0])
        # One big read is several times as fast for raw files by band or line, and slower by pixel.
        self._options = {"VRT_SHARED_SOURCE": "0"}
        if driver == "ENVI" and not self._by_pixel:
            self._options["GDAL_ONE_BIG_READ"] = "YES"
        # A VRT's blocks say nothing of its sources, which are most often stored in rows.
        in_rows = driver == "VRT" or (self._direct and self._blocks[1] >= self.shape[1])
        self.tile: tuple[int, int] = (1, self.shape[1]) if in_rows else self._blocks
        tile_bytes = self.tile[0] * self.tile[1] * self.count * self.dtype.itemsize
        self._large_tiles = not self._direct and self.tile[0] > 8 and tile_bytes > LARGE_TILE_BYTES

    def _require_whole(self, dataset: Any) -> None:
        """Refuse a short file now. GDAL would fail late, or give zeros for a raw one."""
        if self._header:
            values = self.shape[0] * self.shape[1] * self.count
            end = self._header_offset + values * self.dtype.itemsize
        elif dataset.GetDriver().ShortName == "GTiff":
            row, col = ((side - 1) // block for side, block in zip(self.shape, self._blocks))
            last = dataset.GetRasterBand(self.count)
            items = (f"BLOCK_{item}_{col}_{row}" for item in ("OFFSET", "SIZE"))
            end = sum(int(last.GetMetadataItem(item, "TIFF") or 0) for item in items)
        else:
            return
        status = gdal.VSIStatL(self.files[0]) if self.files else None
        if status is not None and status.size < end:
            raise BandsmithError(self._problem)

    @property
    def _header_offset(self) -> int:
        text = self._header.get("header_offset", "").strip()
        return int(text) if text.isdigit() else 0

    @contextmanager
    def dataset(self) -> Iterator[Any]:
        """A handle that no other thread uses until the block ends."""
        try:
            dataset = self._idle.pop()
        except IndexError:
            dataset = open_dataset(self.source, self._open_options)
        with gdal_calls(self._problem, getattr(self, "_options", None)):
            yield dataset
            dataset.FlushCache()  # or GDAL keeps the blocks, up to 5% of the machine's memory
        self._idle.append(dataset)

    def pieces(self, window: Window) -> Iterator[Window]:
        """`window` in parts that are small even with all the bands."""
        pixels = PIECE_BYTES // (self.count * self.dtype.itemsize)
        size = (max(pixels // window.width // self.tile[0], 1) * self.tile[0], self.shape[1])
        if self.tile[0] * window.width > pixels:
            size = (min(self.tile[0], max(pixels // self.tile[1], 1)), self.tile[1])
            size = self.tile if self._large_tiles and self._is_aligned(window) else size
        return (window.overlap(piece) for piece in tiles_under(window, size, self.shape))

    def read(self, window: Window, numbers: Sequence[int]) -> np.ndarray:
        """(rows, columns, bands), in the memory order of the file."""
        if not self._by_pixel or list(numbers) == list(range(1, self.count + 1)):
            return self._read(window, numbers)
        # GDAL is up to a hundred times as slow for some bands of such a file as for all.
        values = np.empty((window.height, window.width, len(numbers)), self.dtype)
        for piece in self.pieces(window):
            whole = self._read(piece, range(1, self.count + 1))
            take_bands(whole, [number - 1 for number in numbers], values[piece.within(window)])
        return values

    def _is_aligned(self, window: Window) -> bool:
        tiles = tiles_under(window, self.tile, self.shape)
        return all(window.overlap(tile) == tile for tile in tiles)

    def _read(self, window: Window, numbers: Sequence[int]) -> np.ndarray:
        if self._plain and window.width == self.shape[1]:
            return self._read_plain_rows(window)
        if not self._large_tiles or self._is_aligned(window):
            return self._decode(window, numbers)
        if self._by_pixel:
            values = np.empty((window.height, window.width, len(numbers)), self.dtype)
            self._store.read(window, numbers, values)
            return values
        planes = np.empty((len(numbers), window.height, window.width), self.dtype)
        for number, plane in zip(numbers, planes):
            self._store.read(window, [number], plane[:, :, None])
        return planes.transpose(1, 2, 0)

    def _decode(self, window: Window, numbers: Sequence[int]) -> np.ndarray:
        size = (window.height, window.width)
        shape = (*size, len(numbers)) if self._by_pixel else (len(numbers), *size)
        values = np.empty(shape, self._stored_type)
        values = values if self._by_pixel else values.transpose(1, 2, 0)
        with self.dataset() as dataset:
            area = (window.col, window.row, window.width, window.height)
            if len(numbers) == 1:
                band = dataset.GetRasterBand(numbers[0])
                checked(band.ReadAsArray(*area, buf_obj=values[:, :, 0]))
            else:
                planes = values.transpose(2, 0, 1)
                checked(dataset.ReadAsArray(*area, buf_obj=planes, band_list=list(numbers)))
        return values.view(self.dtype)

    def _read_plain_rows(self, window: Window) -> np.ndarray:
        """ENVI BIP rows are already the array that is wanted; GDAL would go band by band."""
        order: Any = ">" if self._header.get("byte_order", "0").strip() == "1" else "<"
        values = np.empty((window.height, window.width, self.count), self.dtype.newbyteorder(order))
        with open(self.files[0], "rb") as file:
            file.seek(self._header_offset + window.row * values[0].nbytes)
            if file.readinto(values.view(np.uint8).data) != values.nbytes:
                raise BandsmithError(self._problem)
        return values.astype(self.dtype, copy=False)

    def read_mask(self, window: Window, number: int) -> np.ndarray:
        """Where the mask of band `number` says that there is data."""
        with self.dataset() as dataset:
            mask = dataset.GetRasterBand(number).GetMaskBand()
            values = checked(mask.ReadAsArray(window.col, window.row, window.width, window.height))
            mask.FlushCache()
        return np.asarray(values > 0)

    def close(self) -> None:
        self._idle.clear()
        self._store.close()


def _require_bands(dataset: Any, source: str) -> None:
    if dataset.GetDriver().ShortName in WEB_DRIVERS:
        raise web_layer_error(source)
    if dataset.RasterCount == 0:
        names = ", ".join(name for name, _ in dataset.GetSubDatasets()[:8])
        raise BandsmithError(
            tr("'{source}' has no bands of its own. Choose one of its subdatasets: {names}").format(
                source=source, names=names
            )
        )


def web_layer_error(name: str) -> BandsmithError:
    return BandsmithError(
        tr(
            "'{name}' is a web map or another layer with no file of pixel values behind it. "
            "Download the scene, or export the layer as a GeoTIFF, and use that."
        ).format(name=name)
    )


def _types(dataset: Any, source: str) -> tuple[np.dtype, np.dtype]:
    """The type to ask GDAL for, and the type that those bytes really have."""
    bands = [dataset.GetRasterBand(i + 1) for i in range(dataset.RasterCount)]
    if any(gdal.DataTypeIsComplex(band.DataType) for band in bands):
        raise BandsmithError(
            tr("'{source}' holds complex numbers. Convert it to amplitude first.").format(
                source=source
            )
        )
    types = {gdal_array.GDALTypeCodeToNumericTypeCode(band.DataType) for band in bands}
    stored = np.result_type(*(found or np.float64 for found in types))
    # Before 3.7 GDAL has no signed byte, only a remark on the unsigned one.
    signed = (bands[0].GetMetadata("IMAGE_STRUCTURE") or {}).get("PIXELTYPE") == "SIGNEDBYTE"
    return stored, np.dtype(np.int8) if signed and stored == np.uint8 else stored
