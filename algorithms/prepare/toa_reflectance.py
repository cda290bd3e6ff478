"""The Processing algorithm `toareflectance`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import date
from typing import Any

from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.prepare.options import gain_option
from ...core.prepare.toa_job import require_radiance, to_reflectance
from ...formats.raster.cube import RasterCube
from ...formats.spectra import read_spectra
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import OUTPUT
from ..common.run import Run
from .sun import DATE, SUN_ELEVATION, date_parameter, elevation_parameter, read_date

IRRADIANCE = "IRRADIANCE"


class ToaReflectance(Algorithm):
    """Converts radiance to top-of-atmosphere (TOA) reflectance."""

    ID = "toareflectance"
    API = "toa_reflectance"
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
        return tr(
            "ρ = π L d² / (ESUN cos θs). Solar irradiances: U.S. Geological Survey, and ASTM G173."
        )

    def define(self) -> Iterable[Any]:
        yield from parameters.scene(tr("A raster of radiance, or of counts in proportion to it."))
        help = tr("In degrees above the horizon. May be empty for a scene that Bandsmith imported.")
        yield elevation_parameter(help, optional=True)
        help = tr("The day of the scene. May be empty for a scene that Bandsmith imported.")
        yield date_parameter(help, optional=True)
        yield parameters.from_option(gain_option())
        help = tr(
            "A table of the Sun's irradiance in W m⁻² µm⁻¹, by wavelength or by band number. Leave "
            "empty for the built-in one, which needs the scene's wavelengths."
        )
        yield parameters.file(IRRADIANCE, tr("Solar irradiance"), help, optional=True)
        help = tr("Reflectance from 0 to 1, in the bands whose irradiance is known.")
        yield parameters.raster_output(OUTPUT, tr("Reflectance"), help)

    def execute(self, run: Run) -> None:
        cube, gain, table = run.scene(), run.option(gain_option()), run.text(IRRADIANCE)
        require_radiance(cube, gain)
        elevation, day = _read_sun(run, cube)
        irradiance = read_spectra(table, run.monitor) if table else None
        to_reflectance(cube, elevation, day, gain, irradiance, run.outputs, run.monitor)


def _read_sun(run: Run, cube: RasterCube) -> tuple[float, date]:
    """Read the Sun's elevation and the date from the parameters, or else from the scene."""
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
