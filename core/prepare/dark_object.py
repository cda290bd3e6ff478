"""Removes haze by dark-object subtraction (DOS; Chavez 1988, 1996).

The darkest pixels of a band are taken to reflect 1%. What they show beyond that is light that the
air has scattered, which is the same all over the scene.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..data.output_metadata import inherited_bands, inherited_metadata
from ..data.outputs import OUTPUT, Outputs
from ..data.scene import Scene
from ..data.spectra import RADIANCE, REFLECTANCE
from ..engine.bands import Band, format_bands
from ..engine.block import Block
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import map_blocks, reduce_blocks
from ..errors import BandsmithError
from ..language import tr
from ..spectra.scales import brightness_levels, sample_pixels

DARK_SHARE = 0.0005  # the default share of the pixels that are darker than the dark object
MAX_DARK_SHARE = 0.01  # the largest such share that a user may ask for
DARK_REFLECTANCE = 0.01  # what the dark object is taken to reflect, by default
LEAST_DARK_PIXELS = 10  # so that a few faulty pixels do not decide
VISIBLE = (440, 690)  # nm: nearly every scene has something dark here
THERMAL = 3000  # nm: longer bands are thermal, and have no haze removed
FLATTEST = 0.5  # haze falls at least as λ to the minus this: Chavez's "very hazy" air
BRIGHTEST = 1.5  # a scene whose median pixel is brighter is not reflectance from 0 to 1
MOST_NEGATIVE = 0.25  # a band with a larger share of values below 0 has no dark object
NOISY_ENDS = 1 / 16  # up to this share of the bands may be so from noise alone
THICK = 0.2  # reflectance: more haze than this is unlikely, and gets a warning
DONE = "haze_removal"  # the metadata key that marks a scene whose haze was removed


@dataclass(frozen=True)
class Haze:
    """Holds each band's dark-object value, and the haze that was subtracted from the band."""

    bands: tuple[Band, ...]
    dark: np.ndarray  # each band's dark object, in the scene's units
    values: np.ndarray  # what was subtracted from each band


def remove_haze(
    cube: Scene,
    outputs: Outputs,
    monitor: Monitor = SILENT,
    share: float = DARK_SHARE,
    dark_reflectance: float = DARK_REFLECTANCE,
) -> Haze:
    """Subtract each band's haze, estimated from its darkest pixels, and write the result to OUTPUT.

    `share` of the pixels are darker than the dark object, which reflects `dark_reflectance`. Values
    that would become negative are set to 0; see `_lower_limits` for bands that are negative already.
    """
    if cube.metadata.get("reflectance_at") == "surface" or DONE in cube.metadata:
        monitor.warn(
            tr(
                "'{name}' is corrected for the atmosphere already, so what is subtracted may be "
                "ground. Use it as it is."
            ).format(name=cube.name)
        )
    dark = dark_values(cube, share, monitor.part(0, 0.4))
    pixels = sample_pixels(cube, monitor)
    is_reflectance = _is_reflectance(cube, pixels)
    negative = np.count_nonzero(pixels < 0, axis=0) > MOST_NEGATIVE * len(pixels)
    floors = _lower_limits(negative, cube, monitor)
    if not is_reflectance:
        monitor.warn(
            tr(
                "'{name}' is not reflectance from 0 to 1, so each band's dark value is subtracted "
                "whole. Convert it to top-of-atmosphere reflectance first."
            ).format(name=cube.name)
        )
    haze = np.maximum(dark - dark_reflectance * is_reflectance, 0)
    centres = np.array([band.wavelength or np.nan for band in cube.bands])
    haze[(centres > THERMAL) | (floors < 0)] = 0
    centres[negative & (centres <= VISIBLE[1])] = np.nan  # so that they set no limit for the others
    if is_reflectance:
        haze = _limit_by_visible_bands(haze, dark, centres, cube, monitor)
        if haze.max() > THICK:
            monitor.warn(
                tr(
                    "The haze comes to {value:.2f}, which is unlikely. The scene may have no dark "
                    "object. Use a larger one, with water or deep shadow in it."
                ).format(value=haze.max())
            )
    metadata = {**inherited_metadata(cube), DONE: "dark object"}
    sink = outputs.raster(OUTPUT, cube, inherited_bands(cube.bands), metadata=metadata)
    amounts = haze.astype(np.float32)

    def subtract(block: Block) -> list[np.ndarray]:
        with np.errstate(over="ignore", invalid="ignore"):  # at nodata
            values = np.subtract(block.values, amounts, dtype=np.float32)
            np.maximum(values, floors, out=values)
        values[~block.valid] = np.nan
        return [values]

    map_blocks(cube, subtract, [sink], monitor.part(0.4, 1), cost=4 * len(haze))
    return Haze(cube.bands, dark, haze)


def dark_values(cube: Scene, share: float, monitor: Monitor = SILENT, rim: int = 1) -> np.ndarray:
    """Return for each band the exact value that `share` of its pixels lie below.

    Values of 0 or less are taken as faults, and skipped. Resampling blends fill into the pixels
    next to it, so those within `rim` pixels of nodata do not count.
    """
    keep_count = max(int(share * cube.shape[0] * cube.shape[1]), LEAST_DARK_PIXELS) + 1
    lowest = [np.zeros(0)] * len(cube.bands)
    limits = np.full(len(cube.bands), np.inf)  # above these, a value can no longer count

    def smallest(values: np.ndarray) -> np.ndarray:
        return (
            np.partition(values, keep_count - 1)[:keep_count]
            if len(values) > keep_count
            else values
        )

    def work(block: Block) -> tuple[int, list[np.ndarray]]:
        darkest, counted = [], _away_from_nodata(block.valid, rim)[block.inner]
        for plane, limit in zip(block.values[block.inner].transpose(2, 0, 1), limits.tolist()):
            with np.errstate(invalid="ignore"):
                values = plane[(plane <= limit) & counted]
            darkest.append(smallest(values[values > 0]))
        return np.count_nonzero(counted), darkest

    def merge(total: int, part: tuple[int, list[np.ndarray]]) -> int:
        for index, values in enumerate(part[1]):
            lowest[index] = smallest(np.concatenate([lowest[index], values]))
            if len(lowest[index]) == keep_count:
                limits[index] = lowest[index].max()
        return total + part[0]

    count = reduce_blocks(cube, work, merge, 0, monitor, halo=rim, cost=16)
    if not count and rim:
        return dark_values(cube, share, monitor.muted(), 0)
    if not count:
        message = tr("'{name}' has no pixel with data in every band. Check its band files.")
        raise BandsmithError(message.format(name=cube.name))
    rank = max(int(share * count), min(LEAST_DARK_PIXELS, count // 1000))
    return np.array([np.sort(v)[min(rank, len(v) - 1)] if len(v) else 0 for v in lowest], float)


def _away_from_nodata(valid: np.ndarray, rim: int) -> np.ndarray:
    if valid.all() or not rim:
        return valid
    from scipy import ndimage

    return np.asarray(ndimage.minimum_filter(valid, 2 * rim + 1, mode="nearest"))


def _lower_limits(negative: np.ndarray, cube: Scene, monitor: Monitor) -> np.ndarray:
    """Return each band's lowest result: 0, unless that would flatten the `negative` bands of a scene.

    A few such bands among many are a spectrometer's noisy ends, and are cut off at 0 like any other.
    """
    numbers = [band.number for band, flag in zip(cube.bands, negative) if flag]
    if negative.mean() > NOISY_ENDS:
        message = tr(
            "Bands {bands} are negative in much of the scene, so they have no dark object and were "
            "left unchanged. Check their offset, and that they hold radiance or reflectance."
        )
        monitor.warn(message.format(bands=format_bands(numbers, cube.bands)))
        return np.where(negative, -np.inf, 0).astype(np.float32)
    if numbers:
        message = tr("Bands {bands} are negative in much of the scene, and were set to 0 there.")
        monitor.info(message.format(bands=format_bands(numbers, cube.bands)))
    return np.zeros((), np.float32)


def _is_reflectance(cube: Scene, pixels: np.ndarray) -> bool:
    if cube.quantity == RADIANCE:
        return False
    return (
        bool(np.median(brightness_levels(pixels)) <= BRIGHTEST)
        if len(pixels)
        else cube.quantity == REFLECTANCE
    )


def _limit_by_visible_bands(
    haze: np.ndarray, dark: np.ndarray, centres: np.ndarray, cube: Scene, monitor: Monitor
) -> np.ndarray:
    """Cap each band's haze at what the haze of the visible bands allows at its wavelength.

    Without water, a scene has nothing dark in the infrared, so its haze there would be too high.
    """
    limits = np.full(len(haze), np.inf)
    for index in np.flatnonzero((centres >= VISIBLE[0]) & (centres <= VISIBLE[1])):
        longer = centres > centres[index]
        allowed = haze[index] * (centres[index] / centres[longer]) ** FLATTEST
        limits[longer] = np.minimum(limits[longer], allowed)
    if lowered := [band.number for band, over in zip(cube.bands, haze > limits + 0.002) if over]:
        message = tr(
            "Bands {bands} have no dark object. Their haze follows from the visible bands."
        )
        monitor.info(message.format(bands=format_bands(lowered, cube.bands)))
    return np.asarray(np.minimum(haze, limits))
