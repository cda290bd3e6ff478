"""Estimates quickly which bands are bad, so that a plot can grey them."""

from __future__ import annotations

import numpy as np

from ...data.scene import Scene
from ...engine.cube import ArrayCube, Window
from ...engine.monitor import SILENT, Monitor
from ...spectra.curves import MANY_BANDS, BadBands, missing
from .extrema import extrema_ratios
from .thresholds import guarded_clean_bands

REACH = 24  # pixels from a patch's centre to its side
LEAST_PIXELS = 600  # with data, for a patch to count
MOST_NOISY = 0.4  # if a larger share of the bands seems noisy, a town's detail was taken for noise


def find_bad_bands(usable: Scene, monitor: Monitor = SILENT) -> BadBands:
    """Return which of a scene's bands were left out of `usable`, and which of the rest are noisy.

    Noise is judged as in 'Remove noisy bands', but on nine patches, and only if there are many
    bands.
    """
    left_out = missing(usable.all_bands, usable.bands)
    noisy = np.zeros_like(left_out)
    if len(usable.bands) >= MANY_BANDS and (ratios := _patch_ratios(usable, monitor)):
        seems_noisy = ~guarded_clean_bands(np.mean(ratios, axis=0))
        noisy[~left_out] = seems_noisy & (seems_noisy.mean() <= MOST_NOISY)
    return BadBands(left_out, noisy)


def _patch_ratios(scene: Scene, monitor: Monitor) -> list[np.ndarray]:
    """Return the bands' extrema ratios in each of up to nine patches that have enough data."""
    rows, cols = ({side * sixths // 6 for sixths in (1, 3, 5)} for side in scene.shape)
    ratios = []
    for window in (Window(row, col, 1, 1) for row in rows for col in cols):
        monitor.check()
        values, valid = scene.read(window.grown(REACH, scene.shape))
        if valid.sum() >= LEAST_PIXELS:
            ratios.append(extrema_ratios(ArrayCube(values, valid), monitor.muted()))
    return ratios
