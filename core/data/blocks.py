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
    """Number the groups of (n, 2) `places` that steps of at most `reach` rows and columns join."""
    from scipy import sparse, spatial
    from scipy.sparse.csgraph import connected_components

    links = spatial.cKDTree(places).query_pairs(reach, np.inf, output_type="ndarray").T
    graph = sparse.coo_matrix((np.ones(links.shape[1]), tuple(links)), (len(places),) * 2)
    return np.asarray(connected_components(graph, directed=False)[1])
