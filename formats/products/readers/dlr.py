"""Read DLR's products, EnMAP L1C and L2A and DESIS L2A: one cube, with its bands described in XML."""

from __future__ import annotations

import re

import numpy as np

from ....core.data.dates import date_in
from ....core.engine.cube import Window
from ....core.prepare.clouds import CIRRUS, CLOUD, SHADOW, SNOW, cloud_states
from ..assembled import LayerBand
from ..layers import DerivedLayer, FileLayer, Layer
from ..mtl import unusable_key_error
from ..reading import ProductDescription, ReaderContext, elevation_of, spectral_bands
from ..xml_tree import Element

FILL = -32768  # the stored value for no data in L2A
PER_MICROMETRE = 1000  # converts EnMAP's radiance from per nanometre to per micrometre
_RASTER = r"(_COG)?\.(tiff?|bsq|bil|bip|jp2)"
_ENMAP_FLAGS = {"CLOUD": CLOUD, "CIRRUS": CIRRUS, "CLOUDSHADOW": SHADOW, "SNOW": SNOW}
# Each cloud state, and the index of the quality band that flags it.
_DESIS_FLAGS = ((CLOUD, 5), (CLOUD, 6), (SHADOW, 0), (SNOW, 2))


def read_dlr(reading: ReaderContext) -> ProductDescription:
    """Describe an EnMAP or DESIS product from its METADATA.XML."""
    name = reading.need(_file_pattern(reading, r"METADATA\.xml"), f"{reading.name}-METADATA.XML")
    xml = reading.xml(name)
    named = re.search(r"L[012][A-C]?(?=-)", reading.name.upper())
    level = named[0] if named else xml.text("base/level").upper()
    is_desis = reading.name.upper().startswith("DESIS") or xml.all("bandCharacterisation/band")
    return (_desis if is_desis else _enmap)(reading, xml, level)


def _enmap(reading: ReaderContext, xml: Element, level: str) -> ProductDescription:
    if level not in ("L1C", "L2A"):  # the two spectrometers of L1B are not registered
        raise reading.unsupported(level, "L2A, L1C")
    fill = FILL if level == "L2A" else xml.optional("specific/backgroundValue") or 0
    bands = _bands(reading, xml, "bandID", "FWHMOfBand", fill)
    if level == "L2A":  # DLR has blanked the bands that it could not correct
        bands = [band._replace(bad=False) for band in bands]
    elevation, azimuth = (
        xml.optional(f"specific/sun{angle}Angle/center") for angle in ("Elevation", "Azimuth")
    )
    description = ProductDescription(
        "EnMAP", level, bands, date_in(xml.text("startTime")), elevation, azimuth
    )
    description.clouds, description.cloud_file = (
        _enmap_clouds(reading),
        f"{reading.name}-QL_QUALITY_CLOUD.TIF",
    )
    if level == "L1C":
        description.from_radiance(PER_MICROMETRE, xml.source, reading.monitor)
    return description


def _enmap_clouds(reading: ReaderContext) -> Layer | None:
    if (cloud := _optional_raster(reading, "QL_QUALITY_CLOUD")) is None:
        return None
    optional_layers = {
        s: _optional_raster(reading, f"QL_QUALITY_{n}") for n, s in list(_ENMAP_FLAGS.items())[1:]
    }
    layers = {CLOUD: cloud, **{state: layer for state, layer in optional_layers.items() if layer}}
    for layer in layers.values():
        if layer.grid.shape != cloud.grid.shape:
            raise unusable_key_error(layer.name, "QL_QUALITY")

    def states(window: Window) -> np.ndarray:
        planes = {state: layer.plane(window) for state, layer in layers.items()}
        # Cirrus has three grades. In the others, a value above 1 is the background.
        return cloud_states(
            *((s, (p >= 1) & (p <= (3 if s == CIRRUS else 1))) for s, p in planes.items())
        )

    return DerivedLayer(cloud, states)


def _desis(reading: ReaderContext, xml: Element, level: str) -> ProductDescription:
    if level != "L2A":
        raise reading.unsupported(level, "L2A")
    bands = _bands(reading, xml, "band", "wavelengthWidthOfBand", FILL)
    elevation, azimuth = (
        elevation_of(xml.optional("sunZenithAngle")),
        xml.optional("sunAzimuthAngle"),
    )
    description = ProductDescription(
        "DESIS", level, bands, date_in(xml.text("startTime"), reading.name), elevation, azimuth
    )
    description.cloud_file = f"{reading.name}-QL_QUALITY-2.tif"
    if flags := _optional_raster(reading, "QL_QUALITY[-_]2"):
        states, indices = zip(*_DESIS_FLAGS)
        if flags.count <= max(indices):
            flags.require_count(10)
        description.clouds = DerivedLayer(
            flags, lambda part: cloud_states(*zip(states, flags.read(part, indices) > 0))
        )
    return description


def _bands(
    reading: ReaderContext, xml: Element, item: str, width: str, fill: float
) -> list[LayerBand]:
    """Open the spectral image, and describe its bands from the XML's `item` elements.

    Only those under bandCharacterisation count: the same name means other things elsewhere.
    """
    items = xml.all(f"bandCharacterisation/{item}")
    if not items:
        raise unusable_key_error(xml.source, "bandCharacterisation")
    reading.need(
        _file_pattern(reading, "SPECTRAL_IMAGE" + _RASTER), f"{reading.name}-SPECTRAL_IMAGE.TIF"
    )
    layer = _open(reading, "SPECTRAL_IMAGE", fill).require_count(len(items))
    centres = [band.number("wavelengthCenterOfBand") for band in items]
    scaling = [(band.number("gainOfBand"), band.number("offsetOfBand")) for band in items]
    widths = [band.optional(width) or 0 for band in items]
    return spectral_bands(layer, centres, widths, xml.source, scaling)


def _file_pattern(reading: ReaderContext, ending: str) -> str:
    return f"{re.escape(reading.name)}-{ending}"


def _optional_raster(reading: ReaderContext, part: str) -> FileLayer | None:
    name = reading.find(_file_pattern(reading, part + _RASTER))
    return _open(reading, part, 0) if reading.has_content(name) else None


def _open(reading: ReaderContext, part: str, fill: float) -> FileLayer:
    name = reading.find(_file_pattern(reading, part + _RASTER))
    headers = reading.download.matching(_file_pattern(reading, part + r"(\.\w+)?\.hdr"))
    return FileLayer(reading.paths([name, *headers])[0], reading.closing, fill, [FILL])
