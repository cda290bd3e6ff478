"""Quantises a band's values to a few grey levels."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..engine.block import Block
from ..engine.cube import Cube
from ..engine.monitor import SILENT, Monitor
from ..engine.preview import read_preview
from ..engine.stream import reduce_blocks
from ..errors import BandsmithError
from ..language import tr

MAX_LEVELS = 256  # so that a grey level fits a byte
TAIL = 0.01  # the share of the pixels, at either end, that may be outliers
FENCE = 0.5  # an outlier lies this share of the other pixels' range beyond them


@dataclass(frozen=True)
class GreyScale:
    """Maps the values from `low` to `high` linearly to `levels` grey levels."""

    low: float
    high: float
    levels: int = 32

    def position(self, values: np.ndarray, valid: np.ndarray) -> np.ndarray:
        """Scale values to fractional grey levels, clipped to 0 to `levels`, and 0 at nodata.

        The formula is (v − low) / (high − low) × levels.
        """
        scaled = values.astype(np.float64)
        scaled[~valid] = self.low
        np.clip(scaled, self.low, self.high, out=scaled)
        scaled -= self.low
        scaled /= self.high - self.low
        scaled *= self.levels
        return scaled

    def floor(self, positions: np.ndarray) -> np.ndarray:
        """Round fractional grey levels down to uint8, from 0 to `levels` - 1."""
        return np.asarray(np.minimum(positions, self.levels - 1).astype(np.uint8))

    def quantise(self, values: np.ndarray, valid: np.ndarray) -> np.ndarray:
        """Convert values to whole grey levels as uint8, with 0 at nodata."""
        return self.floor(self.position(values, valid))


def grey_range(cube: Cube, name: str, monitor: Monitor = SILENT) -> tuple[float, float]:
    """Return the first band's range without its outliers, from a regular sample.

    The ends may be equal. `name` is the scene's, for messages.
    """
    with np.errstate(over="ignore"):
        sample = read_preview(cube, 1024, monitor)[:, :, 0]
    sample = sample[np.isfinite(sample)]
    if len(sample):
        tail = math.ceil(TAIL * len(sample)) if len(sample) > 20 else 0
        sample.partition([tail, len(sample) - 1 - tail])
        darkest, brightest = (
            end.astype(float) for end in (sample[: tail + 1], sample[-1 - tail :])
        )
        low, high = darkest[-1], brightest[0]
        if low < high:
            margin = FENCE * (high - low)
            least = darkest[darkest >= low - margin].min()
            return float(least), float(brightest[brightest <= high + margin].max())
    return _full_range(cube, name, monitor.muted())


def _full_range(cube: Cube, name: str, monitor: Monitor) -> tuple[float, float]:
    """Return the exact range, for a band that is nearly all one value or nearly all nodata."""

    def extremes(block: Block) -> list[float]:
        values = block.values[:, :, 0][block.valid]
        return [float(values.min()), float(values.max())] if values.size else []

    block_extremes: list[float] = reduce_blocks(cube, extremes, list.__iadd__, [], monitor)
    if not block_extremes:
        raise BandsmithError(
            tr(
                "'{name}' has no pixel with data. Check its nodata value, or choose other bands."
            ).format(name=name)
        )
    return min(block_extremes), max(block_extremes)


def choose_scale(
    cube: Cube,
    name: str,
    levels: int = 32,
    low: float | None = None,
    high: float | None = None,
    monitor: Monitor = SILENT,
) -> GreyScale:
    """Return a grey scale from `low` to `high`, taking an end that is None from the band's range."""
    if low is None or high is None:
        least, most = grey_range(cube, name, monitor)
        if low is None and high is None and least == most:
            message = tr("'{name}' has one value only, and so no texture. Choose another band.")
            monitor.warn(message.format(name=name))
            most += max(abs(most), 1.0)
        low, high = least if low is None else low, most if high is None else high
    if not 0 < high - low < math.inf:
        raise BandsmithError(
            tr(
                "The grey range of '{name}' would run from {low:.6g} to {high:.6g}. Give a minimum "
                "that is below the maximum, or leave both empty."
            ).format(name=name, low=low, high=high)
        )
    message = tr("{levels} grey levels span the values {low:.9g} to {high:.9g}.")
    monitor.info(message.format(levels=levels, low=low, high=high))
    return GreyScale(low, high, levels)
