"""Cleaning a scene, and calibrating it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from ..core.engine.monitor import Monitor
from ..core.prepare.destripe import job as destriping
from ..core.prepare.empirical_line_job import calibrate_scene
from ..core.prepare.noisy_bands import job as noisy_bands
from ..core.prepare.toa_job import to_reflectance
from ._call import ApiCall, Output, Raster, one_of, require_range
from ._inputs import (
    Nodata,
    Numbers,
    Source,
    SpectraSource,
    open_spectra,
    require_field,
)

__all__ = [
    "Calibrated",
    "CleanBands",
    "Destriped",
    "destripe",
    "empirical_line",
    "remove_noisy_bands",
    "toa_reflectance",
]


@dataclass
class CleanBands(Raster):
    """`values` are as the scene stored them, with its own type and nodata value."""

    kept: list[int]  # band numbers
    threshold: float
    measures: dict[int, float] = field(repr=False)  # by band number


@dataclass
class Destriped(Raster):
    angle: float  # degrees clockwise from the columns
    difference: np.ndarray = field(repr=False)  # what was removed


@dataclass
class Calibrated(Raster):
    gain: np.ndarray = field(repr=False)  # reflectance = gain × value + offset
    offset: np.ndarray = field(repr=False)
    bands: list[int]  # the numbers of those that the spectra cover
    error: float  # held out, in reflectance


def remove_noisy_bands(
    scene: Source,
    *,
    measure: str = "extrema",
    published: bool = False,
    threshold: float | None = None,
    bands: Iterable[int] | None = None,
    wavelengths: Numbers = None,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> CleanBands:
    """Keep the clean bands, by the `measure` "extrema", "snr" or "entropy".

    The `published` rule always splits the bands in two groups, even in a clean scene.
    """
    index = one_of(measure, ["extrema", "snr", "entropy"])
    with ApiCall(output, monitor) as job:
        cube = job.narrowed(scene, bands, wavelengths, nodata)
        found = noisy_bands.remove_noisy_bands(
            cube, job.outputs, job, measure=index, published=published, threshold=threshold
        )
    measures = dict(zip((band.number for band in found.measured.bands), found.measures[0].tolist()))
    return CleanBands(job, job.array(), found.kept, found.selection.threshold, measures)


def destripe(
    scene: Source,
    *,
    angle: float | None = None,
    keep_roads: bool = True,
    bands: Iterable[int] | None = None,
    wavelengths: Numbers = None,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Destriped:
    """Remove straight stripes at `angle`, which is found if None. Lines in most bands can stay."""
    require_range("angle", angle, -90, 90)
    with ApiCall(output, monitor, [destriping.DIFFERENCE]) as job:
        cube = job.scene(scene, bands, wavelengths, nodata)
        stripes = destriping.destripe(cube, angle, keep_roads, job.outputs, job)
    return Destriped(job, job.array(), stripes.angle, job.array(destriping.DIFFERENCE))


def empirical_line(
    scene: Source,
    targets: Source,
    spectra: SpectraSource,
    *,
    field: str | None = None,
    names: Mapping[int, str] | None = None,
    scale: float | None = None,
    bands: Iterable[int] | None = None,
    wavelengths: Numbers = None,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Calibrated:
    """Convert to surface reflectance, from `targets` whose labels name their field `spectra`."""
    require_field(targets, field)
    with ApiCall(output, monitor) as job:
        cube = job.scene(scene, bands, wavelengths, nodata)
        areas, known = (
            job.areas(targets, "targets", field, cube, names),
            open_spectra(spectra, cube, job),
        )
        found = calibrate_scene(cube, areas, known, scale, job.outputs, job)
    line, numbers = found.calibration.line, [band.number for band in found.bands]
    return Calibrated(job, job.array(), line.gain, line.offset, numbers, found.error)


def toa_reflectance(
    scene: Source,
    sun_elevation: float,
    day: date,
    *,
    gain: float = 1,
    irradiance: SpectraSource | None = None,
    bands: Iterable[int] | None = None,
    wavelengths: Numbers = None,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Raster:
    """Convert to top-of-atmosphere reflectance. `gain` takes the values to W m⁻² sr⁻¹ µm⁻¹."""
    with ApiCall(output, monitor) as job:
        cube = job.scene(scene, bands, wavelengths, nodata)
        sunlight = None if irradiance is None else open_spectra(irradiance, cube, job)
        to_reflectance(cube, sun_elevation, day, gain, sunlight, job.outputs, job)
    return Raster(job, job.array())
