"""Write a job's rasters as styled files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ...core.data.legend import Legend
from ...core.data.outputs import OUTPUT
from ...core.engine.bands import Band
from ...core.engine.monitor import SILENT, Monitor
from .class_map import ClassMapWriter
from .detection import MaskWriter, ScoreWriter
from .grid import Grid
from .writer import RasterWriter


class FileOutputs:
    """Implements `core.data.outputs.Outputs` with a file for each output name in `paths`.

    The files are whole once `closing` closes.
    """

    def __init__(
        self, paths: Mapping[str, str], closing: ExitStack, monitor: Monitor = SILENT
    ) -> None:
        self._paths, self.closing, self._monitor = paths, closing, monitor

    def _entered(self, writer: RasterWriter) -> RasterWriter:
        writer.monitor = self._monitor
        return self.closing.enter_context(writer)

    @property
    def scratch(self) -> Path:
        return Path(self._paths[OUTPUT]).parent

    def wants(self, name: str) -> bool:
        return name in self._paths

    def raster(self, name: str, like: Any, bands: Sequence[Band], **options: Any) -> RasterWriter:
        writer = RasterWriter(self._paths[name], grid_of(like), bands, tile=like.tile, **options)
        return self._entered(writer)

    def class_map(
        self,
        name: str,
        like: Any,
        legend: Legend,
        tally: Any = None,
        metadata: Mapping[str, str] | None = None,
    ) -> RasterWriter:
        writer = ClassMapWriter(
            self._paths[name], grid_of(like), legend, tally, like.tile, metadata
        )
        return self._entered(writer)

    def mask(self, name: str, like: Any, label: str, **options: Any) -> RasterWriter:
        writer = MaskWriter(self._paths[name], grid_of(like), label, **options)
        return self._entered(writer)

    def scores(
        self, name: str, like: Any, label: str, scores: Any, threshold: float
    ) -> RasterWriter:
        writer = ScoreWriter(self._paths[name], grid_of(like), label, scores, threshold)
        return self._entered(writer)


def grid_of(cube: Any) -> Grid:
    """Return a cube's grid. A cube of an array gets one with no georeferencing."""
    return getattr(cube, "grid", None) or Grid(cube.shape)
