"""Grows extremely randomised trees (Geurts, Ernst and Wehenkel, 2006), and walks any trees.

Both are done in numpy, for all trees and all pixels at once, so neither needs scikit-learn.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..engine.monitor import SILENT, Monitor
from ..engine.stream import in_threads

BATCH_ROWS = 24_000  # training rows, over all the trees that are grown together
MAX_DEPTH = 48
WALKERS = 90_000  # pixels × trees that are walked at once; they should fit the processor's cache
FIRST_STEPS, STEPS = 10, 4  # before each check for walkers that have reached a leaf
FEATURE_BITS = 24


class Trees(NamedTuple):
    """The nodes of several trees, in flat arrays."""

    roots: np.ndarray  # (trees,): the first node of each
    features: np.ndarray  # a value above a node's threshold leads to its second child
    thresholds: np.ndarray
    children: np.ndarray  # (nodes, 2); a leaf has itself twice, any other node later ones
    values: np.ndarray  # a leaf's class, or the mean of its targets; -1 at other nodes


def grow_trees(
    values: np.ndarray,
    targets: np.ndarray,
    subsets: Sequence[np.ndarray],
    seed: int = 0,
    monitor: Monitor = SILENT,
    *,
    candidates: int | None = None,
    min_split: int = 2,
) -> Trees:
    """Grow one tree on each subset of the rows of `values`, which is (rows, features).

    Integer `targets` are classes, split by Gini impurity; floats are split by variance. Each node
    tries one random threshold on each of `candidates` random features: by default, on the square
    root of their number. A node of fewer than `min_split` rows is a leaf.
    """
    columns = np.ascontiguousarray(values.T, dtype=np.float32)
    tries = candidates or max(round(len(columns) ** 0.5), 1)
    step = max(BATCH_ROWS // max(map(len, subsets)), 1)

    def grow(first: int) -> Trees:
        generator = np.random.default_rng([seed, first])
        batch = subsets[first : first + step]
        return _grow(columns, targets, batch, tries, min_split, generator, monitor)

    batches = list(in_threads(grow, range(0, len(subsets), step), monitor))
    starts = np.cumsum([0, *(len(batch.values) for batch in batches)])
    moved = [
        batch._replace(roots=batch.roots + start, children=batch.children + np.int32(start))
        for batch, start in zip(batches, starts.tolist())
    ]
    return Trees(*map(np.concatenate, zip(*moved)))


def _grow(
    columns: np.ndarray,
    targets: np.ndarray,
    subsets: Sequence[np.ndarray],
    tries: int,
    min_split: int,
    generator: np.random.Generator,
    monitor: Monitor,
) -> Trees:
    """Split all nodes of one depth at a time. Their rows lie in one array, by node and target."""
    rows = np.concatenate([part[np.argsort(targets[part], kind="stable")] for part in subsets])
    sizes, levels, first_node = np.array([len(part) for part in subsets]), [], 0
    for depth in itertools.count():
        monitor.check()
        starts, count, sorted_targets = np.cumsum(sizes) - sizes, len(sizes), targets[rows]
        if targets.dtype.kind == "f":
            leaf_values = np.add.reduceat(sorted_targets, starts) / sizes
        else:  # only rows that no feature tells apart share a leaf with another class
            leaf_values = sorted_targets[starts + sizes // 2]
        splits = sorted_targets[starts] != sorted_targets[starts + sizes - 1]
        splits &= (sizes >= min_split) & (depth < MAX_DEPTH)
        features, thresholds = np.zeros(count, np.int32), np.zeros(count, np.float32)
        if splits.any():
            rows, sizes = rows[np.repeat(splits, sizes)], sizes[splits]
            best = _best_splits(columns, targets, rows, sizes, tries, generator)
            features[splits], thresholds[splits], above, possible = best
            splits[splits] = possible
            child = 2 * np.repeat(np.cumsum(possible) - 1, sizes) + above
            rows, child = (part[np.repeat(possible, sizes)] for part in (rows, child))
            rows, sizes = rows[np.argsort(child, kind="stable")], np.bincount(child)
        children = np.repeat(first_node + np.arange(count, dtype=np.int32), 2).reshape(-1, 2)
        first_node += count
        children[splits] = first_node + np.arange(2 * splits.sum()).reshape(-1, 2)
        levels.append((features, thresholds, children, np.where(splits, -1, leaf_values)))
        if not splits.any():
            break
    return Trees(np.arange(len(subsets)), *map(np.concatenate, zip(*levels)))


def _best_splits(
    columns: np.ndarray,
    targets: np.ndarray,
    rows: np.ndarray,
    sizes: np.ndarray,
    tries: int,
    generator: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return each node's feature and threshold, the rows above it, and the nodes that can split."""
    starts, nodes = np.cumsum(sizes) - sizes, np.arange(len(sizes))
    features = generator.integers(len(columns), size=(tries, len(sizes)))
    tried = columns.take(np.repeat(features * columns.shape[1], sizes, axis=1) + rows)
    low, high = (extreme.reduceat(tried, starts, axis=1) for extreme in (np.minimum, np.maximum))
    thresholds = low + (high - low) * generator.random(low.shape, np.float32)
    above = tried > np.repeat(thresholds, sizes, axis=1)
    # Both impurities fall most where Σ (a side's sum)² / (its rows) is largest. For classes, the
    # sums are the counts of each class, which is one run of a node's rows.
    sorted_targets = targets[rows]
    if targets.dtype.kind == "f":
        centred = sorted_targets - np.repeat(np.add.reduceat(sorted_targets, starts) / sizes, sizes)
        upper_rows = np.add.reduceat(above, starts, axis=1, dtype=np.int32)
        upper = lower = np.add.reduceat(above * centred, starts, axis=1) ** 2
    else:
        new_run = np.append(True, sorted_targets[1:] != sorted_targets[:-1])
        new_run[starts] = True
        runs = np.flatnonzero(new_run)
        counts = np.add.reduceat(above, runs, axis=1, dtype=np.float32)
        parts = counts, counts**2, (np.diff(runs, append=len(rows)).astype("f4") - counts) ** 2
        first_runs = np.searchsorted(runs, starts)
        upper_rows, upper, lower = (np.add.reduceat(part, first_runs, axis=1) for part in parts)
    gains = upper / np.maximum(upper_rows, 1) + lower / np.maximum(sizes - upper_rows, 1)
    gains[upper_rows == 0] = -1
    best = gains.argmax(axis=0)
    above = above[np.repeat(best, sizes), np.arange(len(rows))]
    return features[best, nodes], thresholds[best, nodes], above, gains[best, nodes] >= 0


class TreeWalker:
    """Finds the leaves that pixels reach."""

    def __init__(self, trees: Trees) -> None:
        # The nodes get a new order, with the roots first and each second child after the first. One
        # integer then holds a node's first child and its feature. A leaf links to itself.
        is_leaf = trees.children[:, 0] == np.arange(len(trees.children))
        splits = np.flatnonzero(~is_leaf)
        order = np.concatenate([trees.roots, trees.children[splits].ravel()])
        first_child = np.zeros(len(is_leaf), dtype=np.int64)
        first_child[splits] = len(trees.roots) + 2 * np.arange(len(splits))
        self._is_split, self._values = ~is_leaf[order], trees.values[order]
        links = np.where(self._is_split, first_child[order], np.arange(len(order)))
        self._links = links << FEATURE_BITS | trees.features[order]
        self._thresholds = np.where(self._is_split, trees.thresholds[order], np.inf).astype("f4")

    def leaf_values(
        self, pixels: np.ndarray, rows: np.ndarray, trees: range
    ) -> Iterator[tuple[slice, np.ndarray]]:
        """Yield a slice of `rows`, and the (trees, rows) values of their leaves, part by part.

        `pixels` is contiguous float32 (pixels, features).
        """
        flat, step = pixels.ravel(), max(WALKERS // len(trees), 1)
        for first in range(0, len(rows), step):
            row_starts = rows[first : first + step] * pixels.shape[1]
            nodes = np.repeat(np.array(trees, dtype=np.int64), len(row_starts))
            starts, walkers = np.tile(row_starts, len(trees)), np.arange(len(nodes))
            reached = np.empty(len(nodes), dtype=self._values.dtype)
            for steps in itertools.chain([FIRST_STEPS], itertools.repeat(STEPS)):
                for _ in range(steps):
                    link = self._links.take(nodes, mode="wrap")
                    threshold = self._thresholds.take(nodes, mode="wrap")
                    np.right_shift(link, FEATURE_BITS, out=nodes)
                    link &= (1 << FEATURE_BITS) - 1
                    link += starts
                    nodes += flat.take(link, mode="wrap") > threshold
                reached[walkers] = self._values.take(nodes)
                unfinished = np.flatnonzero(self._is_split.take(nodes))
                if not len(unfinished):
                    break
                nodes, starts, walkers = (a.take(unfinished) for a in (nodes, starts, walkers))
            yield slice(first, first + step), reached.reshape(len(trees), -1)
