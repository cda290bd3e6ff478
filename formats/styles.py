"""Write QGIS style files (.qml), which QGIS loads by itself from beside a layer of the same name."""

from __future__ import annotations

import html
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from .staging import writing

_CHANNELS = ("red", "green", "blue")
_START = '<!DOCTYPE qgis>\n<qgis version="3.22.0" styleCategories="Symbology">\n'


def stretch_style(numbers: Sequence[int], limits: Sequence[tuple[float, float]]) -> str:
    """Return a style of one band in grey, or three as RGB, each stretched between its limits."""
    if len(numbers) == 1:
        kind = f'type="singlebandgray" gradient="BlackToWhite" grayBand="{numbers[0]}"'
        return _document(kind, _stretch("contrastEnhancement", limits[0]))
    bands = " ".join(f'{channel}Band="{number}"' for channel, number in zip(_CHANNELS, numbers))
    stretches = (_stretch(f"{c}ContrastEnhancement", pair) for c, pair in zip(_CHANNELS, limits))
    return _document(f'type="multibandcolor" {bands}', "".join(stretches))


def palette_style(entries: Iterable[tuple[int, str, str]]) -> str:
    """Return a paletted style of these (value, name, colour). A colour is #rrggbb or #rrggbbaa."""
    rows = "".join(
        f'<paletteEntry value="{value}" label="{xml_text(name)}" {_colour(colour)}/>\n'
        for value, name, colour in entries
    )
    return _document('type="paletted" band="1"', f"<colorPalette>\n{rows}</colorPalette>\n")


def ramp_style(stops: Sequence[tuple[float, str]]) -> str:
    """Return a pseudocolour style that blends between these (value, colour) stops.

    Colours are written as for `palette_style`.
    """
    stops = sorted(stops)
    items = "".join(f'<item value="{v:.9g}" label="{_label(v)}" {_colour(c)}/>\n' for v, c in stops)
    low, high = f"{stops[0][0]:.9g}", f"{stops[-1][0]:.9g}"
    return _document(
        f'type="singlebandpseudocolor" band="1" classificationMin="{low}" classificationMax="{high}"',
        f'<rastershader><colorrampshader colorRampType="INTERPOLATED" clip="0" minimumValue="{low}" '
        f'maximumValue="{high}">\n{items}</colorrampshader></rastershader>\n',
    )


def polygon_style(field: str, colours: Mapping[str, str], filled: bool) -> str:
    """Return a style with a colour for each value of `field`: a white-edged fill, or an outline."""
    categories = symbols = ""
    for index, (value, colour) in enumerate(colours.items()):
        text = xml_text(value)
        categories += f'<category value="{text}" label="{text}" symbol="{index}" render="true"/>\n'
        options = {
            "color": colour,
            "style": "solid" if filled else "no",
            "outline_color": "#ffffff" if filled else colour,
            "outline_width": 0.3 if filled else 0.6,
        }
        listed = "".join(
            f'<Option name="{name}" value="{setting}" type="QString"/>'
            for name, setting in options.items()
        )
        symbols += (
            f'<symbol type="fill" name="{index}"><layer class="SimpleFill">'
            f'<Option type="Map">{listed}</Option></layer></symbol>\n'
        )
    return (
        f'{_START}<renderer-v2 type="categorizedSymbol" attr="{xml_text(field)}">\n'
        f"<categories>\n{categories}</categories>\n<symbols>\n{symbols}</symbols>\n"
        "</renderer-v2>\n</qgis>\n"
    )


def write_style(layer: str, style: str) -> None:
    """Save a style as the .qml file beside the file `layer`."""
    with writing(path := Path(layer).with_suffix(".qml")):
        path.write_text(style, encoding="utf-8")


def xml_text(text: str) -> str:
    """Escape text for XML, and replace the control characters that XML forbids with spaces."""
    return html.escape(re.sub("[\x00-\x1f\ufffe\uffff]", " ", text))  # XML forbids these


def _label(value: float) -> str:
    return str(value) if isinstance(value, int) else f"{value:.4g}"


def _colour(colour: str) -> str:
    return f'color="{colour[:7]}" alpha="{int(colour[7:] or "ff", 16)}"'


def _stretch(tag: str, limits: tuple[float, float]) -> str:
    return (
        f"<{tag}><minValue>{limits[0]:.9g}</minValue><maxValue>{limits[1]:.9g}</maxValue>"
        f"<algorithm>StretchToMinimumMaximum</algorithm></{tag}>\n"
    )


def _document(attributes: str, body: str) -> str:
    return (
        f"{_START}<pipe>\n"
        f'<rasterrenderer {attributes} opacity="1" alphaBand="-1">\n{body}</rasterrenderer>\n'
        "</pipe>\n</qgis>\n"
    )
