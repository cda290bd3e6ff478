"""Reads a raster's bands as they are stored, each with its own nodata, to measure and copy them."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..engine.block import Block
from ..engine.cube import Sink, Window, working_type
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import map_blocks
from .scene import Scene


class PerBandCube:
    """A cube whose valid mask is (rows, columns, bands) wherever a band has gaps of its own.

    So the gaps of a bad band neither bias the measures of the others nor are copied into them.
    """

    def __init__(self, cube: Scene) -> None:
        self._cube = cube
        self.shape, self.bands, self.tile = cube.shape, cube.bands, cube.tile
        self.dtype = cube.stored_type
        self._saw_gaps, self._saw_spare = threading.Event(), threading.Event()

    def read(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        values, valid = self._cube.read_stored(window)
        suspects = () if self._cube.is_whole(values) else range(len(self.bands))
        planes = [self._cube.has_data(values[:, :, i], i) for i in suspects]
        if not all(plane.all() for plane in planes):
            valid = (np.array(planes) & valid).transpose(1, 2, 0)
        if not valid.all():
            self._saw_gaps.set()
        spare = self._spare if self._declared is None else None
        if spare is not None and spare == (values.min() if spare < 0 else values.max()):
            self._saw_spare.set()
        return values, valid

    def select(self, indices: Sequence[int]) -> PerBandCube:
        other = PerBandCube(self._cube.select(indices))
        other._saw_gaps, other._saw_spare = self._saw_gaps, self._saw_spare
        return other

    @property
    def _declared(self) -> Any:
        """The nodata value that all the bands share, or None."""
        values = set(self._cube.nodata)
        return values.pop() if len(values) == 1 else None

    @property
    def _spare(self) -> int | None:
        """The end of an integer type's range, to mark gaps where the file declares no value."""
        if self.dtype.kind == "f" or self.dtype.itemsize > 4:
            return None
        limits = np.iinfo(self.dtype)
        return int(limits.min or limits.max)

    def storage(self) -> dict[str, Any]:
        """Return the RasterWriter options for a lossless copy. Call it after reading the whole cube.

        The type and the nodata value stay. Gaps that no one value marks, such as a border of zeros,
        get the end of the type's range or, if pixels hold that, a float type and NaN.
        """
        dtype, nodata = self.dtype, self._declared
        if nodata is None and (dtype.kind == "f" or self._saw_gaps.is_set()):
            nodata = None if self._saw_spare.is_set() else self._spare
            if nodata is None:
                dtype, nodata = working_type(dtype), math.nan
        return {"dtype": dtype, "nodata": nodata, "scaling": self._cube.scaling}

    def copy_to(self, sink: Sink, monitor: Monitor = SILENT) -> None:
        """Write the bands to a sink that was made with `storage`."""
        storage = self.storage()

        def work(block: Block) -> list[np.ndarray]:
            # Band by band in memory, here in the worker, spares the one thread that writes.
            planes = np.empty((len(self.bands), *block.values.shape[:2]), storage["dtype"])
            values = planes.transpose(1, 2, 0)
            for row, source in zip(values, block.values):
                row[...] = source
            if storage["nodata"] is not None and not block.valid.all():
                np.copyto(values, storage["nodata"], where=~np.atleast_3d(block.valid))
            return [values]

        cost = len(self.bands) * (storage["dtype"].itemsize + 2)
        map_blocks(self, work, [sink], monitor, cost=cost)
