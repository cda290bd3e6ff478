"""Destripes a scene: finds its stripes, and writes it without them."""

from __future__ import annotations

from ...data.output_metadata import inherited_bands, inherited_metadata
from ...data.outputs import OUTPUT, Outputs, optional_raster
from ...data.scene import Scene
from ...data.wild_pixels import fit_without_wild
from ...engine.monitor import SILENT, Monitor
from ...language import tr
from .repair import remove_stripes
from .stripes import Stripes, find_stripes

DIFFERENCE = "DIFFERENCE"


def destripe(
    cube: Scene, angle: float | None, keep_roads: bool, outputs: Outputs, monitor: Monitor = SILENT
) -> Stripes:
    """Find a scene's stripes, and write it without them to OUTPUT and what was removed to DIFFERENCE.

    See `find_stripes` for `angle` and `keep_roads`.
    """
    stripes = fit_without_wild(
        cube,
        lambda source, part: find_stripes(source, angle, keep_roads, part),
        monitor.part(0, 0.6),
    )
    monitor.info(
        tr("At {angle:.3f}° from the columns, {count} of {total} bands have stripes.").format(
            angle=stripes.angle,
            count=int(stripes.sizes.any(axis=(0, 1)).sum()),
            total=len(cube.bands),
        )
    )
    bands = inherited_bands(cube.bands)
    sink = outputs.raster(OUTPUT, cube, bands, metadata=inherited_metadata(cube))
    difference = optional_raster(outputs, DIFFERENCE, cube, bands)
    remove_stripes(cube, stripes, sink, difference, monitor.part(0.6, 1))
    return stripes
