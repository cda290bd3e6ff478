"""Recognises samples that label their ground wall to wall, and cuts them into spatial blocks.

Such labels cannot be tested by holding out whole patches. One patch may be nearly all of its class,
which leaves only slivers to learn from. And the patches around a held-out one still train, so a
classifier learns that this ground is anything but its true class.
"""

from __future__ import annotations

import numpy as np

from .samples import Samples

LEAST_SITE = 60  # pixels; small samples that happen to touch are not wall to wall
LEAST_SHARE = 0.5  # of the labelled pixels must lie in sites of several classes
CELLS = 64  # gaps under 1/64 of the labels' width, such as unlabelled borders, do not part a site


def wall_to_wall_blocks(samples: Samples, count: int) -> np.ndarray | None:
    """Return each pixel's block, or None if the samples are separate areas.

    Labels that touch form a site. A site is one block, or is halved until no block holds more than
    about 1 / `count` of the labelled ground.
    """
    weights = (samples.counts / np.bincount(samples.classes))[samples.classes]
    sites = _sites(samples.places, weights)
    sizes = np.bincount(sites, weights)
    pairs = np.unique(sites.astype(np.int64) * len(samples.counts) + samples.classes)
    mixed = (np.bincount(pairs // len(samples.counts)) > 1) & (sizes >= LEAST_SITE)
    if sizes[mixed].sum() <= LEAST_SHARE * sizes.sum():
        return None
    blocks, most = sites.copy(), 1.05 * sizes.sum() / count
    waiting = [np.flatnonzero(sites == site) for site in np.flatnonzero(sizes > most)]
    while waiting:
        members = waiting.pop()
        if weights[members].sum() > most and len(members) > 1:
            places = samples.places[members]
            along = int(np.ptp(places, axis=0).argmax())
            members = members[np.lexsort((places[:, 1 - along], places[:, along]))]
            running = weights[members].cumsum()
            half = int(np.clip(np.searchsorted(running, running[-1] / 2), 1, len(members) - 1))
            blocks[members[half:]] = blocks.max() + 1
            waiting += [members[:half], members[half:]]
    return np.asarray(blocks)


def _sites(places: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Number the groups of pixels that touch. Each pixel stands for `weights` labelled ones."""
    # A subsample has gaps, which must not part its sites.
    cell = max(int(2 * np.sqrt(weights.max() - 1)) + 1, int(np.sqrt(weights.sum()) / CELLS))
    keys, cell_of = np.unique((places // cell).astype(np.int64) @ (1 << 32, 1), return_inverse=True)
    return connected_groups(np.column_stack(np.divmod(keys, 1 << 32)), 1)[cell_of]


def connected_groups(places: np.ndarray, reach: float) -> np.ndarray:
    """Number the groups of (n, 2) `places` that steps of at most `reach` rows and columns join.

    Groups are numbered in the order of their first places. scipy could do this, but takes longer to
    load than a quick classifier takes to train.
    """
    keys, steps = places.astype(np.int64) @ (1 << 32, 1), int(reach)
    order = np.argsort(keys, kind="stable")
    keys, leaders = keys[order], np.arange(len(places))
    for rows_down in range(steps + 1):
        # Of a row's places within reach, each is itself within reach of the first or the last.
        below = keys + (rows_down << 32)
        first = np.searchsorted(keys, below - steps)
        last = np.searchsorted(keys, below + steps, side="right") - 1
        near = first <= last
        neighbours = np.concatenate([first[near], last[near]])
        leaders = _joined(leaders, np.tile(order[near], 2), order[neighbours])
    return np.asarray(np.unique(leaders, return_inverse=True)[1])


def _joined(leaders: np.ndarray, these: np.ndarray, those: np.ndarray) -> np.ndarray:
    """Merge the groups of each pair of members. `leaders` holds the lowest member of each's group."""
    while (apart := leaders[these] != leaders[those]).any():
        these, those = leaders[these[apart]], leaders[those[apart]]
        leaders[np.maximum(these, those)] = np.minimum(these, those)
        while not np.array_equal(higher := leaders[leaders], leaders):
            leaders = higher
    return leaders
