"""Clusters points by k-means, and estimates how many clusters they form."""

from __future__ import annotations

import numpy as np

from ..engine.matmul import matmul
from ..engine.monitor import SILENT, Monitor

STARTS = 4  # seeded starts, of which the best is kept
ROUNDS = 25  # the most iterations of Lloyd's algorithm in each
MOST_FOUND = 20  # the most clusters that `suggested_count` gives
# Means this many deviations apart are two groups. The halves of one bell curve are 2.7 apart, and
# those of an even spread 3.5.
APART = 4.5
EXPLAINED = 0.93  # enough clusters explain this share of what MOST_FOUND clusters do


def _distances(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Return the squared distances as (points, centres), less each point's own squared length."""
    return np.asarray(matmul(points, -2 * centres.T) + (centres**2).sum(axis=1))


def _means(points: np.ndarray, labels: np.ndarray, count: int) -> np.ndarray:
    sums = np.column_stack([np.bincount(labels, column, count) for column in points.T])
    return np.asarray(sums / np.maximum(np.bincount(labels, minlength=count), 1)[:, None])


def _seeds(points: np.ndarray, count: int, generator: np.random.Generator) -> np.ndarray:
    """Choose centres by greedy k-means++ (Arthur and Vassilvitskii 2007).

    There must be `count` different points.
    """
    centres = [points[generator.integers(len(points))]]
    nearest, lengths = ((points - centres[0]) ** 2).sum(axis=1), (points**2).sum(axis=1)
    for _ in range(count - 1):
        tried = points[generator.choice(len(points), 4, p=nearest / nearest.sum())]
        left = np.minimum(_distances(points, tried).T + lengths, nearest).sum(axis=1)
        centres.append(tried[left.argmin()])
        nearest = np.minimum(nearest, ((points - centres[-1]) ** 2).sum(axis=1))
    return np.array(centres)


def _lloyd(points: np.ndarray, centres: np.ndarray, monitor: Monitor) -> np.ndarray:
    """Return the labels after Lloyd's iterations, which stop before a cluster would be left empty."""
    count, labels = len(centres), _distances(points, centres).argmin(axis=1)
    for _ in range(ROUNDS):
        monitor.check()
        moved = _distances(points, _means(points, labels, count)).argmin(axis=1)
        if (moved == labels).all() or not np.bincount(moved, minlength=count).all():
            break
        labels = moved
    return np.asarray(labels)


def inertia(points: np.ndarray, labels: np.ndarray) -> float:
    """Return the sum of the points' squared distances from the means of their clusters."""
    return float(((points - _means(points, labels, labels.max() + 1)[labels]) ** 2).sum())


def kmeans(points: np.ndarray, count: int, seed: int = 0, monitor: Monitor = SILENT) -> np.ndarray:
    """Cluster (points, dimensions) by k-means, and return the labels of the best of several starts.

    Labels count from 0.
    """
    generator = np.random.default_rng(seed)
    tries = [_lloyd(points, _seeds(points, count, generator), monitor) for _ in range(STARTS)]
    return min(tries, key=lambda labels: inertia(points, labels))


def suggested_count(
    points: np.ndarray, most: int, blur: float = 0, seed: int = 0, monitor: Monitor = SILENT
) -> int:
    """Estimate the number of clusters, up to `most`.

    It is as many as lie clearly apart, or as explain nearly all the variance that clusters can,
    whichever is more. Real land covers shade into each other, so the second rule usually decides.
    Means whose squared distance is under `blur` are never apart.
    """
    most = min(most, MOST_FOUND)
    labels, apart = kmeans(points, most, seed, monitor), 0
    total, explained = inertia(points, labels * 0), {}
    for count in range(most, 1, -1):
        explained[count] = total - inertia(points, labels)
        means, sizes = _means(points, labels, count), np.bincount(labels, minlength=count)
        if not apart and _all_apart(points, labels, means, blur):
            apart = count
        # Join the two that add the least scatter, as Ward does.
        costs = ((means[:, None] - means) ** 2).sum(axis=2) * np.outer(sizes, sizes)
        costs = costs / np.maximum(sizes[:, None] + sizes, 1) + np.diag(np.full(count, np.inf))
        kept, gone = divmod(int(costs.argmin()), count)
        joined = _means(points, np.where(labels == gone, kept, labels), count)
        labels = _lloyd(points, np.delete(joined, gone, axis=0), monitor)
    enough = [count for count, part in explained.items() if part >= EXPLAINED * explained[most]]
    return max(apart, min(enough, default=1))


def _all_apart(points: np.ndarray, labels: np.ndarray, means: np.ndarray, blur: float) -> bool:
    """Return whether every two clusters lie APART deviations from each other, along their gap."""
    gaps = means[:, None] - means
    if ((gaps**2).sum(axis=2)[np.triu_indices(len(means), 1)] < blur).any():
        return False
    spreads = np.zeros(gaps.shape[:2])  # of each cluster toward each other, times their gap²
    for index, mean in enumerate(means):
        offsets = points[labels == index] - mean
        if len(offsets) < 2:
            return False
        spreads[index] = (matmul(offsets, gaps[index].T) ** 2).mean(axis=0)
    return bool(((gaps**2).sum(axis=2) ** 2 >= APART**2 * (spreads + spreads.T) / 2).all())
