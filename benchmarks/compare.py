"""The automatic classifier on the suite, beside its peers, and the errors of its own estimates.

Arguments narrow the suite to the cases whose names contain one of them. "--no-peers" is quicker.
"""

from __future__ import annotations

import sys
from collections import defaultdict

import numpy as np
from scipy import ndimage, stats

from bandsmith import api
from bandsmith.core.data.folds import GAP, NEAR

from . import suite
from .data import print_table
from .plain_classifiers import PEERS, peer_maps

AUTO, NEAR_ERROR, NEW_ERROR = (
    "Auto",
    "Near samples: estimate − truth",
    "New ground: estimate − truth",
)


def measure(case: suite.Case, seed: int, with_peers: bool = True) -> dict[str, float]:
    """Return each column's figure for one run, in percent. No classifier gets the test labels."""
    values, (training, test) = suite.load(case.scene).values, case.split(seed)
    result = api.classify(values, training, seed=seed, nodata="none")
    maps = {AUTO: result.map, **(peer_maps(values, training, seed) if with_peers else {})}
    figures = dict.fromkeys(PEERS, np.nan)
    figures.update((name, 100 * (each == test)[test > 0].mean()) for name, each in maps.items())
    right, near = result.map == test, ndimage.maximum_filter(training > 0, 2 * NEAR + 1)
    for name, estimate, where in (
        (NEAR_ERROR, result.accuracy_near_samples, near),
        (NEW_ERROR, result.accuracy, ~near),
    ):
        enough = estimate is not None and (test[where] > 0).sum() >= 100
        figures[name] = 100 * (estimate - right[where & (test > 0)].mean()) if enough else np.nan
    return figures


def novelty(case: suite.Case) -> float:
    """Return the mean AUC with which UNFAMILIAR finds each class in turn, when it has no samples."""
    values, (training, test) = suite.load(case.scene).values, case.split(0)
    areas = []
    for label in np.unique(test[test > 0]):
        others = training * (training != label)
        distances = api.classify(values, others, method="mindistance", nodata="none").unfamiliar
        new, sampled = distances[test == label], distances[(test > 0) & (test != label)]
        areas.append(stats.mannwhitneyu(new, sampled).statistic / new.size / sampled.size)
    return float(np.mean(areas))


def main(words: list[str]) -> None:
    """Print a row for each case, and then the means of each scene and of each kind of case."""
    with_peers, words = "--no-peers" not in words, [w for w in words if w != "--no-peers"]
    cases = [case for case in suite.cases() if not words or any(w in case.name for w in words)]
    columns, runs = [AUTO, *PEERS, NEAR_ERROR, NEW_ERROR], []

    def row(case: suite.Case) -> list[str]:
        figures = (measure(case, seed, with_peers) for seed in suite.SEEDS)
        runs.append([[each[column] for column in columns] for each in figures])
        means = np.ma.masked_invalid(runs[-1]).mean(axis=0).filled(np.nan)
        lead = means[0] - means[1:-2].max()
        return [case.name, *(f"{value:.1f}" for value in means), f"{lead:+.1f}"]

    print(f"Overall accuracy in percent, on pixels over {GAP} from any sample; mean of the seeds.")
    print(f"The truth near the samples is that within {NEAR} pixels; new ground is the rest.\n")
    print_table(["Case", *columns, "Lead over the best peer"], map(row, cases))
    table, scenes = np.ma.masked_invalid(np.abs(runs)), np.array([case.scene for case in cases])
    aside = np.isin(scenes, suite.SET_ASIDE)
    groups = {name: scenes == name for name in dict.fromkeys(scenes)}
    groups["Scenes used for tuning"], groups["Scenes set aside"] = ~aside, aside
    groups["Wall to wall"] = np.array([case.sampling == suite.WALL_TO_WALL for case in cases])
    summary = [
        [name, *(f"{v:.1f}" for v in table[part].mean(axis=(0, 1)).filled(np.nan))]
        + [f"{float(table[part][:, :, -1].filled(0).max()):.1f}"]
        for name, part in groups.items()
        if part.any()
    ]
    print_table(["Mean of the runs; errors without sign", *columns, "Worst on new ground"], summary)

    by_scene = defaultdict(list)
    for case in cases:
        if case.scene in suite.FIRST_SCENES and ("dabs" in case.name or "squares" in case.name):
            by_scene[case.scene].append(novelty(case))
    rows = {scene: np.mean(areas) for scene, areas in by_scene.items()}
    if rows:
        rows["Mean"] = np.mean(list(rows.values()))
        print_table(
            ["A class left out", "AUC of UNFAMILIAR"], ([k, f"{v:.2f}"] for k, v in rows.items())
        )


if __name__ == "__main__":
    main(sys.argv[1:])
