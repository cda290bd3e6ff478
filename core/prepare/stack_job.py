"""Writes the bands of several scenes as they are stored, less what lies outside some polygons."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..data.areas import OUTSIDE, Areas
from ..data.outputs import OUTPUT, Outputs
from ..data.scene_reader import RawCube, SceneDescription, SceneReader
from ..engine.bands import Band
from ..engine.block import Block
from ..engine.cube import BandSink, Window
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import reduce_blocks
from ..errors import BandsmithError
from ..language import tr

BATCH_FILES, BATCH_BANDS = 32, 256  # the most that are read together, unless one scene has more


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


class StackedBands(NamedTuple):
    """Describes the bands of a stack, and how their values are stored."""

    bands: tuple[Band, ...]
    scaling: list[tuple[float, float]]
    flagged: set[int]
    nodata: Any


def stack_scenes(
    reader: SceneReader,
    metadata: Mapping[str, str],
    clip: Clip | None,
    outputs: Outputs,
    monitor: Monitor = SILENT,
    compress: bool = False,
) -> StackedBands:
    """Write the scenes' stored values to OUTPUT, with nodata outside the polygons of `clip`.

    The scenes are opened a few at a time. A stack with no data at all is refused.
    """
    owned = [(scene, band) for scene in reader.scenes for band in scene.bands]
    stack = StackedBands(
        tuple(replace(band, number=n) for n, (_, band) in enumerate(owned, 1)),
        [pair for scene in reader.scenes for pair in scene.scaling],
        {n for n, (scene, band) in enumerate(owned, 1) if band.number in scene.flagged},
        reader.nodata,
    )
    storage = {"dtype": reader.dtype, "nodata": reader.nodata, "scaling": stack.scaling}
    options = {"flagged": stack.flagged, "metadata": metadata, "compress": compress}
    sink = outputs.raster(OUTPUT, reader, stack.bands, **storage, **options)
    first, has_data = 0, False
    for batch in _batches(reader.scenes):
        with ExitStack() as closing:
            cube = reader.open(batch, closing)
            end = first + len(cube.bands)
            part = monitor.part(first / len(owned), end / len(owned))
            has_data = _copy_bands(cube, clip, sink, first, has_data, part)
        first = end
    if not has_data:
        raise BandsmithError(
            tr(
                "The stack has no pixel with data. Check the extent, the mask and the nodata values."
            )
        )
    return stack


def _batches(scenes: Sequence[SceneDescription]) -> list[list[int]]:
    """Split the scenes' indices into runs of at most BATCH_FILES files and BATCH_BANDS bands."""
    batches: list[list[int]] = []
    files = bands = 0
    for index, scene in enumerate(scenes):
        files, bands = files + scene.file_count, bands + len(scene.bands)
        if not batches or files > BATCH_FILES or bands > BATCH_BANDS:
            batches.append([])
            files, bands = scene.file_count, len(scene.bands)
        batches[-1].append(index)
    return batches


def _copy_bands(
    cube: RawCube, clip: Clip | None, sink: BandSink, first: int, has_data: bool, monitor: Monitor
) -> bool:
    """Write a cube to the bands from index `first` on. Tell whether the stack `has_data` by then."""

    def work(block: Block) -> tuple[Window, np.ndarray]:
        nonlocal has_data
        planes = block.values.transpose(2, 0, 1)
        if clip is not None:
            np.copyto(planes, cube.nodata, where=clip.outside(block.window))
        if not has_data and any(((p != cube.nodata) & np.isfinite(p)).any() for p in planes):
            has_data = True
        return block.window, block.values

    reduce_blocks(
        cube, work, lambda _, part: sink.write_bands(*part, first), None, monitor, cost=16
    )
    return has_data
