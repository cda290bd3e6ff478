"""Computes Han, Kim and Kim's three measures of a band's noise, and selects bands by them.

A cube's valid mask may here be one for each band: (rows, columns, bands).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...assess.accuracy import ConfusionMatrix
from ...engine.block import Block
from ...engine.cube import Cube
from ...engine.monitor import SILENT, Monitor
from ...engine.stream import reduce_blocks
from ...errors import BandsmithError
from ...language import tr
from .extrema import extrema_ratios
from .thresholds import ENTROPY_SCALE, EXTREMA_SCALE, SNR_SCALE, TwoGaussians, guarded_threshold

EXTREMA, SNR, ENTROPY = MEASURES = range(3)
SCALES = (EXTREMA_SCALE, SNR_SCALE, ENTROPY_SCALE)
WHOLE_LEVELS = 65_536  # whole numbers that span fewer levels than this are counted exactly
FRACTIONAL_LEVELS = 4096  # the bins of the widest band's histogram otherwise


def measure_names() -> list[str]:
    """Return the translated name of each measure, in the order of MEASURES."""
    return [tr("Extrema ratio (%)"), tr("Signal-to-noise ratio (dB)"), tr("Entropy")]


def measure_bands(cube: Cube, measure: int, monitor: Monitor = SILENT) -> np.ndarray:
    """Compute one of MEASURES for each band."""
    return (extrema_ratios, signal_to_noise, entropies)[measure](cube, monitor)


def _planes(block: Block) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield each band's values and valid mask."""
    for index in range(block.values.shape[2]):
        block.monitor.check()
        valid = block.valid if block.valid.ndim == 2 else block.valid[:, :, index]
        yield np.ascontiguousarray(block.values[:, :, index]), valid


def _sums_of_25(plane: np.ndarray) -> np.ndarray:
    """Sum each 5×5 window, cut off at the edges."""
    padded = np.zeros((plane.shape[0] + 4, plane.shape[1] + 4), plane.dtype)
    padded[2:-2, 2:-2] = plane
    pairs = padded[:-1] + padded[1:]
    rows = pairs[:-3] + pairs[2:-1] + padded[4:]
    pairs = rows[:, :-1] + rows[:, 1:]
    return np.asarray(pairs[:, :-3] + pairs[:, 2:-1] + rows[:, 4:])


def signal_to_noise(cube: Cube, monitor: Monitor = SILENT) -> np.ndarray:
    """Return each band's signal-to-noise ratio (SNR) in dB, or 0 if the band is flat.

    It is 10 log₁₀(variance / mean square difference from the 5×5 mean). This is the paper's
    equation 1, in which low is noisy. The paper's figures plot a rank, in which high is noisy.
    """

    def work(block: Block) -> np.ndarray:
        sums, last_valid, weights = np.zeros((len(cube.bands), 4)), np.zeros(0, bool), np.zeros(0)
        for row, (plane, valid) in zip(sums, _planes(block)):
            if not np.array_equal(valid, last_valid):
                last_valid, weights = valid, 1 / np.maximum(_sums_of_25(valid.astype(np.uint8)), 1)
            inner_valid = valid[block.inner]
            if count := np.count_nonzero(inner_valid):
                values = np.where(valid, plane, 0).astype(np.float64)
                errors = (values - _sums_of_25(values) * weights)[block.inner]
                values = values[block.inner]
                errors, values = (
                    a.ravel() if inner_valid.all() else a[inner_valid] for a in (errors, values)
                )
                mean = values.mean()
                values = values - mean
                row[:] = count, mean, values @ values, errors @ errors
        return sums.T

    def merge(total: np.ndarray, part: np.ndarray) -> np.ndarray:
        gap, share = part[1] - total[1], part[0] / np.maximum(total[0] + part[0], 1)
        return np.asarray(
            total + [part[0], gap * share, part[2] + gap**2 * total[0] * share, part[3]]
        )

    start = np.zeros((4, len(cube.bands)))
    _, _, scatter, error = reduce_blocks(cube, work, merge, start, monitor, halo=2, cost=80)
    varies = (scatter > 0) & (error > 0)
    return np.asarray(10 * np.log10(np.divide(scatter, error, np.ones_like(error), where=varies)))


def entropies(cube: Cube, monitor: Monitor = SILENT) -> np.ndarray:
    """Return each band's Shannon entropy, −Σ p ln p over its grey values.

    Whole numbers are their own grey values. Reflectance is often stored as floats, which are binned,
    with one step for all the bands so that their entropies compare: the widest band gets
    FRACTIONAL_LEVELS.
    """
    low, spans, whole = _value_ranges(cube, monitor.part(0, 0.3))
    exact = whole and spans.max() < WHOLE_LEVELS
    step = 1.0 if exact else (spans.max() / (FRACTIONAL_LEVELS - 1) or 1.0)
    counts = [np.zeros(int(span / step) + 2, dtype=np.int64) for span in spans]

    def work(block: Block) -> list[tuple[np.ndarray, np.ndarray]]:
        histograms = []
        for least, (plane, valid) in zip(low, _planes(block)):
            levels = np.subtract(plane.ravel() if valid.all() else plane[valid], least, dtype=float)
            histogram = np.bincount((levels if exact else levels / step + 0.5).astype(np.intp))
            used = np.flatnonzero(histogram)
            histograms.append((used.astype(np.uint16), histogram[used].astype(np.int32)))
        return histograms

    def merge(_: None, histograms: list[tuple[np.ndarray, np.ndarray]]) -> None:
        for total, (used, histogram) in zip(counts, histograms):
            total[used] += histogram

    reduce_blocks(cube, work, merge, None, monitor.part(0.3, 1), cost=40 + 2 * len(counts))
    shares = (total[total > 0] / max(total.sum(), 1) for total in counts)
    return np.array([abs(p @ np.log(p)) for p in shares])


def _value_ranges(cube: Cube, monitor: Monitor) -> tuple[np.ndarray, np.ndarray, bool]:
    """Return each band's lowest value and its span, and whether all values are whole numbers."""

    def work(block: Block) -> np.ndarray:
        ranges = np.full((len(cube.bands), 3), np.inf)
        for row, (plane, valid) in zip(ranges, _planes(block)):
            if (values := plane if valid.all() else plane[valid]).size:
                whole = values.dtype.kind != "f" or (values == np.rint(values)).all()
                row[:] = values.min(), -float(values.max()), whole
        return ranges

    start = np.full((len(cube.bands), 3), np.inf)
    least = reduce_blocks(cube, work, lambda a, b: np.minimum(a, b), start, monitor, cost=24)
    low, high, whole = least.T
    return low, np.maximum(-high - low, 0), bool(whole.all())


@dataclass(frozen=True)
class BandSelection:
    """Holds each band's value of one measure, and the threshold between clean and noisy."""

    measure: int
    values: np.ndarray  # (bands,)
    threshold: float
    mixture: TwoGaussians | None  # fitted whatever the rule, for the report

    @property
    def clean(self) -> np.ndarray:
        """Which bands lie on the clean side of the threshold, or on it."""
        return SCALES[self.measure].clean(self.values, self.threshold)

    @property
    def order(self) -> np.ndarray:
        """The indices of the bands, from the cleanest to the noisiest."""
        return np.argsort(SCALES[self.measure].sign * self.values, kind="stable")


def select_bands(
    values: np.ndarray,
    measure: int = EXTREMA,
    published: bool = False,
    threshold: float | None = None,
    monitor: Monitor = SILENT,
) -> BandSelection:
    """Divide the bands into clean and noisy by their `values` of a measure.

    The cut is at `threshold` if that is given. Otherwise it is where two fitted Gaussians cross
    (the `published` rule), or else at `guarded_threshold`. A threshold that keeps no band is
    refused.
    """
    scale, mixture = SCALES[measure], TwoGaussians.fit(values)
    if threshold is None and published and mixture:
        threshold = mixture.crossing()
        if threshold is None:
            threshold = float(mixture.means.mean())
            monitor.warn(
                tr("The two Gaussians do not cross between their means, so the middle was used.")
            )
    elif threshold is None and not published:
        threshold = guarded_threshold(values, scale)
    if threshold is None:
        threshold = float(values[np.argmax(scale.sign * values)])
        monitor.warn(
            tr(
                "No band is clean enough, or different enough, to judge the others by, so all were "
                "kept. Look at the bands, and give a threshold."
            )
        )
    selection = BandSelection(measure, values, threshold, mixture)
    if not selection.clean.any():
        raise BandsmithError(
            tr(
                "A threshold of {threshold:.4g} keeps no band: they measure from {low:.4g} to "
                "{high:.4g}. Choose one in that range, or leave it empty."
            ).format(threshold=threshold, low=values.min(), high=values.max())
        )
    return selection


def error_matrix(numbers: list[int], kept: list[int], reference: list[int]) -> ConfusionMatrix:
    """Return the confusion matrix of the bands `kept` against those that `reference` calls good.

    All three are lists of band numbers, and `numbers` has every band to count.
    """
    removed, bad = (~np.isin(numbers, good) for good in (kept, reference))
    return ConfusionMatrix.of([tr("Good"), tr("Noisy")], bad.astype(int), removed.astype(int))
