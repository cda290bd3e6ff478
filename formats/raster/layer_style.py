"""Read what a QGIS layer's style, or the `.qml` beside a file, says of nodata and classes."""

from __future__ import annotations

import html
import math
import os
import re
from dataclasses import dataclass, field

from .header_text import decoded, metadata_number
from .headers import MAX_HEADER_BYTES, size_of, small_file

Ranges = dict[int, list[tuple[float, float]]]  # by band number, in the values that QGIS shows


@dataclass
class LayerStyle:
    """Holds the nodata, transparency, class names and colours that a QGIS style sets."""

    nodata: Ranges = field(default_factory=dict)  # the user's additional nodata
    unused_nodata: set[int] = field(default_factory=set)  # bands whose own value is switched off
    clear: Ranges = field(default_factory=dict)  # drawn wholly transparent
    clear_colours: list[dict[int, float]] = field(default_factory=list)  # transparent RGB values
    alpha: int | None = None  # the number of the transparency band
    names: dict[int, str] = field(default_factory=dict)
    colours: dict[int, str] = field(default_factory=dict)


def style_beside(path: str) -> LayerStyle:
    """Read the `.qml` that QGIS would load with the file. Without one, the style is empty."""
    qml = os.path.splitext(path)[0] + ".qml"
    xml = decoded(small_file(qml)) if 0 < (size_of(qml) or 0) <= MAX_HEADER_BYTES else ""
    return parse_style(xml if "<rasterrenderer" in xml else "")


def parse_style(xml: str) -> LayerStyle:
    """Parse the XML of a QGIS raster style."""
    style, renderer = LayerStyle(), next(iter(_elements(xml, "rasterrenderer")), {})
    for text in xml.split("<noDataList")[1:]:
        listed = _attributes(text.partition(">")[0])
        if band := _band(listed, "bandNo"):
            style.unused_nodata.update([band] if listed.get("useSrcNoData") == "0" else [])
            if ranges := [_range(item) for item in _elements(text, "noDataRange")]:
                style.nodata[band] = ranges
    style.alpha = _band(renderer, "alphaBand")
    grey = _band(renderer, "grayBand") or _band(renderer, "band")
    for entry in _elements(xml, "pixelListEntry"):
        if metadata_number(entry.get("percentTransparent")) != 100:
            continue
        if "min" in entry and grey:
            style.clear.setdefault(grey, []).append(_range(entry))
        parts = [
            (_band(renderer, f"{c}Band"), metadata_number(entry.get(c)))
            for c in ("red", "green", "blue")
        ]
        colour = {band: value for band, value in parts if band and value is not None}
        if colour and not any(None in part for part in parts):
            style.clear_colours.append(colour)
    for entry in _elements(xml, "paletteEntry") or _elements(xml, "item"):
        value = metadata_number(entry.get("value"))
        if value is not None and value == int(value):
            style.names[int(value)] = entry.get("label", "")
            if re.fullmatch("#[0-9a-fA-F]{6}", entry.get("color", "")):
                style.colours[int(value)] = entry["color"]
    return style


def _elements(xml: str, tag: str) -> list[dict[str, str]]:
    """List the attributes of each element `tag`. QGIS escapes < in attributes, but not >."""
    return [_attributes(text) for text in re.findall(rf"<{tag}\s([^<]*)", xml)]


def _attributes(text: str) -> dict[str, str]:
    return {key: html.unescape(value) for key, value in re.findall(r'\b(\w+)="([^"]*)"', text)}


def _band(attributes: dict[str, str], key: str) -> int | None:
    number = metadata_number(attributes.get(key))
    return int(number) if number and number >= 1 else None


def _range(attributes: dict[str, str]) -> tuple[float, float]:
    low, high = (metadata_number(attributes.get(key)) for key in ("min", "max"))
    return open_range(math.nan if low is None else low, math.nan if high is None else high)


def open_range(low: float, high: float) -> tuple[float, float]:
    """Turn a NaN end of a QGIS range into infinity. Two NaN ends stay, and match nothing."""
    if math.isnan(low) == math.isnan(high):
        return low, high
    return (-math.inf, high) if math.isnan(low) else (low, math.inf)
