"""Members of today's classes that only old scripts use. Each function adds them to one class."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

ENOUGH_ZERO_BANDS = 8


def allow_three_fields(cls: Any) -> None:
    """Let `SceneStatistics` be built from the three fields that it had at 296a161."""
    full_init = cls.__init__

    def __init__(
        self: Any,
        kept: list[int],
        principal: Any,
        context: Any,
        standard: Any = None,
        variances: np.ndarray | None = None,
        spreads: np.ndarray | None = None,
    ) -> None:
        if standard is None:
            standard = replace(principal, tolerances=[*context.tolerances, 1.0, 1.0, 1.0][:3])
        if variances is None:
            variances = np.ones(standard.matrix.shape[1])
        if spreads is None:
            spreads = np.ones(context.matrix.shape[1])
        full_init(self, kept, principal, context, standard, variances, spreads)

    cls.__init__ = __init__


def add_own_bands(cls: Any) -> None:
    """Add `SpatialFeatures.own_bands`: the indices of the features that are a pixel's own bands."""

    def own_bands(self: Any) -> np.ndarray:
        start = self.matrix.shape[1] * (1 + len(self.levels))
        return np.asarray(start + np.arange(0 if self.back is None else self.back.shape[1]))

    cls.own_bands = property(own_bands)


def add_log_zero_border(cls: Any) -> None:
    """Add `RasterCube.log_zero_border`, which logs any fill that was found."""
    cls.log_zero_border = lambda self: self.log_fill()


def add_optional_writer(cls: Any) -> None:
    """Add `Run.optional_writer`: a `writer`, or None for an output that was not asked for."""

    def optional_writer(self: Any, name: str, like: Any, bands: Any, **options: Any) -> Any:
        return self.writer(name, like, bands, **options) if self.path(name) else None

    cls.optional_writer = optional_writer


def add_pixel_area(cls: Any) -> None:
    """Add `Grid.pixel_area`: the central pixel's area in m², or None where it is not known."""

    def pixel_area(self: Any) -> float | None:
        areas = self.pixel_areas()
        return None if areas is None else float(areas.at(*(np.array(self.shape) - 1) / 2))

    cls.pixel_area = pixel_area


def add_by_column(cls: Any) -> None:
    """Add `Tally.by_column`: the map's pixels for each column of a matrix, unclassified last."""

    def by_column(self: Any, confusion: Any, legend: Any) -> np.ndarray:
        counts = np.zeros(len(confusion.names) + 1)
        for value, name in zip(legend.values, legend.names):
            counts[confusion.names.index(name)] += self.pixels[value]
        counts[-1] = self.unclassified(legend)
        return counts

    cls.by_column = by_column


def allow_unpacking_points(cls: Any) -> None:
    """Let `StratifiedSample` be unpacked and indexed as the tuple of three that it was."""
    cls.__getitem__ = lambda self, index: (self.places, self.classes, self.margin)[index]
