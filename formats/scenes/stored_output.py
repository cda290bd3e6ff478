"""Open an output that holds some scenes' stored values, and keeps what describes them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.data.outputs import OUTPUT, Outputs
from ...core.engine.cube import Sink, Window
from ...core.prepare.stack_job import StackedBands
from ..raster.class_names import stored_legend
from .source import SceneSource
from .stacking import shared_metadata


def stored_output(
    scenes: Sequence[SceneSource], cube: Any, layout: StackedBands, outputs: Outputs
) -> Sink:
    """Open OUTPUT with the grid and the type of `cube`. One of Bandsmith's maps keeps its legend."""
    legend = stored_legend(scenes[0].metadata)
    if legend and (legend.dtype, legend.nodata, 1) == (
        cube.dtype,
        layout.nodata,
        len(layout.bands),
    ):
        return _FirstBand(outputs.class_map(OUTPUT, cube, legend))
    storage = {"dtype": cube.dtype, "nodata": layout.nodata, "scaling": layout.scaling}
    metadata = shared_metadata(scenes)
    return outputs.raster(
        OUTPUT, cube, layout.bands, flagged=layout.flagged, metadata=metadata, **storage
    )


class _FirstBand(NamedTuple):
    sink: Sink

    def write(self, window: Window, values: np.ndarray) -> None:
        self.sink.write(window, values[:, :, 0])
