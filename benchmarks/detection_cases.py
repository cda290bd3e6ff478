"""A wide suite for the detectors: real targets seen by other sensors, and simulated ones."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from osgeo import gdal_array
from scipy import ndimage

from .data import data_path
from .reproduce.target_detection import MASKED, OTHERS, load

SIDE = 120  # of the part of a scene that takes implants
# Pixels across, how many, and the most of a pixel that one fills.
IMPLANTS = ((1, 15, 0.6), (4, 8, 0.6), (9, 4, 0.8))


class Case(NamedTuple):
    """Holds a scene of (rows, columns, bands) and the mask of its true targets."""

    values: np.ndarray
    truth: np.ndarray


def _mask(name: str) -> np.ndarray:
    return gdal_array.LoadFile(data_path(f"targets/{name}_truth.tif")) > 0


def real_cases() -> list[Case]:
    """Load the real scenes that have target masks."""
    return [Case(load(f"targets/{name}.tif"), _mask(name)) for name in MASKED.values()]


def altered(case: Case, random: np.random.Generator) -> Iterator[Case]:
    """Yield a case with fewer, other or broader bands, more noise, larger pixels, and cropped."""
    (values, truth), (rows, cols, bands) = case, case.values.shape
    yield Case(values[:, :, : bands // 3], truth)
    yield Case(values[:, :, bands // 2 :], truth)
    yield Case(np.dstack([part.mean(axis=2) for part in np.array_split(values, 8, axis=2)]), truth)
    noise = 0.1 * values.std(axis=(0, 1)).mean() * random.standard_normal(values.shape, np.float32)
    yield Case(values + noise, truth)
    halved = (rows // 2, 2, cols // 2, 2)
    filled = truth.reshape(halved).mean(axis=(1, 3))
    yield Case(
        values.reshape(*halved, bands).mean(axis=(1, 3)), filled >= min(0.5, filled.max() / 2)
    )
    yield Case(values[40:, :70], truth[40:, :70])


def implanted(real: list[Case], random: np.random.Generator) -> Iterator[Case]:
    """Yield other scenes with simulated bars implanted as targets.

    A bar's spectrum has the same ratio to its scene's mean as a real target has to its own.
    """
    for name, path in OTHERS.items():
        if name == "MUUFL":  # too small, and it has targets of its own
            continue
        scene = load(path)[:SIDE, :SIDE]
        bands, mean = scene.shape[2], scene.mean(axis=(0, 1))
        # The weak components are noise, which an implant must keep or be found by its lack.
        weak = np.linalg.eigh(np.cov(scene.reshape(-1, bands).T))[1][
            :, : bands - min(12, bands * 2 // 3)
        ]
        noise = (scene - mean) @ (weak @ weak.T).astype(np.float32)
        for (size, count, fill), donor in zip(IMPLANTS, random.permutation(len(real))):
            values, truth = real[donor]
            ratio = values[truth].mean(axis=0) / values.mean(axis=(0, 1))
            ratio = np.interp(np.linspace(0, len(ratio) - 1, bands), np.arange(len(ratio)), ratio)
            spectrum = ndimage.gaussian_filter1d(ratio, bands / 40) * mean
            cover = _bars(scene.shape[:2], size, count, random)
            mixed = scene + (fill * cover)[:, :, None] * (spectrum + noise - scene)
            yield Case(mixed.astype(np.float32), cover > 0.35)


def _bars(shape: tuple[int, ...], size: int, count: int, random: np.random.Generator) -> np.ndarray:
    """Return the share of each pixel that random bars cover, blurred as by a lens."""
    (rows, cols), cover = np.indices(shape), np.zeros(shape)
    room = ndimage.binary_erosion(np.ones(shape), iterations=size // 2 + 2)
    for _ in range(count):
        row, col = random.choice(np.argwhere(room))
        room &= np.hypot(rows - row, cols - col) > size + 3
        turned = (rows - row + 1j * (cols - col)) * np.exp(1j * random.uniform(0, np.pi))
        width = max(size / random.uniform(2, 6), 0.5)
        inside = (abs(turned.real) <= size / 2) & (abs(turned.imag) <= width)
        bar = ndimage.gaussian_filter(inside * 1.0, 0.5)
        cover = np.maximum(cover, bar / bar.max() * random.uniform(0.7, 1))
    return cover


def suite(seed: int = 11) -> dict[str, list[Case]]:
    """Return the real, altered and implanted cases, by group."""
    real, random = real_cases(), np.random.default_rng(seed)
    return {
        "Real": real,
        "Altered": [other for case in real for other in altered(case, random)],
        "Implanted": list(implanted(real, random)),
    }
