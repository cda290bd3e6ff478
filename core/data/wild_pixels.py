"""Keeps a few wild pixels, such as a spike or a saturated detector, out of fitted statistics.

One pixel of 65535 can outweigh a whole scene in a covariance. Such pixels are not nodata: they are
still transformed, classified and scored.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Callable, NamedTuple, TypeVar

import numpy as np

from ..engine.cube import Cube, Window
from ..engine.monitor import Monitor
from ..language import tr
from .scene import BaseScene

T = TypeVar("T")

# A wild value lies this many spreads from its band's median. The spread is how far 99% of the
# pixels stay from the medians in every band. The bright roofs of real scenes reach 4.
SPREADS = 8
SAMPLED_PIXELS, SAMPLED_VALUES, LEAST_SAMPLED = 2000, 40_000, 200  # for the medians and spread
MEDIAN_PIXELS = 63  # of those, which are in random order; a rough median will do, and is quick
INFLUENCE = 0.01  # a pixel matters if it alone adds this share to a band's variance
# More wild pixels than both of these are a small land cover, and belong in the statistics.
FEW, FEW_SHARE = 10, 0.001
CLASS_SHARE = 0.25  # more wild pixels than this in a class are what the class looks like


class Fence(NamedTuple):
    """Holds each band's lowest and highest value that is not wild."""

    low: np.ndarray
    high: np.ndarray

    @classmethod
    def of(cls, cube: Cube, pixels: int = 0) -> Fence | None:
        """Estimate the fence from a scene's patch sample. Return None where nothing can be wild.

        Given the number of `pixels` in a fit, values that could not sway so many are let through.
        """
        if not isinstance(cube, BaseScene) or cube.fill.is_declined:
            return None
        sample = _sample(cube)
        if len(sample) < LEAST_SAMPLED:
            return None
        centre = np.sort(sample[:MEDIAN_PIXELS], axis=0)[MEDIAN_PIXELS // 2]
        gaps = np.abs(sample - centre)
        spread = np.quantile(gaps.max(axis=1), 0.99)
        if not spread > 0:
            return None
        deviation = np.sqrt((np.minimum(gaps, spread) ** 2).mean(axis=0))
        reach = np.maximum(SPREADS * spread, math.sqrt(INFLUENCE * pixels) * deviation)
        if cube.stored_type.kind in "iu":
            limits, (scale, offset) = np.iinfo(cube.stored_type), np.array(cube.scaling).T
            ends = np.array([[limits.min], [limits.max]], float) * scale + offset
            if (np.abs(ends - centre) <= reach).all():  # as in most large scenes
                return None
        return cls(centre - reach, centre + reach)

    def excludes(self, values: np.ndarray) -> np.ndarray:
        """Flag the pixels of (..., bands) `values` that are wild in any band."""
        if not values.size or self.low.max() <= values.min() <= values.max() <= self.high.min():
            return np.zeros(values.shape[:-1], bool)
        with np.errstate(invalid="ignore"):  # at nodata
            return np.asarray(((values < self.low) | (values > self.high)).any(axis=-1))


def _sample(cube: BaseScene) -> np.ndarray:
    """Return some valid pixels of the patch sample, as scaled (pixels, bands in use)."""
    patches, numbers = cube.patch_sample(), [band.number for band in cube.all_bands]
    place = {number: index for index, number in enumerate(numbers)}
    used = [place[band.number] for band in cube.bands]
    count = min(max(SAMPLED_VALUES // len(used), 2 * LEAST_SAMPLED), SAMPLED_PIXELS)
    # A few bands tell where most nodata lies, so that a narrow swath still fills the sample.
    fills, has_data = [*cube.fill.any_band, *cube.fill.every_band], np.zeros((), bool)
    for index in {used[0], used[len(used) // 3], used[2 * len(used) // 3]}:
        has_data = has_data | patches.good[:, :, index] & ~np.isin(
            patches.values[:, :, index], fills
        )
    total = len(candidates := np.flatnonzero(has_data))
    picks = np.random.default_rng(0).choice(total, min(count, total), replace=False)
    rows, cols = np.divmod(candidates[picks], patches.good.shape[1])
    values, good = (array[rows, cols][:, used] for array in (patches.values, patches.good))
    good = good.all(axis=1)
    for fill in cube.fill.any_band:
        good &= (values != fill).all(axis=1)
    for fill in cube.fill.every_band:
        good &= (values != fill).any(axis=1)
    scale, offset = np.array(cube.scaling).T
    return np.asarray(values[good] * scale + offset)


class _FencedCube:
    """Reads a cube with its wild pixels as nodata, and notes where they were."""

    def __init__(self, cube: Cube, fence: Fence, most: int) -> None:
        self._cube, self._fence, self._most = cube, fence, most
        self.shape, self.tile, self.bands, self.dtype = (
            cube.shape,
            cube.tile,
            cube.bands,
            cube.dtype,
        )
        self.places: set[tuple[int, int]] = set()  # no longer added to once there are too many

    def read(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        values, valid = self._cube.read(window)
        wild = self._fence.excludes(values) & valid
        if wild.any() and len(self.places) <= self._most:
            places = np.argwhere(wild)[: self._most + 1] + (window.row, window.col)
            self.places.update(map(tuple, places.tolist()))
        return values, valid & ~wild

    def select(self, indices: Sequence[int]) -> _FencedCube:
        fence = Fence(*(limits[list(indices)] for limits in self._fence))
        return _FencedCube(self._cube.select(indices), fence, self._most)


def fit_without_wild(cube: Cube, fit: Callable[[Cube, Monitor], T], monitor: Monitor) -> T:
    """Return what `fit` makes of a cube less its few wild pixels, and warn if there were any."""
    pixels = cube.shape[0] * cube.shape[1]
    if (fence := Fence.of(cube, pixels)) is None:
        return fit(cube, monitor)
    fenced = _FencedCube(cube, fence, most := max(FEW, int(FEW_SHARE * pixels)))
    result = fit(fenced, monitor)
    if len(fenced.places) > most:
        return fit(cube, monitor.muted())
    if fenced.places:
        _warn_of_wild(len(fenced.places), min(fenced.places), monitor)
    return result


class WildSamples:
    """Picks out the wild pixels among the samples of `classes` classes. It is thread-safe."""

    def __init__(self, cube: Cube, classes: int) -> None:
        self._fence, self._watched = Fence.of(cube), np.ones(classes, bool)
        self._parts: list[tuple[np.ndarray, list[int]]] = []  # counts by class, and a first place

    def flags(self, values: np.ndarray, classes: np.ndarray, places: np.ndarray) -> np.ndarray:
        """Flag the wild ones of (pixels, bands) `values`, and note their `classes` and `places`."""
        if self._fence is None:
            return np.zeros(len(values), bool)
        wild = self._fence.excludes(values) & self._watched[classes]
        if wild.any():
            counts = np.bincount(classes[wild], minlength=len(self._watched))
            self._parts.append((counts, places[wild][0].tolist()))
        return np.asarray(wild)

    def exempt_bright_classes(self, kept: np.ndarray) -> bool:
        """Stop watching the classes in which wild pixels are common, as in a fire or a white panel.

        `kept` counts each class's other pixels. Return whether the samples must be read again.
        """
        wild = sum((counts for counts, _ in self._parts), np.zeros_like(kept))
        bright = wild > CLASS_SHARE * (wild + kept)
        if bright.any():
            self._watched, self._parts = ~bright, []
        return bool(bright.any())

    def warn(self, monitor: Monitor) -> None:
        """Warn if any wild pixels were left out."""
        if self._parts:
            count = sum(int(counts.sum()) for counts, _ in self._parts)
            _warn_of_wild(count, min(place for _, place in self._parts), monitor)


def _warn_of_wild(count: int, place: Sequence[int], monitor: Monitor) -> None:
    """Warn that `count` wild pixels were left out. `place` is one's row and column, from 0."""
    message = tr(
        "Pixels far beyond the range of all the others were left out of the statistics: {count}, "
        "the first at row {row} and column {column}. To keep them in, set NODATA to none."
    )
    monitor.warn(message.format(count=count, row=place[0] + 1, column=place[1] + 1))
