"""Defines the model: a trained classifier with all that it takes to apply it to another scene."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..data.legend import MAX_CLASSES, Legend
from ..engine.bands import Band
from ..engine.cube import ArrayCube, ArraySink, Cube, Sink, Window
from ..engine.monitor import SILENT, Monitor
from ..learning.band_matching import match_bands
from ..learning.range_check import warn_if_other_values
from .array_shapes import check_sizes
from .base import Classifier, classifier_to_data


@dataclass(frozen=True)
class Model:
    """A trained classifier with its legend, its bands and the range of its training values."""

    classifier: Classifier
    legend: Legend
    bands: tuple[Band, ...]  # those that the classifier reads, in its order
    band_count: int  # of the training scene's file, used or not
    limits: np.ndarray  # (2, bands): the range of the training values
    quantity: str = ""  # "reflectance" or "radiance", where the training scene said so

    def match_bands(
        self, bands: Sequence[Band], band_count: int, name: str, monitor: Monitor = SILENT
    ) -> list[int]:
        """Return the index in `bands` of each of the model's: by wavelength, name, or else number."""
        return match_bands(self.bands, self.band_count, bands, band_count, name, monitor)

    def warn_if_out_of_range(self, cube: Cube, quantity: str, name: str, monitor: Monitor) -> None:
        """Warn if the scene holds another quantity than the training scene, or far other values."""
        warn_if_other_values(self.limits, self.quantity, cube, quantity, name, monitor)

    def check(self) -> None:
        """Raise ValueError unless the parts fit together. For models that come from a file."""
        legend, bands = self.legend, len(self.bands)
        if not MAX_CLASSES >= len(legend.values) == len(legend.names) == len(legend.colours) > 0:
            raise ValueError("broken legend")
        if self.limits.shape != (2, bands) or min(legend.values) < 1 or legend.dtype.itemsize > 4:
            raise ValueError("broken limits or class values")
        check_sizes(classifier_to_data(self.classifier), bands, len(legend))
        test_pixels = np.random.default_rng(0).uniform(
            self.limits[0], self.limits[1], size=(16, 16, bands)
        )
        sink = ArraySink((16, 16))
        self.classifier.map_cube(ArrayCube(test_pixels, bands=self.bands), sink)
        if sink.values.max() >= len(legend):
            raise ValueError("more classes than names")


def value_limits(values: np.ndarray) -> np.ndarray:
    """Return (2, bands): the least and the greatest value in each band of (pixels, bands)."""
    return np.array([values.min(axis=0), values.max(axis=0)], dtype=float)


class ClassValues:
    """A sink that turns a classifier's indices into the legend's pixel values."""

    def __init__(self, legend: Legend, target: Sink) -> None:
        # NODATA and UNCLASSIFIED are negative, and so index the end of the table.
        self._table = np.array([*legend.values, legend.nodata, 0], dtype=legend.dtype)
        self._target = target

    def write(self, window: Window, values: np.ndarray) -> None:
        self._target.write(window, self._table[values])


def classify_array(model: Model, cube: Cube, monitor: Monitor = SILENT) -> np.ndarray:
    """Return the whole class map as an array of legend values. `cube` has the model's bands."""
    sink = ArraySink(cube.shape)
    model.classifier.map_cube(cube, ClassValues(model.legend, sink), None, monitor)
    return sink.values
