"""Passes on the metadata that stays true of a scene when its bands are cleaned or left out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..engine.bands import Band
from ..language import tr
from .scene import Scene

ACQUISITION = ("sensor", "sun_elevation", "sun_azimuth", "acquisition_date")
UNITS = ("quantity", "reflectance_at", "radiance_unit")  # the metadata that says what values are


def inherited_metadata(cube: Scene) -> dict[str, str]:
    """Return the scene's acquisition metadata and quantity, for a raster derived from it."""
    kept = {key: cube.metadata[key] for key in ACQUISITION if key in cube.metadata}
    return {**kept, "quantity": cube.quantity} if cube.quantity else kept


def inherited_bands(bands: Sequence[Band]) -> tuple[Band, ...]:
    """Return the bands for an output, naming by their input number those with no name or wavelength.

    Their position in the output may differ, and nothing else would tell them apart.
    """
    return tuple(
        band
        if band.name or band.wavelength
        else replace(band, name=tr("Band {number}").format(number=band.number))
        for band in bands
    )
