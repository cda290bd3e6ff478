"""Clusters the changed pixels by the direction of their spectral change (change vector analysis)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..data.legend import Legend
from ..data.outputs import Outputs
from ..data.pixel_areas import HECTARE, pixel_areas
from ..detect.scales import ScoreScale
from ..engine.bands import Band
from ..engine.block import Block
from ..engine.cube import Cube, Tee, Window
from ..engine.matmul import matmul
from ..engine.monitor import Monitor
from ..engine.preview import Preview
from ..engine.stream import reduce_blocks
from ..explore.sampling import random_pixels
from ..explore.terms import REGIONS
from ..language import tr
from ..learning.adaptation import BandFit
from ..learning.kmeans import kmeans, suggested_count
from .date_pair import DatePair

KINDS = "KINDS"
MOST_KINDS = 6
# Only kinds that became greener are drawn in green.
COLOURS = ("#f08a24", "#d6403c", "#8f63b8", "#3b7fc4", "#f5d142", "#e782bd")
GREENS = ("#3da14a", "#a5dc8a", "#1d6650", "#b8bd2e", "#22b8c8", "#6b6b1e")
SAMPLE_PIXELS = 3000
NOTABLE = 0.5  # of a change's root mean square over the bands; a smaller trait is not named


class ChangeKinds(NamedTuple):
    """Describes the kinds of change, the commonest first."""

    legend: Legend
    pixels: np.ndarray  # of each kind
    hectares: np.ndarray  # NaN without a CRS
    before: np.ndarray  # (kinds, bands): mean spectra, both in the later date's units
    after: np.ndarray
    shown: Preview  # of the map


class _ChangedPixels:
    """Reads a pair with only those pixels as valid whose score reaches the threshold."""

    def __init__(self, pair: DatePair, scores: Cube, threshold: float) -> None:
        self._pair, self._scores, self._threshold = pair, scores, threshold
        self.shape, self.tile, self.bands, self.dtype = (
            pair.shape,
            pair.tile,
            pair.bands,
            pair.dtype,
        )

    def read(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        changed = ScoreScale().passes(self._scores.read(window)[0][:, :, 0], self._threshold)
        return self._pair.read(window)[0], changed

    def select(self, indices: Sequence[int]) -> _ChangedPixels:
        return _ChangedPixels(self._pair.select(indices), self._scores, self._threshold)


def map_kinds(
    pair: DatePair,
    scores: Cube,
    threshold: float,
    fit: BandFit,
    deviation: np.ndarray,
    outputs: Outputs,
    monitor: Monitor,
) -> ChangeKinds:
    """Cluster the pixels whose score reaches `threshold`, and write the map if KINDS is wanted.

    `fit` takes the earlier date to the later one's units, in which `deviation` is each band's.
    """
    changed, count = _ChangedPixels(pair, scores, threshold), len(deviation)
    deviation = np.where(deviation > 0, deviation, np.inf)

    def directions(pixels: np.ndarray) -> np.ndarray:
        steps = (pixels[:, count:] - fit.apply(pixels[:, :count])) / deviation
        return np.asarray(steps / np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-12))

    drawn = random_pixels(changed, SAMPLE_PIXELS, 0, monitor.part(0, 0.4), lambda _: None)[0]
    sample = drawn.values.astype(float)
    labels = _cluster(directions(sample), monitor)
    members = [sample[labels == kind] for kind in np.argsort(-np.bincount(labels), kind="stable")]
    centres = np.reshape([directions(pixels).mean(axis=0) for pixels in members], (-1, count))
    means = np.reshape([pixels.mean(axis=0) for pixels in members], (-1, 2 * count))
    legend = _legend([_describe(step, pair.series.shared_bands) for step in centres])

    areas, shown = pixel_areas(pair), Preview(pair.shape)
    sink = Tee(shown, outputs.class_map(KINDS, pair, legend) if outputs.wants(KINDS) else None)

    def assign(block: Block) -> tuple[Window, np.ndarray]:
        kinds = np.full(block.valid.size, legend.nodata, legend.dtype)
        for index, pixels in block.chunks(float):
            nearness = matmul(directions(pixels), centres.T) - (centres**2).sum(axis=1) / 2
            kinds[index] = nearness.argmax(axis=1) + 1
        return block.window, kinds.reshape(block.valid.shape)

    pixels, hectares = np.zeros(len(legend), int), np.full(len(legend), 0.0 if areas else np.nan)

    def write(_: None, result: tuple[Window, np.ndarray]) -> None:
        window, kinds = result
        sink.write(window, kinds)
        is_changed = kinds != legend.nodata
        pixels[:] += np.bincount(kinds[is_changed] - 1, minlength=len(legend))
        for value, area in areas.by_value(window, kinds, is_changed).items() if areas else ():
            hectares[value - 1] += area / HECTARE

    reduce_blocks(changed, assign, write, None, monitor.part(0.4, 1), cost=16)
    before, after = pair.scaled(fit.apply(means[:, :count])), pair.scaled(means[:, count:])
    return ChangeKinds(legend, pixels, hectares, before, after, shown)


def _cluster(directions: np.ndarray, monitor: Monitor) -> np.ndarray:
    """Return each direction's cluster, from 0. One band has only two directions, up and down."""
    distinct = len(np.unique(directions.round(3), axis=0))
    if distinct < 2:
        return np.zeros(len(directions), int)
    # Directions at under about 30° to each other are one kind, however tightly they cluster.
    count = suggested_count(directions, min(MOST_KINDS, distinct), blur=0.25, monitor=monitor)
    return kmeans(directions, count, monitor=monitor)


def _legend(descriptions: Sequence[str]) -> Legend:
    """Number the kinds from 1, and give each its colour."""
    greens, others = iter(GREENS), iter(COLOURS)
    colours = [next(greens if tr("greener") in text else others) for text in descriptions]
    names = {value: f"{value}: {text}" for value, text in enumerate(descriptions, 1)}
    return Legend(tuple(names), tuple(names.values()), tuple(colours))


def _describe(step: np.ndarray, bands: Sequence[Band]) -> str:
    """Say in a few words how a change of `step` in each band looks."""
    notable, traits = NOTABLE * np.sqrt((step**2).mean()), []
    if abs(step.mean()) >= notable:
        traits.append(tr("brighter") if step.mean() > 0 else tr("darker"))
    red, infrared = (
        step[[region.low <= (band.wavelength or 0) <= region.high for band in bands]]
        for region in (REGIONS["RED"], REGIONS["NIR"])
    )
    if red.size and infrared.size and abs(greening := infrared.mean() - red.mean()) >= 2 * notable:
        traits.append(tr("greener") if greening > 0 else tr("less green"))
    return ", ".join(traits) or tr("another colour")
