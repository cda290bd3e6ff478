"""Describes how validation points were drawn, so that they can check any map of the same ground."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..data.areas import Areas
from ..data.samples import pixel_hash
from ..engine.monitor import Monitor
from ..language import tr

ALARM = 4.5  # standard errors; chance exceeds this about once in 300,000 classes


class SampleDesign(NamedTuple):
    """Holds each point's stratum and weight. Every array has an item for each point."""

    strata: np.ndarray  # a number that does not tell the mapped class
    weights: np.ndarray  # the share of the map that the point stands for, if all are labelled
    stratum_shares: np.ndarray  # of the map's ground
    stratum_pixels: np.ndarray
    stratum_hectares: np.ndarray  # NaN if the map has no CRS


class DesignedPoints(NamedTuple):
    """Holds labelled validation points on a grid, with the design that they were drawn by."""

    labels: Sequence[str]
    places: np.ndarray  # (points, 2): the row and the column, or -1 off the grid
    design: SampleDesign


def designed_points(areas: object) -> DesignedPoints | None:
    """Return the points of `areas` if they record their design, and else None."""
    return getattr(areas, "designed_points", None)


def warn_if_unweighted(validation: Areas, monitor: Monitor) -> None:
    """Warn that a plain count of stratified points, as a classifier makes, is not a map's accuracy."""
    if designed_points(validation):
        message = tr(
            "'{name}' is a stratified sample with extra points in rare classes, and here each "
            "counts the same. For the accuracy of the whole map, run 'Assess classification'."
        )
        monitor.warn(message.format(name=validation.name))


def seem_drawn_on_another_map(places: np.ndarray, values: np.ndarray) -> bool:
    """Tell whether Bandsmith drew the pixels `places` in other strata than the map's `values`.

    It draws the pixels with the lowest hashes, so within a stratum the hashes are uniform up to
    the highest. A point from a rarer stratum lies far above the rest. This notices only draws with
    seed 0 on the same grid; any other pixels have uniform hashes.
    """
    hashes = pixel_hash(places, 0).astype(float)
    for value in np.unique(values):
        ordered = np.sort(hashes[values == value])
        others = ordered[:-1] / ordered[-1]
        if len(others) and (0.5 - others.mean()) * np.sqrt(12 * len(others)) > ALARM:
            return True
    return False
