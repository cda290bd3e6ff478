"""Turn what the analyst picked, rasters and downloads alike, into scene sources."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError, Cancelled
from ..products.download import is_archive
from ..products.recognise import downloads_in, is_hdf_product
from ..raster.cube import RasterCube
from ..raster.job_inputs import JobInputs, Opener
from .product_source import ProductSource
from .raster_source import RasterSource
from .source import SceneSource

_METADATA_FILE = r"(?i).*(\.xml|\.json|\.safe|MTL.*\.txt)"
_RASTER = r"(?i)[^.].*\.(tiff?|jp2|img|vrt|bsq|bil|bip)"


class Picked(NamedTuple):
    """Holds one input of a job that takes several."""

    path: str  # "" for an array
    opener: Opener  # opens it as a raster


def open_sources(
    picked: Sequence[Picked],
    inputs: JobInputs,
    scratch: Path | None,
    monitor: Monitor,
    *,
    nodata: Any = None,
    scaling: str | None = None,
    hdf_as_product: bool = True,
    folders: bool = False,
) -> list[SceneSource]:
    """Describe each input, one at a time, and keep the job's outputs from overwriting its files.

    What is no raster is read as a download: an archive, a metadata file, or a folder of any number
    of products. With `hdf_as_product`, so is an HDF5 or netCDF file that is named as a product's.
    `nodata` is the user's fill for the rasters, and `scaling` the user's choice for the products.
    With `folders`, a folder that holds no product stands for its rasters, in order of their names.
    """
    sources: list[SceneSource] = []
    if folders:
        picked = [raster for item in picked for raster in _rasters_in(item.path) or [item]]
    for done, (path, opener) in enumerate(picked):
        monitor.check()
        monitor.progress(done / len(picked))
        if not (hdf_as_product and is_hdf_product(path)):
            try:
                sources.append(RasterSource(partial(inputs.raster, opener, nodata)))
                continue
            except BandsmithError as error:
                if isinstance(error, Cancelled) or not _may_be_download(path):
                    raise
        in_folder = (
            [str(file) for file, _ in downloads_in(Path(path))] if os.path.isdir(path) else []
        )
        part = monitor.part(done / len(picked), done / len(picked))
        for download in in_folder or [path]:
            sources.append(ProductSource(download, scratch, part, scaling))
            inputs.protect(sources[-1].files)
    return sources


def _rasters_in(folder: str) -> list[Picked]:
    if not os.path.isdir(folder) or downloads_in(Path(folder)):
        return []
    files = (file for file in sorted(Path(folder).iterdir()) if re.fullmatch(_RASTER, file.name))
    return [Picked(path, partial(RasterCube, path)) for path in map(str, files)]


def _may_be_download(path: str) -> bool:
    if not path or not os.path.exists(path):
        return False
    return os.path.isdir(path) or is_archive(Path(path)) or bool(re.fullmatch(_METADATA_FILE, path))
