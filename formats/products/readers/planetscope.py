"""Read PlanetScope scenes and composites of four or eight bands, stored as reflectance or radiance."""

from __future__ import annotations

import re

from ....core.data.dates import date_in
from ....core.language import tr
from ....core.prepare.clouds import (
    CIRRUS,
    CLOUD,
    NO_DATA,
    SHADOW,
    SNOW,
    bit_flag_table,
    cloud_states,
)
from ....core.prepare.sensors import PLANETSCOPE, SUPERDOVE, table_bands
from ..assembled import LayerBand
from ..layers import DerivedLayer, FileLayer, Layer
from ..mtl import unusable_key_error
from ..reading import MAX_TEXT_BYTES, ProductDescription, ReaderContext, number_in

GAIN = 1e-4  # reflectance for each digital number, in SR and TOAR files
_IMAGE = r"_3[AB]_AnalyticMS(?!\w*_(udm|DN))\w*\.tiff?"
# Each cloud state, and the index of the UDM2 band that flags it. 4 and 3 are haze.
_UDM2 = ((CLOUD, 5), (CLOUD, 4), (CIRRUS, 3), (SHADOW, 2), (SNOW, 1))


def read_planetscope(reading: ReaderContext) -> ProductDescription:
    """Describe a PlanetScope scene, with its usable data mask (UDM2 or UDM) as the cloud mask."""
    name, start = _image(reading), re.escape(reading.name)
    layer = reading.layers([name])[0]
    layer.require_count(8 if layer.count > 4 else 4)
    surface = "_SR" in name.upper()
    scaled = surface or "_TOAR" in name.upper()
    eight = "_8b" if layer.count == 8 else ""
    pattern = rf"{start}_3[AB]_AnalyticMS{eight}_metadata\w*\.xml"
    xml_name = reading.find(pattern) or reading.find(rf"{start}_\w*metadata\w*\.xml")
    if not scaled:
        xml_name = xml_name or reading.need(pattern, f"{reading.name}_3B_AnalyticMS_metadata.xml")
    xml = reading.xml(xml_name) if xml_name else None
    item = reading.properties(reading.find(rf"{start}(_metadata)?\.json"))

    gains = [GAIN] * layer.count
    if xml is not None and not scaled:  # the XML of surface reflectance has these factors too
        gains = [
            band.positive("reflectanceCoefficient") for band in xml.all("bandSpecificMetadata")
        ]
        if len(gains) != layer.count:
            raise unusable_key_error(xml_name, "reflectanceCoefficient")
    instrument = xml.text("Instrument/shortName") if xml else str(item.get("instrument"))
    if instrument not in PLANETSCOPE:  # the ids of SuperDoves start with a 2
        instrument = "PSB.SD" if eight or re.search(r"_2\w{3}$", reading.name) else "PS2"
    bands = table_bands(SUPERDOVE if eight else PLANETSCOPE[instrument])
    stored = [LayerBand(layer, i, band, (gains[i], 0.0)) for i, band in enumerate(bands)]
    elevation, azimuth = (
        xml.optional(f"illumination{angle}Angle") if xml else number_in(item.get(f"sun_{angle}"))
        for angle in ("elevation", "azimuth")
    )
    description = ProductDescription(
        f"PlanetScope {instrument}", "3B", stored, date_in(reading.name), elevation, azimuth
    )
    description.surface, description.cloud_file = surface, f"{reading.name}_3B_udm2.tif"
    description.clouds = _clouds(reading, "_clip" in name)
    return description


def read_composite(reading: ReaderContext) -> ProductDescription:
    """Describe a composite that Planet made of several scenes. Its name tells nothing of them."""
    start = re.escape(reading.name)
    layer = reading.layers([reading.need(rf"{start}\.tiff?", f"{reading.name}.tif")])[0]
    layer.require_count(8 if layer.count > 4 else 4)
    if not reading.scaling:
        _require_reflectance(reading, layer)
    items = [reading.properties(name) for name in reading.download.matching(r".*_metadata\.json")]
    instruments = {str(item.get("instrument")) for item in items} & set(PLANETSCOPE)
    instrument = min(instruments) if len(instruments) == 1 and layer.count == 4 else "PSB.SD"
    days = {date_in(item.get("acquired")) for item in items} - {None}
    bands = table_bands(SUPERDOVE if layer.count == 8 else PLANETSCOPE[instrument])
    stored = [LayerBand(layer, index, band, (GAIN, 0.0)) for index, band in enumerate(bands)]
    day = days.pop() if len(days) == 1 else date_in(reading.name)
    description = ProductDescription(f"PlanetScope {instrument}", "3B", stored, day)
    description.cloud_file = f"{reading.name}_udm2.tif"
    masks = (reading.find(rf"{start}_{kind}\.tiff?") for kind in ("udm2", "udm"))
    description.clouds = _usable_data(reading, *masks)
    return description


def _require_reflectance(reading: ReaderContext, layer: FileLayer) -> None:
    """Refuse a composite that the order's manifest calls radiance, and warn if nothing tells."""
    manifest = reading.find(r"manifest\.json")
    text = reading.download.read(manifest, MAX_TEXT_BYTES).decode("latin-1") if manifest else ""
    bundles = re.findall(r'(?:asset|bundle)_type"\s*:\s*"(\w*(?:analytic|visual)\w*)"', text)
    is_corrected = "atmospheric_correction" in layer.tags.get("TIFFTAG_IMAGEDESCRIPTION", "")
    if is_corrected or any("_sr" in bundle for bundle in bundles):
        return
    if images := [bundle for bundle in bundles if not bundle.endswith("xml")]:
        raise reading.unsupported(images[0], "surface reflectance")
    message = tr(
        "'{name}' does not say what it holds, and is taken to be surface reflectance × 10,000. If "
        "you ordered that, confirm it in 'Stored values' (SCALING)."
    )
    reading.monitor.warn(message.format(name=reading.name))


def _image(reading: ReaderContext) -> str:
    """Choose the image: the user's pick, or else surface reflectance and then eight bands first."""
    names = reading.download.matching(re.escape(reading.name) + _IMAGE)
    if reading.download.name in names:
        return reading.download.name
    if not names and (
        other := reading.find(
            r".*_(1[AB]_Analytic(?!\w*udm)|3[AB]_Visual|3[AB]_Analytic(?!\w*udm))\w*\.tiff?"
        )
    ):
        raise reading.unsupported(other[len(reading.name) + 1 :].split(".")[0], "3B AnalyticMS")
    if not names:
        reading.need(_IMAGE, f"{reading.name}_3B_AnalyticMS_SR.tif")
    return max(names, key=lambda name: ("_SR" in name.upper(), "_8b" in name, -len(name)))


def _clouds(reading: ReaderContext, clipped: bool) -> Layer | None:
    def find(kind: str) -> str:
        names = reading.download.matching(rf"{re.escape(reading.name)}_3\w*_{kind}(_\w+)?\.tiff?")
        return max(names, key=lambda name: ("_clip" in name) == clipped, default="")

    return _usable_data(reading, find("udm2"), find("udm"))


def _usable_data(reading: ReaderContext, udm2: str, udm: str) -> Layer | None:
    """Open the mask file `udm2` as cloud states, or else the older `udm`; None if both are missing."""
    if (flags := reading.layer(udm2)) is None:
        return reading.flags(udm, bit_flag_table((NO_DATA, 1), (CLOUD, 2)))
    flags.require_count(8)
    states, indices = zip(*_UDM2)
    return DerivedLayer(
        flags, lambda part: cloud_states(*zip(states, flags.read(part, indices) == 1))
    )
