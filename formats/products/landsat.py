"""Read Landsat TM, ETM+ and OLI products: Level 1 of any age, and Level 2 of both Collections."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import ExitStack

import numpy as np

from ...core.data.spectra import RADIANCE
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
from ...core.prepare.sensors import CIRRUS_BAND, LANDSAT, SensorBand
from .digital_numbers import BandFiles, DigitalNumbers, UsgsProduct
from .download import MTL_NAME, Download
from .mtl import Mtl

LEVEL_2_GROUP = "LEVEL2_SURFACE_REFLECTANCE_PARAMETERS"
# The gain, fill value and saturated value of Collection 1 surface reflectance. It came with the MTL
# of its Level-1 source, which states none of them.
OLD_SURFACE_GAIN, OLD_SURFACE_FILL, OLD_SURFACE_CEILING = 1e-4, -9999, 20_000


def read_landsat(download: Download, quantity: str, monitor: Monitor = SILENT) -> UsgsProduct:
    """Read a Landsat product's MTL file, and work out its calibration to `quantity`.

    Level 1 gives radiance or top-of-atmosphere reflectance. Level 2 gives only surface reflectance.
    """
    mtl = download.mtl(download.main_file(MTL_NAME))
    sensor, bands = _sensor(mtl)
    stem = re.sub(r"(?i)_MTL.*", "", mtl.name)
    level_2 = mtl.find("PROCESSING_LEVEL").upper().startswith("L2")
    old_surface = not level_2 and not download.has(_band_file(mtl, 1))
    old_surface = old_surface and download.has(f"{stem}_sr_band1.tif")
    if bands[-1].number == CIRRUS_BAND:
        if level_2 or old_surface:
            bands = bands[:-1]
        elif not download.has(cirrus := _band_file(mtl, CIRRUS_BAND)):
            monitor.warn(
                tr("The cirrus band is left out: '{name}' is missing.").format(name=cirrus)
            )
            bands = bands[:-1]
    numbers = [band.number for band in bands]
    files = [f"{stem}_sr_band{n}.tif" if old_surface else _band_file(mtl, n) for n in numbers]

    if level_2 or old_surface:
        if quantity == RADIANCE:
            raise BandsmithError(
                tr(
                    "'{name}' is a Level-2 product: it holds surface reflectance, and no radiance. "
                    "Choose reflectance, or download the Level-1 product."
                ).format(name=mtl.name)
            )
        monitor.info(tr("This is a Level-2 product. It is scaled to surface reflectance."))
        if level_2:
            calibration = _rescaling(mtl, "REFLECTANCE", numbers, LEVEL_2_GROUP)
        else:
            ones = np.ones(len(numbers))
            calibration = GainOffset(ones * OLD_SURFACE_GAIN, ones * 0, ones * OLD_SURFACE_CEILING)
    elif quantity == RADIANCE:
        calibration = _radiance(mtl, numbers)
    else:
        calibration = _top_of_atmosphere(mtl, bands, monitor)

    def open_numbers(paths: Sequence[str], closing: ExitStack) -> DigitalNumbers:
        fill = OLD_SURFACE_FILL if old_surface else 0
        band_files = BandFiles(paths, bands, closing, fill)
        # The bands end at different places along a scan, so fill in one makes the pixel nodata.
        band_files.inside = lambda planes: (planes != fill).all(axis=0)
        return band_files

    elevation = mtl.number("SUN_ELEVATION") if mtl.find("SUN_ELEVATION") else None
    metadata = radiometry_metadata(quantity, elevation, mtl.day(), surface=level_2 or old_surface)
    return UsgsProduct(calibration, {"sensor": sensor, **metadata}, files, open_numbers, bands)


def _sensor(mtl: Mtl) -> tuple[str, tuple[SensorBand, ...]]:
    craft, sensor = mtl.text("SPACECRAFT_ID"), mtl.text("SENSOR_ID").upper()
    match = re.fullmatch(r"LANDSAT[_ ]?(\d)", craft.upper())
    if not match or int(match[1]) not in LANDSAT or not sensor.startswith(("TM", "ETM", "OLI")):
        raise BandsmithError(
            tr(
                "'{name}' is a product of {sensor}, not of Landsat TM, ETM+ or OLI. For Hyperion, "
                "use 'Import Hyperion'."
            ).format(name=mtl.name, sensor=f"{craft} {sensor}")
        )
    return f"Landsat {match[1]} {sensor}", LANDSAT[int(match[1])]


def _band_file(mtl: Mtl, number: int) -> str:
    return mtl.text(f"FILE_NAME_BAND_{number}", f"BAND{number}_FILE_NAME")


def _per_band_values(mtl: Mtl, new: str, old: str, numbers: Sequence[int]) -> np.ndarray | None:
    """Read a value for each band, under today's key or that of before 2012; None if absent."""
    keys = [(f"{new}_BAND_{n}", f"{old}_BAND{n}") for n in numbers]
    return np.array([mtl.number(*pair) for pair in keys]) if mtl.find(*keys[0]) else None


def _rescaling(mtl: Mtl, kind: str, numbers: Sequence[int], group: str = "") -> GainOffset:
    """Read the MULT and ADD factors of `kind`, which is RADIANCE or REFLECTANCE."""
    gain = [mtl.positive(f"{kind}_MULT_BAND_{n}", group=group) for n in numbers]
    offset = [mtl.number(f"{kind}_ADD_BAND_{n}", group=group) for n in numbers]
    ceiling = _per_band_values(mtl, "QUANTIZE_CAL_MAX", "QCALMAX", numbers)
    return GainOffset(np.array(gain), np.array(offset), ceiling)


def _radiance(mtl: Mtl, numbers: Sequence[int]) -> GainOffset:
    """Work out the gain and offset to radiance, from the radiance ranges if the MTL has them.

    Older files round RADIANCE_MULT so far that it is 0.7% off.
    """
    top = _per_band_values(mtl, "RADIANCE_MAXIMUM", "LMAX", numbers)
    bottom = _per_band_values(mtl, "RADIANCE_MINIMUM", "LMIN", numbers)
    high = _per_band_values(mtl, "QUANTIZE_CAL_MAX", "QCALMAX", numbers)
    low = _per_band_values(mtl, "QUANTIZE_CAL_MIN", "QCALMIN", numbers)
    if top is None or bottom is None or high is None or low is None or (high <= low).any():
        return _rescaling(mtl, "RADIANCE", numbers)
    gain = (top - bottom) / (high - low)
    return GainOffset(gain, bottom - gain * low, high)


def _top_of_atmosphere(mtl: Mtl, bands: Sequence[SensorBand], monitor: Monitor) -> GainOffset:
    numbers = [band.number for band in bands]
    height = sun_height(mtl.number("SUN_ELEVATION"), mtl.name, monitor)
    if mtl.find("REFLECTANCE_MULT_BAND_1") or bands[0].irradiance is None:
        return _rescaling(mtl, "REFLECTANCE", numbers).times(1 / height)
    monitor.info(
        tr(
            "The product has no reflectance factors. The solar irradiances of Chander, Markham and "
            "Helder (2009) are used."
        )
    )
    has_distance = mtl.find("EARTH_SUN_DISTANCE")
    distance = mtl.positive("EARTH_SUN_DISTANCE") if has_distance else sun_distance(mtl.day())
    irradiance = np.array([band.irradiance for band in bands])
    return _radiance(mtl, numbers).times(reflectance_factors(irradiance, height, distance))
