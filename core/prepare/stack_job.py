"""Writes a stack of bands as they are stored, less what lies outside its polygons."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..data.areas import OUTSIDE, Areas
from ..data.outputs import Outputs
from ..engine.block import Block
from ..engine.cube import Window
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import reduce_blocks
from ..errors import BandsmithError
from ..language import tr
from .import_job import RawCube, stored_sink


class Clip(NamedTuple):
    """Holds the polygons that a stack is clipped to, and the window of their grid that it covers."""

    areas: Areas
    window: Window  # where the stack lies on their grid

    def outside(self, part: Window) -> np.ndarray:
        """Return which pixels of `part`, a window of the stack, lie outside every polygon."""
        moved = part._replace(row=part.row + self.window.row, col=part.col + self.window.col)
        return np.asarray(self.areas.burn(moved) == OUTSIDE)


def clip_to(areas: Areas, shape: tuple[int, int]) -> Clip:
    """Return the clip whose window is the smallest that holds every pixel of the areas.

    `shape` is that of the areas' grid. Each side is found by bisection.
    """
    window = Window(0, 0, *shape)
    for side in ("top", "bottom", "left", "right"):
        length = window.height if side in ("top", "bottom") else window.width
        low, high = 0, length - 1
        while low < high:
            middle = (low + high + 1) // 2
            touched = areas.touches(_split(window, side, middle)[0])
            low, high = (low, middle - 1) if touched else (middle, high)
        window = _split(window, side, low)[1]
        # An area's box may reach a pixel further than the area does.
        edge, rest = _split(window, side, 1)
        if rest.height and rest.width and (areas.burn(edge) == OUTSIDE).all():
            window = rest
    return Clip(areas, window)


def _split(window: Window, side: str, depth: int) -> tuple[Window, Window]:
    """Split a window into the strip of `depth` pixels along one side, and the rest."""
    row, col, height, width = window
    if side in ("top", "bottom"):
        cut = depth if side == "top" else height - depth
        parts = Window(row, col, cut, width), Window(row + cut, col, height - cut, width)
    else:
        cut = depth if side == "left" else width - depth
        parts = Window(row, col, height, cut), Window(row, col + cut, height, width - cut)
    return parts if side in ("top", "left") else (parts[1], parts[0])


def write_stack(
    cube: RawCube,
    metadata: Mapping[str, str],
    clip: Clip | None,
    outputs: Outputs,
    monitor: Monitor = SILENT,
    compress: bool = False,
) -> None:
    """Write the cube's stored values to OUTPUT, with nodata outside the polygons of `clip`.

    A stack with no data at all is refused.
    """
    sink = stored_sink(cube, cube.flagged, outputs, metadata=metadata, compress=compress)
    filled = np.zeros(len(cube.bands), bool)

    def work(block: Block) -> tuple[Window, np.ndarray]:
        planes = block.values.transpose(2, 0, 1)
        if clip is not None:
            np.copyto(planes, cube.nodata, where=clip.outside(block.window))
        for index in np.flatnonzero(~filled):
            if ((planes[index] != cube.nodata) & np.isfinite(planes[index])).any():
                filled[index] = True
        return block.window, block.values

    reduce_blocks(cube, work, lambda _, part: sink.write(*part), None, monitor, cost=16)
    if not filled.any():
        raise BandsmithError(
            tr(
                "The stack has no pixel with data. Check the extent, the mask and the nodata values."
            )
        )
