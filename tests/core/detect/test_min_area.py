"""Dropping small objects strip by strip equals labelling the whole image."""

from contextlib import closing

import numpy as np
import pytest
from scipy import ndimage

from bandsmith.core.data.pixel_areas import PixelAreas
from bandsmith.core.detect.min_area import drop_small_objects
from bandsmith.core.detect.scales import ScoreScale
from bandsmith.core.detect.score_store import ScoreStore
from bandsmith.core.engine.cube import Window
from bandsmith.core.engine.stream import limits


@pytest.mark.parametrize("memory", [3000, 40_000, 10**8])
@pytest.mark.parametrize("threshold", [0.55, 0.62, 0.8, 2])
def test_it_equals_labelling_the_whole(memory, threshold):
    scores, whole = np.random.default_rng(0).random((40, 50), "f4"), Window(0, 0, 40, 50)
    scores[7, 3:30] = np.nan
    areas = PixelAreas(scores.shape, np.array([[100.0, 100], [200, 200]]))
    labels = ndimage.label(scores >= threshold, np.ones((3, 3)))[0]
    is_small = np.bincount(labels.ravel(), areas.of(whole).ravel())[labels] < 1000
    with closing(ScoreStore(scores.shape, None)) as store, limits(memory=memory, threads=2):
        store.write(whole, scores)
        drop_small_objects(store, ScoreScale(), threshold, areas, 1000)
        kept = store.read(whole)[0][:, :, 0]
    np.testing.assert_array_equal(kept, np.where(is_small & (labels > 0), -np.inf, scores))
