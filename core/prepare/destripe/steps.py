"""Measures the steps from each line to the next, which are all that the fit sees of a scene.

A gap lies between two neighbouring lines, and a pair is two pixels on either side of it. Pairs are
grouped by their kind of ground. A cell is the pairs of one group, phase and gap, which are
averaged.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...engine.block import Block
from ...engine.cube import Cube
from ...engine.matmul import matmul
from ...engine.monitor import Monitor
from ...engine.stream import reduce_blocks
from .ground import GroundStatistics, precision
from .lines import Lines

FEW_BANDS = 16  # with fewer bands than this, the scene is cut into sections
SECTIONS = 4  # how many, from its top to its bottom
LEAST_GAIN = 0.4  # below this, dividing by the gain would mostly bring out noise
LEAST_PIXELS = 8  # that a line needs for its contrast to be measured


def group_count(ground: GroundStatistics) -> int:
    """Return the number of groups that pairs of pixels are averaged in.

    There is one for each kind of ground. With few bands, sections of the scene are kept apart too:
    a stripe shows in all of them, and a feature of the ground does not.
    """
    return ground.kinds * (SECTIONS if len(ground.mean) < FEW_BANDS else 1)


@dataclass(frozen=True)
class Steps:
    """Holds the mean pixels on either side of each gap between lines, in standard values."""

    left: np.ndarray  # (groups, phases, gaps, bands): weighted means
    right: np.ndarray
    weight: np.ndarray  # (groups, phases, gaps)
    precision: np.ndarray  # (bands, bands): of the step of one pair of weight 1
    contrast: np.ndarray  # (phases, lines, bands): each line's deviation over that of those around
    mean: np.ndarray  # (phases, lines, bands): each line's mean

    @property
    def has_data(self) -> np.ndarray:
        """Which lines take part in some pair, as (phases, lines)."""
        gaps = np.pad(self.weight.any(axis=0), ((0, 0), (1, 1)))
        return np.asarray(gaps[:, :-1] | gaps[:, 1:])


def measure_steps(
    cube: Cube,
    lines: Lines,
    first: int,
    ground: GroundStatistics,
    faults: np.ndarray,
    monitor: Monitor,
) -> Steps:
    """Read the scene, and average the pairs of pixels across each gap from line `first` on.

    `faults` are the offsets and gain errors (2, phases, lines, bands) so far. They serve only to
    judge the ground: pairs that straddle an edge get little weight.
    """
    from scipy import sparse

    _, phases, count, bands = faults.shape
    shape = (group_count(ground), phases, count - 1)
    sections = shape[0] // ground.kinds
    offset = faults[0].reshape(-1, bands)
    factor = 1 / np.maximum(1 + faults[1], np.float32(LEAST_GAIN)).reshape(-1, bands)
    sums = np.zeros((2, int(np.prod(shape)), bands), np.float32)
    totals, scatter = np.zeros((2, sums.shape[1])), np.zeros((bands, bands))
    moments = np.zeros((phases * count, 1 + 2 * bands))  # each line's count, sums, sums of squares

    def work(block: Block) -> tuple[np.ndarray, ...]:
        starts, phase = lines.of_rows(block.window)
        line = starts[:, None] - first + np.arange(block.window.width)
        used = block.valid & (line >= 0) & (line < count)
        rows, line = np.nonzero(used)[0], line[used]
        values = ground.standard(block.values[used])
        line_index = phase[rows] * count + line
        member = sparse.csr_matrix(
            (np.ones(len(line_index)), (line_index, np.arange(len(line_index)))),
            (phases * count, len(line_index)),
        )
        powers = np.hstack(
            [
                np.asarray(member.sum(axis=1)),
                member @ values,
                member @ np.square(values, dtype=float),
            ]
        )
        corrected = (values - offset[line_index]) * factor[line_index]
        scores = matmul(corrected, ground.axes)
        pairs = np.flatnonzero((np.diff(rows) == 0) & (np.diff(line) == 1))
        roughness = ((scores[pairs + 1] - scores[pairs]) ** 2 / ground.step).mean(axis=1)
        weight = 1 / (1 + roughness)
        section = (block.window.row + rows[pairs]) * sections // cube.shape[0]
        group = ground.kind_of((scores[pairs] + scores[pairs + 1]) / 2) * sections + section
        cell = np.ravel_multi_index((group, phase[rows[pairs]], line[pairs]), shape)
        cells, index = np.unique(cell, return_inverse=True)
        size = (len(cells), len(values))
        sides = [sparse.csr_matrix((weight, (index, pairs + k)), size) @ values for k in (0, 1)]
        step = (corrected[pairs + 1] - corrected[pairs]) * np.sqrt(weight)[:, None]
        counts = np.array([np.bincount(index, weight), np.bincount(index)])
        return cells, sides[0], sides[1], counts, matmul(step.T, step), powers

    def add(_: None, result: tuple[np.ndarray, ...]) -> None:
        cells, left, right, counts, products, powers = result
        sums[0, cells] += left
        sums[1, cells] += right
        totals[:, cells] += counts
        scatter[:] += products
        moments[:] += powers

    reduce_blocks(cube, work, add, None, monitor, windows=lines.runs(first, first + count, bands))
    weight = totals[0].astype(np.float32).reshape(shape)
    left, right = sums.reshape(2, *shape, bands)
    offset, factor = offset.reshape(faults.shape[1:]), factor.reshape(faults.shape[1:])
    for side in (left, right):
        side /= np.maximum(weight, 1e-20)[..., None]
    # A stripe is the same for all the pairs of a cell, so the scatter within cells is free of it.
    for before, after, share in zip(left, right, weight):
        step = (after - offset[:, 1:]) * factor[:, 1:] - (before - offset[:, :-1]) * factor[:, :-1]
        step = (step * np.sqrt(share)[..., None]).reshape(-1, bands).astype(np.float64)
        scatter -= matmul(step.T, step)
    freedom = totals[1].sum() - np.count_nonzero(totals[1])
    profiles = _profiles(moments.reshape(phases, count, -1))
    if freedom < 2 * bands:  # too few rows to tell a stripe from the ground
        return Steps(left, right, weight * 0, np.eye(bands, dtype=np.float32), *profiles)
    return Steps(left, right, weight, precision(scatter / freedom, freedom, monitor), *profiles)


def _profiles(moments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each line's contrast and mean. The contrast is 1 where there are too few pixels to tell."""
    from scipy import ndimage

    count = np.maximum(moments[..., :1], 1)
    sums, squares = np.split(moments[..., 1:], 2, axis=2)
    deviation = np.sqrt(np.maximum(squares / count - (sums / count) ** 2, 0))
    around = ndimage.median_filter(deviation, (1, 9, 1), mode="mirror")
    measurable = (count >= LEAST_PIXELS) & (around > 0.01)
    contrast = np.divide(deviation, around, out=np.ones_like(around), where=measurable)
    return contrast.astype(np.float32), (sums / count).astype(np.float32)
