"""Choose the reader for a raster."""

from __future__ import annotations

from collections.abc import Sequence

from ...core.engine.monitor import Monitor
from .array_file import ArrayFile, open_container
from .arrays import container_of
from .file import RasterFile
from .header_text import metadata_number
from .matlab import MatlabImage, is_matlab
from .pages import with_all_pages
from .unpacked import UnpackedFile

# Bandsmith's own open options: the band axis, counted from 1, and a MATLAB file's variable.
BAND_AXIS, VARIABLE = "BAND_AXIS=", "VARIABLE="


def open_file(source: str, options: Sequence[str], monitor: Monitor) -> RasterFile | ArrayFile:
    """Open any raster with the reader that gets all its bands, and its axes right.

    `options` are GDAL's open options, and may include BAND_AXIS and VARIABLE.
    """
    axis, variable = (
        next((option[len(key) :] for option in options if option.upper().startswith(key)), None)
        for key in (BAND_AXIS, VARIABLE)
    )
    options = [option for option in options if not option.upper().startswith((BAND_AXIS, VARIABLE))]
    band_axis = None if axis is None else int(metadata_number(axis) or 0)
    if is_matlab(source):
        return UnpackedFile(MatlabImage(source, variable or "", band_axis, monitor), monitor)
    if container := container_of(source):
        return open_container(source, container, band_axis, options, monitor)
    return with_all_pages(RasterFile(source, options, monitor), monitor)
