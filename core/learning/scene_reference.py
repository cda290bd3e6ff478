"""What a model remembers of its training scene, to tell how far another scene is from it."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..engine.cube import Cube, Window
from ..engine.matmul import matmul
from ..engine.monitor import SILENT, Monitor
from ..engine.preview import Preview, read_preview
from ..engine.squares import evaluate_at_pixels

RANDOM_PIXELS, RARE_PIXELS = 1500, 500
STORED_VALUES, PREVIEW_VALUES = 1_000_000, 4_000_000  # pixels × bands, at most
COMPONENTS = 10
NEIGHBOURS = 8  # the distance to so many says how dense the remembered pixels are
FAR = 1.5  # times that distance
# In deviations of the noise. Crops of eight scenes reached 0.7, or 0.14 for each root of a band.
LEAST_SHIFT, SHIFT = 1.1, 0.3
SHIFT_AXES = 200


class Departure(NamedTuple):
    """How a scene's pixels depart from the training scene's."""

    far_share: float  # of the pixels are unlike any ground there
    shift: float  # what they all have in common; no part of the training scene reaches 1


@dataclass(frozen=True)
class SceneReference:
    """Some pixels of a scene: first a random sample, then the pixels least like those."""

    pixels: np.ndarray  # float32 (pixels, bands)
    places: np.ndarray  # (random pixels, 2): row and column
    points: np.ndarray  # likewise x and y on the map; columns and rows where there is no map

    @classmethod
    def of(cls, cube: Cube, monitor: Monitor = SILENT) -> SceneReference | None:
        """Sample `cube`, in one pass. Returns None if the sample holds too few pixels."""
        bands = len(cube.bands)
        pixels, places = sample_scene(cube, min(PREVIEW_VALUES // bands, 256**2), monitor)
        if len(pixels) <= 2 * NEIGHBOURS:
            return None
        fewer = min(STORED_VALUES / (bands * (RANDOM_PIXELS + RARE_PIXELS)), 1)
        chosen = np.random.default_rng(0).permutation(len(pixels))[: int(RANDOM_PIXELS * fewer)]
        points = _whitener(pixels[chosen])(pixels)
        rare = _farthest(points, chosen, int(RARE_PIXELS * fewer))
        centres, grid = places[chosen, ::-1] + 0.5, getattr(cube, "grid", None)
        on_map = grid.to_map(centres) if grid else centres
        return cls(pixels[np.append(chosen, rare)], places[chosen], on_map)

    @property
    def sample(self) -> np.ndarray:
        """The (pixels, bands) of the random sample."""
        return self.pixels[: len(self.places)]

    def select(self, indices: list[int]) -> SceneReference:
        """Return the reference with only these bands."""
        return replace(self, pixels=self.pixels[:, indices])

    def departure(self, pixels: np.ndarray) -> Departure:
        """Measure how (pixels, bands) of another scene depart from the ground of this one.

        Each pixel is set against its nearest remembered one, so other shares of the same kinds of
        ground do not count. Distances are in units of those among the remembered pixels there, as
        in the local outlier factor (Breunig et al., 2000).
        """
        whiten, count = _whitener(self.sample), len(self.places)
        remembered = whiten(self.pixels)
        among = _squared_distances(remembered, remembered)
        np.fill_diagonal(among, np.inf)
        spacing = np.partition(among, NEIGHBOURS - 1, axis=1)[:, NEIGHBOURS - 1]
        usual = max(float(np.median(spacing)), 1e-4)
        spacing, gaps = np.maximum(spacing, usual), _squared_distances(whiten(pixels), remembered)
        far_share = float(np.mean((gaps / spacing).min(axis=1) > FAR**2))

        # Among a scene's own pixels the differences from the nearest are noise, and cancel out.
        scale, nearest = _band_scale(self.sample), gaps.argmin(axis=1)
        noise = (self.sample - self.pixels[among[:count].argmin(axis=1)]) * scale
        differences = (pixels - self.pixels[nearest]) * scale
        differences /= np.sqrt(spacing[nearest] / usual)[:, None]
        _, singular, axes = np.linalg.svd(noise, full_matrices=False)
        white = matmul(differences, axes[:SHIFT_AXES].T)
        white /= np.sqrt(singular[:SHIFT_AXES] ** 2 / count + 1e-5)
        shift = np.linalg.norm(np.median(white, axis=0))
        return Departure(far_share, float(shift / max(LEAST_SHIFT, SHIFT * white.shape[1] ** 0.5)))

    def pairs(self, cube: Cube, monitor: Monitor = SILENT) -> list[tuple[np.ndarray, np.ndarray]]:
        """Read `cube` where the sample lay. Returns (its pixels, the remembered ones).

        There is a pair for the same points on the map, and one for the same rows and columns, if
        those lie in the scene. Only the values can show whether either is the same ground.
        """
        candidates = [self.places]
        if grid := getattr(cube, "grid", None):
            on_map = grid.to_pixels(self.points)[:, ::-1]
            on_map = np.floor(np.nan_to_num(on_map, nan=-1).clip(-1, 2**31))
            if not np.array_equal(on_map, self.places):
                candidates.insert(0, on_map.astype(np.int64))

        def read(window: Window, places: np.ndarray) -> np.ndarray:
            values, valid = cube.read(window)
            index = tuple((places - window[:2]).T)
            return np.where(valid[index][:, None], values[index].astype(np.float32), np.nan)

        pairs = []
        for places in candidates:
            inside = np.flatnonzero(((places >= 0) & (places < cube.shape)).all(axis=1))
            if len(inside):
                pixels = evaluate_at_pixels(places[inside], 0, read, monitor)
                usable = np.isfinite(pixels[:, 0])
                pairs.append((pixels[usable], self.pixels[inside[usable]]))
        return pairs

    def to_data(self) -> dict[str, Any]:
        """Return the reference as plain data, for a model file."""
        return asdict(self)

    @classmethod
    def from_data(cls, data: dict[str, Any], bands: int) -> SceneReference:
        """Rebuild a reference. Raises ValueError for data that `to_data` could not have given."""
        pixels, places, points = data["pixels"], data["places"], data["points"]
        sizes = 2 * NEIGHBOURS < len(places) <= len(pixels) <= 2 * (RANDOM_PIXELS + RARE_PIXELS)
        shapes = pixels.shape[1:], places.shape[1:], points.shape
        if not (sizes and shapes == ((bands,), (2,), places.shape) and np.isfinite(pixels).all()):
            raise ValueError("not a scene reference")
        return cls(pixels.astype(np.float32), places.astype(np.int64), points.astype(float))


def sample_scene(cube: Cube, count: int, monitor: Monitor) -> tuple[np.ndarray, np.ndarray]:
    """Return the valid ones of about `count` evenly spaced pixels, and their rows and columns."""
    rows, cols = cube.shape
    step = math.ceil(math.sqrt(rows * cols / max(count, 1)))
    size = math.ceil(max(rows, cols) / step)
    values, preview = read_preview(cube, size, monitor), Preview(cube.shape, 0, size)
    valid = np.isfinite(values[:, :, 0])
    return values[valid], np.argwhere(valid) * preview.step


def _band_scale(sample: np.ndarray) -> np.ndarray:
    """Return the factors that standardise the bands. One that hardly varies is not blown up."""
    deviation = sample.std(axis=0, dtype=float)
    return np.asarray(1 / np.maximum(deviation, 1e-3 * np.abs(sample).mean(axis=0) + 1e-30))


def _whitener(sample: np.ndarray) -> Any:
    """Return a function from pixels to the whitened leading components of `sample`."""
    centre, scale = sample.mean(axis=0, dtype=float), _band_scale(sample)
    _, singular, axes = np.linalg.svd((sample - centre) * scale, full_matrices=False)
    variances = singular[:COMPONENTS] ** 2 / len(sample)
    matrix = axes[:COMPONENTS].T / np.sqrt(variances + 1e-4 * max(variances[0], 1))
    return lambda pixels: matmul(((pixels - centre) * scale).clip(-1e9, 1e9), matrix)


def _squared_distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    distances = matmul(first, -2 * second.T)
    distances += (first**2).sum(axis=1)[:, None]
    distances += (second**2).sum(axis=1)
    return distances


def _farthest(points: np.ndarray, chosen: np.ndarray, count: int) -> np.ndarray:
    """Add up to `count` points, each the farthest from all before it, and return their indices."""
    parts = np.array_split(points.astype(np.float32), len(points) // 2000 + 1)
    taken = points[chosen].astype(np.float32)
    gaps = np.concatenate([_squared_distances(part, taken).min(axis=1) for part in parts])
    candidates = np.argsort(-gaps, kind="stable")[: 8 * count]
    gaps, points = gaps[candidates].astype(float), points[candidates]
    added: list[int] = []
    while len(added) < count and gaps.max() > 1e-3:
        added.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, ((points - points[added[-1]]) ** 2).sum(axis=1))
    return np.asarray(candidates[added], dtype=np.int64)
