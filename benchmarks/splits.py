"""Spatial splits of labelled pixels into training and test, and such labels as polygons.

A random split would put near-copies of the training pixels into the test.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from osgeo import gdal, gdal_array, ogr
from scipy import ndimage

from bandsmith.formats.raster.grid import Grid

Split = tuple[np.ndarray, np.ndarray]  # training labels and test labels, with 0 for none

SIDES = {"top": (0, 1), "bottom": (0, -1), "left": (1, 1), "right": (1, -1)}  # axis, direction
TRAINING_SHARE, GAP = 0.3, 2
LARGEST_FIELD = 1500  # pixels; nobody draws round a forest that spans the scene


def _fields(labels: np.ndarray) -> Iterator[list[np.ndarray]]:
    """For each class, the masks of its connected patches."""
    for label in np.unique(labels[labels > 0]):
        numbers, count = ndimage.label(labels == label)
        yield [numbers == number for number in range(1, count + 1)]


def by_side(labels: np.ndarray, side: str = "top") -> Split:
    """One end of each field trains; the rest of it, less a gap, tests."""
    axis, sign = SIDES[side]
    place, training = sign * np.indices(labels.shape)[axis], np.zeros(labels.shape, dtype=bool)
    for fields in _fields(labels):
        for field in fields:
            training |= field & (place <= np.quantile(place[field], TRAINING_SHARE))
    return labels * training, labels * ~ndimage.maximum_filter(training, 2 * GAP + 1)


def by_field(labels: np.ndarray, folds: int, seed: int = 0) -> list[Split]:
    """Each whole field is tested once. A class's only field always trains."""
    generator, fold_of = np.random.default_rng(seed), np.full(labels.shape, -1)
    for fields in _fields(labels):
        start = generator.integers(folds)
        for turn, index in enumerate(generator.permutation(len(fields))):
            fold_of[fields[index]] = (start + turn) % folds if len(fields) > 1 else -1
    return [(labels * (fold_of != fold), labels * (fold_of == fold)) for fold in range(folds)]


def dabs(labels: np.ndarray, seed: int, count: int, size: int = 3) -> np.ndarray:
    """`count` small squares in each class, less their pixels of other classes."""
    generator, training = np.random.default_rng(seed), np.zeros_like(labels)
    for label in np.unique(labels[labels > 0]):
        centres = np.zeros(labels.shape, dtype=bool)
        centres.flat[generator.permutation(np.flatnonzero(labels == label))[:count]] = True
        training[ndimage.maximum_filter(centres, size) & (labels == label)] = label
    return training


def squares(labels: np.ndarray, seed: int, side: int, share: float) -> np.ndarray:
    """All the labels in some squares of a grid."""
    rows, cols = np.indices(labels.shape) // side
    count = (rows.max() + 1) * (cols.max() + 1)
    chosen = np.random.default_rng(seed).permutation(count) < share * count
    return np.asarray(labels * chosen[rows * (cols.max() + 1) + cols])


def half_of_fields(labels: np.ndarray, seed: int) -> np.ndarray:
    """Half of each class's fields, whole. A class's only field trains."""
    generator, training = np.random.default_rng(seed), np.zeros_like(labels)
    for label in np.unique(labels[labels > 0]):
        numbers, count = ndimage.label(labels == label)
        drawn = generator.permutation(count)[: (count + 1) // 2] + 1
        sizes = np.bincount(numbers.ravel())[drawn]
        drawn = drawn[sizes <= max(LARGEST_FIELD, sizes.min())]
        training[np.isin(numbers, drawn)] = label
    return training


def half_of_scene(labels: np.ndarray, seed: int) -> np.ndarray:
    """Keep every label in one half of the scene: the top, bottom, left or right, by the seed."""
    axis, sign = list(SIDES.values())[seed % len(SIDES)]
    place = sign * np.indices(labels.shape)[axis]
    return np.asarray(labels * (place < np.median(place)))


def ends_of_fields(labels: np.ndarray, seed: int) -> np.ndarray:
    """One end of each field, and a side for each seed. Of a vast field, only the very end."""
    axis, sign = list(SIDES.values())[seed % len(SIDES)]
    place, training = sign * np.indices(labels.shape)[axis], np.zeros_like(labels)
    for label in np.unique(labels[labels > 0]):
        numbers = ndimage.label(labels == label)[0]
        for number, box in enumerate(ndimage.find_objects(numbers), 1):
            field = numbers[box] == number
            share = TRAINING_SHARE * min(LARGEST_FIELD / field.sum(), 1)
            training[box][field & (place[box] <= np.quantile(place[box][field], share))] = label
    return training


def write_polygons(path: str, labels: np.ndarray, grid: Grid, names: Sequence[str] = ()) -> None:
    """A GeoPackage with the label in `class_id`, and its name, if given, in `class`."""
    raster = gdal_array.OpenArray(labels)
    grid.apply_to(raster)
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(path)
    layer = dataset.CreateLayer(Path(path).stem, raster.GetSpatialRef(), ogr.wkbPolygon)
    layer.CreateField(ogr.FieldDefn("class_id", ogr.OFTInteger))
    layer.CreateField(ogr.FieldDefn("class", ogr.OFTString))
    band = raster.GetRasterBand(1)
    layer.StartTransaction()
    gdal.Polygonize(band, band, layer, 0)
    for feature in list(layer) if names else []:
        feature["class"] = names[feature["class_id"] - 1]
        layer.SetFeature(feature)
    layer.CommitTransaction()


def burn_polygons(path: str, grid: Grid) -> np.ndarray:
    """The `class_id` of a layer's polygons on the grid, and 0 elsewhere."""
    raster = gdal.GetDriverByName("MEM").Create("", *grid.shape[::-1], 1, gdal.GDT_Byte)
    grid.apply_to(raster)
    gdal.Rasterize(raster, path, attribute="class_id")
    return np.asarray(raster.ReadAsArray())
