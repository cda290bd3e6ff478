"""Describes each pixel in four ways, called views, for each of which a model is fitted.

- spectrum: the principal components of its standardised bands.
- denoised: its MNF components, in which the noise is evened out.
- spatial: the means of those over like neighbours, up to 3, 15 and 31 pixels away.
- texture: some of both, and tone and contrast at every scale of a pyramid.

The last two are the context views. They change slowly, so they may be read on the lattice alone.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..engine.cube import Cube, Window
from ..engine.monitor import SILENT, Monitor
from .scene_statistics import GUIDE_TOLERANCES, GUIDES, SceneStatistics
from .spatial_features import SpatialFeatures, spatial_features_from_data
from .texture_pyramid import (
    TONE_COMPONENTS,
    pyramid_feature_count,
    pyramid_features,
    pyramid_window,
)

SPECTRUM, DENOISED, SPATIAL, TEXTURE = VIEWS = ("spectrum", "denoised", "spatial", "texture")
PIXEL_VIEWS, CONTEXT_VIEWS = VIEWS[:2], VIEWS[2:]
TEXTURE_SPECTRUM, TEXTURE_SPATIAL = 20, 8  # components that the texture view takes from the others
SPATIAL_TOLERANCE = 1.75  # times that of `spatial_features`
PYRAMID_LEVELS = 6  # the widest mean has a deviation of 37 pixels
MANY_BANDS = 32  # with more, the pyramid has a level less, because its margin is slow to read


class WindowViews(NamedTuple):
    """The views of a window."""

    planes: dict[str, np.ndarray]  # float32 (features, pixels), by view
    guide: np.ndarray  # (components, rows, columns): where they differ, there is an edge
    valid: np.ndarray


@dataclass(frozen=True)
class ViewExtractor:
    """Computes the views of any window of a scene."""

    standard: SpatialFeatures  # from bands to the spectrum view
    context: SpatialFeatures  # from bands to the denoised and the spatial view
    edge_step: float  # the squared distance between typical neighbours in the guide
    pyramid_levels: int

    @classmethod
    def of(cls, statistics: SceneStatistics) -> ViewExtractor:
        """Make the extractor for a scene with these statistics."""
        standard = statistics.standard
        edge_step = float(standard.tolerances[0] / GUIDE_TOLERANCES[0])
        levels = PYRAMID_LEVELS - (len(standard.mean) > MANY_BANDS)
        tolerances = [SPATIAL_TOLERANCE * tolerance for tolerance in statistics.context.tolerances]
        context = replace(statistics.context, tolerances=tolerances)
        return cls(replace(standard, tolerances=()), context, edge_step, levels)

    def feature_counts(self) -> dict[str, int]:
        """Return the number of features in each view."""
        own, denoised = self.standard.matrix.shape[1], self.context.matrix.shape[1]
        spatial = self.context.count // (1 + len(self.context.levels)) * len(self.context.levels)
        texture = min(own, TEXTURE_SPECTRUM) + len(self._spatial_rows())
        texture += pyramid_feature_count(own, self.pyramid_levels)
        return dict(zip(VIEWS, (own, denoised, spatial, texture)))

    def read(
        self,
        cube: Cube,
        window: Window,
        views: Collection[str],
        stride: int = 1,
        monitor: Monitor = SILENT,
    ) -> WindowViews:
        """Compute the pixel views of `window`, and those context views that are among `views`.

        With a `stride` of 2 the context views hold only the lattice, on which `window` must start.
        """
        needs_context = any(view in views for view in CONTEXT_VIEWS)
        outer = window.grown(self.context.halo + 1 if needs_context else 0, cube.shape)
        # Both transforms have the same mean, so one pass over the bands gives both.
        matrix = np.hstack([self.standard.matrix, self.context.matrix])
        components, valid = SpatialFeatures(self.standard.mean, matrix).components(
            cube, outer, monitor
        )
        count, inside = self.standard.matrix.shape[1], window.within(outer)
        own = np.ascontiguousarray(components[(..., *inside)])
        planes = {SPECTRUM: own[:count], DENOISED: own[count:]}
        if needs_context:
            means = self.context.means(components[count:], valid, outer, window, monitor, stride)
            spatial = self.context.with_bands(means)
            planes[SPATIAL] = spatial
        if TEXTURE in views:
            tones = components[: min(count, TONE_COMPONENTS)]
            pyramid = self._pyramid(cube, tones, valid, outer, window, stride, monitor)
            spectrum = own[: min(count, TEXTURE_SPECTRUM), ::stride, ::stride]
            planes[TEXTURE] = np.concatenate([spectrum, spatial[self._spatial_rows()], pyramid])
        flat = {name: view.reshape(len(view), -1) for name, view in planes.items()}
        return WindowViews(flat, own[: min(count, GUIDES)], np.ascontiguousarray(valid[inside]))

    def _spatial_rows(self) -> list[int]:
        """Return the spatial features that texture shares: of the narrowest and the widest mean."""
        count, levels = self.context.matrix.shape[1], len(self.context.levels)
        leading = range(min(count, TEXTURE_SPATIAL))
        return [level * count + index for level in sorted({0, levels - 1}) for index in leading]

    def _pyramid(
        self,
        cube: Cube,
        tones: np.ndarray,
        valid: np.ndarray,
        held: Window,
        window: Window,
        stride: int,
        monitor: Monitor,
    ) -> np.ndarray:
        """Compute the pyramid's features. `tones` and `valid` hold `held`; the rest is read."""
        outer = pyramid_window(window, self.pyramid_levels, cube.shape)
        planes = np.empty((len(tones), outer.height, outer.width), np.float32)
        mask, inner = np.empty(planes.shape[1:], bool), held.overlap(outer)
        planes[(..., *inner.within(outer))] = tones[(..., *inner.within(held))]
        mask[inner.within(outer)] = valid[inner.within(held)]
        leading = SpatialFeatures(self.standard.mean, self.standard.matrix[:, : len(tones)])
        for part in _frame(outer, inner):
            place = part.within(outer)
            planes[(..., *place)], mask[place] = leading.components(cube, part, monitor)
        rows, cols = (np.arange(part.start, part.stop, stride) for part in window.slices)
        least_contrast = 0.01 * self.edge_step**0.5
        return pyramid_features(
            planes, mask, outer, rows, cols, self.pyramid_levels, least_contrast
        )

    def to_data(self) -> dict[str, Any]:
        """Return the extractor as plain data, for a model file."""
        return asdict(self)

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> ViewExtractor:
        """Rebuild an extractor. Raises ValueError for data that `to_data` could not have given."""
        standard, context = (spatial_features_from_data(data[k]) for k in ("standard", "context"))
        edge_step, levels = float(data["edge_step"]), int(data["pyramid_levels"])
        if not (edge_step > 0 and 4 <= levels <= 8 and context.levels and min(context.levels) > 0):
            raise ValueError("not a view extractor")
        return cls(standard, context, edge_step, levels)


def _frame(outer: Window, inner: Window) -> list[Window]:
    """Return the windows that make up `outer` less `inner`."""
    bottom, right = inner.row + inner.height, inner.col + inner.width
    parts = (
        outer._replace(height=inner.row - outer.row),
        outer._replace(row=bottom, height=outer.row + outer.height - bottom),
        inner._replace(col=outer.col, width=inner.col - outer.col),
        inner._replace(col=right, width=outer.col + outer.width - right),
    )
    return [part for part in parts if part.height and part.width]
