"""Brings spectra to the scale of a scene: 0 to 1, percent or ×10,000."""

from __future__ import annotations

import math

import numpy as np

from ..data.spectra import RADIANCE, REFLECTANCE, Spectra
from ..engine.block import Block
from ..engine.cube import Cube, Window
from ..engine.monitor import SILENT, Monitor
from ..engine.preview import read_preview
from ..engine.stream import reduce_blocks
from ..errors import BandsmithError
from ..language import tr
from .similarity import SquaredDistance

SCALES = (1.0, 100.0, 10_000.0)  # what a reflectance of 1 is written as
HEADROOM = 2.0  # glint and noise take reflectance past 1
FAR = 20.0  # spectra this many times as bright or dark as the scene's usual pixel are suspect
NEAR = 0.5  # a pixel within this share of a spectrum's length from it shows that they share a scale
PATCHES, PATCH = 4, 16  # the scene is sampled in 4 × 4 patches of 16 × 16 pixels


def brightness_levels(values: np.ndarray) -> np.ndarray:
    """Return how bright each row is, as the 80th percentile of its absolute values.

    That is near its top, but below the spikes of the water vapour bands.
    """
    sizes = np.sort(np.abs(values), axis=1)  # NaN goes last
    counts = np.isfinite(sizes).sum(axis=1)
    picked = sizes[np.arange(len(sizes)), np.round(0.8 * (counts - 1)).astype(int)]
    return np.asarray(np.where(counts > 0, picked, 0))


def likely_scale(level: float) -> float | None:
    """Return the smallest of SCALES on which `level` could be a reflectance, or None."""
    return next((scale for scale in SCALES if level <= HEADROOM * scale), None)


def own_scale(values: np.ndarray) -> float | None:
    """Return the one of SCALES that reflectance spectra are likely on, judged by the brightest.

    Return None if they are too large for any.
    """
    return likely_scale(float(brightness_levels(values).max()))


def guess_scale(values: np.ndarray, monitor: Monitor = SILENT) -> float | None:
    """Return the spectra's `own_scale`, with a warning if they are to be divided by it."""
    scale = own_scale(values)
    if scale and scale != 1:
        monitor.warn(
            tr(
                "The reflectance of the spectra has no stated scale. From its size it was divided "
                "by {scale:g}. To state it, put (%) or x10000 in the heading."
            ).format(scale=scale)
        )
    return scale


def sample_pixels(cube: Cube, monitor: Monitor = SILENT) -> np.ndarray:
    """Read a few thousand valid (pixels, bands) from all over a scene, without reading the whole."""
    whole, patches = Window(0, 0, *cube.shape), []
    rows, cols = (
        sorted({max(side * (2 * i + 1) // (2 * PATCHES) - PATCH // 2, 0) for i in range(PATCHES)})
        for side in cube.shape
    )
    for row in rows:
        for col in cols:
            monitor.check()
            values, valid = cube.read(Window(row, col, PATCH, PATCH).overlap(whole))
            patches.append(values[valid].astype(float))
    pixels = np.concatenate(patches)
    if len(pixels) < min(PATCH**2, whole.height * whole.width // 2):  # a narrow swath
        spread = read_preview(cube, 64, monitor.muted()).reshape(-1, len(cube.bands))
        pixels = np.concatenate([pixels, spread[np.isfinite(spread[:, 0])]])
    return pixels


def limits_for_spectra(values: np.ndarray, cube: Cube, monitor: Monitor = SILENT) -> np.ndarray:
    """Return the (2, bands) range of values to expect, for a model made of (spectra, bands) alone.

    Such spectra show no spread of their own. The range starts at the darkest values of the scene
    that they were matched to, so that an offset in another scene is noticed. It ends at HEADROOM
    times the spectra, or at the scene's brightest values.
    """
    pixels = sample_pixels(cube, monitor)
    darkest = (pixels if len(pixels) else values).min(axis=0)
    return np.array([darkest, np.concatenate([HEADROOM * values, pixels, [darkest]]).max(axis=0)])


def require_comparable(spectra: Spectra, quantity: str, name: str) -> None:
    """Refuse reflectance spectra for a radiance scene, and the reverse."""
    if {spectra.quantity, quantity} == {REFLECTANCE, RADIANCE}:
        raise BandsmithError(
            tr(
                "Of '{spectra}' and '{name}', one holds reflectance and the other radiance, so they "
                "cannot be compared. Convert the scene to reflectance by the empirical line, or "
                "take the spectra from the scene itself."
            ).format(spectra=spectra.source, name=name)
        )


def scale_factor(
    spectra: Spectra,
    values: np.ndarray,
    cube: Cube,
    quantity: str,
    name: str,
    monitor: Monitor = SILENT,
    *,
    to_unit_only: bool = False,
) -> float:
    """Estimate the factor that brings `values`, the spectra on the bands of `cube`, to its scale.

    `quantity` and `name` are the scene's. Any guess, and any difference left, is a warning.
    `to_unit_only` allows no change but one to the scale of 0 to 1.
    """
    pixels = sample_pixels(cube, monitor)
    scene_levels, spectra_levels = brightness_levels(pixels), brightness_levels(values)
    scene_levels = scene_levels[scene_levels > 0]
    spectra_levels = spectra_levels[spectra_levels > 0]
    if not len(scene_levels) or not len(spectra_levels):
        return 1.0
    usual, level = float(np.median(scene_levels)), float(np.median(spectra_levels))
    scene_scale = likely_scale(float(np.percentile(scene_levels, 99)))
    stated = spectra.quantity == REFLECTANCE
    scale = 1.0 if stated else own_scale(values)
    if scale == scene_scale == 1 and quantity != RADIANCE:
        return 1.0

    factor = 1.0
    allowed = RADIANCE not in (quantity, spectra.quantity) and (
        scene_scale == 1 or not to_unit_only
    )
    if allowed and scale and scene_scale:
        nearer = abs(math.log(level * scene_scale / scale / usual)) < abs(math.log(level / usual))
        factor = scene_scale / scale if nearer else 1.0
    far = not 1 / FAR < level / usual < FAR or (stated and scene_scale != 1)
    if factor == 1 and not far:
        return 1.0
    # A very dark or bright material that was taken from this scene is on its scale already.
    if not stated and _occur_in_scene(values, pixels, cube, monitor):
        if far:
            monitor.info(
                tr(
                    "'{spectra}' is far darker or brighter than most of '{name}'. Some pixels are "
                    "like it, so its scale was kept."
                ).format(spectra=spectra.source, name=name)
            )
        return 1.0
    if factor == 1:
        message = tr(
            "'{spectra}' (about {level:.3g}) and '{name}' (about {usual:.4g}) are not on one scale, "
            "and the spectra were left as they are. A field spectrum can be compared only with a "
            "reflectance scene. Calibrate the scene by the empirical line, or set the scale factor."
        )
    else:
        message = tr(
            "'{spectra}' (about {level:.3g}) and '{name}' (about {usual:.4g}) are not on one scale. "
            "Both were taken as reflectance, and the spectra were multiplied by {factor:g}. If the "
            "scene holds radiance or raw counts, the result is wrong: calibrate it first by the "
            "empirical line."
        )
    monitor.warn(
        message.format(spectra=spectra.source, name=name, level=level, usual=usual, factor=factor)
    )
    return factor


def _occur_in_scene(values: np.ndarray, pixels: np.ndarray, cube: Cube, monitor: Monitor) -> bool:
    """Return whether the scene has pixels near at least half of the spectra, as they stand."""
    values = values[:: math.ceil(len(values) / 16)]
    distance, reach = SquaredDistance(values), NEAR**2 * (values**2).sum(axis=1)

    def near(chunk: np.ndarray) -> np.ndarray:
        return np.asarray(distance(chunk).min(axis=0) < reach)

    def search(block: Block) -> np.ndarray:
        matched = np.zeros(len(values), dtype=bool)
        for _, chunk in block.chunks():
            matched |= near(chunk)
        return matched

    matched = near(pixels)
    if matched.mean() < 0.5:
        matched = reduce_blocks(cube, search, lambda a, b: a | b, matched, monitor.muted())
    return bool(matched.mean() >= 0.5)
