"""Runs the job of co-registration: finds a scene's shift, judges it, and writes the scene moved."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..data.outputs import Outputs
from ..data.scene_reader import RawCube
from ..engine.cube import Window, every_band, finite_pixels
from ..engine.monitor import Monitor
from ..engine.stream import map_blocks
from ..errors import BandsmithError
from ..language import tr
from ..options import Option
from ..prepare.import_job import stored_sink
from .shift import MAX_SHIFT, Shift, estimate_shift

DOUBTFUL_ERROR = 0.08  # pixels; a larger standard error draws a warning
UNEVEN_SPREAD = 0.5  # pixels; so do windows whose own shifts differ more


def coregister_options() -> list[Option]:
    """Declare the options of co-registration."""
    methods = {"cubic": tr("Cubic convolution"), "nearest": tr("Nearest neighbour")}
    resampling = tr(
        "Cubic convolution moves the scene by fractions of a pixel. The nearest neighbour keeps "
        "every spectrum as it is, but may leave half a pixel of the shift."
    )
    reach = tr("How far to search, in pixels of the coarser scene.")
    coarse = tr(
        "If the scene's pixels are larger than the reference's, the output keeps their size. "
        "'Detect change' then compares the two at the detail that both have."
    )
    return [
        Option("resampling", str, tr("Resampling"), resampling, "cubic", choices=methods),
        Option("max_shift", int, tr("Largest shift"), reach, MAX_SHIFT, 16, 128, advanced=True),
        Option("keep_coarse", bool, tr("Keep larger pixels"), coarse, False, advanced=True),
    ]


def find_shift(
    scene: RawCube,
    reference: RawCube,
    names: Mapping[str, str],
    max_shift: int,
    monitor: Monitor,
) -> Shift:
    """Estimate the shift between two cubes on one grid, and refuse them if they do not match.

    `names` has what messages call the "first" and the "second".
    """
    shift = estimate_shift(_GoodBands.of(scene), _GoodBands.of(reference), monitor, max_shift)
    if not shift.windows:
        message = tr(
            "'{first}' and '{second}' have too little in common to match: where both have data, "
            "they are flat or only a few pixels wide. Choose scenes that share more clear land."
        )
        raise BandsmithError(message.format(**names))
    if not shift.is_match:
        message = tr(
            "'{first}' does not match '{second}' at any one shift of up to {most} pixels. They may "
            "show other ground, or only cloud, snow or water. Choose a clear reference of the same "
            "place and season, or raise MAX_SHIFT if they lie further apart."
        )
        raise BandsmithError(message.format(most=max_shift, **names))
    if shift.error > DOUBTFUL_ERROR:
        message = tr(
            "The scenes match only weakly, so the shift may be off by {error:.1f} pixels or more. A "
            "larger or clearer reference of the same season would help."
        )
        monitor.warn(message.format(error=2 * shift.error))
    if shift.spread > UNEVEN_SPREAD:
        message = tr(
            "The shift varies by about {spread:.1f} pixels across the scene, and one shift cannot "
            "remove that. Align smaller parts one by one, or use QGIS's Georeferencer."
        )
        monitor.warn(message.format(spread=shift.spread))
    return shift


def write_moved(
    cube: RawCube, metadata: Mapping[str, str], outputs: Outputs, monitor: Monitor
) -> None:
    """Write a cube's stored values to OUTPUT, with its scaling and its flags."""
    sink = stored_sink(cube, cube.flagged, outputs, metadata=metadata)
    map_blocks(cube, lambda block: [block.values], [sink], monitor, cost=32)


class _GoodBands:
    """A cube of a raw cube's bands that are not flagged. A pixel is valid where all have data."""

    def __init__(self, cube: RawCube, indices: Sequence[int]) -> None:
        self._source, self._indices, self._cube = cube, indices, cube.select(indices)
        self.shape, self.tile, self.dtype = cube.shape, cube.tile, cube.dtype
        self.bands = self._cube.bands

    @classmethod
    def of(cls, cube: RawCube) -> _GoodBands:
        good = [index for index, band in enumerate(cube.bands) if band.number not in cube.flagged]
        return cls(cube, good or range(len(cube.bands)))

    def read(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        values = self._cube.read(window)[0]
        return values, every_band(values != self._source.nodata) & finite_pixels(values)

    def select(self, indices: Sequence[int]) -> _GoodBands:
        return _GoodBands(self._source, [self._indices[index] for index in indices])
