"""Read Sentinel-2 L1C and L2A, in ESA's SAFE layout or as a folder of bands as from Earth Search.

The band files are opened themselves, because GDAL's own driver sets no offset and reorders them.
"""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ....core.data.dates import date_in
from ....core.engine.cube import Window
from ....core.errors import BandsmithError
from ....core.language import tr
from ....core.prepare.clouds import CIRRUS, CLEAR, CLOUD, NO_DATA, SHADOW, SNOW, cloud_states
from ....core.prepare.sensors import MSI_BANDS, SENTINEL_2, Table, plain_band_name, table_bands
from ..assembled import LayerBand
from ..layers import DerivedLayer, FileLayer, Layer
from ..mtl import unusable_key_error
from ..reading import ProductDescription, ReaderContext, elevation_of, number_in
from ..recognise import S2_FILE, SAFE_METADATA
from ..xml_tree import Element
from .cloud_polygons import cloud_polygons

SATURATED = 65535  # the digital number of a saturated pixel, which is read as nodata
# Reflectance = GAIN × digital number, plus OFFSET from processing baseline FIRST_WITH_OFFSET on.
GAIN, OFFSET, FIRST_WITH_OFFSET = 1e-4, -0.1, 4.0
# With the offset in, a value under 800 is a reflectance under -0.02, which hardly occurs. So a band
# with more than DARK_SHARE of such values holds no offset.
DARK_VALUE, DARK_SHARE = 800, 0.01
# The cloud state of each class of the scene classification layer (SCL).
_SCL = np.array(
    [NO_DATA, NO_DATA, CLEAR, SHADOW, *[CLEAR] * 4, CLOUD, CLOUD, CIRRUS, SNOW, NO_DATA], np.uint8
)
_BAND_IN_NAME = r"(?i)(?:^|_)(B\d\d|B8A|SCL)(?:_(\d0)m)?\.(?:tiff?|jp2)$"
_TILE_METADATA = r"MTD_TL\.xml|granule_metadata\.xml|metadata\.xml"


def read_safe(reading: ReaderContext) -> ProductDescription:
    """Describe a Sentinel-2 product in the SAFE layout, scaled as its metadata says."""
    name = reading.need(SAFE_METADATA, "MTD_MSIL2A.xml")
    product, level = reading.xml(name), name[7:10].upper()
    reading.name = re.sub(r"\.SAFE$", "", product.text("PRODUCT_URI")) or reading.name
    kind = "RADIO" if level == "L1C" else "BOA"
    keys = ("BOA_QUANTIFICATION_VALUE", "L2A_BOA_QUANTIFICATION_VALUE", "QUANTIFICATION_VALUE")
    divisor = product.positive(next((key for key in keys if product.text(key)), keys[0]))
    offsets = {
        item.attribute("band_id"): item.number() for item in product.all(f"{kind}_ADD_OFFSET")
    }
    if offsets and len(offsets) < len(MSI_BANDS):
        raise unusable_key_error(name, f"{kind}_ADD_OFFSET")
    craft = product.text("SPACECRAFT_NAME") or "Sentinel-2"
    files = _band_files(reading, level)
    scaling = [(1 / divisor, offsets.get(str(MSI_BANDS.index(b)), 0) / divisor) for b in files]
    bands = table_bands({**_nominal_bands(craft), **_stated_bands(product)}, list(files))
    stored = reading.band_files(files.values(), bands, scaling, 0, [SATURATED])
    description = ProductDescription(
        f"{craft} MSI", level, stored, date_in(product.text("PRODUCT_START_TIME"))
    )
    return _with_sun_and_clouds(description, reading, _tile_metadata(reading))


def read_band_folder(reading: ReaderContext) -> ProductDescription:
    """Describe a folder of Sentinel-2 band files, using any STAC item or tile metadata in it."""
    item = reading.properties(reading.find(r"(S2[A-D]_.*|item|stac)\.json"))
    tile = _tile_metadata(reading)
    clues = " ".join(
        [str(item.get("s2:product_uri")), tile.text("TILE_ID") if tile else "", reading.name]
    )
    level = (
        "L1C" if "L1C" in clues or (_best_file(reading, "B10") and "L2A" not in clues) else "L2A"
    )
    letter = re.search(r"S2([A-D])_|sentinel-2([a-d])", f"{clues} {item.get('platform')}")
    craft = "Sentinel-2" + ((letter[1] or letter[2]).upper() if letter else "")
    files = _band_files(reading, level)
    bands = table_bands(_nominal_bands(craft), list(files))
    stored = reading.band_files(files.values(), bands, [(GAIN, 0)] * len(files), 0, [SATURATED])
    baseline = re.search(r"_N(\d\d)\.?(\d\d)", clues)
    version = number_in(
        item.get("s2:processing_baseline", baseline and ".".join(baseline.groups()))
    )
    if _has_offset(reading, stored, item, version):
        stored = [band._replace(scaling=(GAIN, OFFSET)) for band in stored]
    day = date_in(item.get("datetime"), tile.text("SENSING_TIME") if tile else "", reading.name)
    elevation, azimuth = (
        number_in(item.get(f"view:sun_{angle}")) for angle in ("elevation", "azimuth")
    )
    return _with_sun_and_clouds(
        ProductDescription(f"{craft} MSI", level, stored, day, elevation, azimuth), reading, tile
    )


def _has_offset(
    reading: ReaderContext, stored: list[LayerBand], item: dict[str, Any], baseline: float | None
) -> bool:
    """Tell whether the digital numbers still hold the offset of 1000, or raise if nothing tells.

    The date is no guide, since old scenes were reprocessed. Earth Search's flag can be wrong.
    """
    layers = [band.layer for band in stored if isinstance(band.layer, FileLayer)]
    if any(layer.offset for layer in layers) or "-c1-" in str(item.get("collection")):
        return True
    if baseline is not None and baseline < FIRST_WITH_OFFSET:
        return False
    converted = not layers[0].name.lower().endswith(".jp2")
    removed = any(key.endswith(":boa_offset_applied") and item[key] is True for key in item)
    if converted and removed:
        return False
    if baseline is not None and not converted:
        return True
    if max(map(_dark_share, layers)) > DARK_SHARE:
        if baseline is None:
            reading.monitor.info(tr("The dark pixels show that the values hold no offset."))
        else:
            reading.monitor.warn(
                tr(
                    "The metadata says that the values hold an offset of 1000, but the dark pixels "
                    "show that it was removed already. It is not removed again."
                )
            )
        return False
    if baseline is None:
        raise BandsmithError(
            tr(
                "The band files of '{name}' do not tell whether they hold Sentinel-2's offset. Put "
                "the scene's JSON or XML metadata beside them, or use 'Stack bands'."
            ).format(name=reading.name)
        )
    reading.monitor.info(tr("The offset of 1000 is removed, as the metadata says."))
    return True


def _dark_share(layer: Layer) -> float:
    """Return the share of values under DARK_VALUE, in nine patches from across the tile."""
    rows, cols = layer.grid.shape
    centres = (Window(rows * i // 6, cols * j // 6, 1, 1) for i in (1, 3, 5) for j in (1, 3, 5))
    values = np.concatenate([layer.plane(p.grown(64, (rows, cols))).ravel() for p in centres])
    values = values[values != layer.fill]
    return float((values < DARK_VALUE).mean()) if values.size else 0.0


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


def _tile_metadata(reading: ReaderContext) -> Element | None:
    name = reading.find(_TILE_METADATA)
    return reading.xml(name) if name else None


def _with_sun_and_clouds(
    description: ProductDescription, reading: ReaderContext, tile: Element | None
) -> ProductDescription:
    if tile is not None:
        description.sun_elevation = elevation_of(tile.optional("Mean_Sun_Angle/ZENITH_ANGLE"))
        description.sun_azimuth = tile.optional("Mean_Sun_Angle/AZIMUTH_ANGLE")
    description.surface = description.level == "L2A"
    description.cloud_file = "SCL" if description.surface else "MSK_CLASSI_B00.jp2"
    description.clouds = reading.flags(_best_file(reading, "SCL"), _SCL)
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
