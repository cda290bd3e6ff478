from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import date
from typing import Any

import numpy as np

from ...core import radiometry
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.scales import levels, sample_pixels
from ...core.spectra import REFLECTANCE, Spectra, listed
from ...core.sunlight import published_irradiance, solar_spectrum
from ...formats.carried import carried_bands, carried_metadata
from ...formats.raster import RasterCube
from ...formats.spectra import read_spectra
from .. import parameters
from ..base import Algorithm
from ..parameters import OUTPUT
from ..run import Run
from ..spectra_input import on_bands, shared_bands
from .sun import DATE, SUN_ELEVATION, date_parameter, elevation_parameter, read_date

IRRADIANCE, GAIN = "IRRADIANCE", "GAIN"
LIKELY = (0.01, 1.3)  # a scene's usual reflectance in its bright bands, from open sea to cloud


class ToaReflectance(Algorithm):
    ID = "toareflectance"
    TAGS = "toa, top of atmosphere, reflectance, radiance, esun, irradiance, calibration, sun"

    def title(self) -> str:
        return tr("Radiance to top-of-atmosphere reflectance")

    def about(self) -> str:
        return tr(
            "Divides radiance by the sunlight that reached the top of the atmosphere, so that scenes "
            "of different days can be compared. It does not correct for the atmosphere.\n\n"
            "Use it on any scene in radiance. The Hyperion and Landsat importers can give "
            "reflectance themselves. To compare with field spectra, use 'Calibrate by empirical "
            "line'."
        )

    def origin(self) -> str:
        return tr("ρ = π L d² / (ESUN cos θs). Solar irradiances: U.S. Geological Survey.")

    def define(self) -> Iterable[Any]:
        yield from parameters.scene(tr("A raster of radiance, or of counts in proportion to it."))
        about = tr(
            "In degrees above the horizon. May be empty for a scene that Bandsmith imported."
        )
        yield elevation_parameter(about, optional=True)
        about = tr("The day of the scene. May be empty for a scene that Bandsmith imported.")
        yield date_parameter(about, optional=True)
        about = tr(
            "Multiplies the scene's values to give W m⁻² sr⁻¹ µm⁻¹: 10 for µW cm⁻² sr⁻¹ nm⁻¹, or "
            "0.01 for radiance stored × 100."
        )
        yield parameters.number(GAIN, tr("Gain"), about, 1, low=0, optional=True)
        about = tr(
            "A table of the Sun's irradiance in W m⁻² µm⁻¹, by wavelength or by band number. Leave "
            "empty for the built-in one, which needs the scene's wavelengths."
        )
        yield parameters.file(IRRADIANCE, tr("Solar irradiance"), about, optional=True)
        about = tr("Reflectance from 0 to 1, in the bands whose irradiance is known.")
        yield parameters.raster_output(OUTPUT, tr("Reflectance"), about)

    def execute(self, run: Run) -> None:
        cube = run.scene()
        if cube.quantity == REFLECTANCE:
            message = tr("'{name}' holds reflectance already. Use it as it is.")
            raise BandsmithError(message.format(name=cube.name))
        gain = run.optional_number(GAIN)
        if gain == 0:
            raise BandsmithError(tr("The gain cannot be 0. Give 1 for a scene in W m⁻² sr⁻¹ µm⁻¹."))
        elevation, day = _sun(run, cube)
        height = radiometry.sun_height(elevation, cube.name, run.monitor)
        cube, irradiance = _irradiance(run, cube)
        factors = radiometry.reflectance_factors(irradiance, height, radiometry.sun_distance(day))
        calibration = radiometry.Calibration(factors, np.zeros_like(factors)).times(gain or 1)
        _check_units(run, cube, calibration.gain)
        metadata = {**carried_metadata(cube), **radiometry.describe(REFLECTANCE, elevation, day)}
        sink = run.writer(OUTPUT, cube, carried_bands(cube.bands), metadata=metadata)
        radiometry.calibrate(cube, calibration, cube.name, sink, run.monitor)


def _sun(run: Run, cube: RasterCube) -> tuple[float, date]:
    elevation, recorded = run.optional_number(SUN_ELEVATION), cube.metadata.get("sun_elevation", "")
    if elevation is None and re.fullmatch(r"-?\d+(\.\d*)?", recorded.strip()):
        elevation = float(recorded)
    day = read_date(run, cube.metadata.get("acquisition_date", ""))
    if elevation is None or day is None:
        name = SUN_ELEVATION if elevation is None else DATE
        raise BandsmithError(
            tr(
                "'{name}' does not record '{label}' ({key}). Give it from the scene's metadata."
            ).format(name=cube.name, label=run.label(name), key=name)
        )
    message = tr("Sun elevation {elevation:g}° on {day}.")
    run.monitor.info(message.format(elevation=elevation, day=day))
    return elevation, day


def _irradiance(run: Run, cube: RasterCube) -> tuple[RasterCube, np.ndarray]:
    """The cube narrowed to the bands whose irradiance is known, and that irradiance."""
    spectra = solar_spectrum(tr("the built-in solar spectrum"))
    if run.text(IRRADIANCE):
        spectra = _one_spectrum(read_spectra(run.text(IRRADIANCE), run.monitor))
        values = on_bands(run, spectra, cube)
    elif not all(band.wavelength for band in cube.bands):
        raise BandsmithError(
            tr(
                "'{name}' has no wavelengths. Give 'Solar irradiance' (IRRADIANCE): a table with a "
                "row for each band number."
            ).format(name=cube.name)
        )
    elif published := published_irradiance(cube.bands, cube.metadata.get("sensor", "")):
        message = tr("The published solar irradiances of {sensor} are used.")
        run.monitor.info(message.format(sensor=published[0]))
        values = published[1]
    else:
        run.monitor.info(tr("The built-in solar spectrum is resampled to the scene's bands."))
        values = on_bands(run, spectra, cube)
    cube, _, values = shared_bands(run, spectra, np.where(values > 0, values, np.nan), cube)
    return cube, values[0]


def _one_spectrum(spectra: Spectra) -> Spectra:
    named = [i for i, name in enumerate(spectra.names) if re.search("(?i)irrad|esun|solar", name)]
    if spectra.quantity == REFLECTANCE or 1 not in (len(spectra.names), len(named)):
        raise BandsmithError(
            tr(
                "'{name}' does not hold one spectrum of irradiance, but: {names}. Keep one column "
                "of values, and call it 'irradiance'."
            ).format(name=spectra.source, names=listed(spectra.names))
        )
    return spectra.take(named or [0])


def _check_units(run: Run, cube: RasterCube, factors: np.ndarray) -> None:
    pixels = sample_pixels(cube, run.monitor)
    usual = float(np.median(levels(pixels * factors))) if len(pixels) else LIKELY[0]
    if not LIKELY[0] <= usual <= LIKELY[1]:
        run.monitor.warn(
            tr(
                "The reflectance comes to about {value:.3g}, which is unlikely. Set the gain so that "
                "the radiance is in W m⁻² sr⁻¹ µm⁻¹, and check the unit of the irradiance."
            ).format(value=usual)
        )
