"""Pairs of dates for judging change detection: real ones with their truth, and simulated ones."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from osgeo import gdal
from scipy import ndimage

from .data import data_path

REAL = ("taizhou", "peru", "texas", "sardinia")
UNKNOWN, UNCHANGED, CHANGED = 0, 1, 2  # the values of a truth
# Two real dates with little change between them, and the later one's Fmask if it has cloud.
QUIET_DATES = (
    ("slovenia/scene.tif", "slovenia/scene_2015-08-30.tif", ""),
    ("slovenia/scene_2015-08-30.tif", "slovenia/scene_2015-09-09.tif", ""),
    ("chiapas/scene.tif", "chiapas/scene_2002-04-16.tif", "chiapas/fmask_2002-04-16.tif"),
)


class Pair(NamedTuple):
    """Holds two dates as (rows, columns, bands), with NaN for nodata, and the truth of each pixel."""

    before: np.ndarray
    after: np.ndarray
    truth: np.ndarray

    def crop(self, row: int, col: int, height: int, width: int) -> Pair:
        """Return one window of the pair."""
        return Pair(*(part[row : row + height, col : col + width] for part in self))

    def kappa(self, changed: np.ndarray) -> float:
        """Return Cohen's kappa of a mask, over the pixels whose truth is known."""
        said, true = changed[self.truth != UNKNOWN], self.truth[self.truth != UNKNOWN] == CHANGED
        chance = said.mean() * true.mean() + (1 - said.mean()) * (1 - true.mean())
        return float(((said == true).mean() - chance) / (1 - chance))


def read(name: str) -> np.ndarray:
    """Read a real raster as float32 (rows, columns, bands)."""
    values = gdal.Open(data_path(name)).ReadAsArray().astype(np.float32)
    return values.reshape(-1, *values.shape[-2:]).transpose(1, 2, 0)


def real_pair(name: str) -> Pair:
    """Read one of the `REAL` pairs."""
    before, after, truth = (read(f"change/{name}/{n}.tif") for n in ("before", "after", "truth"))
    return Pair(before, after, truth[:, :, 0])


def crops(most: float, least: float = 0.0) -> Iterator[Pair]:
    """Yield up to three squares of each real pair, in which this share of the ground has changed."""
    for pair in map(real_pair, REAL):
        side, fitting = min(pair.truth.shape) // 3, []
        for row in range(0, pair.truth.shape[0] - side + 1, side // 2):
            for col in range(0, pair.truth.shape[1] - side + 1, side // 2):
                crop = pair.crop(row, col, side, side)
                if least < (crop.truth == CHANGED).sum() / (crop.truth != UNKNOWN).sum() <= most:
                    fitting.append(crop)
        yield from fitting[:: -(-len(fitting) // 3) or 1]


def smooth_field(shape: tuple[int, ...], sigma: float, seed: int) -> np.ndarray:
    """Return smoothed random noise, with a mean of 0 and a deviation of 1."""
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape[:2]), sigma)
    return (field - field.mean()) / field.std()


def implanted(before: np.ndarray, after: np.ndarray, share: float, seed: int = 0) -> Pair:
    """Simulate change on `share` of the ground: each patch of `after` gets another cover's spectrum."""
    field, generator = (
        smooth_field(after.shape, after.shape[0] / 25, seed),
        np.random.default_rng(seed),
    )
    is_clear = np.isfinite(before + after).all(axis=2)
    patches, count = ndimage.label((field > np.quantile(field, 1 - share)) & is_clear)
    ground, changed = after[is_clear], after.copy()
    for patch in (patches == label for label in range(1, count + 1)):
        mean, covers = after[patch].mean(axis=0), generator.choice(ground, 60)
        unlikeness = (((covers - mean) / (ground.std(axis=0) + 1e-9)) ** 2).sum(axis=1)
        texture = generator.permutation(after[patch] - mean)
        changed[patch] = covers[unlikeness.argsort()[-4]] + 0.4 * texture
    return Pair(before, changed, np.where(is_clear, UNCHANGED + (patches > 0), UNKNOWN))


def quiet_dates() -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the `QUIET_DATES`, with cloud and shadow as nodata."""
    for first, second, fmask in QUIET_DATES:
        after = read(second)
        if fmask:
            after[ndimage.binary_dilation(read(fmask)[:, :, 0] >= 2, iterations=3)] = np.nan
        yield read(first), after


def relit(scene: np.ndarray, seed: int = 0) -> dict[str, np.ndarray]:
    """Simulate later dates on which nothing changed but the brightness, by what differs in each."""
    generator, deviation = np.random.default_rng(seed), scene.std(axis=(0, 1))
    gain, noise = generator.uniform(0.7, 1.3, len(deviation)), generator.normal(size=scene.shape)
    down, across = np.indices(scene.shape[:2])[..., None] / np.reshape(
        scene.shape[:2], (2, 1, 1, 1)
    )
    haze = np.exp(-((down - 0.3) ** 2 + (across - 0.6) ** 2) / 0.08) * np.linspace(
        1.5, 0.5, len(gain)
    )
    plain = scene * gain + deviation * (1 + 0.05 * noise)
    return {
        "Nothing": scene,
        "Gain, offset and noise": plain + 0.05 * deviation * noise,
        "Strong noise": plain + 0.45 * deviation * noise,
        "8 bits, saturated": (plain / np.quantile(plain, 0.98, axis=(0, 1)) * 255)
        .round()
        .clip(0, 255),
        "A gradient of light": plain * (0.8 + 0.4 * across),
        "A patch of haze": plain + deviation * haze,
    }
