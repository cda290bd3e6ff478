from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

from ...core.bands import band_axis, wavelengths
from ...core.continuum import remove_continuum
from ...core.engine import map_pixels
from ...core.errors import BandsmithError
from ...core.language import tr
from ...formats.carried import carried_bands
from .. import parameters
from ..base import Algorithm
from ..parameters import OUTPUT
from ..run import Run


class ContinuumRemoval(Algorithm):
    ID = "continuumremoval"
    TAGS = "continuum, convex hull, absorption features, band depth, minerals, normalize"

    def title(self) -> str:
        return tr("Continuum removal")

    def about(self) -> str:
        return tr(
            "Divides each spectrum by its upper convex hull. The result is 1 on the hull and falls "
            "toward 0 in an absorption, whatever the pixel's brightness.\n\n"
            "Use it on reflectance, to compare the depth and shape of absorptions. Remove noisy "
            "bands first: one spike lifts the hull. To study one absorption, choose only the bands "
            "around it."
        )

    def origin(self) -> str:
        return (
            "Clark and Roush (1984), Reflectance Spectroscopy: Quantitative Analysis Techniques for "
            "Remote Sensing Applications."
        )

    def define(self) -> Iterable[Any]:
        yield from parameters.scene()
        about = tr("The same bands, from 0 to 1. An absorption's depth is 1 minus its value.")
        yield parameters.raster_output(OUTPUT, tr("Continuum removed"), about)

    def execute(self, run: Run) -> None:
        cube = run.scene()
        if len(cube.bands) < 3:
            raise BandsmithError(
                tr(
                    "'{name}' has fewer than three usable bands, so it can show no absorption. "
                    "Choose more bands."
                ).format(name=cube.name)
            )
        if wavelengths(cube.bands) is None:
            message = tr("'{name}' has no wavelengths, so its bands were taken as evenly spaced.")
            run.monitor.warn(message.format(name=cube.name))
        sink = run.writer(OUTPUT, cube, carried_bands(cube.bands))
        remove = partial(remove_continuum, axis=band_axis(cube.bands))
        map_pixels(cube, remove, len(cube.bands), sink, run.monitor)
