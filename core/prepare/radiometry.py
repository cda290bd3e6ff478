"""Converts digital numbers to radiance, and radiance to top-of-atmosphere (TOA) reflectance."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from ..data.spectra import RADIANCE
from ..engine.block import Block
from ..engine.cube import Cube, Sink, Window
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import reduce_blocks
from ..errors import BandsmithError
from ..language import tr

RADIANCE_UNIT = "W m-2 sr-1 um-1"
LOW_SUN = 10.0  # degrees of elevation: a lower sun gets a warning


def sun_distance(day: date) -> float:
    """Return the Earth-Sun distance at noon UT, in astronomical units.

    It follows from the Earth's mean anomaly, and is good to about 0.0002.
    """
    anomaly = math.radians(357.529 + 0.98560028 * (day - date(2000, 1, 1)).days)
    return 1.00014 - 0.01671 * math.cos(anomaly) - 0.00014 * math.cos(2 * anomaly)


def sun_height(elevation: float, name: str, monitor: Monitor = SILENT) -> float:
    """Return the cosine of the solar zenith angle, cos θs, for an elevation in degrees.

    An elevation that is not above 0° and up to 90° is refused. `name` is the scene's, for that
    message.
    """
    if not 0 < elevation <= 90:
        raise BandsmithError(
            tr(
                "The sun elevation of '{name}' is {elevation}°, but reflectance needs one above 0° "
                "and up to 90°. For a night scene, use radiance."
            ).format(name=name, elevation=f"{elevation:g}")
        )
    if elevation < LOW_SUN:
        monitor.warn(
            tr("The sun is only {elevation}° high, so the reflectance is unreliable.").format(
                elevation=f"{elevation:g}"
            )
        )
    return math.sin(math.radians(elevation))


def reflectance_factors(irradiance: np.ndarray, height: float, distance: float) -> np.ndarray:
    """Return the factor that takes each band's radiance to TOA reflectance.

    ρ = π L d² / (ESUN cos θs), where `irradiance` is ESUN, `height` is cos θs and `distance` is d.
    """
    return math.pi * distance**2 / (np.asarray(irradiance, dtype=float) * height)


def radiometry_metadata(
    quantity: str, elevation: float | None, day: date | None, surface: bool = False
) -> dict[str, str]:
    """Return the metadata that tells later steps a scene's quantity, sun elevation and date."""
    level = "surface" if surface else "top of atmosphere"
    kind = {"radiance_unit": RADIANCE_UNIT} if quantity == RADIANCE else {"reflectance_at": level}
    items = {"quantity": quantity, **kind, "sun_elevation": elevation, "acquisition_date": day}
    return {key: str(value) for key, value in items.items() if value is not None}


@dataclass(frozen=True)
class GainOffset:
    """Holds a linear calibration for each band: value = gain × stored + offset."""

    gain: np.ndarray
    offset: np.ndarray
    ceiling: np.ndarray | None = None  # the stored value that means saturated

    def times(self, factors: np.ndarray | float) -> GainOffset:
        """Return the calibration whose results are these multiplied by `factors`."""
        return GainOffset(self.gain * factors, self.offset * factors, self.ceiling)


def calibrate(
    cube: Cube, calibration: GainOffset, name: str, sink: Sink, monitor: Monitor = SILENT
) -> None:
    """Apply the gains and offsets to a cube, and write it as float32 with NaN at nodata.

    Saturated pixels get a warning. `name` is the scene's, for messages.
    """
    gain, offset = calibration.gain.astype(np.float32), calibration.offset.astype(np.float32)
    ceiling = calibration.ceiling

    def work(block: Block) -> tuple[Window, np.ndarray, np.ndarray]:
        with np.errstate(over="ignore", invalid="ignore"):  # at nodata
            values = np.multiply(block.values, gain, dtype=np.float32)
            if offset.any():
                values += offset
            if not block.valid.all():
                values *= np.where(block.valid, np.float32(1), np.float32(np.nan))[:, :, None]
        saturated = 0
        if ceiling is not None and block.values.max() >= ceiling.min():
            saturated = np.count_nonzero((block.values >= ceiling).any(axis=2) & block.valid)
        return block.window, values, np.array([np.count_nonzero(block.valid), saturated])

    def write(total: np.ndarray, result: tuple[Window, np.ndarray, np.ndarray]) -> np.ndarray:
        sink.write(result[0], result[1])
        return np.asarray(total + result[2])

    start = np.zeros(2, dtype=np.int64)
    valid, saturated = reduce_blocks(cube, work, write, start, monitor, cost=4 * len(gain))
    if not valid:
        raise BandsmithError(
            tr("'{name}' has no pixel with data in every band. Check its band files.").format(
                name=name
            )
        )
    if saturated:
        monitor.warn(
            tr(
                "{count} pixels are saturated in at least one band. They are kept, but their true "
                "values are higher."
            ).format(count=f"{saturated:,}")
        )
