"""Removes a scene's noisy bands."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...data.output_metadata import inherited_bands, inherited_metadata
from ...data.outputs import OUTPUT, Outputs
from ...data.per_band_cube import PerBandCube
from ...data.scene import Scene
from ...data.usable import usable_bands
from ...engine.bands import format_bands
from ...engine.monitor import SILENT, Monitor
from ...language import tr
from .measures import EXTREMA, MEASURES, BandSelection, measure_bands, select_bands


class BandRemovalResult(NamedTuple):
    """Holds the bands that were measured, their measures, and which of them were kept."""

    measured: PerBandCube  # the bands that are neither empty nor constant
    kept: list[int]  # band numbers
    selection: BandSelection
    measures: list[np.ndarray]  # those that were taken, in the order of MEASURES


def remove_noisy_bands(
    scene: Scene,
    outputs: Outputs,
    monitor: Monitor = SILENT,
    *,
    measure: int = EXTREMA,
    published: bool = False,
    threshold: float | None = None,
    every_measure: bool = False,
) -> BandRemovalResult:
    """Measure each band's noise, and write the clean bands to OUTPUT as they are stored.

    `scene` still has its empty, constant and flagged bands, which are removed too. See
    `select_bands` for `published` and `threshold`. With `every_measure`, the other two measures are
    also taken, for the report.
    """
    cube = PerBandCube(usable_bands(scene, monitor))
    others = [other for other in MEASURES if other != measure and every_measure]
    ends = np.linspace(0, 1, len(others) + 3).tolist()
    steps = map(monitor.part, ends, ends[1:])

    measures = {measure: measure_bands(cube, measure, next(steps))}
    selection = select_bands(measures[measure], measure, published, threshold, monitor)
    clean = cube.select(np.flatnonzero(selection.clean).tolist())
    kept = [band.number for band in clean.bands]
    monitor.info(
        tr("{count} of {total} bands were kept at a threshold of {value:.4g}: {bands}.").format(
            count=len(kept),
            total=len(scene.bands),
            value=selection.threshold,
            bands=format_bands(kept, scene.bands),
        )
    )
    options = {"metadata": inherited_metadata(scene), **clean.storage()}
    clean.copy_to(
        outputs.raster(OUTPUT, scene, inherited_bands(clean.bands), **options), next(steps)
    )
    measures.update({other: measure_bands(cube, other, next(steps)) for other in others})
    return BandRemovalResult(cube, kept, selection, [measures[key] for key in sorted(measures)])
