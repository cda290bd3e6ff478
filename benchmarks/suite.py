"""Every labelled scene, sampled in the ways that analysts sample."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Callable, NamedTuple

import numpy as np
from osgeo import gdal_array
from scipy import ndimage

from bandsmith.core.engine.cube import Window
from bandsmith.formats.raster.grid import Grid
from bandsmith.formats.raster.scene import open_scene
from bandsmith.formats.vector.features import read_footprints

from . import splits
from .data import data_path

SEEDS = (0, 1, 2)
WALL_TO_WALL = "half, wall to wall"
PURE = 0.6  # the abundance from which a pixel counts as one material

# The scene, and its labels: a raster of classes or abundances, or polygons and their field.
SCENES = {
    "Indian Pines": ("indian_pines/scene.tif", "indian_pines/truth.tif"),
    "Potsdam": ("potsdam_enmap/scene.tif", "potsdam_enmap/truth.tif"),
    "North Carolina": ("north_carolina/scene.tif", "north_carolina/truth.tif"),
    "Sentinel-2": ("sentinel2/sen2.tif", "sentinel2/training_polygons.gpkg:class_id"),
    "Landsat 5": ("landsat5_tm/lsat_stack.tif", "landsat5_tm/training_polygons.gpkg:class_id"),
    "Jasper Ridge": ("jasper_ridge/jasper_224.tif", "unmixing/jasper_abundances.tif"),
    "Houston": ("houston/scene.tif", "houston/truth.tif"),
    "Slovenia": ("slovenia/scene.tif", "slovenia/truth.tif"),
    "Potsdam aerial": ("potsdam_aerial/scene.tif", "potsdam_aerial/truth.tif"),
    "LoveDA": ("loveda/scene.tif", "loveda/truth.tif"),
    "Zurich": ("zurich/scene.tif", "zurich/truth.tif"),
    "Chiapas": ("chiapas/scene.tif", "chiapas/truth.tif"),
    "Leipzig": ("leipzig/scene.tif", "leipzig/points.gpkg:class_id"),
}
FIRST_SCENES = tuple(SCENES)[:6]  # those with coarse pixels, on which UNFAMILIAR is measured
SET_ASIDE = ("Zurich", "Chiapas", "Leipzig")  # no default may be chosen by their figures


class Labelled(NamedTuple):
    """A scene in memory, with its true classes."""

    values: np.ndarray  # (rows, columns, bands), with NaN at nodata
    truth: np.ndarray  # 0 where unknown
    grid: Grid


class Case(NamedTuple):
    """A scene, and one way of sampling it."""

    scene: str
    sampling: str
    draw: Callable[[np.ndarray, int], np.ndarray]  # training labels, from the truth and a seed

    @property
    def name(self) -> str:
        return f"{self.scene}, {self.sampling}"

    def split(self, seed: int) -> splits.Split:
        """Return training labels, and test labels on the pixels over two from any of them."""
        values, truth, _ = load(self.scene)
        training = self.draw(truth, seed) * np.isfinite(values[:, :, 0])
        sampled = np.isin(truth, np.unique(training))  # no map could show a class with no sample
        return training, truth * sampled * ~ndimage.maximum_filter(training > 0, 2 * splits.GAP + 1)


@functools.cache
def load(name: str) -> Labelled:
    """Read one of SCENES."""
    scene, labels = SCENES[name]
    with open_scene(data_path(scene)) as cube:
        values, valid = cube.read(Window(0, 0, *cube.shape))
    valid &= values.any(axis=2)
    truth = _labels(labels, cube.grid) * valid
    return Labelled(np.where(valid[:, :, None], values, np.nan).astype("f4"), truth, cube.grid)


def _labels(source: str, grid: Grid) -> np.ndarray:
    file, _, field = source.partition(":")
    if field:
        areas = read_footprints(data_path(file), field, grid)
        index = areas.burn(Window(0, 0, *grid.shape))
        return np.where(index >= 0, np.array(areas.labels, dtype=np.uint8)[index], np.uint8(0))
    stored = gdal_array.LoadFile(data_path(file))
    if stored.ndim == 3:
        stored = (stored.argmax(axis=0) + 1) * (stored.max(axis=0) >= PURE)
    return np.asarray(stored, dtype=np.uint8)


def _own(source: str) -> Callable[[np.ndarray, int], np.ndarray]:
    return lambda *_: _labels(f"north_carolina/{source}.gpkg:id", load("North Carolina").grid)


def cases() -> Iterator[Case]:
    """Yield every case of the suite."""

    def each(scene: str, dabs: int, points: int) -> Iterator[Case]:
        yield Case(scene, f"{dabs} dabs a class", functools.partial(splits.dabs, count=dabs))
        draw = functools.partial(splits.dabs, count=points, size=1)
        yield Case(scene, f"{points} points a class", draw)
        yield Case(scene, "whole fields", splits.half_of_fields)

    for scene, dabs, side, share in (
        ("Indian Pines", 5, 10, 0.2),
        ("Potsdam", 10, 8, 0.3),
        ("North Carolina", 20, 16, 0.05),
    ):
        yield from each(scene, dabs, 15 if dabs == 5 else 30)
        yield Case(scene, "ends of fields", splits.ends_of_fields)
        draw = functools.partial(splits.squares, side=side, share=share)
        yield Case(scene, f"{share:.0%} of squares", draw)
    yield Case("North Carolina", "its own polygons", _own("train"))
    yield Case("North Carolina", "its own points", _own("points"))
    for scene in ("Sentinel-2", "Landsat 5", "Jasper Ridge"):
        yield from each(scene, 3, 10)
    for scene in ("Houston", "Slovenia", "Potsdam aerial", "LoveDA", "Zurich"):
        size = 3 if scene in ("Houston", "Slovenia") else 7
        for count in (10, 3):
            draw = functools.partial(splits.dabs, count=count, size=size)
            yield Case(scene, f"{count} dabs a class", draw)
        yield Case(scene, "30 points a class", functools.partial(splits.dabs, count=30, size=1))
    yield from each("Chiapas", 3, 10)
    yield Case("Leipzig", "10 points a class", functools.partial(splits.dabs, count=10, size=1))
    for count in (5, 10):
        draw = functools.partial(splits.dabs, count=count, size=1)
        yield Case("Indian Pines", f"{count} points a class", draw)
    for scene in ("Potsdam", "North Carolina", "Slovenia", "Potsdam aerial", "LoveDA", "Zurich"):
        yield Case(scene, WALL_TO_WALL, splits.half_of_scene)
