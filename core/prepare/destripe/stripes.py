"""Finds the stripes of a cube."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...engine.blas import single_threaded_blas
from ...engine.cube import Cube
from ...engine.excerpt import find_excerpt
from ...engine.monitor import SILENT, Monitor
from ...language import tr
from .direction import find_slope
from .ground import GroundStatistics
from .lines import Lines, TransposedCube
from .solve import solve_faults
from .steps import LEAST_GAIN, group_count, measure_steps

PASSES = 3  # times that the steps are measured and the faults fitted
LEAST_BANDS = 3  # that are needed to tell a stripe from the ground by comparing bands
EXCERPT_ROWS, EXCERPT_VALUES = 200, 6_000_000  # the size of the excerpt that is examined first
SLAB_VALUES, SLAB_MARGIN = 2_500_000, 12  # lines are fitted a slab at a time, to bound memory
FAINT = 0.5  # a fault under this share of a band's own noise is left alone


@dataclass(frozen=True)
class Stripes:
    """Holds the offset and the gain error of every line in every band.

    A line reads x + offset + gain error × (x - the band's mean).
    """

    lines: Lines
    transposed: bool  # `lines` are those of the transposed cube
    ground: GroundStatistics
    offset: np.ndarray  # (phases, lines, bands), in the scene's units
    gain_error: np.ndarray
    dead: np.ndarray  # the lines that are filled in, not corrected
    has_data: np.ndarray  # (phases, lines): those that hold data

    @property
    def blank(self) -> np.ndarray:
        """Which (phases, lines) are one or two lines with no data, between lines that have some."""
        padded = np.pad(self.has_data, ((0, 0), (2, 2)))
        left, right = padded[:, 1:-3], padded[:, 3:-1]
        return np.asarray(
            ~self.has_data & (left & (right | padded[:, 4:]) | right & padded[:, :-4])
        )

    def counts(self, flags: np.ndarray) -> np.ndarray:
        """Count each band's lines that are true in `flags`, as a mean over the phases.

        `flags` is (phases, lines, bands).
        """
        return np.asarray(flags.sum(axis=(0, 1)) / self.lines.phases)

    @property
    def sizes(self) -> np.ndarray:
        """The RMS error of each line over the usual ground, as (phases, lines, bands)."""
        return np.asarray(np.hypot(self.offset, self.gain_error * self.ground.deviation))

    @property
    def angle(self) -> float:
        """The direction of the stripes, in degrees clockwise from the columns."""
        angle = math.degrees(math.atan(self.lines.slope))
        return (90 if angle >= 0 else -90) - angle if self.transposed else angle


def find_stripes(
    cube: Cube, angle: float | None = None, keep_roads: bool = True, monitor: Monitor = SILENT
) -> Stripes:
    """Estimate the direction of a cube's stripes, and the offset and gain error of each line.

    `angle` is in degrees clockwise from the columns. It is searched for if it is None, and refined
    unless it is 0 or ±90. With `keep_roads`, a line that shows in most bands is taken as ground.
    """
    transposed = angle is not None and abs(angle) > 45
    if angle is not None and transposed:
        cube, angle = TransposedCube(cube), math.copysign(90, angle) - angle
    bands = len(cube.bands)
    width = min(max(EXCERPT_VALUES // (EXCERPT_ROWS * bands), 64), 1024)
    place, excerpt = find_excerpt(cube, (EXCERPT_ROWS, width), monitor)
    ground = GroundStatistics.of(excerpt, monitor)
    slope = None if angle is None else math.tan(math.radians(angle))
    if bands < LEAST_BANDS:
        monitor.warn(
            tr(
                "With fewer than three bands, a straight road through the whole scene looks like a "
                "stripe, and the angle is not searched for. Check the difference."
            )
        )
        slope, keep_roads = slope or 0, False
    if slope != 0:
        measured_slope = find_slope(cube, place, excerpt, ground, slope, monitor.part(0, 0.1))
        if measured_slope is None and slope is None:
            monitor.info(tr("No direction of stripes stands out, so the columns were examined."))
        slope = slope if measured_slope is None else measured_slope
    del excerpt

    lines = Lines(cube.shape, slope or 0.0)
    faults = np.zeros((2, lines.phases, lines.count, bands), np.float32)
    has_data = np.zeros(faults.shape[1:3], dtype=bool)
    widest = max(SLAB_VALUES // (group_count(ground) * lines.phases * bands), 4 * SLAB_MARGIN)
    ends = np.linspace(0, lines.count, math.ceil(lines.count / widest) + 1).astype(int).tolist()
    for start, end in zip(ends, ends[1:]):
        first, last = max(start - SLAB_MARGIN, 0), min(end + SLAB_MARGIN, lines.count)
        part = monitor.part(0.1, 1).part(start / lines.count, end / lines.count)
        slab, slab_has_data = _fit_slab(cube, lines, range(first, last), ground, keep_roads, part)
        faults[:, :, start:end] = slab[:, :, start - first : end - first]
        has_data[:, start:end] = slab_has_data[:, start - first : end - first]
    faults[0] *= ground.deviation
    dead = faults[1] < LEAST_GAIN - 1
    return Stripes(lines, transposed, ground, faults[0], faults[1], dead, has_data)


def _fit_slab(
    cube: Cube,
    lines: Lines,
    slab: range,
    ground: GroundStatistics,
    keep_roads: bool,
    monitor: Monitor,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the faults of the lines in `slab`, and which of those lines hold data."""
    faults = np.zeros((2, lines.phases, len(slab), len(cube.bands)), np.float32)
    for done in range(PASSES):
        part = monitor.part(done / PASSES, (done + 1) / PASSES)
        steps = measure_steps(cube, lines, slab.start, ground, faults, part)
        if not (has_data := steps.has_data).any():
            break
        with single_threaded_blas():  # its products are too small to share out
            faults = solve_faults(steps, faults, ground, keep_roads, monitor)
        faults *= (np.hypot(*faults) > FAINT / np.sqrt(np.diag(steps.precision))) & has_data[
            ..., None
        ]
        del steps
        if not faults.any():
            break
    return faults, has_data
