"""Read EO-1 Hyperion products: L1T and L1Gst in GeoTIFF, and L1R in HDF4."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import ExitStack
from datetime import date

import numpy as np

from ...core.data.dates import date_in
from ...core.data.spectra import RADIANCE
from ...core.engine.cube import Window
from ...core.engine.monitor import SILENT, Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.prepare.radiometry import (
    GainOffset,
    radiometry_metadata,
    reflectance_factors,
    sun_distance,
    sun_height,
)
from ...core.prepare.sensors import HYPERION_COUNTS_PER_RADIANCE, HYPERION_USABLE, LAST_VNIR_BAND
from .digital_numbers import BandFiles, DigitalNumbers, L1rArray, UsgsProduct
from .download import MTL_NAME, Download

L1R_NAME = r".*\.L1R(_\w+)?"
_VNIR_BANDS = sum(band.number <= LAST_VNIR_BAND for band in HYPERION_USABLE)


def read_hyperion(
    download: Download,
    quantity: str,
    elevation: float | None = None,
    day: date | None = None,
    monitor: Monitor = SILENT,
) -> UsgsProduct:
    """Read a Hyperion product's metadata, and work out its calibration to `quantity`.

    `quantity` is radiance or top-of-atmosphere reflectance. `elevation` (of the sun, in degrees)
    and `day` stand in for, or override, what the product says.
    """
    name, scales = download.main_file(MTL_NAME, L1R_NAME), dict(HYPERION_COUNTS_PER_RADIANCE)
    is_l1r = bool(re.fullmatch(L1R_NAME, name, re.IGNORECASE))
    if is_l1r:
        files, day = [name], day or date_in(name)
        monitor.info(tr("An L1R product has no georeferencing, so the output has none."))
    else:
        mtl = download.mtl(name)
        if (sensor := mtl.text("SENSOR_ID")).upper() != "HYPERION":
            raise BandsmithError(
                tr(
                    "'{name}' is a product of {sensor}, not of Hyperion. For Landsat, use 'Import "
                    "Landsat'."
                ).format(name=name, sensor=sensor)
            )
        files = [mtl.text(f"BAND{band.number}_FILE_NAME") for band in HYPERION_USABLE]
        for part in scales:
            if mtl.find(f"SCALING_FACTOR_{part}"):
                scales[part] = mtl.positive(f"SCALING_FACTOR_{part}")
        if elevation is None and mtl.find("SUN_ELEVATION"):
            elevation = mtl.number("SUN_ELEVATION")
        day = day or (mtl.day() if mtl.find("ACQUISITION_DATE") else date_in(name))

    in_vnir = np.arange(len(HYPERION_USABLE)) < _VNIR_BANDS
    gain = 1 / np.where(in_vnir, scales["VNIR"], scales["SWIR"])
    calibration = GainOffset(gain, np.zeros_like(gain))
    if quantity != RADIANCE:
        if elevation is None:
            raise BandsmithError(
                tr(
                    "'{name}' does not record the sun elevation. Give 'Sun elevation' "
                    "(SUN_ELEVATION), which the scene's page in EarthExplorer lists, or choose "
                    "radiance."
                ).format(name=name)
            )
        if day is None:
            raise BandsmithError(
                tr(
                    "The name of '{name}' does not tell its date. Give 'Date' (DATE), or choose "
                    "radiance."
                ).format(name=name)
            )
        irradiance = np.array([band.irradiance for band in HYPERION_USABLE])
        height = sun_height(elevation, name, monitor)
        calibration = calibration.times(reflectance_factors(irradiance, height, sun_distance(day)))

    def open_numbers(paths: Sequence[str], closing: ExitStack) -> DigitalNumbers:
        if is_l1r:
            return _with_swath_mask(L1rArray(paths[0], HYPERION_USABLE, closing))
        return _with_swath_mask(BandFiles(paths, HYPERION_USABLE, closing))

    metadata = {"sensor": "EO-1 Hyperion", **radiometry_metadata(quantity, elevation, day)}
    return UsgsProduct(calibration, metadata, files, open_numbers, HYPERION_USABLE)


def _with_swath_mask(numbers: DigitalNumbers) -> DigitalNumbers:
    """Make `numbers` treat a pixel as fill where all the bands of either spectrometer are 0.

    0 in a single band is a measurement. The VNIR and SWIR swaths are a pixel or so apart. A
    spectrometer that recorded nothing in four sample rows is ignored.
    """
    rows, cols = numbers.shape
    sample_rows = [
        numbers.planes(Window(rows * eighths // 8, 0, 1, cols)) for eighths in (1, 3, 4, 7)
    ]
    spectrometers = (slice(_VNIR_BANDS), slice(_VNIR_BANDS, None))
    recording = [
        part for part in spectrometers if any(planes[part].any() for planes in sample_rows)
    ]

    def inside(planes: np.ndarray) -> np.ndarray:
        return np.asarray(
            np.all([planes[p].any(axis=0) for p in recording or [slice(None)]], axis=0)
        )

    numbers.inside = inside
    return numbers
