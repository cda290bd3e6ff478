"""How well co-registration recovers known shifts between two real dates.

    python -m benchmarks.coregistration

The later date is moved by up to 10 pixels each way, by a cubic spline. Real dates have a small shift
of their own, which nobody knows. So the error is how far the found shift, less that found before
moving, lies from the known one. The peer is scikit-image's phase correlation of the bands' mean.
"""

from __future__ import annotations

import csv
import itertools
from collections.abc import Iterator

import numpy as np
from osgeo import gdal
from scipy import ndimage
from skimage.filters import window
from skimage.registration import phase_cross_correlation

from bandsmith import api

from .data import data_path, print_table

Pair = tuple[np.ndarray, np.ndarray]
TRIALS, LARGEST, GOAL = 30, 10, 0.2


def read(name: str) -> np.ndarray:
    """Read a real raster as float32 (rows, columns, bands)."""
    values = gdal.Open(data_path(name)).ReadAsArray().astype(np.float32)
    return values[:, :, None] if values.ndim == 2 else values.transpose(1, 2, 0)


def romania(low: float, high: float) -> list[np.ndarray]:
    """Read the Romanian dates whose share of cloud lies from `low` to `high`. It is left unmasked."""
    with open(data_path("romania_series/dates.csv")) as file:
        days = [day for day, cloud in list(csv.reader(file))[1:] if low <= float(cloud) <= high]
    return [read(f"romania_series/images/{day}.tif") for day in days]


def cases(random: np.random.Generator) -> Iterator[tuple[str, list[Pair]]]:
    """Yield each row's title, and its pairs of a date to move and a reference."""

    def drawn(first: list[np.ndarray], second: list[np.ndarray]) -> list[Pair]:
        pairs = [pair for pair in itertools.product(first, second) if pair[0] is not pair[1]]
        return [pairs[index] for index in random.integers(len(pairs), size=TRIALS)]

    def cut(pair: Pair, side: int) -> Pair:
        top, left = random.integers(np.array(pair[0].shape[:2]) - side)
        return tuple(values[top : top + side, left : left + side] for values in pair)

    whole = {
        name.capitalize(): (read(f"change/{name}/after.tif"), read(f"change/{name}/before.tif"))
        for name in ("taizhou", "peru", "texas", "sardinia")
    }
    whole["Chiapas, cloud unmasked"] = (
        read("chiapas/scene_2002-04-16.tif"),
        read("chiapas/scene.tif"),
    )
    for title, pair in whole.items():
        yield title, [pair] * (TRIALS // 3)
    yield (
        "Those five, cut to 64 × 64",
        [cut(p, 64) for p in whole.values() for _ in range(TRIALS // 3)],
    )
    dates = [read(f"slovenia/scene{day}.tif") for day in ("", "_2015-08-30", "_2015-09-09")]
    yield "Slovenia, 100 × 101", drawn(dates, dates)
    ndvi, cloud = read("slovenia/series/ndvi.tif"), read("slovenia/series/cloud.tif")
    dates = [ndvi[:, :, [day]] for day in np.flatnonzero(~cloud.any(axis=(0, 1)))]
    yield "Slovenia, NDVI of any two seasons", drawn(dates, dates)
    clear = romania(0, 0.01)
    yield "Romania, 50 × 50, any two seasons", drawn(clear, clear)
    yield "Romania, 10 to 50% cloud unmasked", drawn(romania(0.1, 0.5), clear)


def moved(values: np.ndarray, shift: np.ndarray) -> np.ndarray:
    """Move a scene down and to the right, with NaN where it has no data."""
    planes = [ndimage.shift(plane, shift, mode="nearest") for plane in values.transpose(2, 0, 1)]
    inside = ndimage.shift(np.ones(values.shape[:2]), shift, order=1) > 0.99
    return np.where(inside[:, :, None], np.dstack(planes), np.nan)


def ours(scene: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """Return the shift in rows and columns, or NaN if the pair is refused."""
    try:
        result = api.coregister(scene, reference, resampling="nearest")
    except api.BandsmithError:
        return np.full(2, np.nan)
    return np.array([result.shift_y, result.shift_x])


def peer(scene: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """Return scikit-image's shift, with a Hann window."""
    greys = [values.mean(axis=2) for values in (scene, reference)]
    greys = [np.nan_to_num(grey - np.nanmean(grey)) * window("hann", grey.shape) for grey in greys]
    return phase_cross_correlation(*greys, upsample_factor=100)[0]


def main() -> None:
    """Print the errors for each kind of pair, and how many mirrored pairs were taken for a match."""
    random = np.random.default_rng(1)

    def row(title: str, pairs: list[Pair]) -> list[object]:
        errors, mirrored, unmoved = [], 0, {}
        for scene, reference in pairs:
            shift = random.uniform(-LARGEST, LARGEST, 2)
            later = moved(scene, shift)
            if (key := (id(scene), id(reference))) not in unmoved:
                unmoved[key] = np.array([find(scene, reference) for find in (ours, peer)])
                mirrored += np.isfinite(ours(later[::-1], reference)[0])
            misses = [find(later, reference) for find in (ours, peer)] - unmoved[key] - shift
            errors.append(np.hypot(*misses.T))
        own, peers = np.transpose(errors)
        counts = len(own), np.isnan(own).sum(), (own <= GOAL).sum()
        sizes = f"{np.nanmedian(own):.2f}", f"{np.nanmax(own):.2f}"
        return [title, *counts, *sizes, (peers <= GOAL).sum(), f"{mirrored} of {len(unmoved)}"]

    header = ["Pairs", "Trials", "Refused", f"Within {GOAL}", "Median error", "Largest"]
    header += [f"scikit-image within {GOAL}", "Mirrored, yet matched"]
    print_table(header, itertools.starmap(row, cases(random)))


if __name__ == "__main__":
    main()
