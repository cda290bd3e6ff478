"""Finds the corners of a simplex of mixed pixels, and the pixels pure enough to stand for each.

Points are (pixels, corners): there are as many coordinates as corners to be found.
"""

from __future__ import annotations

import numpy as np

from ..detect.base import row_squares
from ..engine.matmul import matmul
from ..engine.monitor import SILENT, Monitor
from .least_squares import ConstrainedLeastSquares

SUPPORT, SUPPORTING = 4, 0.5  # a corner needs so many pixels that hold this much of it
MOST_DROPS = 30  # times that stray corners are dropped and the search repeated
ROUNDS = 15  # times, at most, that the corners move to the mean of their pure pixels
MOST_IMPURITY = 0.25  # how much less pure than a corner's purest pixel its other pixels may be
LEAST_SHARE = 0.002  # the least share of the pixels that is averaged for a corner
BLACK = 1.0  # a corner within this many spreads of 0 is black, and has no direction
JUDGED = 2000  # pixels on which the starts are compared


def pure_pixels(
    points: np.ndarray, spread: float, steady: bool, monitor: Monitor = SILENT
) -> list[np.ndarray]:
    """Return for each corner of the simplex the indices of its pure pixels.

    `spread` is how much a pure material varies.

    The largest simplex depends on what is made of brightness, so three views each give a start,
    and the one that ends up explaining the pixels best is kept. In a `steady` scene only noise
    varies, and the most extreme pixel is the purest. In any other it is an oddity.
    """
    least = 1 if steady else max(int(LEAST_SHARE * len(points)), 1)
    lengths = np.sqrt(row_squares(points))[:, None]
    lengths[lengths == 0] = 1
    centred = points - points.mean(axis=0)
    flat = matmul(centred, np.linalg.eigh(matmul(centred.T, centred))[1][:, 1:])
    views = (np.column_stack([flat, np.full(len(flat), flat.std())]), points / lengths**0.5)
    results, tried = [], []
    for done, view in enumerate((*views, points / lengths)):
        corners, kept = _supported_corners(view, monitor)
        if sorted(corners) not in tried:
            tried.append(sorted(corners))
            # Shares that need not sum to 1 cannot tell a black corner, such as deep water.
            black = lengths[corners].min() < BLACK * spread
            for space in [views[0]] if black else [points, views[0]] if steady else [points]:
                groups = _gather_pure_pixels(space[kept], space[corners], spread, least, monitor)
                results.append([kept[group] for group in groups])
        monitor.progress((done + 1) / 3)
    return min(results, key=lambda groups: _misfit(points, groups, monitor))


def largest_simplex(points: np.ndarray, monitor: Monitor = SILENT) -> list[int]:
    """Return the indices of the points that span the largest simplex, by N-FINDR (Winter 1999).

    It starts from the longest residuals, so it needs no seed.
    """
    rest, corners = points.copy(), []
    for _ in range(points.shape[1]):
        monitor.check()
        corners.append(int(row_squares(rest).argmax()))
        along = rest[corners[-1]] / (np.linalg.norm(rest[corners[-1]]) or 1)
        rest -= np.outer(matmul(rest, along), along)
    for _ in range(10 * len(corners)):
        monitor.check()
        # By Cramer's rule, a swap multiplies the volume by the newcomer's coordinate.
        gains = np.abs(matmul(points, np.linalg.pinv(points[corners])))
        pixel, corner = divmod(int(gains.argmax()), len(corners))
        if gains[pixel, corner] < 1 + 1e-6:
            break
        corners[corner] = pixel
    return corners


def _supported_corners(points: np.ndarray, monitor: Monitor) -> tuple[list[int], np.ndarray]:
    """Return the largest simplex of which no corner is a stray, and the pixels that are not strays."""
    kept = everything = np.arange(len(points))
    first = corners = largest_simplex(points, monitor)
    for _ in range(MOST_DROPS):
        shares = matmul(points[kept], np.linalg.pinv(points[kept[corners]]))
        stray = (shares > SUPPORTING).sum(axis=0) < SUPPORT
        if not stray.any():
            return kept[corners].tolist(), kept
        kept = kept[(shares[:, stray] <= SUPPORTING).all(axis=1)]
        if len(kept) < SUPPORT * len(corners) or _is_flat(points[kept]):
            break
        corners = largest_simplex(points[kept], monitor)
    return first, everything  # so many strays are the scene itself


def _is_flat(points: np.ndarray) -> bool:
    """Return whether the points span fewer dimensions than they have coordinates."""
    powers = np.linalg.eigvalsh(matmul(points.T, points))
    return bool(powers[0] <= 1e-12 * powers[-1])


def _gather_pure_pixels(
    points: np.ndarray, corners: np.ndarray, spread: float, least: int, monitor: Monitor
) -> list[np.ndarray]:
    """Move each corner to the mean of the pixels that are pure within `spread`, and return those.

    The most extreme pixel is extreme in its noise and its variation too. With neither, nothing moves.
    """
    groups: list[np.ndarray] = []
    for _ in range(ROUNDS):
        monitor.check()
        inverse = np.linalg.pinv(corners)
        shares = matmul(inverse.T, points.T)
        purities = shares / np.maximum(np.abs(shares).sum(axis=0), 1e-12)
        # What a step of `spread` can add to the sum of the other corners' shares.
        tolerances = spread * np.linalg.norm(inverse.sum(axis=1)[:, None] - inverse, axis=0)
        floors = purities.max(axis=1) - np.clip(tolerances, 1e-6, MOST_IMPURITY)
        floors = np.minimum(floors, np.partition(purities, -least)[:, -least])
        pure = [np.flatnonzero(purity >= floor) for purity, floor in zip(purities, floors)]
        moved = np.array([points[group].mean(axis=0) for group in pure])
        if groups and (_is_flat(moved) or np.array_equal(moved, corners)):
            break
        groups, corners = pure, moved
    return groups


def _misfit(points: np.ndarray, groups: list[np.ndarray], monitor: Monitor) -> float:
    """Return how far the pixels lie from mixtures of the groups' means, by both NNLS and FCLS.

    NNLS alone would never ask for a dark material, and FCLS alone would take shade for one.
    """
    corners = np.array([points[group].mean(axis=0) for group in groups])
    if _is_flat(corners):
        return np.inf
    sample, misfit = points[:: len(points) // JUDGED + 1], 1.0
    for sum_to_one in (False, True):
        solver = ConstrainedLeastSquares(corners, True, sum_to_one)
        mixed = matmul(solver.solve(solver.project(sample), monitor), corners)
        misfit *= float(np.sqrt(row_squares(sample - mixed)).mean())
    return misfit
