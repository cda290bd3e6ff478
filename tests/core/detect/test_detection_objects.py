"""Objects joined strip by strip equal those that scikit-image finds in the whole image."""

import numpy as np
import pytest
from skimage import measure

from bandsmith.core.detect.objects import (
    ConnectedObjects,
    apply_threshold,
    box_of,
    shape_of,
    strips,
)
from bandsmith.core.detect.scales import FallingScale, ScoreScale
from bandsmith.core.engine import stream as engine
from bandsmith.core.engine.cube import ArrayCube, ArraySink


def in_strips(scores, scale, threshold, height, most=10_000):
    objects = ConnectedObjects(scores.shape[1], scale, most)
    for top in range(0, len(scores), height):
        part = scores[top : top + height]
        objects.add(top, scale.passes(part, threshold), part)
    return objects


@pytest.mark.parametrize("seed", range(12))
def test_objects_equal_scikit_images_whatever_the_strips(seed):
    random = np.random.default_rng(seed)
    scores = random.random(random.integers(1, 30, 2), np.float32)
    scale, threshold = (ScoreScale(), FallingScale())[seed % 2], random.uniform(0.3, 0.7)
    labels = measure.label(scale.passes(scores, threshold), connectivity=2)
    regions = [labels == label for label in range(1, labels.max() + 1)]
    regions.sort(key=lambda region: -(scale.sign * scores[region]).max())
    for height in (1, 4, 100):
        objects = in_strips(scores, scale, threshold, height)
        ranked = objects.ranked()
        assert (objects.count, objects.pixels) == (len(regions), np.count_nonzero(labels))
        assert len(ranked) == len(regions)
        for found, region in zip(ranked, regions):
            drawn = np.zeros_like(region)
            drawn[box_of(found).slices] = shape_of(found, ArrayCube(scores), scale, threshold)
            np.testing.assert_array_equal(drawn, region)
            assert found["pixels"] == region.sum()
            assert found["total"] == pytest.approx(scores[region].sum(), rel=1e-5)
            best = scale.sign * (scale.sign * scores[region]).max()
            assert found["best"] == scores[found["row"], found["col"]] == best


def test_arms_that_meet_only_in_a_later_strip_are_one_object():
    comb = np.zeros((6, 9), np.float32)
    comb[:, ::2] = comb[-1] = 1
    assert in_strips(comb, ScoreScale(), 0.5, 1).ranked()["pixels"].tolist() == [34]


def test_only_the_best_objects_are_kept_but_all_are_counted():
    scores = np.zeros((10, 10), np.float32)
    scores[::2, ::2] = np.random.default_rng(0).permutation(25).reshape(5, 5) + 1
    objects = in_strips(scores, ScoreScale(), 0.5, 3, most=3)
    assert objects.ranked()["best"].tolist() == [25, 24, 23]
    assert objects.count == 25


def test_the_mask_tells_nodata_from_pixels_that_were_ruled_out():
    cube = ArrayCube(np.array([[1, 2, 3, np.inf, np.nan]], np.float32))
    mask, copy = ArraySink(cube.shape), ArraySink(cube.shape)
    apply_threshold(cube, FallingScale(), 2, mask, copy)
    assert mask.values.tolist() == [[1, 1, 0, 0, 255]]
    np.testing.assert_array_equal(copy.values, [[1, 2, 3, np.nan, np.nan]])


def test_strips_span_the_width_even_when_blocks_cannot():
    cube = ArrayCube(np.zeros((5, 4000), np.float32))
    with engine.limits(memory=100_000):
        assert engine.plan_windows(cube, cost=300)[0].width < 4000
        windows = strips(cube)
    assert {window.width for window in windows} == {4000}
    assert sum(window.height for window in windows) == 5
