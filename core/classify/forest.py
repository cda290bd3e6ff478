"""Forests of decision trees: grown by scikit-learn, then kept and walked as plain arrays.

So a saved forest needs no scikit-learn, and does not depend on its version.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..data.samples import Samples
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import in_threads
from .base import ScoringClassifier
from .scikit import require_scikit_learn
from .training import TrainingResult, TrainingTask, register_method, train_on_pixels

WALKERS = 90_000  # pixels × trees that are walked at once; they should fit the processor's cache
FIRST_TREES, SAFE_LEAD = 10, 2.5
ROUGH_TREES = 30  # enough to estimate the accuracy by
FIRST_STEPS, STEPS = 10, 4  # before each check for walkers that have reached a leaf
FEATURE_BITS = 24


@dataclass
class Forest(ScoringClassifier):
    """Each tree has one vote. Confidence is the winner's share of the votes."""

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
        """Breiman's random forest or, with `extra`, the extremely randomised trees of Geurts."""
        require_scikit_learn()
        from sklearn.tree import DecisionTreeClassifier, ExtraTreeClassifier

        values = np.asfortranarray(samples.values, dtype=np.float32)
        # scikit-learn will not split values that differ by under 1e-7. A power of 2 scales exactly.
        spread = np.ptp(values, axis=0).astype(float)
        scale = 2.0 ** -np.round(np.log2(np.where(spread > 0, spread, 1))).clip(-100, 100)
        values = values * scale.astype(np.float32)
        kind = ExtraTreeClassifier if extra else DecisionTreeClassifier

        def grow(number: int) -> Any:
            generator = np.random.default_rng([seed, number])
            tree = kind(max_features="sqrt", random_state=int(generator.integers(2**31)))
            drawn = np.bincount(
                generator.integers(len(values), size=len(values)), None, len(values)
            )
            return tree.fit(values, samples.classes, None if extra else drawn.astype(float)).tree_

        grown = list(in_threads(grow, range(trees), monitor))
        return replace(cls.of_trees(grown, len(samples.legend), scale), safe_lead=safe_lead)

    @classmethod
    def of_trees(cls, trees: list[Any], classes: int, scale: np.ndarray | None = None) -> Forest:
        """From the `tree_` of scikit-learn's trees, grown on values times `scale`."""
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
        sound = np.where(leaves, forest.children == nodes, onward).all()
        sound = sound and 0 <= forest.features.min() <= forest.features.max() < 2**FEATURE_BITS
        sizes = {len(forest.features), len(forest.thresholds), forest.children.size / 2, len(nodes)}
        if not (sound and len(sizes) == 1 and forest.votes.max() < forest.classes <= 2**15):
            raise ValueError("not a forest")
        return forest

    @cached_property
    def _tables(self) -> tuple[np.ndarray, ...]:
        """The nodes in a new order, in which a second child follows the first.

        The roots come first. Each node has a link (the place of its first child, and in the low bits
        its feature), a threshold and a vote. A leaf links to itself.
        """
        splits = np.flatnonzero(self.votes < 0)
        old = np.concatenate([self.roots, self.children[splits].ravel()])
        first_child = np.zeros(len(self.votes), dtype=np.int64)
        first_child[splits] = len(self.roots) + 2 * np.arange(len(splits))
        leaves = self.votes[old] >= 0
        links = np.where(leaves, np.arange(len(old)), first_child[old]) << FEATURE_BITS
        thresholds = np.where(leaves, np.inf, self.thresholds[old]).astype(np.float32)
        return links | self.features[old], thresholds, self.votes[old]

    def chunk_scale(self) -> int:
        """With few pixels to a step, the threads wait for Python's lock."""
        return 4 if self.classes <= 64 else 1

    def probabilities(self, pixels: np.ndarray) -> np.ndarray:
        pixels = np.ascontiguousarray(pixels, dtype=np.float32)
        votes = self._walk(pixels, np.arange(len(pixels)), range(len(self.roots))).T
        return (votes / len(self.roots)).astype(np.float32)

    def predict(self, pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        index, votes = self._count(pixels, to_the_end=True)
        return index, (votes[np.arange(len(index)), index] / len(self.roots)).astype(np.float32)

    def choose(self, pixels: np.ndarray) -> np.ndarray:
        return self._count(pixels, to_the_end=False)[0]

    def _count(self, pixels: np.ndarray, to_the_end: bool) -> tuple[np.ndarray, np.ndarray]:
        """Each pixel's class, settled as soon as its lead is safe; and all votes, if asked for.

        The trees are a random sample of themselves, so the first say much about the rest.
        """
        pixels, trees = np.ascontiguousarray(pixels, dtype=np.float32), len(self.roots)
        every = undecided = np.arange(len(pixels))
        running = np.zeros((self.classes, len(pixels)), np.min_scalar_type(trees))
        settled, whole, done = running.copy(), running.copy(), 0
        while done < trees and len(rows := every if to_the_end else undecided):
            until = min(done + max(FIRST_TREES, done // 3), trees) if self.safe_lead else trees
            votes, done = self._walk(pixels, rows, range(done, until)).astype(whole.dtype), until
            if to_the_end:
                whole += votes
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
        return settled.argmax(axis=0), whole.T

    def _walk(self, pixels: np.ndarray, rows: np.ndarray, trees: range) -> np.ndarray:
        """The votes, (classes, rows), of some of the trees."""
        links, thresholds, votes = self._tables
        flat, bands = pixels.ravel(), pixels.shape[1]
        tally = np.zeros((self.classes, len(rows)), dtype=np.int32)
        step = max(WALKERS // len(trees), 1)
        for first in range(0, len(rows), step):
            some = rows[first : first + step] * bands
            nodes, starts = (
                np.repeat(np.array(trees, dtype=np.int64), len(some)),
                np.tile(some, len(trees)),
            )
            found, walkers = np.empty(len(nodes), dtype=np.intp), np.arange(len(nodes))
            for steps in itertools.chain([FIRST_STEPS], itertools.repeat(STEPS)):
                for _ in range(steps):
                    link, limit = (
                        links.take(nodes, mode="wrap"),
                        thresholds.take(nodes, mode="wrap"),
                    )
                    np.right_shift(link, FEATURE_BITS, out=nodes)
                    link &= (1 << FEATURE_BITS) - 1
                    link += starts
                    nodes += flat.take(link, mode="wrap") > limit
                found[walkers] = reached = votes.take(nodes)
                going = np.flatnonzero(reached < 0)
                if not len(going):
                    break
                nodes, starts, walkers = nodes.take(going), starts.take(going), walkers.take(going)
            cells = found.reshape(len(trees), -1) * len(some) + np.arange(len(some))
            counts = np.bincount(cells.ravel(), minlength=len(some) * self.classes)
            tally[:, first : first + step] = counts.reshape(-1, len(some))
        return tally


@register_method("randomforest")
def train_forest(
    task: TrainingTask, monitor: Monitor, trees: int = 100, max_samples: int = 2000
) -> TrainingResult:
    require_scikit_learn()
    fit = partial(Forest.fit, trees=trees, seed=task.seed, safe_lead=SAFE_LEAD)
    return train_on_pixels(
        task, fit, monitor, max_samples, partial(fit, trees=min(trees, ROUGH_TREES))
    )
