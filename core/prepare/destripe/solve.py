"""Fits the offsets and gains that explain the steps between lines, with as few faults as will do.

A line reads x + offset + gain error × x. Steps are weighed by the inverse of the ground's
covariance, so a step in all bands is likely ground, and one in a single band is likely a fault.
Each fault has a Gaussian prior whose variance follows its own size: small ones die out, and large
ones stay whole. That is a sparse fit by iteratively reweighted least squares.

Gaps and cells are defined in steps.py.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...engine.interruptible import decompose
from ...engine.matmul import matmul
from ...engine.monitor import Monitor
from .ground import GroundStatistics
from .steps import Steps

ROUNDS = 5  # of reweighting
ITERATIONS = 10  # of conjugate gradients in each round
DOUBT = 4.0  # a lone fault survives if it is 2 √DOUBT standard errors large
SHARED = 0.03  # the share of a pair's variance that is common to its cell, and does not average out
ALONE = 0.3  # the same for a band by itself, where only length tells a stripe from a street
# Every line's prior gains this times its band's median squared fault, in case all are off.
DENSE = 4.0
MISFIT = 2.0  # a cell whose misfit is above this loses weight
EVEN = 0.05  # a line with less than this share of the contrast around it is stuck
DISORDER = 0.8  # above this, a step's signs over the bands look random (which gives about 1)
SLOPES = 4.0  # a slope adds up over several lines, so its variance counts this many times
BY_CHANCE = 2.0  # the variance across two gaps may be this many times that across one
MEDIAN_SQUARE = 0.455  # the median of the square of a standard normal variable
LOOSE = 0.7  # a line's gain lies within this factor of what its contrast suggests


class _Problem:
    """Holds the weighted least squares problem in the faults (2, phases, lines, bands).

    The ground is held fixed.
    """

    def __init__(self, steps: Steps, faults: np.ndarray, shared: float) -> None:
        self.precision = steps.precision
        offset, gain = faults[0], 1 + faults[1]
        # The ground under a gap is known from both sides, or from one if the other is dead.
        self.under = (steps.left - offset[:, :-1]) * gain[:, :-1]
        self.under += (steps.right - offset[:, 1:]) * gain[:, 1:]
        self.under /= gain[:, :-1] ** 2 + gain[:, 1:] ** 2 + np.float32(1e-3)
        self.residual = steps.right - steps.left
        self.residual -= self.effect(faults)
        self.weight = steps.weight / (1 + shared * steps.weight)

    def effect(self, faults: np.ndarray) -> np.ndarray:
        """Return the step that these faults cause in each cell."""
        change = np.diff(faults, axis=2)
        result = self.under * change[1]
        result += change[0]
        return np.asarray(result)

    def weighed(self, steps: np.ndarray) -> np.ndarray:
        """Multiply steps by the precision matrix."""
        return np.asarray(
            matmul(steps.reshape(-1, steps.shape[-1]), self.precision).reshape(steps.shape)
        )

    def pull(self, steps: np.ndarray) -> np.ndarray:
        """Return how strongly these steps draw on each fault: the weighted transpose of `effect`."""
        force = self.weighed(steps)
        force *= self.weight[..., None]
        left, right = _sides(np.array([force.sum(axis=0), _sum_over_groups(force, self.under)]))
        return np.asarray(left - right)

    def mean_steps(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the mean residual at each gap, as (phases, gaps, bands), and its weight."""
        total = self.weight.sum(axis=0)
        sums = np.einsum("gpl,gplb->plb", self.weight, self.residual)
        return sums / np.maximum(total, 1e-20)[..., None], total

    def misfit(self) -> np.ndarray:
        """Return each cell's weighted squared residual: about 1 where only usual ground is left."""
        squares = np.einsum("gplb,gplb->gpl", self.weighed(self.residual), self.residual)
        return np.asarray(squares * self.weight / len(self.precision))

    def stiffness(self) -> np.ndarray:
        """Return the diagonal of the normal equations' matrix."""
        weight = np.broadcast_to(self.weight[..., None], self.under.shape)
        gaps = np.array([weight.sum(axis=0), _sum_over_groups(weight * self.under, self.under)])
        return np.asarray(np.add(*_sides(gaps)) * np.diag(self.precision))

    def improved(
        self, faults: np.ndarray, variance: np.ndarray, free: np.ndarray, monitor: Monitor
    ) -> np.ndarray:
        """Improve the `free` faults by some steps of preconditioned conjugate gradients."""
        prior = 1 / (variance + np.float32(1e-12))
        preconditioner = free / (self.stiffness() + prior)
        remainder = self.pull(self.residual) - prior * faults
        direction = preconditioner * remainder
        size = _dot(remainder, direction)
        for _ in range(ITERATIONS):
            monitor.check()
            product = self.pull(self.effect(direction)) + prior * direction
            curvature = _dot(direction, product)
            if size < 1e-6 or curvature <= 0:
                break
            faults = faults + size / curvature * direction
            remainder -= size / curvature * product
            size, previous_size = _dot(remainder, preconditioner * remainder), size
            direction = preconditioner * remainder + size / previous_size * direction
        return faults


def _dot(first: np.ndarray, second: np.ndarray) -> float:
    return float((first * second).sum(dtype=np.float64))


def _sum_over_groups(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Multiply two arrays of (groups, phases, gaps, bands), and sum over the groups."""
    return np.asarray(np.einsum("gplb,gplb->plb", first, second))


def _sides(gaps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return for each line the value of the gap on its left, and of that on its right."""
    padded = np.pad(gaps, ((0, 0), (0, 0), (1, 1), (0, 0)))
    return padded[:, :, :-1], padded[:, :, 1:]


def _trust(problem: _Problem, monitor: Monitor) -> np.ndarray:
    """Return each gap's weight: under 1 where most bands step, as at a road or the side of a field."""
    mean, total = problem.mean_steps()
    cells = np.maximum(np.count_nonzero(problem.weight, axis=0), 1)[..., None]
    cell_squares = (
        _sum_over_groups(problem.weight[..., None] * problem.residual, problem.residual) / cells
    )
    expected, bands = np.diag(decompose(np.linalg.inv, problem.precision, monitor)), mean.shape[2]
    excess = np.ones(total.shape)
    # The first finds an even step, and the second one whose sign depends on the ground.
    for squares in (mean**2 * total[..., None], cell_squares):
        squares /= np.maximum(np.median(squares[total > 0], axis=0) / MEDIAN_SQUARE, expected)
        excess = np.maximum(excess, np.sort(squares)[..., (bands - 1) // 2])
    # Ground moves related bands the same way. Detectors that are all off do so at random.
    signs = np.sign(mean) * np.sqrt(expected)
    disorder = (problem.weighed(signs) * signs).sum(axis=2) / (
        np.diag(problem.precision) @ expected
    )
    excess = np.where(disorder > DISORDER, np.sqrt(excess), excess)
    # Few bands say little about what is ground, so there the doubt grows faster.
    return np.asarray(1 / excess / np.maximum(excess / bands, 1), np.float32)


def _allowing_for_slopes(problem: _Problem, monitor: Monitor) -> np.ndarray:
    """Return the precision, lowered in those directions in which the ground rises over many lines.

    Across two gaps, stripes and noise make no larger a step than across one. A slope does.
    """
    mean, total = problem.mean_steps()
    both = np.minimum(total[:, 1:], total[:, :-1])
    if not both.any():
        return problem.precision
    values, vectors = decompose(np.linalg.eigh, problem.precision, monitor)
    steps, share = matmul(mean, vectors), both[both > 0][:, None] * values / MEDIAN_SQUARE
    across_one = np.median(share * steps[:, 1:][both > 0] ** 2, axis=0)
    across_two = np.median(share * (steps[:, 1:] + steps[:, :-1])[both > 0] ** 2, axis=0)
    values = values / np.maximum(SLOPES * (across_two - BY_CHANCE * across_one), 1)
    return np.asarray(matmul(vectors * values, vectors.T), np.float32)


def _variance(
    faults: np.ndarray, has_data: np.ndarray, ground: GroundStatistics, dense: float
) -> np.ndarray:
    """Return each fault's prior variance.

    It follows from the fault's own size, from that of the same line's other fault (gain or offset),
    and from the band's median fault.
    """
    squares = faults**2
    squares += dense * np.median(squares[:, has_data], axis=1)[:, None, None]
    phases, count, bands = squares.shape[1:]
    if phases > 1:  # a stripe shows in neighbouring phases too
        fine = np.pad(squares.swapaxes(1, 2).reshape(2, -1, bands), ((0, 0), (1, 1), (0, 0)))
        fine = (fine[:, :-2] + 2 * fine[:, 1:-1] + fine[:, 2:]) / 4
        squares = fine.reshape(2, count, phases, bands).swapaxes(1, 2)
    return np.array([squares[0] + squares[1] / 4, squares[1] + squares[0] / ground.level**2])


def _stuck(steps: Steps, ground: GroundStatistics, keep_roads: bool) -> np.ndarray:
    """Return the lines that do not vary. One that is even in most bands is a road, unless it reads 0."""
    even = steps.contrast < EVEN
    zero = np.abs(steps.mean + ground.mean / ground.deviation) < EVEN
    return np.asarray(even & (zero | (even.mean(axis=2, keepdims=True) <= 0.5) | (not keep_roads)))


def solve_faults(
    steps: Steps, faults: np.ndarray, ground: GroundStatistics, keep_roads: bool, monitor: Monitor
) -> np.ndarray:
    """Improve the estimate `faults` so that it explains the `steps`, and return it.

    Faults are offsets and gain errors, as (2, phases, lines, bands) in standard values. Without
    `keep_roads`, each band is judged by itself.
    """
    shared, dense = (SHARED, DENSE) if keep_roads else (ALONE, 0)
    if not keep_roads:
        covariance = decompose(np.linalg.inv, steps.precision, monitor)
        steps = replace(steps, precision=np.diag(1 / np.diag(covariance)))
    has_data, stuck, trust = (
        steps.has_data,
        _stuck(steps, ground, keep_roads),
        np.ones(1, np.float32),
    )
    faults = np.where(stuck, np.array([steps.mean, np.full_like(steps.mean, -1)]), faults)
    for turn in range(ROUNDS):
        problem = _Problem(steps, faults, shared)
        if turn == 0:
            trust = _trust(problem, monitor) if keep_roads else trust
            problem.precision = _allowing_for_slopes(problem, monitor)
            steps = replace(steps, precision=problem.precision)
        problem.weight *= trust
        variance = _variance(faults * ~stuck, has_data, ground, dense)
        if turn == 0:  # widen the prior where steps are unexplained, so new faults can grow
            hint = problem.pull(problem.residual) / (problem.stiffness() + 1)
            variance += DOUBT * _variance(hint, has_data, ground, dense)
        else:  # cells that fit far worse than they should hold some feature of the ground
            problem.weight /= np.maximum(problem.misfit() / MISFIT, 1)
        last = turn == ROUNDS - 1
        faults = problem.improved(faults, variance if last else variance / DOUBT, ~stuck, monitor)
        # A wild gain would also "explain" noise, so it has to show in the line's own contrast.
        low, high = LOOSE * np.minimum(steps.contrast, 1), np.maximum(steps.contrast, 1) / LOOSE
        faults[1] = faults[1].clip(low - 1, high - 1)
        del problem
    return faults
