"""A quick look at which bands are bad, for a plot to grey them."""

from __future__ import annotations

import numpy as np

from ...data.scene import Scene
from ...engine.cube import ArrayCube, Window
from ...engine.monitor import SILENT, Monitor
from ...spectra.curves import MANY_BANDS, BadBands, missing
from .extrema import extrema_ratios
from .thresholds import guarded_clean_bands

REACH, LEAST_PIXELS = 24, 600  # of each patch
MOST_NOISY = 0.4  # of the bands. Beyond that, a town's detail was taken for noise


def find_bad_bands(usable: Scene, monitor: Monitor = SILENT) -> BadBands:
    """Noise is judged as in 'Remove noisy bands', but on nine patches."""
    left_out = missing(usable.all_bands, usable.bands)
    noisy = np.zeros_like(left_out)
    if len(usable.bands) >= MANY_BANDS and (ratios := _patch_ratios(usable, monitor)):
        found = ~guarded_clean_bands(np.mean(ratios, axis=0))
        noisy[~left_out] = found & (found.mean() <= MOST_NOISY)
    return BadBands(left_out, noisy)


def _patch_ratios(scene: Scene, monitor: Monitor) -> list[np.ndarray]:
    rows, cols = ({side * sixths // 6 for sixths in (1, 3, 5)} for side in scene.shape)
    ratios = []
    for window in (Window(row, col, 1, 1) for row in rows for col in cols):
        monitor.check()
        values, valid = scene.read(window.grown(REACH, scene.shape))
        if valid.sum() >= LEAST_PIXELS:
            ratios.append(extrema_ratios(ArrayCube(values, valid), monitor.muted()))
    return ratios
