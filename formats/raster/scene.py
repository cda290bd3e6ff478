"""Open a raster with its usable bands, for scripts."""

from __future__ import annotations

from collections.abc import Sequence

from ...core.data.usable import as_scene, usable_bands
from ...core.engine.monitor import SILENT, Monitor
from .cube import RasterCube


def open_scene(source: str, numbers: Sequence[int] = (), monitor: Monitor = SILENT) -> RasterCube:
    """Open a raster for analysis. `numbers` narrows it to those bands. Use it in a `with` block."""
    return usable_bands(as_scene(RasterCube(source, monitor), numbers, monitor), monitor)
