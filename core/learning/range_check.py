"""Checks a scene's values against the range that a model was trained on, and names the likely cause."""

from __future__ import annotations

import numpy as np

from ..data.spectra import RADIANCE, REFLECTANCE
from ..engine.bands import format_ranges
from ..engine.block import Block
from ..engine.cube import Cube
from ..engine.monitor import Monitor
from ..engine.preview import read_preview
from ..engine.stream import reduce_blocks
from ..language import tr

FAR_SHARE = 0.5  # of the scene's pixels
FAR_IN_ONE_BAND = 0.9
DARKEST = 0.2  # percent of the pixels
# Of the training range. The darkest pixels in quarters of five real scenes lay within 0.06 of the
# darkest training pixel. An offset of 0.1 in reflectance moved them by 0.2 or more.
RAISED, LOWERED = 0.08, 0.03


def warn_if_other_values(
    limits: np.ndarray,
    trained_quantity: str,
    cube: Cube,
    quantity: str,
    name: str,
    monitor: Monitor,
) -> None:
    """Warn if the scene holds another quantity than the training scene, or far other values."""
    if quantity and trained_quantity and quantity != trained_quantity:
        words = {REFLECTANCE: tr("reflectance"), RADIANCE: tr("radiance")}
        trained, given = (words.get(kind, kind) for kind in (trained_quantity, quantity))
        monitor.warn(
            tr(
                "The model was trained on {trained}, but '{name}' holds {given}. The map will be "
                "wrong. Convert the scene first."
            ).format(trained=trained, name=name, given=given)
        )
    else:
        warn_if_out_of_range(limits, cube, name, monitor)


def warn_if_out_of_range(limits: np.ndarray, cube: Cube, name: str, monitor: Monitor) -> None:
    """Warn, once at most, if the scene's values lie outside `limits`.

    Those are (2, bands): the least and the greatest training value of each band.
    """
    pixels = read_preview(cube, 64, monitor).reshape(-1, len(cube.bands))
    pixels = pixels[np.isfinite(pixels[:, 0])]
    if not len(pixels):
        return
    low, high = limits
    # A margin of the range, but never so wide that a tenth of the values would pass.
    margin = 0.25 * (high - low)
    bottom = np.where(low > 0, np.maximum(low - margin, low / 2), low - margin)
    outside = (pixels < bottom) | (pixels > high + margin)
    smaller = np.abs(pixels).max() < 0.02 * np.abs(limits).max()
    if (outside.mean(axis=1) > 0.5).mean() > FAR_SHARE or smaller:
        message = tr(
            "The values of '{name}' (median {median:.4g}) lie far from the training data "
            "({low:.4g} to {high:.4g}), as radiance does from reflectance. The map is likely "
            "wrong. Prepare the scene as the training scene was, or train again on it."
        ).format(name=name, median=np.median(pixels), low=low.min(), high=high.max())
    elif shift := _shift(pixels, limits, cube, monitor):
        message = tr(
            "The values of '{name}' lie far from the training data: its darkest are off by about "
            "{shift:+g}, as from haze, or from Sentinel-2's offset of 1000 in one scene only. The "
            "map is likely wrong. Prepare both scenes alike, or train again on this one."
        ).format(name=name, shift=float(f"{shift:.2g}"))
    elif (stray := outside.mean(axis=0) > FAR_IN_ONE_BAND).any():
        message = tr(
            "The values of '{name}' lie far from the training data in bands {bands}. They may be "
            "other bands, or in other units. Prepare both scenes alike, or train without them."
        ).format(
            name=name, bands=format_ranges(band.number for band, s in zip(cube.bands, stray) if s)
        )
    else:
        return
    monitor.warn(message)


def _least(cube: Cube, monitor: Monitor) -> np.ndarray:
    """Each band's least value in the whole scene."""
    none = np.full(len(cube.bands), np.inf)

    def least(block: Block) -> np.ndarray:
        return np.asarray(np.min([none, *(part.min(axis=0) for _, part in block.chunks())], axis=0))

    return reduce_blocks(cube, least, lambda a, b: np.minimum(a, b), none, monitor.muted())


def _shift(pixels: np.ndarray, limits: np.ndarray, cube: Cube, monitor: Monitor) -> float:
    """An offset that all bands share, or 0. Bright ground hides it; the darkest pixels show it.

    Other ground lacks the dark pixels of some bands, such as water's infrared, but hardly of all.
    """
    low, high = limits
    darkest, middle = np.percentile(pixels, (DARKEST, 50), axis=0)
    moved = darkest - low
    # Released models of spectra have 0 as their least value, whatever their scene's was.
    known = len(low) > 2 and (low > 0).any()
    above = known and (moved > RAISED * np.median(high - low)).mean() >= 0.9
    # The training scene itself has the least training value somewhere, however rare that is.
    above = above and (_least(cube, monitor) > low).mean() > 0.5
    below = (middle < low - LOWERED * (high - low)).mean() >= 0.25 and (moved < 0).mean() >= 0.8
    return float(np.median(moved)) if above or below else 0.0
