"""Cleaning a scene, and calibrating it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from ..core.engine.monitor import Monitor
from ..core.language import tr
from ..core.options import invalid_value
from ..core.prepare.destripe import job as destriping
from ..core.prepare.empirical_line_job import calibrate_scene
from ..core.prepare.noisy_bands import job as noisy_bands
from ..core.prepare.options import (
    NOISE_MEASURES,
    destripe_options,
    gain_option,
    noisy_band_options,
    sun_elevation_option,
)
from ..core.prepare.toa_job import to_reflectance
from ..core.spectra.options import scale_option
from ._call import ApiCall, Output, Raster
from ._checks import checked
from ._inputs import (
    Nodata,
    Numbers,
    Source,
    SpectraSource,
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
    """The result of `remove_noisy_bands`. It has the members of `Raster` too.

    Attributes
    ----------
    values : ndarray of (rows, columns, bands), or None
        The clean bands as the scene stored them, with its own type and nodata value.
    kept : list of int
        The numbers of those bands in the scene.
    threshold : float
        The value of the measure that divides clean bands from noisy ones.
    measures : dict of int to float
        The noise measure of each band, by band number.
    """

    kept: list[int]
    threshold: float
    measures: dict[int, float] = field(repr=False)


@dataclass
class Destriped(Raster):
    """The result of `destripe`. It has the members of `Raster` too.

    Attributes
    ----------
    angle : float
        The angle of the stripes, in degrees clockwise from the columns.
    difference : ndarray of (rows, columns, bands), or None
        What was removed: the scene less `values`. It should show nothing but lines.
    """

    angle: float
    difference: np.ndarray = field(repr=False)


@dataclass
class Calibrated(Raster):
    """The result of `empirical_line`. It has the members of `Raster` too.

    Attributes
    ----------
    gain, offset : ndarray
        The line of each band: reflectance = gain × value + offset.
    bands : list of int
        The numbers of the bands in `values`, which are those that the spectra cover.
    error : float
        The error in reflectance on targets held out from the fit. NaN with too few targets.
    """

    gain: np.ndarray = field(repr=False)
    offset: np.ndarray = field(repr=False)
    bands: list[int]
    error: float


@checked(noisy_band_options)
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
    """Measure the noise in each band, and keep the clean bands unchanged.

    Parameters
    ----------
    scene : array of (rows, columns, bands), or path
        A hyperspectral scene. Destripe it first: this finds random noise, not stripes.
    measure : str
        "extrema" (the percentage of pixels in local peaks and pits, which is high in a noisy band),
        or "snr" (in dB) or "entropy", which are low in a noisy band.
    published : bool
        Use the published rule, which always splits the bands in two groups, even in a clean scene.
    threshold : float, optional
        Where to cut, in the measure's own unit. By default the rule chooses it.
    bands, wavelengths, nodata, output, monitor : see `bandsmith.api`

    Returns
    -------
    CleanBands
        The bands that were kept, their numbers, and every band's measure.

    Examples
    --------
    >>> ground = np.add.outer(np.arange(40.0), np.arange(50.0))
    >>> scene = np.dstack([ground + offset for offset in range(1, 7)])
    >>> scene[:, :, 2] = np.random.default_rng(0).uniform(1, 90, (40, 50))
    >>> api.remove_noisy_bands(scene).kept
    [1, 2, 4, 5, 6]
    """
    index = NOISE_MEASURES.index(measure)
    with ApiCall(output, monitor) as call:
        cube = call.narrowed(scene, bands, wavelengths, nodata)
        result = noisy_bands.remove_noisy_bands(
            cube, call.outputs, call, measure=index, published=published, threshold=threshold
        )
    measures = dict(
        zip((band.number for band in result.measured.bands), result.measures[0].tolist())
    )
    return CleanBands(call, call.array(), result.kept, result.selection.threshold, measures)


@checked(destripe_options)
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
    """Remove the straight stripes of faulty detectors, and fill dead columns.

    Parameters
    ----------
    scene : array of (rows, columns, bands), or path
        A scene of a pushbroom sensor, with all its bands, before any reprojection.
    angle : float, optional
        The angle of the stripes in degrees clockwise from the columns: 0 for columns, 90 for rows.
        By default it is found, within 45° of the columns.
    keep_roads : bool
        Keep lines that show in most bands, which are usually roads.
    bands, wavelengths, nodata, output, monitor : see `bandsmith.api`

    Returns
    -------
    Destriped
        The bands without their stripes. Its other raster is "difference".

    Examples
    --------
    >>> scene = np.random.default_rng(0).normal(100, 1, (200, 60, 8))
    >>> scene[:, 25, 3] += 20
    >>> print(round(api.destripe(scene, angle=0).difference[:, 25, 3].mean()))
    20
    """
    with ApiCall(output, monitor, [destriping.DIFFERENCE]) as call:
        cube = call.scene(scene, bands, wavelengths, nodata)
        stripes = destriping.destripe(cube, angle, keep_roads, call.outputs, call)
    return Destriped(call, call.array(), stripes.angle, call.array(destriping.DIFFERENCE))


@checked(scale_option)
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
    """Convert a scene to surface reflectance, with a line fitted to known targets in each band.

    Parameters
    ----------
    scene : array of (rows, columns, bands), or path
        A scene of radiance or digital numbers.
    targets : array of (rows, columns), or path
        Where the targets are: numbers from 1 with 0 for none, a raster of those, or a vector file.
        Use at least a dark and a bright one, and a third to check the line.
    spectra : dict of name to spectrum, array of (targets, bands), or path
        The reflectance of the targets, under the same names. An array's rows are named "1", "2"...
    field : str, optional
        The field that holds each target's name, in a vector file.
    names : dict of int to str, optional
        Names for the numbers of an array or a raster of `targets`.
    scale : float, optional
        The factor that takes `spectra` to reflectance from 0 to 1. By default it is found.
    bands, wavelengths, nodata, output, monitor : see `bandsmith.api`

    Returns
    -------
    Calibrated
        Reflectance from 0 to 1, and the line of each band.

    Examples
    --------
    >>> spectra = np.array([[0.05, 0.04], [0.2, 0.3], [0.6, 0.5]])
    >>> targets = np.tile(1 + np.arange(12) // 4, (4, 1))
    >>> scene = 2000 * spectra[targets - 1] + 100
    >>> (1 / api.empirical_line(scene, targets, spectra).gain).round().tolist()
    [2000.0, 2000.0]
    """
    require_field(targets, field)
    with ApiCall(output, monitor) as call:
        cube = call.scene(scene, bands, wavelengths, nodata)
        areas = call.areas(targets, "targets", field, cube, names, classes=False)
        field_spectra = call.spectra(spectra, "spectra", cube)
        result = calibrate_scene(cube, areas, field_spectra, scale, call.outputs, call)
    line, numbers = result.calibration.line, [band.number for band in result.bands]
    return Calibrated(call, call.array(), line.gain, line.offset, numbers, result.error)


@checked(sun_elevation_option, gain_option)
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
    """Convert radiance to top-of-atmosphere (TOA) reflectance.

    Parameters
    ----------
    scene : array of (rows, columns, bands), or path
        A scene of radiance, or of digital numbers in proportion to it.
    sun_elevation : float
        The Sun's elevation, in degrees above the horizon.
    day : datetime.date
        The day of the scene, which gives the Sun's distance.
    gain : float
        The factor that takes the scene's values to W m⁻² sr⁻¹ µm⁻¹.
    irradiance : sequence of float, or path, optional
        The Sun's irradiance in W m⁻² µm⁻¹, for every band or as a table. By default a built-in
        spectrum is used, which needs the scene's wavelengths.
    bands, wavelengths, nodata, output, monitor : see `bandsmith.api`

    Returns
    -------
    Raster
        Reflectance from 0 to 1, in the bands whose irradiance is known.

    Examples
    --------
    >>> from datetime import date
    >>> scene = np.array([[[100.0, 80.0], [50.0, 120.0]]])
    >>> result = api.toa_reflectance(scene, 90, date(2020, 4, 4), irradiance=[1571, 1047])
    >>> print(f"{result.values[0, 0, 0]:.2f}")  # π × 100 / 1571
    0.20
    """
    if not isinstance(day, date):
        raise invalid_value("day", day, tr("a date, such as datetime.date(2003, 6, 22)"))
    with ApiCall(output, monitor) as call:
        cube = call.scene(scene, bands, wavelengths, nodata)
        sunlight = None if irradiance is None else call.spectra(irradiance, "irradiance", cube)
        to_reflectance(cube, sun_elevation, day, gain, sunlight, call.outputs, call)
    return Raster(call, call.array())
