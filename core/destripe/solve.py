"""The offsets and gains that explain the steps between lines, with as few faults as will do.

A line reads x + offset + gain error × x. Steps of the ground are weighed by the inverse of their
covariance, so a step in all bands is cheap, and one in a single band is dear. Each fault has a
Gaussian prior whose variance follows its own size: small ones die out, and large ones stay whole.
"""

from __future__ import annotations

import numpy as np

from ..monitor import Monitor
from .ground import Ground
from .steps import LEAST_BANDS, Steps

ROUNDS, ITERATIONS = 6, 6
DOUBT = 4.0  # a lone fault survives if it is 2 √DOUBT standard errors large
SHARED = 0.03  # of a pair's variance is common to the pairs of a cell, and does not average out
ALONE = 0.3  # the same with one or two bands, where only length tells a stripe from a street
DENSE = 2.0  # times a band's median squared fault is granted to each line, in case all are off
LOOSE = 0.7  # a line's gain is at least this share of what its contrast suggests


class _Problem:
    """Weighted least squares in the faults (2, phases, lines, bands), with the ground held fixed."""

    def __init__(self, steps: Steps, faults: np.ndarray) -> None:
        self.precision = steps.precision
        offset, gain = faults[0], 1 + faults[1]
        # The ground under a gap is known from both sides, or from one if the other is dead.
        self.under = (steps.left - offset[:, :-1]) * gain[:, :-1]
        self.under += (steps.right - offset[:, 1:]) * gain[:, 1:]
        self.under /= gain[:, :-1] ** 2 + gain[:, 1:] ** 2 + np.float32(1e-3)
        self.residual = steps.right - steps.left
        self.residual -= self.effect(faults)
        self.weight = steps.weight / (
            1 + (SHARED if len(steps.precision) >= LEAST_BANDS else ALONE) * steps.weight
        )

    def effect(self, faults: np.ndarray) -> np.ndarray:
        change = np.diff(faults, axis=2)
        result = self.under * change[1]
        result += change[0]
        return np.asarray(result)

    def weighed(self, steps: np.ndarray) -> np.ndarray:
        return np.asarray(
            (steps.reshape(-1, steps.shape[-1]) @ self.precision).reshape(steps.shape)
        )

    def pull(self, steps: np.ndarray) -> np.ndarray:
        """How strongly these steps draw on each fault."""
        force = self.weighed(steps)
        force *= self.weight[..., None]
        left, right = _sides(np.array([force.sum(axis=0), _total(force, self.under)]))
        return np.asarray(left - right)

    def stiffness(self) -> np.ndarray:
        weight = np.broadcast_to(self.weight[..., None], self.under.shape)
        gaps = np.array([weight.sum(axis=0), _total(weight * self.under, self.under)])
        return np.asarray(np.add(*_sides(gaps)) * np.diag(self.precision))

    def improved(self, faults: np.ndarray, variance: np.ndarray, monitor: Monitor) -> np.ndarray:
        """Some steps of preconditioned conjugate gradients."""
        prior = 1 / (variance + np.float32(1e-12))
        ease = 1 / (self.stiffness() + prior)
        rest = self.pull(self.residual) - prior * faults
        direction = ease * rest
        size = _dot(rest, direction)
        for _ in range(ITERATIONS):
            monitor.check()
            answer = self.pull(self.effect(direction)) + prior * direction
            curvature = _dot(direction, answer)
            if size < 1e-6 or curvature <= 0:
                break
            faults = faults + size / curvature * direction
            rest -= size / curvature * answer
            size, before = _dot(rest, ease * rest), size
            direction = ease * rest + size / before * direction
        return faults


def _dot(first: np.ndarray, second: np.ndarray) -> float:
    return float((first * second).sum(dtype=np.float64))


def _total(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.asarray(np.einsum("gplb,gplb->plb", first, second))


def _sides(gaps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each line, the value of the gap on its left and on its right."""
    padded = np.pad(gaps, ((0, 0), (0, 0), (1, 1), (0, 0)))
    return padded[:, :, :-1], padded[:, :, 1:]


def _trust(problem: _Problem) -> np.ndarray:
    """Less than 1 for gaps with a step in most of the bands: a road, or the side of a field."""
    total = problem.weight.sum(axis=0)
    mean = np.einsum("gpl,gplb->plb", problem.weight, problem.residual)
    squares = mean**2 / np.maximum(total, 1e-20)[..., None]
    expected = np.diag(np.linalg.inv(problem.precision))
    squares /= np.maximum(np.median(squares[total > 0], axis=0) / 0.455, expected)
    middle = (squares.shape[2] - 1) // 2
    return np.asarray(1 / np.maximum(np.partition(squares, middle)[..., middle], 1))


def _variance(faults: np.ndarray, seen: np.ndarray, ground: Ground) -> np.ndarray:
    """The prior of each fault: from its own size, its partner's, and that of its band's lines."""
    squares = faults**2
    squares += (
        (faults.shape[3] >= LEAST_BANDS)
        * DENSE
        * np.median(squares[:, seen], axis=1)[:, None, None]
    )
    phases, count, bands = squares.shape[1:]
    if phases > 1:  # a stripe shows in neighbouring phases too
        fine = np.pad(squares.swapaxes(1, 2).reshape(2, -1, bands), ((0, 0), (1, 1), (0, 0)))
        fine = (fine[:, :-2] + 2 * fine[:, 1:-1] + fine[:, 2:]) / 4
        squares = fine.reshape(2, count, phases, bands).swapaxes(1, 2)
    return np.array([squares[0] + squares[1] / 4, squares[1] + squares[0] / ground.level**2])


def solve_faults(
    steps: Steps, faults: np.ndarray, ground: Ground, keep_roads: bool, monitor: Monitor
) -> np.ndarray:
    """Better `faults`: offsets and gain errors as (2, phases, lines, bands), in standard values."""
    seen = np.add(*_sides(steps.weight.sum(axis=0)[None, ..., None]))[0, ..., 0] > 0
    trust = np.float32(1)
    for turn in range(ROUNDS):
        problem = _Problem(steps, faults)
        if turn == 0 and keep_roads:
            trust = _trust(problem).astype(np.float32)
        if turn:
            misfit = np.einsum(
                "gplb,gplb->gpl", problem.weighed(problem.residual), problem.residual
            )
            problem.weight /= np.maximum(misfit * problem.weight * trust / len(ground.mean) / 2, 1)
        problem.weight *= trust
        variance = _variance(faults, seen, ground)
        if turn == 0:  # whatever is still unexplained gets its chance
            hint = problem.pull(problem.residual) / (problem.stiffness() + 1)
            variance += DOUBT * _variance(hint, seen, ground)
        last = turn == ROUNDS - 1
        faults = problem.improved(faults, variance if last else variance / DOUBT, monitor)
        # A lower gain would also "explain" noise, but a line that still varies has not lost it.
        np.maximum(faults[1], LOOSE * np.minimum(steps.contrast, 1) - 1, out=faults[1])
        del problem
    return faults
