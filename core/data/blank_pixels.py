"""Finds blank pixels: those that hold one fill value, such as 0, in every band.

Constant bands and declared nodata do not count. Bands outside the selection are read where they are
needed, so that a pixel which is dark in the selected bands alone stays data.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from ..engine.bands import Band
from ..engine.cube import Window
from .nodata import Fill, within_range

BLANK_CHECK_BANDS = 16  # bands, spread over the scene, that tell a blank pixel from a dark one


class _Scene(Protocol):
    """The part of `scene.BaseScene` that is used here."""

    fill: Fill
    all_bands: tuple[Band, ...]

    def planes(self, window: Window, numbers: Sequence[int]) -> np.ndarray: ...

    def declared_data(self, stored: np.ndarray, number: int) -> np.ndarray: ...


def mask_blank_pixels(
    scene: _Scene, window: Window, values: np.ndarray, numbers: list[int], inside: np.ndarray
) -> None:
    """Set `inside` to false at the pixels that hold a value of `scene.fill.every_band` throughout.

    `values` holds the bands `numbers` of `window`, as stored.
    """
    varying = [number for number in numbers if number not in scene.fill.constant_bands] or numbers
    # Two bands rule out nearly every pixel, so the others are seldom looked at.
    first, second = (numbers.index(varying[len(varying) * tenths // 10]) for tenths in (2, 7))
    plane = np.ascontiguousarray(values[:, :, first])
    for blank in within_range(plane, scene.fill.every_band):
        is_blank = inside & (plane == blank)
        if is_blank.any():
            is_blank &= scene.declared_data(plane, numbers[first])
        if is_blank.any():
            is_blank &= values[:, :, second] == blank
        if not is_blank.any():
            continue
        _narrow(scene, is_blank, blank, values, numbers)
        if is_blank.any() and (others := _bands_to_check(scene, varying)):
            rows = np.flatnonzero(is_blank.any(axis=1))
            top, height = int(rows[0]), int(rows[-1] - rows[0] + 1)
            more = scene.planes(window._replace(row=window.row + top, height=height), others)
            _narrow(scene, is_blank[top : top + height], blank, more, others)
        if is_blank.any():
            inside &= ~is_blank
            scene.fill.encountered.add(blank)


def _narrow(
    scene: _Scene, is_blank: np.ndarray, blank: Any, values: np.ndarray, numbers: list[int]
) -> None:
    """Set `is_blank` to false where any of the bands `numbers` holds data other than `blank`."""
    other = values != blank
    other[:, :, [number in scene.fill.constant_bands for number in numbers]] = False
    mixed = is_blank & other.any(axis=2)
    if mixed.any():
        pixels, other = values[mixed], other[mixed]
        for index in np.flatnonzero(other.any(axis=0)).tolist():
            other[:, index] &= scene.declared_data(pixels[:, index], numbers[index])
        is_blank[mixed] = ~other.any(axis=1)


def _bands_to_check(scene: _Scene, numbers: list[int]) -> list[int]:
    """Pick bands from the parts of the spectrum that `numbers` leave out, where water may show."""
    constant = scene.fill.constant_bands
    varying = [band.number for band in scene.all_bands if band.number not in constant]
    step = len(varying) // BLANK_CHECK_BANDS
    return [n for n in varying[:: step or 1] if min(abs(n - m) for m in numbers) > step // 2 * 2]
