"""Counts how often each score occurs, in bounded memory."""

from __future__ import annotations

import numpy as np

MOST_VALUES = 1 << 18  # different scores that are counted exactly
_SIGN = np.uint64(1 << 63)


class ScoreHistogram:
    """Counts each different score, exactly up to `most` of them and rounded past that.

    The last binary digits are rounded down. Only as many digits go as must, so the result does not
    depend on the order of arrival. Values are counted in `groups` that share one list of values.
    """

    def __init__(self, groups: int = 1, most: int = MOST_VALUES) -> None:
        self._most, self._dropped = most, 0
        self._keys = np.zeros(0, np.uint64)
        self._counts = np.zeros((groups, 0), np.int64)
        self._waiting: list[tuple[np.ndarray, np.ndarray, int]] = []

    def add(self, values: np.ndarray, group: int = 0, weight: int = 1) -> None:
        """Count each of `values`, none of them NaN, `weight` times."""
        if values.size and weight:
            keys, counts = np.unique(self._rounded(_keys(values)), return_counts=True)
            self._waiting.append((keys, counts * weight, group))
        if sum(len(part[0]) for part in self._waiting) > self._most or len(self._waiting) > 256:
            self._merge()

    def table(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the different values in rising order, and their counts as (groups, values)."""
        self._merge()
        bits = np.where(self._keys >= _SIGN, self._keys ^ _SIGN, ~self._keys)
        values = bits.view(np.float64)
        return np.where(np.isnan(values), -np.inf, values), self._counts  # -inf, rounded down

    def _rounded(self, keys: np.ndarray) -> np.ndarray:
        return np.asarray(keys >> np.uint64(self._dropped) << np.uint64(self._dropped))

    def _merge(self) -> None:
        parts = [(self._keys, counts, group) for group, counts in enumerate(self._counts)]
        parts, self._waiting = parts + self._waiting, []
        keys = np.sort(np.concatenate([part[0] for part in parts]), kind="stable")
        changes = keys[1:] ^ keys[:-1]
        while np.count_nonzero(changes >> np.uint64(self._dropped)) >= self._most:
            self._dropped += 1
        keys = self._rounded(keys)
        self._keys = np.concatenate([keys[:1], keys[1:][keys[1:] != keys[:-1]]])
        self._counts = np.zeros((len(self._counts), len(self._keys)), np.int64)
        for part_keys, counts, group in parts:
            places = np.searchsorted(self._keys, self._rounded(part_keys))
            self._counts[group] += np.bincount(places, counts, len(self._keys)).astype(np.int64)


def _keys(values: np.ndarray) -> np.ndarray:
    """Map floats to whole numbers that sort in the same order."""
    bits = (values.astype(np.float64).ravel() + 0.0).view(np.uint64)  # + 0.0 makes -0 into 0
    return np.where(bits >= _SIGN, ~bits, bits | _SIGN)
