"""Read Sentinel-2 L1C and L2A: in ESA's SAFE layout, or as band files from AWS or a browser.

The band files are opened themselves, because GDAL's own driver sets no offset and reorders them.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ....core.data.dates import date_in
from ....core.errors import BandsmithError
from ....core.language import tr
from ....core.prepare.clouds import (
    CIRRUS,
    CLOUD,
    SCL_STATES,
    SNOW,
    cloud_states,
)
from ....core.prepare.scaling import SIXTEEN_BITS, UNSCALED
from ....core.prepare.sensors import MSI_BANDS, SENTINEL_2, Table, plain_band_name, table_bands
from ..assembled import LayerBand
from ..layers import DerivedLayer, FileLayer, Layer
from ..mtl import unusable_key_error
from ..reading import ProductDescription, ReaderContext, elevation_of, number_in
from ..recognise import S2_FILE, SAFE_METADATA
from ..xml_tree import Element
from .cloud_polygons import cloud_polygons
from .sentinel2_offset import (
    band_file_scaling,
    product_ids,
    stac_item,
    tile_metadata,
    unknown_offset_message,
)

SATURATED = 65535  # the digital number of a saturated pixel, which is read as nodata
_BAND_IN_NAME = r"(?i)(?:^|_)(B\d\d|B8A|SCL)(?:_(\d0)m)?\.(?:tiff?|jp2)$"


def read_safe(reading: ReaderContext) -> ProductDescription:
    """Describe a Sentinel-2 product in the SAFE layout, scaled as its metadata says."""
    name = reading.need(SAFE_METADATA, "MTD_MSIL2A.xml")
    product, level = reading.xml(name), name[7:10].upper()
    reading.name = re.sub(r"\.SAFE$", "", product.text("PRODUCT_URI")) or reading.name
    craft = product.text("SPACECRAFT_NAME") or "Sentinel-2"
    files = _band_files(reading, level)
    scaling = safe_scaling(reading, list(files))
    bands = table_bands({**_nominal_bands(craft), **_stated_bands(product)}, list(files))
    stored = reading.band_files(files.values(), bands, scaling, 0, [SATURATED])
    description = ProductDescription(
        f"{craft} MSI", level, stored, date_in(product.text("PRODUCT_START_TIME"))
    )
    return _with_sun_and_clouds(description, reading, tile_metadata(reading))


def safe_scaling(reading: ReaderContext, bands: Sequence[str]) -> list[tuple[float, float]]:
    """Read the scale and offset of these bands, named like "B4", from a product's metadata."""
    name = reading.find(SAFE_METADATA)
    product, level = reading.xml(name), name[7:10].upper()
    kind = "RADIO" if level == "L1C" else "BOA"
    keys = ("BOA_QUANTIFICATION_VALUE", "L2A_BOA_QUANTIFICATION_VALUE", "QUANTIFICATION_VALUE")
    divisor = product.positive(next((key for key in keys if product.text(key)), keys[0]))
    offsets = {
        item.attribute("band_id"): item.number() for item in product.all(f"{kind}_ADD_OFFSET")
    }
    if offsets and len(offsets) < len(MSI_BANDS):
        raise unusable_key_error(name, f"{kind}_ADD_OFFSET")
    return [(1 / divisor, offsets.get(str(MSI_BANDS.index(b)), 0) / divisor) for b in bands]


def describes(reading: ReaderContext, file: str) -> bool:
    """Tell whether the product's metadata is of the date in the name `file`, if that has one."""
    product = reading.xml(reading.find(SAFE_METADATA))
    return date_in(file) in (None, date_in(product.text("PRODUCT_START_TIME")))


def read_band_folder(reading: ReaderContext) -> ProductDescription:
    """Describe a folder of Sentinel-2 band files, using any STAC item or tile metadata in it."""
    file = next(iter(reading.download.matching(S2_FILE)), "")
    item, tile = stac_item(reading, file), tile_metadata(reading, file)
    clues = product_ids(reading, file)
    level = (
        "L1C" if "L1C" in clues or (_best_file(reading, "B10") and "L2A" not in clues) else "L2A"
    )
    letter = re.search(r"S2([A-D])_|sentinel-2([a-d])", f"{clues} {item.get('platform')}")
    craft = "Sentinel-2" + ((letter[1] or letter[2]).upper() if letter else "")
    files = _band_files(reading, level)
    bands = table_bands(_nominal_bands(craft), list(files))
    stored = reading.band_files(files.values(), bands, [UNSCALED] * len(files), 0, [SATURATED])
    layers = [band.layer for band in stored if isinstance(band.layer, FileLayer)]
    scaling = reading.scaling or band_file_scaling(
        reading,
        layers[0].name,
        bands,
        lambda: [layer.samples[0] for layer in layers],
        any(layer.offset for layer in layers),
    )
    if scaling is None:
        raise BandsmithError(unknown_offset_message(reading.name))
    stored = [band._replace(scaling=scaling) for band in stored]
    day = date_in(item.get("datetime"), tile.text("SENSING_TIME") if tile else "", reading.name)
    elevation, azimuth = (
        number_in(item.get(f"view:sun_{angle}")) for angle in ("elevation", "azimuth")
    )
    return _with_sun_and_clouds(
        ProductDescription(f"{craft} MSI", level, stored, day, elevation, azimuth), reading, tile
    )


def read_browser_bands(reading: ReaderContext) -> ProductDescription:
    """Describe the raw bands from the Copernicus Browser: as many of them as were chosen there.

    They hold reflectance with no offset, as floats or × 65,535. A second band is a data mask.
    """
    start, level = re.escape(reading.name), reading.name[-3:].upper()
    files = {b: reading.find(rf"{start}_B0?{b[1:]}_\(Raw\)\.tiff?") for b in MSI_BANDS}
    files = {band: name for band, name in files.items() if name}
    paths, stored = reading.paths(list(files.values())), []
    for path, band in zip(paths, table_bands(SENTINEL_2["A"], list(files))):
        layer = FileLayer(path, reading.closing, last_is_mask=True).require_count(1)
        if layer.dtype.itemsize == 1 and not reading.scaling:
            raise reading.unsupported(f"{level} (8-bit)", "16-bit TIFF")
        scaling = UNSCALED if layer.dtype.kind == "f" else SIXTEEN_BITS
        stored.append(LayerBand(layer, 0, band, scaling))
    day = date_in(reading.name)
    return ProductDescription("Sentinel-2 MSI", level, stored, day, surface=level == "L2A")


def _band_files(reading: ReaderContext, level: str) -> dict[str, str]:
    names = [band for band in MSI_BANDS if band != "B10" or level == "L1C"]
    return reading.present(
        {b: _best_file(reading, b) or re.sub(r"B(\d)$", r"B0\1", b) for b in names}
    )


def _best_file(reading: ReaderContext, band: str) -> str:
    """Choose the band's file at the resolution that was asked for, or else its finest one."""
    names = reading.download.matching(rf"{S2_FILE}|L2A_T\w+\.jp2")
    matches = (re.search(_BAND_IN_NAME, name) for name in names)
    candidates = [
        (int(m[2] or 0), m.string) for m in matches if m and plain_band_name(m[1]) == band
    ]
    if not candidates:
        return ""
    name = min(candidates, key=lambda item: (item[0] != reading.resolution, item[0]))[1]
    native = 10 if band in ("B2", "B3", "B4", "B8") else 60 if band in ("B1", "B9") else 20
    # A coarser copy would stand in, unnoticed, for a file that was lost.
    size = next(size for size, candidate in candidates if candidate == name)
    fits = size <= native or size == reading.resolution
    return name if fits or reading.partial or band == "SCL" else ""


def _nominal_bands(craft: str) -> Table:
    return SENTINEL_2.get(craft[-1].upper(), SENTINEL_2["A"])


def _stated_bands(product: Element) -> Table:
    """Read the bands' centres and widths from the product's metadata.

    MIN to MAX is wider than the FWHM, so the width is measured on the response curve.
    """
    table = {}
    for item in product.all("Spectral_Information"):
        curve = np.array([number_in(value) or 0 for value in item.text("VALUES").split()])
        if curve.any() and (centre := item.optional("CENTRAL")):
            high = np.flatnonzero(curve >= curve.max() / 2)
            width = (high[-1] - high[0] + 1) * (item.optional("STEP") or 1)
            table[plain_band_name(item.attribute("physicalBand"))] = centre, float(width)
    return table


def _with_sun_and_clouds(
    description: ProductDescription, reading: ReaderContext, tile: Element | None
) -> ProductDescription:
    if tile is not None:
        description.sun_elevation = elevation_of(tile.optional("Mean_Sun_Angle/ZENITH_ANGLE"))
        description.sun_azimuth = tile.optional("Mean_Sun_Angle/AZIMUTH_ANGLE")
    description.surface = description.level == "L2A"
    description.cloud_file = "SCL" if description.surface else "MSK_CLASSI_B00.jp2"
    description.clouds = reading.flags(_best_file(reading, "SCL"), SCL_STATES)
    if not description.surface:
        description.clouds = _level_1_clouds(reading, description.bands[0].layer)
        if description.clouds:
            reading.monitor.info(
                tr(
                    "The mask of Level 1C has no shadows, and misses thin cloud. Level 2A's is better."
                )
            )
    return description


def _level_1_clouds(reading: ReaderContext, like: Layer) -> Layer | None:
    """Open the L1C mask: a raster of cloud, cirrus and snow from baseline 04.00, polygons before."""
    if flags := reading.layer(reading.find(r"(MSK_)?CLASSI_B00\.jp2")):
        flags.require_count(3)
        states = (CLOUD, CIRRUS, SNOW)
        return DerivedLayer(
            flags, lambda part: cloud_states(*zip(states, flags.read(part, range(3)) > 0))
        )
    name = reading.find(r"MSK_CLOUDS_B00\.gml")
    return cloud_polygons(reading.xml(name), like) if name else None
