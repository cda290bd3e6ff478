"""Chooses the bands and the contrast stretch of colour composites."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..data.band_names import band_key
from ..data.scene import Scene
from ..engine.bands import Band
from ..engine.cube import Window
from ..engine.monitor import SILENT, Monitor
from ..engine.preview import stretch_limits
from ..errors import BandsmithError
from ..language import tr

NATURAL, INFRARED, SHORT_WAVE = "natural", "infrared", "short_wave"
# By `band_key`: the best centre in nm, the lowest, the highest, and the key of Sentinel-2's band.
_REGIONS = {
    "blue": (475, 440, 515, "b2"),
    "green": (555, 520, 595, "b3"),
    "red": (655, 615, 695, "b4"),
    "nir": (850, 750, 950, "b8"),
    "swir1": (1650, 1520, 1760, "b11"),
}
COMPOSITES = {
    NATURAL: ("red", "green", "blue"),
    INFRARED: ("nir", "red", "green"),
    SHORT_WAVE: ("swir1", "nir", "red"),
}
SHADOWS = 0.15  # the share of the range that is added below it, or forest and water would be black
SAMPLED_PIXELS = 250_000  # pixels that a stretch is judged on
LEAST_PIECES = 16  # the fewest pieces of the scene that they come from
PIECE_ROWS = 256  # the most rows in a piece


def composite_bands(bands: Sequence[Band], kind: str) -> tuple[int, ...] | None:
    """Return the indices of the bands to show as red, green and blue in one of COMPOSITES.

    Return None if the scene lacks one of them.
    """
    indices = [
        index for region in COMPOSITES[kind] if (index := _band_in(bands, region)) is not None
    ]
    return tuple(indices) if len(indices) == 3 else None


def _band_in(bands: Sequence[Band], region: str) -> int | None:
    """Return the index of the best band for one of _REGIONS: by wavelength, or else by name."""
    best, low, high, of_sentinel = _REGIONS[region]
    inside = [i for i, band in enumerate(bands) if low <= (band.wavelength or 0) <= high]
    if inside:
        return min(inside, key=lambda i: abs((bands[i].wavelength or 0) - best))
    keys = [band_key(band.name) if not band.wavelength else "" for band in bands]
    # No other sensor has a B8A. Other bands' numbers mean nothing without their sensor.
    wanted = (region, of_sentinel) if "b8a" in keys else (region,)
    return next((index for index, key in enumerate(keys) if key in wanted), None)


def stored_stretch(scene: Scene, monitor: Monitor = SILENT) -> list[tuple[float, float]]:
    """Return each band's darkest and brightest stored value to show, from pieces all over the scene."""
    rows, cols = scene.shape
    height, width = min(scene.tile[0], PIECE_ROWS), scene.tile[1]
    corners = [(row, col) for row in range(0, rows, height) for col in range(0, cols, width)]
    pieces, count = [], 0
    # In a shuffled order, as even steps could fall in line with the tiles.
    for done, index in enumerate(np.random.default_rng(0).permutation(len(corners)), 1):
        monitor.check()
        row, col = corners[int(index)]
        window = Window(row, col, height, width).overlap(Window(0, 0, rows, cols))
        values, inside = scene.read_stored(window)
        for band in range(len(scene.bands)):
            inside = inside & scene.has_data(values[:, :, band], band)
        pieces.append(values[inside])
        count += len(pieces[-1])
        if count >= SAMPLED_PIXELS and done >= LEAST_PIECES:
            break
    if not count:
        message = tr(
            "'{name}' has no pixel with data. Check its nodata value, or choose other bands."
        )
        raise BandsmithError(message.format(name=scene.name))
    limits = [stretch_limits(band.astype(float)) for band in np.concatenate(pieces).T]
    return [(low - SHADOWS * (high - low), high) for low, high in limits]
