"""Choose the reader for a raster."""

from __future__ import annotations

import zipfile
from collections.abc import Sequence

from ...core.data.spectra import format_names
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ..integrity.archives import UNPACKING_ERRORS
from .array_file import ArrayFile, open_container
from .arrays import container_of
from .file import RasterFile
from .header_text import metadata_number
from .matlab import MatlabImage, is_matlab
from .pages import with_all_pages
from .unpacked import UnpackedFile
from .variables import band_variables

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
        variables = None if container[1] or options else band_variables(source, monitor)
        return variables or open_container(source, container, band_axis, options, monitor)
    try:
        return with_all_pages(RasterFile(source, options, monitor), monitor)
    except BandsmithError as error:
        if members := _members_of_zip(source.removeprefix("/vsizip/")):
            message = tr(
                "'{name}' is an archive. If it is a sensor's product, import it. If not, unpack it "
                "and choose one of its files: {files}."
            )
            raise BandsmithError(
                message.format(name=source, files=format_names(members))
            ) from error
        raise


def _members_of_zip(path: str) -> list[str]:
    """List the files of a zip that holds several; else return []."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = [item.filename for item in archive.infolist() if not item.is_dir()]
    except (ValueError, *UNPACKING_ERRORS):
        return []
    return names if len(names) > 1 else []
