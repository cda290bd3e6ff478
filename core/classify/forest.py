"""Classifies with random forests that scikit-learn grows, and that are then kept as plain arrays.

So a saved forest needs no scikit-learn, and does not depend on its version.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..data.samples import Samples
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import in_threads
from ..learning.trees import FEATURE_BITS, Trees, TreeWalker
from .base import ScoringClassifier
from .options import forest_options
from .scikit import require_scikit_learn
from .training import TrainingResult, TrainingTask, register_method, train_on_pixels

# A walker is one pixel on its way down one tree.
SCORED_PIXELS = 9000  # at once, so that their features stay in the processor's cache
FIRST_TREES = 10  # that vote before the first check for a safe lead
SAFE_LEAD = 2.5  # standard errors by which a class must lead for the vote to stop early
ROUGH_TREES = 30  # enough to estimate the accuracy by


@dataclass
class Forest(ScoringClassifier):
    """A random forest, in which each tree has one vote. Confidence is the winner's share of them."""

    KIND = "forest"

    classes: int
    roots: np.ndarray  # (trees,): the first node of each
    # For each node of all the trees. A value above the threshold leads to the second child.
    features: np.ndarray
    thresholds: np.ndarray
    children: np.ndarray  # (nodes, 2); a leaf has itself twice, any other node later ones
    votes: np.ndarray  # the class of a leaf; -1 elsewhere
    safe_lead: float = 0  # the standard errors of lead at which counting stops; 0 for never

    @classmethod
    def fit(
        cls,
        samples: Samples,
        monitor: Monitor = SILENT,
        *,
        trees: int = 100,
        seed: int = 0,
        extra: bool = False,
        safe_lead: float = 0,
    ) -> Forest:
        """Grow a random forest (Breiman) or, with `extra`, extremely randomised trees (Geurts)."""
        require_scikit_learn()
        from sklearn.tree import DecisionTreeClassifier, ExtraTreeClassifier

        values = np.asfortranarray(samples.values, dtype=np.float32)
        # scikit-learn will not split values that differ by under 1e-7. A power of 2 scales exactly.
        spread = np.ptp(values, axis=0).astype(float)
        scale = 2.0 ** -np.round(np.log2(np.where(spread > 0, spread, 1))).clip(-100, 100)
        values = values * scale.astype(np.float32)
        tree_class = ExtraTreeClassifier if extra else DecisionTreeClassifier

        def grow(number: int) -> Any:
            generator = np.random.default_rng([seed, number])
            tree = tree_class(max_features="sqrt", random_state=int(generator.integers(2**31)))
            bootstrap_counts = np.bincount(
                generator.integers(len(values), size=len(values)), None, len(values)
            )
            return tree.fit(
                values, samples.classes, None if extra else bootstrap_counts.astype(float)
            ).tree_

        grown = list(in_threads(grow, range(trees), monitor))
        return replace(cls.of_trees(grown, len(samples.legend), scale), safe_lead=safe_lead)

    @classmethod
    def of_trees(cls, trees: list[Any], classes: int, scale: np.ndarray | None = None) -> Forest:
        """Build a forest from the `tree_` of scikit-learn trees, grown on values times `scale`."""
        roots = np.cumsum([0, *(tree.node_count for tree in trees)])
        nodes = np.arange(roots[-1])
        children = np.concatenate(
            [np.column_stack([t.children_left, t.children_right]) + r for t, r in zip(trees, roots)]
        )
        features = np.concatenate([tree.feature for tree in trees])
        leaves = features < 0
        children[leaves], features[leaves] = nodes[leaves, None], 0
        exact = np.concatenate([tree.threshold for tree in trees])
        exact = exact if scale is None else exact / scale[features]
        # Rounded down, so that every float32 falls on the same side as before.
        thresholds = exact.astype(np.float32)
        thresholds = np.where(thresholds > exact, np.nextafter(thresholds, -np.inf), thresholds)
        votes = np.concatenate([tree.value[:, 0].argmax(axis=1) for tree in trees])
        return cls(
            classes,
            roots[:-1],
            features.astype(np.int32),
            thresholds.astype(np.float32),
            children.astype(np.int32),
            np.where(leaves, votes, -1).astype(np.int16),
        )

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Forest:
        forest = cls(**data)
        nodes, leaves = np.arange(len(forest.votes))[:, None], forest.votes[:, None] >= 0
        # Otherwise a walk might never end.
        onward = (forest.children > nodes) & (forest.children < len(nodes))
        is_valid = np.where(leaves, forest.children == nodes, onward).all()
        is_valid = (
            is_valid and 0 <= forest.features.min() <= forest.features.max() < 2**FEATURE_BITS
        )
        sizes = {len(forest.features), len(forest.thresholds), forest.children.size / 2, len(nodes)}
        if not (is_valid and len(sizes) == 1 and forest.votes.max() < forest.classes <= 2**15):
            raise ValueError("not a forest")
        return forest

    @cached_property
    def _walker(self) -> TreeWalker:
        return TreeWalker(
            Trees(self.roots, self.features, self.thresholds, self.children, self.votes)
        )

    def chunk_scale(self) -> int:
        """Ask for large chunks: with few pixels to a step, the threads wait for Python's lock."""
        return 4 if self.classes <= 64 else 1

    def probabilities(self, pixels: np.ndarray) -> np.ndarray:
        votes = self.count_votes(pixels, range(len(self.roots))).T
        return (votes / len(self.roots)).astype(np.float32)

    def count_votes(self, pixels: np.ndarray, trees: range) -> np.ndarray:
        """Return the (classes, pixels) votes that `trees` give to (pixels, features)."""
        pixels = np.ascontiguousarray(pixels, dtype=np.float32)
        return self._walk(pixels, np.arange(len(pixels)), trees)

    def scores(self, planes: np.ndarray, monitor: Monitor = SILENT) -> np.ndarray:
        """Return each class's share of the votes, (classes, pixels), for (features, pixels).

        Where the first trees all agree, the rest are not asked.
        """
        trees, first = len(self.roots), min(FIRST_TREES, len(self.roots))
        shares = np.empty((self.classes, planes.shape[1]), dtype=np.float32)
        for start in range(0, planes.shape[1], SCORED_PIXELS):
            monitor.check()
            pixels = np.ascontiguousarray(planes[:, start : start + SCORED_PIXELS].T)
            votes = self.count_votes(pixels, range(first))
            unsure = np.flatnonzero(votes.max(axis=0) < first)
            if first < trees:
                votes[:, unsure] += self._walk(pixels, unsure, range(first, trees))
            shares[:, start : start + SCORED_PIXELS] = votes / votes.sum(axis=0)
        return shares

    def predict(self, pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        index, votes = self._count_votes(pixels, to_the_end=True)
        return index, (votes[np.arange(len(index)), index] / len(self.roots)).astype(np.float32)

    def choose(self, pixels: np.ndarray) -> np.ndarray:
        return self._count_votes(pixels, to_the_end=False)[0]

    def _count_votes(self, pixels: np.ndarray, to_the_end: bool) -> tuple[np.ndarray, np.ndarray]:
        """Return each pixel's class and, with `to_the_end`, the (pixels, classes) votes of all trees.

        A pixel's class is settled as soon as its lead is safe. The first trees are a random sample
        of the forest, so they predict how the rest will vote.
        """
        pixels, trees = np.ascontiguousarray(pixels, dtype=np.float32), len(self.roots)
        all_rows = undecided = np.arange(len(pixels))
        running = np.zeros((self.classes, len(pixels)), np.min_scalar_type(trees))
        settled, all_votes, done = running.copy(), running.copy(), 0
        while done < trees and len(rows := all_rows if to_the_end else undecided):
            until = min(done + max(FIRST_TREES, done // 3), trees) if self.safe_lead else trees
            votes, done = (
                self._walk(pixels, rows, range(done, until)).astype(all_votes.dtype),
                until,
            )
            if to_the_end:
                all_votes += votes
            running += votes[:, undecided] if to_the_end else votes
            first = running.max(axis=0, initial=0)
            behind = running < first
            tied = behind.sum(axis=0, dtype=np.int16) < self.classes - 1
            second = np.where(tied, first, (running * behind).max(axis=0, initial=0)).astype(
                np.float32
            )
            variance = (first + second) * (1 - done / trees)
            safe = ((first - second) ** 2 > self.safe_lead**2 * variance) | (done == trees)
            settled[:, undecided[safe]] = running.compress(safe, axis=1)
            running, undecided = running.compress(~safe, axis=1), undecided[~safe]
        return settled.argmax(axis=0), all_votes.T

    def _walk(self, pixels: np.ndarray, rows: np.ndarray, trees: range) -> np.ndarray:
        """Return the (classes, rows) votes that `trees` give the pixels at `rows`."""
        tally = np.zeros((self.classes, len(rows)), dtype=np.int32)
        for part, votes in self._walker.leaf_values(pixels, rows, trees):
            count = votes.shape[1]
            cells = votes.astype(np.intp) * count + np.arange(count)
            tally[:, part] = np.bincount(cells.ravel(), None, count * self.classes).reshape(
                -1, count
            )
        return tally


@register_method("randomforest", forest_options)
def train_forest(
    task: TrainingTask, monitor: Monitor, trees: int = 100, max_samples: int = 2000
) -> TrainingResult:
    """Train a random forest of `trees` trees on at most `max_samples` pixels of each class."""
    require_scikit_learn()
    fit = partial(Forest.fit, trees=trees, seed=task.seed, safe_lead=SAFE_LEAD)
    return train_on_pixels(
        task, fit, monitor, max_samples, partial(fit, trees=min(trees, ROUGH_TREES))
    )
