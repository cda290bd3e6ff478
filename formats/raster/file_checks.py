"""Refuse a raster whose files are short, missing or damaged, before any work is done on it."""

from __future__ import annotations

import html
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from osgeo import gdal

from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ..gdal_calls import metadata_of, open_dataset
from ..integrity import damaged_file_message, is_worth_searching
from ..integrity.archives import require_intact, require_intact_archive
from ..integrity.deflate import DeflateBlocks
from ..integrity.jpeg2000 import has_zeroed_data
from .envi_rows import data_start
from .raw_layout import is_plain

MAX_CHECKED_SOURCES = 300  # of a VRT; a mosaic of thousands would take long to open


def require_no_zeroed_data(paths: Sequence[str], read_bytes: int, monitor: Monitor) -> None:
    """Refuse a JPEG 2000 file or a DEFLATE TIFF in which a stretch of data has become zeros.

    Nothing is searched if the files are far larger than the `read_bytes` that are wanted of them.
    """
    files = [path for path in paths if os.path.isfile(path)]
    if not is_worth_searching(files, read_bytes):
        return
    for path in files:
        if path.lower().endswith((".jp2", ".j2k", ".jpx")) and has_zeroed_data(path, monitor):
            raise BandsmithError(damaged_file_message(path))
        if blocks := DeflateBlocks.of(path):
            blocks.verify_zeroed(monitor)


def require_intact_packing(
    sources: Sequence[str], header: dict[str, str], monitor: Monitor
) -> None:
    """Refuse files in a damaged archive, and compressed ENVI data with a wrong checksum.

    The first of `sources` is the data file that `header` describes.
    """
    for source in sources:
        require_intact_archive(source, monitor)
    if not is_plain(header) and os.path.isfile(sources[0]):
        require_intact(sources[0], "", monitor)


def _raw_header(dataset: Any) -> dict[str, str]:
    """Return the header of an ENVI file whose data are nothing but the values; else {}."""
    header = metadata_of(dataset, "ENVI") if dataset.GetDriver().ShortName == "ENVI" else {}
    return header if is_plain(header) else {}


def require_whole(dataset: Any, source: str) -> None:
    """Refuse a short file now. GDAL would fail late, or give zeros for a raw one."""
    last, files = dataset.GetRasterBand(dataset.RasterCount), dataset.GetFileList()
    cols, rows = dataset.RasterXSize, dataset.RasterYSize
    if header := _raw_header(dataset):
        size = gdal.GetDataTypeSize(last.DataType) // 8
        end = data_start(header) + rows * cols * dataset.RasterCount * size
    elif dataset.GetDriver().ShortName == "GTiff":
        col, row = ((side - 1) // block for side, block in zip((cols, rows), last.GetBlockSize()))
        items = (f"BLOCK_{item}_{col}_{row}" for item in ("OFFSET", "SIZE"))
        end = sum(int(last.GetMetadataItem(item, "TIFF") or 0) for item in items)
    else:
        return
    status = gdal.VSIStatL(files[0]) if files else None
    if status is not None and status.size < end:
        raise BandsmithError(damaged_file_message(source))


def require_sources(dataset: Any, path: str) -> None:
    """Refuse a VRT whose files have gone. GDAL opens it, and fails only when it reads them."""
    xml = "".join(dataset.GetMetadata("xml:VRT") or ())
    named = re.findall(r'<SourceFilename relativeToVRT="(.)"[^>]*>([^<]+)', xml)
    for relative, name in list(dict.fromkeys(named))[:MAX_CHECKED_SOURCES]:
        name, folder = html.unescape(name), os.path.dirname(os.path.realpath(path))
        is_file = not name.startswith("/vsi") and ":" not in name[2:]
        places = (os.path.join(start, name) for start in (folder, os.path.dirname(path)))
        if is_file and not any(map(os.path.exists, places if relative == "1" else [name])):
            message = tr("'{name}' refers to '{source}', which is missing. Build the VRT again.")
            raise BandsmithError(message.format(name=os.path.basename(path), source=name))


def first_source(files: Sequence[str]) -> Any:
    """Open the first raster among a VRT's files, or return None. Refuse any truncated one."""
    first = None
    for path in files[:MAX_CHECKED_SOURCES]:
        dataset = None
        if os.path.isfile(path) and not path.endswith((".ovr", ".msk")):
            with suppress(BandsmithError):  # a sidecar, or the data of a raw band
                dataset = open_dataset(path)
        if dataset is not None and dataset.RasterCount:
            require_whole(dataset, path)
            first = first or dataset
    return first
