"""The whole job of the Landsat and Hyperion importers, which write calibrated floats."""

from __future__ import annotations

import os
import re
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.data.outputs import OUTPUT, Outputs
from ...core.data.spectra import REFLECTANCE
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError, Cancelled
from ...core.prepare.radiometry import GainOffset, calibrate
from ...core.prepare.scaling import checked_scaling
from .digital_numbers import BandFiles, DigitalNumbers, UsgsProduct
from .download import MTL_NAME, Download
from .hyperion import L1R_NAME
from .layers import MANY_BANDS
from .recognise import USGS, find_product

UNPACKING = 0.4  # the share of the progress that goes to unpacking an archive


def open_download(path: str, scratch: Path | None, stack: ExitStack, monitor: Monitor) -> Download:
    """Find a USGS product as any other is found: from its archive, its folder or any of its files.

    An MTL or L1R file is opened as it is, since it may have been renamed. So is what is not
    recognised, so that the importer can say what it lacks.
    """
    folder = str(scratch) if scratch else None
    if not re.fullmatch(f"{MTL_NAME}|{L1R_NAME}", os.path.basename(path), re.IGNORECASE):
        try:
            product, download = find_product(path, folder, stack, monitor)
        except BandsmithError as error:
            if isinstance(error, Cancelled) or not os.path.isfile(path):
                raise
        else:
            main_files = download.matching(MTL_NAME) or download.matching(L1R_NAME)
            if product.kind == USGS and main_files:
                download.chosen = main_files[0]
                return download
    return stack.enter_context(closing(Download(path, folder, monitor)))


def calibrate_product(
    download: Download, product: UsgsProduct, outputs: Outputs, monitor: Monitor, compress: bool
) -> None:
    """Write the product's bands to OUTPUT as float32 radiance or reflectance."""
    unpacked = UNPACKING if download.is_archive else 0
    numbers = product.open(
        download.paths(product.files, monitor.part(0, unpacked)), outputs.closing
    )
    calibration = _checked(product, numbers, download.name, monitor)
    options = {"metadata": product.metadata, "compress": compress}
    sink = outputs.raster(OUTPUT, numbers, numbers.bands, **options)
    calibrate(numbers, calibration, download.name, sink, monitor.part(unpacked, 1))


def _checked(
    product: UsgsProduct, numbers: DigitalNumbers, name: str, monitor: Monitor
) -> GainOffset:
    """Return the product's calibration, fitted to band files that were converted to reflectance."""
    calibration = product.calibration
    is_reflectance = product.metadata.get("quantity") == REFLECTANCE
    if not (is_reflectance and isinstance(numbers, BandFiles) and len(numbers.bands) <= MANY_BANDS):
        return calibration
    scaling = list(zip(calibration.gain.tolist(), calibration.offset.tolist()))
    gain, offset = np.array(checked_scaling(scaling, numbers.samples(), name, monitor)[0]).T
    return replace(calibration, gain=gain, offset=offset)
