"""Solves FCLS and NNLS exactly for many pixels at once, by an active set method.

These are fully constrained least squares (fractions are non-negative and sum to 1) and non-negative
least squares.

For a guess of which spectra are in a pixel, one linear solve gives their fractions and, for each
other spectrum, the slope of the error. Negative fractions leave the guess, and the steepest spectrum
joins it. A guess with nothing to change meets the Karush-Kuhn-Tucker conditions: it is the optimum.
"""

from __future__ import annotations

import numpy as np

from ..engine.matmul import matmul
from ..engine.monitor import SILENT, Monitor

MOST_TABLED = 16  # spectra; up to here each guess is solved once, and then looked up
LEAST_FRACTION, LEAST_SLOPE = -1e-9, -1e-14  # below these, a value is negative and not rounding
QUICK_ROUNDS = 8  # after these, the rounding of a stored inverse may be what keeps a guess moving
BATCH_VALUES = 500_000  # the most matrix entries in one batch of linear solves


class ConstrainedLeastSquares:
    """Unmixes pixels by FCLS, NNLS or unconstrained least squares.

    It minimises ‖x − f·spectra‖ over the fractions f. The spectra must be independent.
    `non_negative` alone gives NNLS, and with `sum_to_one` FCLS. Only `non_negative` fractions can
    be made to `sum_to_one`.
    """

    def __init__(self, spectra: np.ndarray, non_negative: bool, sum_to_one: bool) -> None:
        self._count = count = len(spectra)
        self._non_negative, self._sum_to_one = non_negative, sum_to_one
        self._unit = float((spectra**2).sum() / count) or 1.0
        self._weights = np.ascontiguousarray(spectra.T / self._unit)
        self._gram = spectra @ self._weights
        # The last row and column hold the sum and its Lagrange multiplier, or else do nothing.
        self._system = np.pad(self._gram, (0, 1), constant_values=float(sum_to_one))
        self._system[-1, -1] = not sum_to_one
        if not non_negative:  # the normal equations would lose twice as many digits
            self._weights = np.linalg.pinv(spectra)
        elif count <= MOST_TABLED:
            # Only the pages that are written take memory. Threads that race write equal values.
            self._table = np.zeros((1 << count, count + 1, count + 1))
            self._in_table = np.zeros(1 << count, dtype=bool)

    def project(self, pixels: np.ndarray) -> np.ndarray:
        """Reduce float64 (pixels, bands) to the (pixels, spectra) that `solve` needs of them."""
        return matmul(pixels, self._weights)

    def explained(self, projected: np.ndarray, fractions: np.ndarray) -> np.ndarray:
        """Return for each pixel x its ‖x‖², less the squared error that these fractions leave."""
        rest = matmul(fractions, self._gram)
        if self._non_negative:
            rest = 2 * projected - rest
        return np.asarray(np.einsum("ij,ij->i", fractions, rest) * self._unit)

    def solve(self, projected: np.ndarray, monitor: Monitor = SILENT) -> np.ndarray:
        """Return the best fractions, as (pixels, spectra), for the result of `project`."""
        if not self._non_negative:
            return projected
        count = self._count
        sides = np.column_stack([projected, np.full(len(projected), float(self._sum_to_one))])
        fractions, live = np.zeros(sides.shape), np.arange(len(sides))
        least = LEAST_SLOPE * np.maximum(np.abs(projected[:, 0]), self._sum_to_one)
        used = np.zeros(sides.shape, dtype=bool)  # the guess, and last the multiplier
        used[live, (np.diag(self._gram) - 2 * projected).argmin(axis=1)] = used[:, -1] = True
        for done_rounds in range(4 * count + 10):
            monitor.check()
            tabled = count <= MOST_TABLED
            answers = (self._solve_by_table if tabled else self._solve_directly)(used, sides)
            if tabled and done_rounds >= QUICK_ROUNDS:
                answers += self._solve_by_table(used, sides - matmul(answers, self._system))
            slopes = matmul(answers, self._system)
            slopes -= sides
            slopes *= ~used
            steepest = slopes.argmin(axis=1) + np.arange(0, slopes.size, count + 1)
            changed = slopes.take(steepest) < least
            answers[:, -1] = 0
            leaving = np.flatnonzero(answers < LEAST_FRACTION)
            used.put(steepest[changed], True)
            used.put(leaving, False)
            changed[leaving // (count + 1)] = True
            done, rest = np.flatnonzero(~changed), np.flatnonzero(changed)
            fractions[live[done]] = answers.take(done, axis=0)
            live, used, sides, least = (
                part.take(rest, axis=0) for part in (live, used, sides, least)
            )
            if not len(live):
                break
        for pixel in live:  # the rare guesses that go round in a circle
            monitor.check()
            fractions[pixel, :-1] = self._solve_one_pixel(projected[pixel])
        return np.asarray(np.maximum(fractions[:, :-1], 0))

    def _solve_by_table(self, used: np.ndarray, sides: np.ndarray) -> np.ndarray:
        """Solve each pixel's system for its `used` unknowns, by stored inverses. The rest are 0."""
        from scipy.sparse import csr_matrix

        size, entries = self._count + 1, np.flatnonzero(used)
        pixels, unknowns = np.divmod(entries.astype(np.int32), np.int32(size))
        ends = np.flatnonzero(unknowns == self._count).astype(np.int32) + 1
        starts = np.concatenate([np.zeros(1, np.int32), ends])
        keys = np.add.reduceat(np.int32(1) << unknowns, starts[:-1], dtype=np.int32)
        keys -= 1 << self._count
        new = np.unique(keys[~self._in_table[keys]])
        for start in range(0, len(new), 1000):
            self._add_to_table(new[start : start + 1000])
        # As a sparse product, each pixel meets its own inverse without a copy of it being made.
        table, columns = (
            self._table.reshape(-1, size),
            keys.take(pixels) * np.int32(size) + unknowns,
        )
        picker = csr_matrix((sides.take(entries), columns, starts), (len(keys), len(table)))
        return np.asarray(picker @ table)

    def _add_to_table(self, keys: np.ndarray) -> None:
        size = self._count + 1
        used = ((keys[:, None] | 1 << self._count) >> np.arange(size) & 1).astype(bool)
        pairs = used[:, :, None] & used[:, None, :]
        inverses = np.linalg.inv(np.where(pairs, self._system, np.eye(size))) * pairs
        self._table[keys] = inverses.transpose(0, 2, 1)
        self._in_table[keys] = True

    def _solve_directly(self, used: np.ndarray, sides: np.ndarray) -> np.ndarray:
        """Do as `_solve_by_table` does, for more guesses than a table could hold."""
        sizes, answers = used.sum(axis=1), np.zeros(sides.shape)
        for size in np.unique(sizes).tolist():
            alike = np.flatnonzero(sizes == size)
            for rows in np.array_split(alike, len(alike) * size**2 // BATCH_VALUES + 1):
                columns = np.nonzero(used[rows])[1].reshape(-1, size)
                systems = self._system[columns[:, :, None], columns[:, None, :]]
                places = rows[:, None], columns
                answers[places] = np.linalg.solve(systems, sides[places][:, :, None])[:, :, 0]
        return answers

    def _solve_one_pixel(self, projected: np.ndarray) -> np.ndarray:
        """Solve one pixel with scipy's NNLS, which is slow but does not cycle."""
        from scipy.optimize import nnls

        # Where the sum is 1, adding 1 to every product changes nothing, and admits a black spectrum.
        lower = np.linalg.cholesky(self._gram + self._sum_to_one)
        point, steps = np.linalg.solve(lower, projected + self._sum_to_one), 100 * self._count
        if not self._sum_to_one:
            return np.asarray(nnls(lower.T, point, maxiter=steps)[0])
        # The simplex's nearest point is the direction of the non-negative answer to this.
        gaps = np.vstack([lower.T - point[:, None], np.ones(self._count)])
        fractions = nnls(gaps, np.eye(self._count + 1)[-1], maxiter=steps)[0]
        return np.asarray(fractions / fractions.sum())
