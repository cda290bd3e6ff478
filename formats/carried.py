"""What stays true of a scene when its bands are cleaned, or some are left out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..core.bands import Band
from ..core.language import tr
from .raster import RasterCube


def carried_metadata(cube: RasterCube) -> dict[str, str]:
    return {"quantity": cube.quantity} if cube.quantity else {}


def carried_bands(bands: Sequence[Band]) -> tuple[Band, ...]:
    """Bands that nothing else tells apart are named by their number in the input, which may shift."""
    return tuple(
        band
        if band.name or band.wavelength
        else replace(band, name=tr("Band {number}").format(number=band.number))
        for band in bands
    )
