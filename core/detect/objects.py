"""Joins detected pixels into objects (connected components), and keeps the best of them."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..data.pixel_areas import PixelAreas
from ..engine.block import Block
from ..engine.cube import Cube, Sink, Window
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import plan_windows, reduce_blocks
from .scales import ScoreScale

BACKGROUND, TARGET, NO_DATA = 0, 1, 255  # the values of a mask
MOST_OBJECTS = 10_000  # that are kept by default
LARGEST_BOX = 1 << 24  # the most pixels in an object's bounding box for its shape to be traced
PIXEL_COST = 300  # bytes for each pixel of a strip, should all be detected
EIGHT = np.ones((3, 3), dtype=bool)  # 8-connectivity

# `row` and `col` are of the best pixel; `bottom` and `right` are the last that the object has.
# `area` is on the ground, in m², or NaN where that is not known.
OBJECT = np.dtype(
    [("best", "f4"), ("total", "f8"), ("pixels", "i8")]
    + [(name, "i4") for name in ("row", "col", "top", "left", "bottom", "right")]
    + [("area", "f8")]
)


class ConnectedObjects:
    """Labels the connected components of a mask that arrives in full-width strips, from the top.

    Pixels that touch, even by a corner, join. Only the best `most` objects are kept.
    """

    def __init__(
        self,
        width: int,
        scale: ScoreScale,
        most: int = MOST_OBJECTS,
        areas: PixelAreas | None = None,
    ) -> None:
        self._sign, self._most, self._areas = scale.sign, most, areas
        self.count = self.pixels = 0  # of all objects, kept or not
        self._open = self._kept = np.zeros(0, OBJECT)
        self._edge = np.full(width, -1)  # the open object at each pixel of the last row

    def add(self, top: int, detected: np.ndarray, scores: np.ndarray) -> None:
        """Take the next strip, which starts at row `top`: its mask and its scores."""
        from scipy import ndimage

        labels, count = ndimage.label(detected, EIGHT)
        # The open objects and the strip's patches are numbered as one series.
        nodes = np.where(detected, labels - 1 + len(self._open), -1)
        group_of = join_across(self._edge, nodes[0], len(self._open) + count)
        parts = np.concatenate([self._open, _single_pixels(top, detected, scores, self._areas)])
        groups = group_of[np.concatenate([np.arange(len(self._open)), nodes[detected]])]
        objects = self._combined(parts, groups)
        last_row = group_of[nodes[-1][detected[-1]]]
        still_open, self._edge[detected[-1]] = np.unique(last_row, return_inverse=True)
        self._edge[~detected[-1]] = -1
        self._open = objects[still_open]
        self._close(np.delete(objects, still_open))

    def ranked(self) -> np.ndarray:
        """Return the OBJECT records, the best first. Call it after the last strip."""
        self._close(self._open)
        self._open = self._open[:0]
        return self._kept

    def _order(self, objects: np.ndarray, *first: np.ndarray) -> np.ndarray:
        return np.lexsort((objects["col"], objects["row"], -self._sign * objects["best"], *first))

    def _close(self, objects: np.ndarray) -> None:
        """Count objects that can grow no further, and keep them if they are among the best."""
        self.count += len(objects)
        self.pixels += int(objects["pixels"].sum())
        if len(objects):
            kept = np.concatenate([self._kept, objects])
            self._kept = kept[self._order(kept)[: self._most]]

    def _combined(self, parts: np.ndarray, groups: np.ndarray) -> np.ndarray:
        """Merge the OBJECT records of each group into one."""
        order = self._order(parts, groups)
        parts, starts = parts[order], np.flatnonzero(np.diff(groups[order], prepend=-1))
        objects = parts[starts]
        ways: dict[Any, tuple[str, ...]] = {
            np.add: ("total", "pixels", "area"),
            np.minimum: ("top", "left"),
            np.maximum: ("bottom", "right"),
        }
        for way, names in ways.items():
            for name in names:
                objects[name] = way.reduceat(parts[name], starts)
        return objects


def _single_pixels(
    top: int, detected: np.ndarray, scores: np.ndarray, areas: PixelAreas | None
) -> np.ndarray:
    rows, cols = np.nonzero(detected)
    parts = np.zeros(len(rows), OBJECT)
    parts["best"] = parts["total"] = scores[detected]
    parts["row"] = parts["top"] = parts["bottom"] = rows + top
    parts["col"] = parts["left"] = parts["right"] = cols
    parts["pixels"] = 1
    parts["area"] = np.nan if areas is None else areas.at(rows + top, cols)
    return parts


def join_across(above: np.ndarray, below: np.ndarray, count: int) -> np.ndarray:
    """Return the group of each of `count` nodes, once those that touch across two rows are joined."""
    pairs = np.hstack([[above, below], [above[1:], below[:-1]], [above[:-1], below[1:]]])
    pairs = pairs[:, (pairs >= 0).all(axis=0)]
    if pairs.size == 0:
        return np.arange(count)
    from scipy.sparse import coo_matrix, csgraph

    links = coo_matrix((np.ones(pairs.shape[1]), tuple(pairs)), shape=(count, count))
    return np.asarray(csgraph.connected_components(links, directed=False)[1])


def strips(cube: Cube, cost: int = PIXEL_COST) -> list[Window]:
    """Split a cube into windows of its full width, as high as the memory budget allows."""
    (rows, cols), first = cube.shape, plan_windows(cube, cost=cost)[0]
    height = max(first.height * first.width // cols, 1)
    return [Window(row, 0, min(height, rows - row), cols) for row in range(0, rows, height)]


def apply_threshold(
    scores: Cube,
    scale: ScoreScale,
    threshold: float,
    mask: Sink,
    copy: Sink | None = None,
    monitor: Monitor = SILENT,
    most: int = MOST_OBJECTS,
    areas: PixelAreas | None = None,
) -> ConnectedObjects:
    """Write the mask of the scores that pass the threshold, and return its best `most` objects.

    `copy` takes the scores, with NaN where a pixel was ruled out.
    """

    def add(objects: ConnectedObjects, block: Block) -> ConnectedObjects:
        values = block.values[:, :, 0]
        detected = scale.passes(values, threshold)
        mask.write(block.window, np.where(np.isnan(values), np.uint8(NO_DATA), detected))
        if copy is not None:
            copy.write(block.window, np.where(np.isinf(values), np.float32(np.nan), values))
        objects.add(block.window.row, detected, values)
        return objects

    start = ConnectedObjects(scores.shape[1], scale, most, areas)
    objects = reduce_blocks(scores, lambda b: b, add, start, monitor, windows=strips(scores))
    objects.ranked()  # those that touch the last row are counted only now
    return objects


def box_of(record: Any) -> Window:
    """Return the bounding box of an OBJECT record."""
    top, left, bottom, right = (int(record[name]) for name in ("top", "left", "bottom", "right"))
    return Window(top, left, bottom - top + 1, right - left + 1)


def shape_of(record: Any, scores: Cube, scale: ScoreScale, threshold: float) -> np.ndarray | None:
    """Return which pixels of its bounding box an OBJECT record has, or None if the box is too large."""
    from scipy import ndimage

    box = box_of(record)
    if box.height * box.width > LARGEST_BOX:
        return None
    if box.height * box.width == record["pixels"]:
        return np.ones((box.height, box.width), dtype=bool)
    labels = ndimage.label(scale.passes(scores.read(box)[0][:, :, 0], threshold), EIGHT)[0]
    return np.asarray(labels == labels[record["row"] - box.row, record["col"] - box.col])


def centres(objects: np.ndarray) -> np.ndarray:
    """Return the column and the row of the middle of each object's best pixel, as (objects, 2)."""
    return np.column_stack([objects["col"], objects["row"]]) + 0.5
