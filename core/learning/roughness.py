"""Fits the tolerances for edges to the ground that was sampled.

An edge is a step that is large beside the usual one between neighbours. Where calm water fills most
of a scene the usual step is tiny, so every step on land would count as an edge, and nothing there
would be averaged.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..engine.cube import Cube, Window
from ..engine.monitor import SILENT, Monitor
from ..engine.squares import evaluate_at_pixels
from .scene_statistics import GUIDES
from .spatial_features import FLAT_STEP, TOLERANCES, SpatialFeatures
from .views import SPATIAL_TOLERANCE, ViewExtractor

NEIGHBOURS = np.array([(0, 1), (1, 0), (0, -1), (-1, 0)])


def widen_for_rough_ground(
    extractor: ViewExtractor,
    cube: Cube,
    places: np.ndarray,
    kinds: np.ndarray,
    monitor: Monitor = SILENT,
) -> ViewExtractor:
    """Return `extractor` with wider tolerances, if the ground at `places` is rougher than the scene.

    `places` are (n, 2) sampled pixels. Each of their `kinds`, such as classes, has an equal say.
    """
    context = extractor.context
    context_step = context.tolerances[0] / (SPATIAL_TOLERANCE * TOLERANCES[0])
    usual = np.array([extractor.edge_step, context_step])
    if usual.min() < 2 * FLAT_STEP:  # flat patches, in which every step is an edge
        return extractor
    steps, by_kind = _steps_to_neighbours(extractor, cube, places, monitor), []
    for kind in np.unique(kinds):
        own = steps[kinds == kind].reshape(-1, 2)
        if len(differing := own[own.all(axis=1)]):
            by_kind.append(np.median(differing, axis=0))
    if not by_kind:
        return extractor
    guide_factor, context_factor = np.maximum(np.median(by_kind, axis=0) / usual, 1).tolist()
    context = replace(context, tolerances=[context_factor * each for each in context.tolerances])
    return replace(extractor, context=context, edge_step=guide_factor * extractor.edge_step)


def _steps_to_neighbours(
    extractor: ViewExtractor, cube: Cube, places: np.ndarray, monitor: Monitor
) -> np.ndarray:
    """Return squared distances as (places, neighbours, 2): in the guide, and in the MNF components.

    They are 0 where a neighbour is nodata or off the scene.
    """
    guide = extractor.standard.matrix[:, :GUIDES]
    both = SpatialFeatures(extractor.standard.mean, np.hstack([guide, extractor.context.matrix]))

    def measure(window: Window, inside: np.ndarray) -> np.ndarray:
        outer = window.grown(1, cube.shape)
        planes, valid = both.components(cube, outer, monitor)
        own = (inside - outer[:2])[:, None]
        rows, cols = (own + NEIGHBOURS).clip(0, np.subtract(valid.shape, 1)).transpose(2, 0, 1)
        squares = (planes[:, rows, cols] - planes[:, own[:, :, 0], own[:, :, 1]]) ** 2
        sums = np.dstack([part.sum(axis=0) for part in np.split(squares, [guide.shape[1]])])
        return np.where(valid[rows, cols, None], sums, 0)

    return evaluate_at_pixels(places, 1, measure, monitor)
