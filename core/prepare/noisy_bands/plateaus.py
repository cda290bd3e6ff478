"""Joins up the plateaus that cross the edges of blocks, as the blocks arrive."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Plateaus(NamedTuple):
    """Holds plateaus, which are connected pixels of one value, or pieces of them.

    The first four fields have an item for each plateau.
    """

    band: np.ndarray
    size: np.ndarray  # pixels
    overtopped: np.ndarray  # it is known to have a higher neighbour
    raised: np.ndarray  # it is known to have a lower neighbour
    # A seam is a pair of pixels of one plateau in two blocks. Both blocks give it the same key.
    seam_keys: np.ndarray
    seam_owners: np.ndarray  # the plateau that each seam belongs to

    @classmethod
    def none(cls) -> Plateaus:
        """Return an empty set of plateaus."""
        return cls(*(np.zeros(0, kind) for kind in (int, int, bool, bool, np.int64, int)))

    @classmethod
    def together(cls, parts: Sequence[Plateaus]) -> Plateaus:
        """Concatenate several sets of plateaus, without joining any."""
        starts = np.cumsum([0] + [len(part.band) for part in parts])
        moved = [p._replace(seam_owners=p.seam_owners + start) for p, start in zip(parts, starts)]
        return cls(*map(np.concatenate, zip(*moved)))

    def linked(self, first: np.ndarray, second: np.ndarray) -> Plateaus:
        """Return the plateaus with the pieces `first[i]` and `second[i]` merged, for every i."""
        from scipy.sparse import coo_matrix
        from scipy.sparse.csgraph import connected_components

        if not len(first):
            return self
        ends = first.astype(np.int32), second.astype(np.int32)  # or scipy checks and copies them
        graph = coo_matrix((np.ones(len(first)), ends), (len(self.band),) * 2)
        count, labels = connected_components(graph, directed=False)
        band, overtopped, raised = (np.zeros(count, kind) for kind in (int, bool, bool))
        band[labels] = self.band
        overtopped[labels[self.overtopped]] = raised[labels[self.raised]] = True
        size = np.bincount(labels, self.size, count).astype(np.int64)
        return Plateaus(band, size, overtopped, raised, self.seam_keys, labels[self.seam_owners])

    def sewn(self) -> Plateaus:
        """Return the plateaus merged across every seam whose two sides are both here."""
        order = np.argsort(self.seam_keys, kind="stable")
        keys, owners = self.seam_keys[order], self.seam_owners[order]
        pairs = np.flatnonzero(keys[1:] == keys[:-1])
        loose = np.ones(len(keys), dtype=bool)
        loose[pairs] = loose[pairs + 1] = False
        rest = self._replace(seam_keys=keys[loose], seam_owners=owners[loose])
        return rest.linked(owners[pairs], owners[pairs + 1])

    def settled(self, bands: int) -> tuple[np.ndarray, Plateaus]:
        """Count each band's pixels in complete plateaus that are maxima, and return the rest.

        The rest are the plateaus that still have an open seam.
        """
        waiting, owners = np.unique(self.seam_owners, return_inverse=True)
        maxima = self.raised & ~self.overtopped
        maxima[waiting] = False
        counts = np.bincount(self.band, self.size * maxima, bands).astype(np.int64)
        band, size, overtopped, raised = (field[waiting] for field in self[:4])
        return counts, Plateaus(band, size, overtopped, raised, self.seam_keys, owners)
