"""Defines where a job writes its rasters: it asks for each by name, and gets a sink."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Callable, NamedTuple, Protocol

import numpy as np

from ..engine.bands import Band
from ..engine.cube import ArraySink, BandSink, Cube, Sink, Window
from .legend import Legend

OUTPUT = "OUTPUT"  # every job's main raster; the others are named as its algorithm names them


class ClassCounter(Protocol):
    """Counts a class map's pixels as they are written, as `assess.tally.Tally` does."""

    def add(self, window: Window, values: np.ndarray, valid: np.ndarray) -> None:
        """Count the `valid` pixels of the class values in `window`."""


class Outputs(Protocol):
    """Opens a job's output rasters by name, in files or in memory.

    Each sink has the grid of `like`. Open one only if `wants` says so; OUTPUT is always wanted.
    """

    closing: ExitStack  # closed when the caller has done with the job's results

    @property
    def scratch(self) -> Path | None:
        """The folder for large temporary files; None for the system's."""

    def wants(self, name: str) -> bool:
        """Tell whether the caller asked for the output `name`."""

    def raster(self, name: str, like: Any, bands: Sequence[Band], **options: Any) -> BandSink:
        """Open a raster: float32 with NaN for nodata, unless RasterWriter `options` say otherwise."""

    def class_map(
        self,
        name: str,
        like: Any,
        legend: Legend,
        tally: Any = None,
        metadata: Mapping[str, str] | None = None,
    ) -> Sink:
        """Open a class map, which takes the legend's pixel values. A `tally` counts them."""

    def mask(self, name: str, like: Any, label: str, **options: Any) -> Sink:
        """Open a mask, which takes 0, 1, and 255 for nodata."""

    def scores(self, name: str, like: Any, label: str, scores: Any, threshold: float) -> Sink:
        """Open a raster for a detector's scores, which also records how to read them."""


def optional_raster(
    outputs: Outputs, name: str, like: Any, bands: Sequence[Band], **options: Any
) -> Sink | None:
    """Open the raster `name` if the caller wants it, and else return None."""
    return outputs.raster(name, like, bands, **options) if outputs.wants(name) else None


class ArrayOutputs:
    """Keeps every raster in memory, and how it was asked for, so that it can be saved later."""

    scratch = None

    def __init__(self, closing: ExitStack, unwanted: Iterable[str] = ()) -> None:
        self.closing, self._unwanted = closing, set(unwanted)
        self._kept: dict[str, tuple[ArraySink, Callable[[Outputs], Sink]]] = {}

    def wants(self, name: str) -> bool:
        return name not in self._unwanted

    def names(self) -> list[str]:
        """Return the names of the rasters that the job opened."""
        return list(self._kept)

    def array(self, name: str) -> np.ndarray | None:
        """Return the values of the raster `name`, or None if the job did not open it."""
        return self._kept[name][0].values if name in self._kept else None

    def copy(self, name: str, target: Outputs) -> None:
        """Write the raster `name` to `target`, as if the job had written it there."""
        sink, reopen = self._kept[name]
        reopen(target).write(Window(0, 0, *sink.values.shape[:2]), sink.values)

    def _keep(
        self, name: str, like: Cube, reopen: Callable[[Outputs], Sink], bands: int = 1
    ) -> ArraySink:
        self._kept[name] = ArraySink(like.shape, bands), reopen
        return self._kept[name][0]

    def raster(self, name: str, like: Any, bands: Sequence[Band], **options: Any) -> BandSink:
        return self._keep(
            name, like, lambda to: to.raster(name, like, bands, **options), len(bands)
        )

    def class_map(
        self,
        name: str,
        like: Any,
        legend: Legend,
        tally: Any = None,
        metadata: Mapping[str, str] | None = None,
    ) -> Sink:
        sink = self._keep(name, like, lambda to: to.class_map(name, like, legend, None, metadata))
        return sink if tally is None else _Counted(sink, tally, legend.nodata)

    def mask(self, name: str, like: Any, label: str, **options: Any) -> Sink:
        return self._keep(name, like, lambda to: to.mask(name, like, label, **options))

    def scores(self, name: str, like: Any, label: str, scores: Any, threshold: float) -> Sink:
        return self._keep(name, like, lambda to: to.scores(name, like, label, scores, threshold))


class _Counted(NamedTuple):
    sink: Sink
    tally: ClassCounter
    nodata: int

    def write(self, window: Window, values: np.ndarray) -> None:
        self.sink.write(window, values)
        self.tally.add(window, values, values != self.nodata)
