"""Reads two dates of the same ground as one cube, and draws the sample on which they are fitted."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..data.outputs import Outputs
from ..data.scene_reader import SceneReader
from ..data.scene_series import SceneSeries, dated_scenes
from ..engine.cube import Window
from ..engine.monitor import Monitor
from ..errors import BandsmithError
from ..explore.sampling import random_pixels
from ..language import tr
from ..learning.adaptation import LEAST_PAIRS, is_same_ground
from .shift import estimate_shift

SAMPLE_PIXELS, SAMPLE_VALUES = 12_000, 3_000_000  # the most pixels, and pixels × bands, in a sample
THINNED_PIXELS, THINNED_BANDS = 2000, 8
NOTABLE_SHIFT, SHIFT_BANDS = 0.7, 3  # pixels, and the most bands in which a shift is sought


class PairSample(NamedTuple):
    """Holds pixels that have data on both dates, in random order."""

    first: np.ndarray  # (pixels, bands), in the units that the pair is read in
    second: np.ndarray
    rows: np.ndarray
    cols: np.ndarray
    total: int  # the number of such pixels in the whole pair

    def thinned(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the first few pixels of both dates in a few of the bands, for rough work."""
        part = slice(THINNED_PIXELS), slice(None, None, -(-self.first.shape[1] // THINNED_BANDS))
        return self.first[part], self.second[part]


class DatePair:
    """A cube of the bands that a reader's two scenes share: the first's, and then the second's.

    A pixel is valid where both dates have data. `series` describes the dates and their scaling.
    """

    def __init__(self, reader: SceneReader, outputs: Outputs, monitor: Monitor) -> None:
        dates = sorted(dated_scenes(reader), key=lambda date: date.source)
        for index, scene in enumerate(reader.scenes):
            if sum(date.source == index for date in dates) > 1:
                message = tr(
                    "'{name}' holds several dates. Give one date, or first merge them with "
                    "'Cloud-free composite'."
                )
                raise BandsmithError(message.format(name=scene.name))
        self.series = series = SceneSeries(reader, dates, outputs.closing, outputs.scratch, monitor)
        self.shape, self.grid, self.tile = series.shape, series.grid, series.tile
        self.bands, self.dtype = series.bands, series.dtype
        self.names = {"first": dates[0].name, "second": dates[1].name}  # for messages

    def read(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        """Read the values (rows, columns, 2 × bands) and the valid mask (rows, columns)."""
        values, valid = self.series.read(window)
        return values, valid[:, :, 0] & valid[:, :, 1]

    def select(self, indices: Sequence[int]) -> DatePair:
        """Return the pair with only the values of these `bands`. The mask stays as it is."""
        other = copy.copy(self)
        other.series = self.series.select(indices)
        other.bands = other.series.bands
        return other

    def scaled(self, pixels: np.ndarray) -> np.ndarray:
        """Apply the scale and offset to (..., bands) values of one date, as `read` gave them."""
        scale, offset = np.array(self.series.scaling).T
        return np.asarray(pixels * scale + offset)

    def sample(self, monitor: Monitor) -> PairSample:
        """Draw the same random pixels whatever the block size. Too few in common are refused."""
        size = min(SAMPLE_PIXELS, SAMPLE_VALUES // len(self.bands))
        drawn, total = random_pixels(self, size, monitor=monitor, require=self._require_ground)
        drawn = drawn.take(np.random.default_rng(0).permutation(len(drawn.places)))
        first, second = np.hsplit(drawn.values.astype(float), 2)
        return PairSample(first, second, *np.divmod(drawn.places, self.shape[1]), total)

    def _require_ground(self, pixels: int) -> None:
        if pixels < LEAST_PAIRS:
            message = tr(
                "'{first}' and '{second}' share almost no clear ground: fewer than {count} pixels "
                "have data on both dates. Choose scenes that overlap more, or have less cloud."
            )
            raise BandsmithError(message.format(count=LEAST_PAIRS, **self.names))

    def check_match(self, sample: PairSample, monitor: Monitor) -> bool:
        """Tell whether the dates look like the same ground, and warn if they do not line up."""
        count = len(self.bands) // 2
        few = np.unique((np.arange(SHIFT_BANDS) + 0.5) * count // SHIFT_BANDS).astype(int)
        first, second = (self.select((start + few).tolist()) for start in (0, count))
        shift = estimate_shift(second, first, monitor.muted())
        if shift.is_match and shift.distance >= NOTABLE_SHIFT:
            message = tr(
                "'{second}' lies {pixels:.1f} pixels off '{first}', so edges will look like change. "
                "Line them up first with 'Co-register to another date' (coregister)."
            )
            monitor.warn(message.format(pixels=shift.distance, **self.names))
        dates = sample.thinned()
        return shift.is_match or is_same_ground(*dates) or is_same_ground(*dates[::-1])
