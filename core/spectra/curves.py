"""Makes spectral profiles to plot: of pixels, classes and libraries, on all the bands of a scene."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..data.areas import Areas
from ..data.date_groups import group_indices
from ..data.samples import collect_samples
from ..data.scene import Scene
from ..data.spectra import Spectra
from ..engine.bands import Band, band_axis, wavelengths
from ..engine.cube import Window
from ..engine.monitor import SILENT, Monitor
from ..errors import BandsmithError
from ..language import tr
from .on_scene import spectra_for_scene
from .resampling import resample

GAP = 4  # a step this many times the usual one is where bands were removed, so no line crosses it
MANY_BANDS = 30  # with fewer bands, wide steps are the sensor's own


class BadBands(NamedTuple):
    """Marks the left-out and the noisy bands, as masks over all the bands of a scene."""

    left_out: np.ndarray  # flagged, empty or constant: no algorithm uses them
    noisy: np.ndarray  # their values are real, but say little

    @property
    def bad(self) -> np.ndarray:
        """Which bands are left out or noisy."""
        return np.asarray(self.left_out | self.noisy)


@dataclass(frozen=True, eq=False)
class Curve:
    """Holds one spectrum to plot, with its name, its bands and which of them are bad."""

    name: str
    bands: tuple[Band, ...]
    values: np.ndarray  # NaN where there is none
    bad_bands: BadBands
    colour: str = ""

    @property
    def by_band(self) -> bool:
        """Whether the axis is band numbers, because some band has no wavelength."""
        return wavelengths(self.bands) is None

    @property
    def axis(self) -> np.ndarray:
        """The position of each value along the plot."""
        return band_axis(self.bands)

    @property
    def used_values(self) -> np.ndarray:
        """The values, with NaN in the bands that algorithms leave out."""
        return np.where(self.bad_bands.left_out, np.nan, self.values)

    @property
    def good_values(self) -> np.ndarray:
        """The values, with NaN in the bands that are left out or noisy."""
        return np.where(self.bad_bands.bad, np.nan, self.values)

    def runs(self, values: np.ndarray) -> list[np.ndarray]:
        """Return the band indices of each unbroken line of `values`, in order along the axis.

        In a stack of dates, each date's spectrum has lines of its own.
        """
        dates = group_indices(
            [None] * len(self.bands) if self.by_band else [band.date for band in self.bands]
        )
        axis, runs = self.axis, []
        for indices in map(np.array, dates):
            order = indices[np.argsort(axis[indices], kind="stable")]
            steps = np.diff(axis[order])
            wide = steps > (GAP * np.median(steps) if len(order) >= MANY_BANDS else np.inf)
            has_value = np.isfinite(values[order])
            run = np.cumsum(np.r_[False, wide] | ~has_value)
            runs += [order[has_value & (run == number)] for number in np.unique(run[has_value])]
        return runs

    def bad_ranges(self) -> list[tuple[float, float]]:
        """Return the (start, end) of each stretch of bad bands, out to halfway to the next band."""
        axis = band_axis(self.bands)
        order = np.argsort(axis, kind="stable")
        axis, steps = axis[order], np.diff(axis[order])
        half = np.minimum(steps, GAP * np.median(steps) if len(steps) else 0) / 2
        starts, ends = axis - np.r_[0, half], axis + np.r_[half, 0]
        edges = np.flatnonzero(np.diff(np.r_[0, self.bad_bands.bad[order], 0])).reshape(-1, 2)
        return [(float(starts[first]), float(ends[after - 1])) for first, after in edges]


def missing(bands: Sequence[Band], present: Sequence[Band]) -> np.ndarray:
    """Return which of `bands` are not among those `present`, by their numbers."""
    numbers = {band.number for band in present}
    return np.array([band.number not in numbers for band in bands])


def pixel_curve(scene: Scene, row: int, col: int) -> Curve:
    """Read one pixel's spectrum, with NaN in the bands that have no data there.

    Of the bad bands, only the flagged ones are marked. A pixel with no data at all is refused.
    """
    stored, inside = scene.read_stored(Window(row, col, 1, 1))
    has_data = [bool(scene.has_data(stored[:, :, i], i)[0, 0]) for i in range(len(scene.bands))]
    if not (inside[0, 0] and any(has_data)):
        raise BandsmithError(tr("The scene has no data there. Click on the image."))
    scale, offset = np.array(scene.scaling).T
    values = np.where(has_data, stored[0, 0], np.nan) * scale + offset
    flagged = np.array([band.number in scene.flagged for band in scene.bands])
    name = tr("Row {row}, column {column}").format(row=row, column=col)
    return Curve(
        name, scene.bands, values, BadBands(flagged & ~flagged.all(), np.zeros_like(flagged))
    )


def class_curves(
    scene: Scene, areas: Areas, colours: Mapping[str, str], monitor: Monitor = SILENT
) -> list[Curve]:
    """Return the mean spectrum of each class of `areas`, in the class's colour."""
    samples = collect_samples(scene, areas, monitor, colours=colours, per_class=1)
    curves = _on_all_bands(scene, scene.bands, samples.legend.names, samples.means)
    return [replace(curve, colour=colour) for curve, colour in zip(curves, samples.legend.colours)]


def library_curves(scene: Scene, spectra: Spectra, monitor: Monitor = SILENT) -> list[Curve]:
    """Return the spectra on the scene's bands and scale, just as the algorithms use them."""
    narrowed, names, values = spectra_for_scene(spectra, scene, None, monitor)
    return _on_all_bands(scene, narrowed.bands, names, values)


def _on_all_bands(
    scene: Scene, bands: Sequence[Band], names: Sequence[str], values: np.ndarray
) -> list[Curve]:
    whole = np.full((len(names), len(scene.all_bands)), np.nan)
    whole[:, ~missing(scene.all_bands, bands)] = values
    left_out = missing(scene.all_bands, scene.bands)
    bad_bands = BadBands(left_out, np.zeros_like(left_out))
    return [Curve(name, scene.all_bands, row, bad_bands) for name, row in zip(names, whole)]


def curve_table(curves: Sequence[Curve]) -> tuple[tuple[Band, ...], np.ndarray]:
    """Return the first curve's bands, and all curves resampled to them as (curves, bands).

    Bands that are left out are NaN.
    """
    bands = curves[0].bands

    def on_bands(curve: Curve) -> np.ndarray:
        if curve.bands == bands:
            return curve.used_values
        spectrum = Spectra(
            (curve.name,), band_axis(curve.bands), curve.used_values[None], curve.by_band
        )
        return np.asarray(resample(replace(spectrum, source=curve.name), bands)[0])

    return bands, np.array([on_bands(curve) for curve in curves])
