"""Finds the direction of the stripes: that along which each band's unshared detail adds up most."""

from __future__ import annotations

import math

import numpy as np

from ...engine.block import Block
from ...engine.cube import Cube, Window
from ...engine.matmul import matmul
from ...engine.monitor import SILENT, Monitor
from ...engine.stream import reduce_blocks
from .ground import GroundStatistics, precision
from .lines import Lines

PADDING = 4  # the rows are zero-padded to this many times their number, for a finer spectrum
STANDS_OUT = 6.0  # robust deviations above the scores of the other directions
LEEWAY = math.radians(1)  # how far the search goes to either side of an angle that was given
# The most lines, bands and pixels that are followed through the whole scene to refine a slope.
FOLLOWED_LINES, FOLLOWED_BANDS, FOLLOWED_PIXELS = 256, 8, 1_000_000
MOST_FREQUENCIES = 256  # across the columns, that are kept of the spectrum


class _Detail:
    """Gives the steps between columns that other bands do not explain, clipped so no edge dominates."""

    def __init__(
        self, excerpt: np.ndarray, ground: GroundStatistics, monitor: Monitor = SILENT
    ) -> None:
        self._ground = ground
        self._matrix = precision(
            ground.step_covariance, np.isfinite(excerpt[:, :, 0]).sum(), monitor
        )
        self._matrix /= 3 * np.sqrt(np.diag(self._matrix))

    def __call__(self, values: np.ndarray, valid: np.ndarray, bands: np.ndarray) -> np.ndarray:
        standard = self._ground.standard(values)
        standard[~valid] = 0
        detail = np.diff(matmul(standard, self._matrix[:, bands]), axis=1)
        detail[~(valid[:, 1:] & valid[:, :-1])] = 0
        return np.asarray(detail.clip(-1, 1, out=detail))


class _Power:
    """Scores slopes by the power spectrum of the detail.

    Stripes of slope t put their power on the line fy = t fx of a picture's spectrum.
    """

    def __init__(self, detail: np.ndarray, monitor: Monitor) -> None:
        from scipy import fft

        self._rows = fft.next_fast_len(PADDING * len(detail))
        # The lowest frequencies hold ground, and the highest are mixed up by resampling.
        across = fft.rfftfreq(detail.shape[1])
        kept = np.flatnonzero((across > 0.05) & (across < 0.48))
        kept = kept[:: len(kept) // MOST_FREQUENCIES + 1]
        self._across, self._spectra = across[kept], []
        self._power = np.zeros((len(kept), self._rows), np.float32)
        for plane in detail.transpose(2, 0, 1):
            monitor.check()
            self._spectra.append(fft.rfft(plane)[:, kept].T)
            self._power += np.abs(fft.fft(self._spectra[-1], self._rows)) ** 2

    def scores(self, slopes: np.ndarray) -> np.ndarray:
        total, places = np.zeros(len(slopes)), np.arange(self._rows)
        for frequency, power in zip(self._across, self._power):
            total += np.interp(slopes * frequency * self._rows, places, power, period=self._rows)
        return total

    def best(self, around: float, reach: float) -> float:
        slopes = around + np.linspace(-reach, reach, int(8 * reach * self._rows) * 2 + 3)
        return float(slopes[self.scores(slopes).argmax()])

    def strongest_bands(self, slope: float) -> np.ndarray:
        turn = np.exp(-2j * np.pi * slope * np.outer(self._across, range(len(self._spectra[0].T))))
        power = [(np.abs((spectrum * turn).sum(axis=1)) ** 2).sum() for spectrum in self._spectra]
        return np.argsort(power)[-FOLLOWED_BANDS:]


def find_slope(
    cube: Cube,
    place: Window,
    excerpt: np.ndarray,
    ground: GroundStatistics,
    near: float | None = None,
    monitor: Monitor = SILENT,
) -> float | None:
    """Find the tangent of the stripes' angle, within 45° of the columns or 1° of the slope `near`.

    Return None if no direction stands out in the `excerpt`, which lies at `place` in the cube.
    """
    if min(place.height, place.width) < 16:
        return None
    detail = _Detail(excerpt, ground, monitor)
    all_bands = np.arange(len(cube.bands))
    power = _Power(detail(excerpt, np.isfinite(excerpt[:, :, 0]), all_bands), monitor)
    slope = power.best(0, 1) if near is None else power.best(near, LEEWAY * (1 + near**2))
    nearby_scores = power.scores(slope + np.linspace(-0.3, 0.3, 241))
    spread = 1.4826 * np.median(np.abs(nearby_scores - np.median(nearby_scores)))
    if nearby_scores[120] <= np.median(nearby_scores) + STANDS_OUT * spread:
        return None
    if cube.shape[0] > place.height:
        bands = power.strongest_bands(slope)
        del power
        followed = _detail_along_lines(
            cube, Lines(cube.shape, slope), place, detail, bands, monitor
        )
        slope = _Power(followed, monitor).best(slope, 1 / place.height)
    return 0.0 if abs(slope) * cube.shape[0] < 0.5 else slope


def _detail_along_lines(
    cube: Cube, lines: Lines, place: Window, detail: _Detail, bands: np.ndarray, monitor: Monitor
) -> np.ndarray:
    """Read the detail along the excerpt's lines through the whole scene, with its columns wrapped round.

    A slope must be right to a fraction of a pixel from the first row to the last.
    """
    width = min(FOLLOWED_LINES, place.width, max(FOLLOWED_PIXELS // cube.shape[0], 16))
    first = int(lines.of_rows(place)[0][place.height // 2]) + (place.width - width) // 2
    strip = np.zeros((cube.shape[0], width, len(bands)), np.float32)

    def work(block: Block) -> tuple[Window, np.ndarray]:
        return block.window, detail(block.values, block.valid, bands)

    def keep(_: None, result: tuple[Window, np.ndarray]) -> None:
        window, block_detail = result
        for row, start in enumerate(lines.of_rows(window)[0]):
            cols = np.arange(max(first - start, 0), min(first + width - start, window.width - 1))
            strip[window.row + row, (window.col + cols) % width] = block_detail[row, cols]

    runs = lines.runs(first, first + width, len(cube.bands))
    reduce_blocks(cube, work, keep, None, monitor, windows=runs)
    return strip
