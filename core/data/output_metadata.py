"""What stays true of a scene when its bands are cleaned, or some are left out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..engine.bands import Band
from ..language import tr
from .scene import Scene

ACQUISITION = ("sensor", "sun_elevation", "sun_azimuth", "acquisition_date")


def inherited_metadata(cube: Scene) -> dict[str, str]:
    kept = {key: cube.metadata[key] for key in ACQUISITION if key in cube.metadata}
    return {**kept, "quantity": cube.quantity} if cube.quantity else kept


def inherited_bands(bands: Sequence[Band]) -> tuple[Band, ...]:
    """Bands that nothing else tells apart are named by their number in the input, which may shift."""
    return tuple(
        band
        if band.name or band.wavelength
        else replace(band, name=tr("Band {number}").format(number=band.number))
        for band in bands
    )
