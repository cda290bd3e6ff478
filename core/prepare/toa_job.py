"""Converts a scene of radiance to top-of-atmosphere (TOA) reflectance."""

from __future__ import annotations

import re
from datetime import date

import numpy as np

from ..data.output_metadata import inherited_bands, inherited_metadata
from ..data.outputs import OUTPUT, Outputs
from ..data.scene import Scene
from ..data.spectra import REFLECTANCE, Spectra, format_names
from ..engine.monitor import SILENT, Monitor
from ..errors import BandsmithError
from ..language import tr
from ..spectra.on_scene import on_bands, shared_bands
from ..spectra.scales import brightness_levels, sample_pixels
from . import radiometry
from .sunlight import published_irradiance, solar_spectrum, stated_irradiance, warn_if_coarse

LIKELY = (0.01, 1.3)  # a scene's usual reflectance in its bright bands, from open sea to cloud


def require_radiance(cube: Scene, gain: float | None) -> None:
    """Refuse a scene that holds reflectance already, and a gain of 0."""
    if cube.quantity == REFLECTANCE:
        message = tr("'{name}' holds reflectance already. Use it as it is.")
        raise BandsmithError(message.format(name=cube.name))
    if gain == 0:
        raise BandsmithError(tr("The gain cannot be 0. Give 1 for a scene in W m⁻² sr⁻¹ µm⁻¹."))


def to_reflectance(
    cube: Scene,
    elevation: float,
    day: date,
    gain: float | None,
    irradiance: Spectra | None,
    outputs: Outputs,
    monitor: Monitor = SILENT,
) -> None:
    """Convert radiance to TOA reflectance for a sun `elevation` in degrees, and write it to OUTPUT.

    `gain` takes the values to W m⁻² sr⁻¹ µm⁻¹. With no `irradiance`, the figures in the scene's
    header, the sensor's published ones or the built-in solar spectrum are used. Bands with no
    irradiance are left out.
    """
    require_radiance(cube, gain)
    height = radiometry.sun_height(elevation, cube.name, monitor)
    cube, sunlight = _irradiance(cube, irradiance, monitor)
    factors = radiometry.reflectance_factors(sunlight, height, radiometry.sun_distance(day))
    calibration = radiometry.GainOffset(factors, np.zeros_like(factors)).times(gain or 1)
    _check_units(cube, calibration.gain, monitor)
    metadata = {
        **inherited_metadata(cube),
        **radiometry.radiometry_metadata(REFLECTANCE, elevation, day),
    }
    sink = outputs.raster(OUTPUT, cube, inherited_bands(cube.bands), metadata=metadata)
    radiometry.calibrate(cube, calibration, cube.name, sink, monitor)


def _irradiance(cube: Scene, given: Spectra | None, monitor: Monitor) -> tuple[Scene, np.ndarray]:
    """Return the scene narrowed to the bands whose irradiance is known, and that irradiance."""
    spectra = solar_spectrum(tr("the built-in solar spectrum"))
    if given is not None:
        spectra = _one_spectrum(given)
        values = on_bands(spectra, cube, monitor)
        if not _is_made_for(spectra, cube):
            warn_if_coarse(spectra, cube.bands, monitor)
    elif (stated := stated_irradiance(cube.metadata, cube.band_count)) is not None:
        monitor.info(tr("The solar irradiances in the scene's header are used."))
        values = stated[None, [band.number - 1 for band in cube.bands]]
    elif not all(band.wavelength for band in cube.bands):
        raise BandsmithError(
            tr(
                "'{name}' has no wavelengths. Give 'Solar irradiance' (IRRADIANCE): a table with a "
                "row for each band number."
            ).format(name=cube.name)
        )
    elif published := published_irradiance(cube.bands, cube.metadata.get("sensor", "")):
        message = tr("The published solar irradiances of {sensor} are used.")
        monitor.info(message.format(sensor=published[0]))
        values = published[1]
    else:
        monitor.info(tr("The built-in solar spectrum is resampled to the scene's bands."))
        warn_if_coarse(spectra, cube.bands, monitor)
        values = on_bands(spectra, cube, monitor)
    cube, _, values = shared_bands(spectra, np.where(values > 0, values, np.nan), cube, monitor)
    return cube, values[0]


def _is_made_for(spectra: Spectra, cube: Scene) -> bool:
    """Tell whether a table has a row at the centre of each band, as one for the sensor has."""
    centres = (band.wavelength or 0 for band in cube.bands)
    inside = (nm for nm in centres if spectra.axis.min() <= nm <= spectra.axis.max())
    return all(np.abs(spectra.axis - nm).min() <= 0.5 for nm in inside)


def _one_spectrum(spectra: Spectra) -> Spectra:
    """Return the only spectrum of a table, or the only one that is named like an irradiance."""
    named = [i for i, name in enumerate(spectra.names) if re.search("(?i)irrad|esun|solar", name)]
    if spectra.quantity == REFLECTANCE or 1 not in (len(spectra.names), len(named)):
        raise BandsmithError(
            tr(
                "'{name}' does not hold one spectrum of irradiance, but: {names}. Keep one column "
                "of values, and call it 'irradiance'."
            ).format(name=spectra.source, names=format_names(spectra.names))
        )
    return spectra.take(named or [0])


def _check_units(cube: Scene, factors: np.ndarray, monitor: Monitor) -> None:
    """Warn if the factors give an unlikely reflectance, which points to a wrong unit."""
    pixels = sample_pixels(cube, monitor)
    usual = float(np.median(brightness_levels(pixels * factors))) if len(pixels) else LIKELY[0]
    if not LIKELY[0] <= usual <= LIKELY[1]:
        monitor.warn(
            tr(
                "The reflectance comes to about {value:.3g}, which is unlikely. Set the gain so that "
                "the radiance is in W m⁻² sr⁻¹ µm⁻¹, and check the unit of the irradiance."
            ).format(value=usual)
        )
