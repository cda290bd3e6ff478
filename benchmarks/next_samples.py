"""A simulated analyst who labels the suggested places, beside one who labels random pixels.

Arguments narrow the scenes to those whose names contain one of them.
"""

from __future__ import annotations

import sys

import numpy as np

from bandsmith import api

from . import splits, suite
from .data import print_table

LABELS, ROUNDS, FIRST_DABS = 100, 5, 3
LEAST_LABELLED = 0.1  # of a scene must have a true class, or the analyst could seldom answer


def final_accuracy(scene: suite.Labelled, seed: int, suggested: bool) -> float:
    """Start from a few dabs, add LABELS single pixels, and return the percent right elsewhere."""
    values, truth, _ = scene
    training = splits.dabs(truth, seed, FIRST_DABS)
    for _ in range(ROUNDS):
        places = np.random.default_rng(seed).permutation(np.argwhere((truth > 0) & (training == 0)))
        if suggested:
            places = api.classify(values, training, seed=seed, nodata="none").next_samples
        index = tuple(places[truth[tuple(places.T)] > 0][: LABELS // ROUNDS].T)
        training[index] = truth[index]
    mapped = api.classify(values, training, seed=seed, nodata="none").map
    return float(100 * (mapped == truth)[(truth > 0) & (training == 0)].mean())


def main(words: list[str]) -> None:
    """Print each scene's accuracy after both kinds of labelling, as the mean of the seeds."""
    names = [name for name in suite.SCENES if not words or any(word in name for word in words)]
    names = [name for name in names if (suite.load(name).truth > 0).mean() >= LEAST_LABELLED]
    means = []

    def cells(random: float, suggested: float) -> list[str]:
        return [f"{random:.1f}", f"{suggested:.1f}", f"{suggested - random:+.1f}"]

    def row(name: str) -> list[str]:
        runs = [
            [final_accuracy(suite.load(name), s, how) for how in (False, True)] for s in suite.SEEDS
        ]
        means.append(np.mean(runs, axis=0))
        return [name + " (set aside)" * (name in suite.SET_ASIDE), *cells(*means[-1])]

    print_table(["Scene", "Random", "Suggested", "Gain"], map(row, names))
    print("Mean:", *cells(*np.mean(means, axis=0)))


if __name__ == "__main__":
    main(sys.argv[1:])
