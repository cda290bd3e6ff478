"""Read the pages of a TIFF as bands, and name the images of a file that are not read."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Any

from ...core.data.spectra import format_names
from ...core.engine.cube import Window
from ...core.engine.monitor import Monitor
from ...core.language import tr
from ..gdal_calls import decode_text, open_dataset
from ..gdal_versions import set_nodata
from .file import RasterFile
from .grid import Grid
from .unpacked import Piece, Unpackable, UnpackedFile


def with_all_pages(file: RasterFile, monitor: Monitor) -> RasterFile:
    """Return `file`, or in its place a reader of all its pages if each is one band of one image.

    Where a file holds other images that are not read, warn and name them.
    """
    with file.dataset() as dataset:
        images = [decode_text(name) for name, _ in dataset.GetSubDatasets()]
        is_tiff = dataset.GetDriver().ShortName == "GTiff"
    if len(images) < 2 or file.source in images:
        return file
    name = os.path.basename(file.path)
    if is_tiff and _are_bands(images):
        message = tr("The {count} pages of '{name}' were read as its bands.")
        monitor.info(message.format(count=len(images), name=name))
        with closing(file):
            return UnpackedFile(_Pages(file, images), monitor)
    message = tr(
        "'{name}' holds {count} images, and only the first was read. To use another, give its "
        "subdataset in place of the path: {others}."
    )
    monitor.warn(message.format(name=name, count=len(images), others=format_names(images[1:])))
    return file


def _are_bands(pages: Sequence[str]) -> bool:
    """Tell whether the pages have one band each, of one type, and lie in one place."""
    first = open_dataset(pages[0])
    grid, kind = Grid.of(first), first.GetRasterBand(1).DataType
    return all(
        page.RasterCount == 1
        and page.GetRasterBand(1).DataType == kind
        and Grid.of(page) in (grid, Grid(grid.shape))
        for page in map(open_dataset, pages)
    )


class _Pages(Unpackable):
    """Gives the single-band `pages` of `file`, named as GDAL's subdatasets, as one image."""

    def __init__(self, file: RasterFile, pages: Sequence[str]) -> None:
        self.path, self.dtype, self.header = file.path, file.dtype, file.header
        self.size, self._file, self._pages = (*file.shape, len(pages)), file, pages

    def pieces(self) -> Iterator[Piece]:
        for number, source in enumerate(self._pages, 1):
            with closing(RasterFile(source)) as page:
                for window in page.pieces(Window(0, 0, *page.shape)):
                    yield Piece(number, window, page.read(window, [1])[:, :, 0])

    def describe(self, copy: Any) -> None:
        with self._file.dataset() as first:
            Grid.of(first).apply_to(copy)
            copy.SetMetadata(first.GetMetadata())
            if (nodata := first.GetRasterBand(1).GetNoDataValue()) is not None:
                set_nodata(copy.GetRasterBand(1), nodata)
        for number, page in enumerate(map(open_dataset, self._pages), 1):
            band, target = page.GetRasterBand(1), copy.GetRasterBand(number)
            name = band.GetDescription() or page.GetMetadataItem("TIFFTAG_PAGENAME") or ""
            target.SetDescription(decode_text(name))
            target.SetMetadata(band.GetMetadata())
            target.SetScale(band.GetScale() or 1)
            target.SetOffset(band.GetOffset() or 0)
