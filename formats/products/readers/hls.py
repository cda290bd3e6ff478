"""Read Harmonized Landsat Sentinel-2 (HLS) version 2, which has a GeoTIFF for each band."""

from __future__ import annotations

import re

from ....core.data.dates import date_in
from ....core.prepare.clouds import HLS_FMASK_BITS, bit_flag_table
from ....core.prepare.sensors import OLI, SENTINEL_2, table_bands
from ..layers import FileLayer
from ..reading import ProductDescription, ReaderContext, elevation_of, number_in

GAIN, FILL = 1e-4, -9999  # reflectance for each digital number, and the value for no data
# The words by which NASA's subsetting script (HLS SuPER) names the bands. Some differ by the kind.
_WORDS = {"B01": "COASTAL-AEROSOL", "B02": "BLUE", "B03": "GREEN", "B04": "RED"}
_WORDS_OF_KIND = {
    "L30": {"B05": "NIR1", "B06": "SWIR1", "B07": "SWIR2", "B09": "CIRRUS"},
    "S30": {
        "B05": "RED-EDGE1",
        "B06": "RED-EDGE2",
        "B07": "RED-EDGE3",
        "B08": "NIR-Broad",
        "B8A": "NIR1",
        "B09": "WATER-VAPOR",
        "B10": "CIRRUS",
        "B11": "SWIR1",
        "B12": "SWIR2",
    },
}


def read_hls(reading: ReaderContext) -> ProductDescription:
    """Describe an HLS L30 or S30 granule, with its Fmask layer as the cloud mask."""
    kind = reading.name.upper().split(".")[1]
    # The two kinds name their bands as their sensors do: B05 is near infrared only in L30.
    table, optional_bands = (OLI, ["B9"]) if kind == "L30" else (SENTINEL_2["A"], ["B9", "B10"])
    files = reading.present(
        {b: _file(reading, re.sub(r"B(\d)$", r"B0\1", b)) for b in table}, optional_bands
    )
    bands = table_bands(table, list(files))
    stored = reading.band_files(files.values(), bands, [(GAIN, 0.0)] * len(files), FILL)
    cloud_file = _file(reading, "Fmask")
    tags: dict[str, str] = {}
    for layer in (reading.layer(cloud_file), stored[0].layer):
        tags.update(layer.tags if isinstance(layer, FileLayer) else {})
    # A tile that was made of two scenes may list an angle for each.
    zenith, azimuth = (
        tags.get(f"MEAN_SUN_{a}_ANGLE", "").split(",")[0] for a in ("ZENITH", "AZIMUTH")
    )
    description = ProductDescription(
        "HLS", kind, stored, date_in(reading.name), elevation_of(zenith), number_in(azimuth)
    )
    description.clouds, description.cloud_file = (
        reading.flags(cloud_file, bit_flag_table(*HLS_FMASK_BITS)),
        cloud_file,
    )
    return description


def _file(reading: ReaderContext, band: str) -> str:
    word = {**_WORDS, **_WORDS_OF_KIND[reading.name[4:7].upper()]}.get(band, band)
    pattern = rf"{re.escape(reading.name)}\.({band}|{word})([._](subset|clip\w*|crop\w*))?\.tiff?"
    return reading.find(pattern) or f"{reading.name}.{band}.tif"
