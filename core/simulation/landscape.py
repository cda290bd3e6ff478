"""Lays out the simulated land covers, at the fine resolution of the panchromatic band.

The plan is fixed. The seed changes the trees, the roofs and how well each field grows.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .materials import PANELS, TARGET

SIZE, FINE = 200, 3  # the scene's side in pixels, and panchromatic pixels along each of them
# Attribute values that models and scripts refer to, so they are not translated.
CLASSES = ("crop", "forest", "grass", "soil", "urban", "water")
CROP, FOREST, GRASS, SOIL, URBAN, WATER = range(len(CLASSES))


class Square(NamedTuple):
    """A square of one material or class, placed in pixels of the scene."""

    name: str
    row: int
    col: int
    side: int
    cover: float = 1.0  # the share of each pixel that the material fills


TARGET_SQUARES = (
    *(Square(TARGET, 22, 150, 3), Square(TARGET, 172, 112, 3), Square(TARGET, 40, 30, 2)),
    *(Square(TARGET, 104, 52, 2), Square(TARGET, 184, 178, 2), Square(TARGET, 58, 186, 1)),
    *(Square(TARGET, 138, 96, 1), Square(TARGET, 66, 76, 1, 0.6), Square(TARGET, 12, 104, 1, 0.4)),
)
PANEL_SQUARES = tuple(Square(name, 188, 124 + 8 * i, 5) for i, name in enumerate(PANELS))


@dataclass(frozen=True)
class Landscape:
    """Holds the class, the mix of materials and the illumination of each fine pixel."""

    classes: np.ndarray  # indices into CLASSES
    shares: dict[str, np.ndarray]  # of each material; they add up to 1
    light: np.ndarray  # relief, shadows and texture, about 1


def make_landscape(rng: np.random.Generator) -> Landscape:
    """Lay out fields, woods, water, a town and roads, with the targets and calibration panels."""
    y, x = (np.indices((SIZE * FINE,) * 2, dtype=np.float32) + 0.5) / FINE
    across, along = 0.978 * x + 0.208 * y, 0.978 * y - 0.208 * x + 60  # the fields lie askew
    classes, field, margin = _fields(across, along)
    wobble = 3 * np.sin(x / 9 + 1) * np.cos(y / 11) + 1.2 * np.sin(x / 3.7 + y / 4.3)
    wood = np.hypot(x / 1.15, y - 8) + 1.6 * wobble < 78
    classes[wood | (np.hypot(x - 204, (y - 4) * 1.2) + wobble < 36)] = FOREST
    town = (np.abs(across - 180) < 36) & (np.abs(along - 138) < 27)
    bend = 128 - 0.52 * y + 9 * np.sin(y / 13) + 2 * np.sin(y / 5.5)
    river = np.where(y < 150, np.abs(x - bend), np.inf)
    shore = np.hypot((x - 36) / 1.25, y - 160) + wobble - 26
    bank = (river < 5) | (shore < 4)
    classes[bank] = GRASS
    classes[(river < 1.7) | (shore < 0)] = WATER
    road = (np.abs(along - 138 + 14 * np.clip(1 - across / 140, 0, 1) ** 2) < 1.1) | (
        np.abs(x - 161) < 0.9  # straight down the columns, where it could be taken for a stripe
    )
    classes[town | road] = URBAN

    shares = {name: (classes == i).astype(np.float32) for i, name in enumerate(CLASSES)}
    built = shares.pop("urban")
    houses, shadow = _houses(across, along, town & ~road, rng)
    shares.update(houses, asphalt=built - sum(houses.values()))
    vigour = rng.uniform(0, 1, field.max() + 1)[field] * ~bank
    patchy = _smooth_noise(rng, 14)
    _blend(shares, "crop", "soil", 0.03 + 0.14 * vigour + 0.02 * patchy)
    _blend(shares, "grass", "soil", 0.04 + 0.12 * vigour + 0.025 * patchy)
    _blend(shares, "soil", "grass", (classes == SOIL) * (0.2 * vigour + 0.03 * patchy))
    _blend(shares, "forest", "crop", 0.08 + 0.05 * patchy)
    _blend(shares, "water", "soil", 0.03 * np.exp(np.minimum(shore, 0) / 5))

    grain = rng.standard_normal(x.shape)
    textures = {
        CROP: 0.2 * np.sin(2 * np.pi * 0.75 * np.where(field % 2, across, along)),
        FOREST: 0.2 * _smooth_noise(rng, 1.2) + 0.07 * _smooth_noise(rng, 22),
        GRASS: 0.025 * _smooth_noise(rng, 2),
        SOIL: 0.07 * grain - 0.15 * vigour,
        URBAN: 0.02 * grain - 0.55 * shadow,
        WATER: 0.01 * patchy,
    }
    light = 1 + np.choose(classes, [textures[i] for i in range(len(CLASSES))])
    light[margin & np.isin(classes, (CROP, GRASS, SOIL)) & ~bank] *= 0.8
    for square in (*TARGET_SQUARES, *PANEL_SQUARES):
        _lay(square, shares, light)
    return Landscape(classes, shares, np.maximum(light, 0.2))


def coarse(fine: np.ndarray) -> np.ndarray:
    """Average an array on the fine grid over each pixel of the scene."""
    return np.asarray(fine.reshape(SIZE, FINE, SIZE, FINE).mean(axis=(1, 3)))


def _fields(across: np.ndarray, along: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each place's class, the number of its field, and whether it is on the field's edge."""
    strip, down = np.divmod(along - 3, 27)
    place, right = np.divmod(across + 11 * strip, 22 + 5 * (strip % 3))
    field = (strip * 17 + place).astype(int)
    rotation = np.array([CROP, SOIL, GRASS, CROP, GRASS, SOIL, CROP])
    return rotation[field % len(rotation)], field, (down < 0.7) | (right < 0.7)


def _houses(
    across: np.ndarray, along: np.ndarray, town: np.ndarray, rng: np.random.Generator
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Return where each kind of roof is, and where their shadows fall."""
    (col, right), (row, down) = np.divmod(across, 4), np.divmod(along, 4.5)
    plot = (row * 64 + col).astype(int)
    kind = rng.uniform(0, 1, plot.max() + 1)[plot]
    built = town & (kind > 0.08) & (col % 5 > 0) & (down > 0.9)
    roof = built & (right > 1) & (down > 1.5)
    roofs = {"concrete": roof & (kind < 0.6), "tile": roof & (kind >= 0.6)}
    shadow = built & ~roof & (right > 0.5)
    return {name: at.astype(np.float32) for name, at in roofs.items()}, shadow


def _blend(shares: dict[str, np.ndarray], main: str, other: str, part: np.ndarray) -> None:
    """Move `part` of the share of the material `main` to `other`, in place."""
    moved = shares[main] * np.clip(part, 0, 1)
    shares[main], shares[other] = shares[main] - moved, shares[other] + moved


def _lay(square: Square, shares: dict[str, np.ndarray], light: np.ndarray) -> None:
    """Put a square's material on the landscape, evenly lit."""
    at = tuple(slice(FINE * low, FINE * (low + square.side)) for low in (square.row, square.col))
    for share in shares.values():
        share[at] *= 1 - square.cover
    shares.setdefault(square.name, np.zeros(light.shape, np.float32))[at] += square.cover
    light[at] = 1


def _smooth_noise(rng: np.random.Generator, width: float) -> np.ndarray:
    from scipy.ndimage import gaussian_filter

    noise = gaussian_filter(rng.standard_normal((SIZE * FINE,) * 2, dtype=np.float32), width)
    return np.asarray((noise - noise.mean()) / noise.std())
