"""Extremely randomised trees, against scikit-learn's and against a walk by hand."""

import numpy as np
import pytest
from sklearn.ensemble import ExtraTreesClassifier, ExtraTreesRegressor

from bandsmith.core.learning.trees import TreeWalker, grow_trees

POINTS = np.random.default_rng(0).normal(size=(3000, 9)).astype(np.float32)
CURVE = POINTS[:, 0] * POINTS[:, 1] + POINTS[:, 2].astype(float)
CLASSES = np.digitize(CURVE, [-1, 0, 1])
TRAIN = np.arange(1000)


def leaves(trees, points):
    rows, count = np.arange(len(points)), len(trees.roots)
    return np.hstack(
        [part for _, part in TreeWalker(trees).leaf_values(points, rows, range(count))]
    )


def test_the_walker_reaches_the_leaves_that_a_loop_does():
    trees = grow_trees(POINTS, CLASSES, [TRAIN, TRAIN[::2], TRAIN[:1]])
    for root, reached in zip(trees.roots, leaves(trees, POINTS[-50:])):
        for point, value in zip(POINTS[-50:], reached):
            node = root
            while trees.children[node, 0] != node:
                node = trees.children[
                    node, int(point[trees.features[node]] > trees.thresholds[node])
                ]
            assert value == trees.values[node]


def test_classes_are_learnt_as_well_as_by_scikit_learn():
    votes = leaves(grow_trees(POINTS, CLASSES, [TRAIN] * 60), POINTS)
    assert (votes[:, TRAIN] == CLASSES[TRAIN]).all()
    ours = np.eye(4)[votes].sum(axis=0).argmax(axis=1)
    theirs = ExtraTreesClassifier(60, random_state=0).fit(POINTS[TRAIN], CLASSES[TRAIN])
    assert np.mean((ours == CLASSES)[1000:]) > theirs.score(POINTS[1000:], CLASSES[1000:]) - 0.02


def test_a_quantity_is_learnt_as_well_as_by_scikit_learn():
    ours = leaves(grow_trees(POINTS, CURVE, [TRAIN] * 60, candidates=9), POINTS[1000:]).mean(axis=0)
    theirs = ExtraTreesRegressor(60, random_state=0).fit(POINTS[TRAIN], CURVE[TRAIN])
    explained = 1 - np.mean((ours - CURVE[1000:]) ** 2) / CURVE[1000:].var()
    assert explained == pytest.approx(theirs.score(POINTS[1000:], CURVE[1000:]), abs=0.02)


def test_rows_that_nothing_tells_apart_end_in_one_leaf():
    trees = grow_trees(np.ones((5, 3)), np.array([1, 0, 1, 1, 0]), [np.arange(5)])
    assert trees.values.tolist() == [1]
