"""Rules out the detected objects that are smaller than a minimum area, in bounded memory."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..data.pixel_areas import PixelAreas
from ..engine.block import Block
from ..engine.cube import Window
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import reduce_blocks
from .objects import EIGHT, join_across, strips
from .scales import ScoreScale
from .score_store import ScoreStore

PIXEL_COST = 40  # bytes for each pixel of a strip
ROUNDING = 1e-9  # of the minimum area; the order of a sum must not decide whether an object stays


class _Patches(NamedTuple):
    """Holds the connected patches of one strip."""

    window: Window
    scores: np.ndarray
    labels: np.ndarray  # from 1, and 0 where nothing is detected
    areas: np.ndarray  # of each label, in m²
    cut: np.ndarray  # the labels in the first or last row, which may go on in another strip


def drop_small_objects(
    store: ScoreStore,
    scale: ScoreScale,
    threshold: float,
    areas: PixelAreas,
    min_area: float,
    monitor: Monitor = SILENT,
) -> None:
    """Give the worst score, an infinite one, to each object in `store` of under `min_area` m².

    A first pass joins the patches that the strips cut apart, and a second rewrites the scores.
    """
    from scipy import ndimage

    def label(block: Block) -> _Patches:
        scores = block.values[:, :, 0]
        detected = scale.passes(scores, threshold)
        labels, count = ndimage.label(detected, EIGHT)
        sums = np.bincount(labels[detected], areas.of(block.window)[detected], count + 1)
        return _Patches(block.window, scores, labels, sums, np.setdiff1d(labels[[0, -1]], [0]))

    cut_areas, first_rows, last_rows = [], [], []

    def collect(start: int, patches: _Patches) -> int:
        nodes = np.full(len(patches.areas), -1, np.int32)
        nodes[patches.cut] = start + np.arange(len(patches.cut))
        cut_areas.append(patches.areas[patches.cut])
        # The extra -1 keeps the end of one row from touching the start of the next.
        first_rows.append(nodes[np.append(patches.labels[0], 0)])
        last_rows.append(nodes[np.append(patches.labels[-1], 0)])
        return start + len(patches.cut)

    windows = strips(store, PIXEL_COST)
    count = reduce_blocks(store, label, collect, 0, monitor.part(0, 0.5), windows=windows)
    groups = join_across(np.array(last_rows)[:-1].ravel(), np.array(first_rows)[1:].ravel(), count)
    whole_areas = np.bincount(groups, np.concatenate(cut_areas))[groups]

    def rewrite(start: int, patches: _Patches) -> int:
        sums = patches.areas.astype(float)
        sums[patches.cut] = whole_areas[start : start + len(patches.cut)]
        is_small = sums < min_area * (1 - ROUNDING)
        is_small[0] = False
        patches.scores[is_small[patches.labels]] = -scale.sign * np.inf
        store.write(patches.window, patches.scores)
        return start + len(patches.cut)

    reduce_blocks(store, label, rewrite, 0, monitor.part(0.5, 1), windows=windows)
