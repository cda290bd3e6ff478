"""Read the names and colours of a map's classes from wherever other programs keep them."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from osgeo import gdal, ogr

from ...core.data.labels import LOST_LETTER
from ...core.data.legend import MAX_CLASSES, Legend, checked_legend, label_text
from ...core.data.map_classes import LEGEND_KEY
from ...core.errors import BandsmithError
from ..gdal_calls import (
    declared_encoding,
    decode_text,
    decode_texts,
    gdal_calls,
    metadata_of,
    open_undecoded,
)
from .header_text import metadata_number, names_in, numbers_in
from .headers import size_of
from .layer_style import LayerStyle

Names = dict[int, str]  # a class's name or colour, by its pixel value
MOST_ROWS = 65_536  # a longer attribute table is ignored
# Patterns for the column that holds the class names, the likeliest first.
_NAME_COLUMNS = ("class.?name", "^(name|label|class)$", "name|label", "class|cover|type|desc", "")


def stored_legend(metadata: Mapping[str, str]) -> Legend | None:
    """Parse the legend that Bandsmith keeps in a map's metadata; None if absent or damaged."""
    try:
        values, names, colours = zip(*json.loads(metadata[LEGEND_KEY]))
        return checked_legend(values, names, colours)
    except (KeyError, TypeError, ValueError):
        return None


def classes_of(
    band: Any, path: str, metadata: Mapping[str, str], style: LayerStyle
) -> tuple[Names, Names]:
    """Return the names and the colours of a band's classes, each by pixel value.

    They come from Bandsmith's own legend, the QGIS style, an ENVI header, GDAL's categories, a
    raster attribute table or netCDF flags. `metadata` includes the header's fields.
    """
    tables = [(style.names, style.colours), *_tables(band, path, metadata)]
    styled, edited, categories, *others = (_real_names(names) for names, _ in tables)
    # QGIS copies the categories into the style, even from an older .aux.xml.
    copied = styled.items() <= categories.items()
    sources = list(filter(None, [{} if copied else styled, edited, categories, *others]))
    # QGIS also garbles in the style those that it cannot decode.
    readable = (names for names in sources if not any(map(_is_garbled, names.values())))
    names = _kept_apart(next(readable, sources[0] if sources else {}))
    colours = {value: colour for _, table in tables[::-1] for value, colour in table.items()}
    if legend := stored_legend(metadata):
        # A header is edited to rename a class, and a style to name a code.
        names = {
            value: _preferred(name, edited.get(value), names.get(value))
            for value, name in zip(legend.values, legend.names)
        }
        colours = dict(zip(legend.values, legend.colours))
    return names, colours


def _is_garbled(name: str) -> bool:
    return LOST_LETTER in name or "??" in name


def _kept_apart(names: Names) -> Names:
    """Add its value to each name that lost letters, since classes with equal names are one class."""
    return {v: f"{name} ({v})" if _is_garbled(name) else name for v, name in names.items()}


def _preferred(stored: str, in_header: str | None, elsewhere: str | None) -> str:
    """Choose between a stored class name, the header's, and one from elsewhere for a bare code."""
    if in_header and re.findall(r"[^\W_]", in_header) != re.findall(r"[^\W_]", stored):
        return in_header
    return elsewhere or stored if stored.isdigit() else stored


def _real_names(labels: Mapping[int, str]) -> Names:
    """Drop the labels that only repeat a value or a range, and shorten "3 - Water" to "Water"."""
    names = {}
    for value, label in labels.items():
        name = re.sub(rf"^{value}\s*(-|–|:|=|\.\s)\s*(?=[^\W\d])", "", label_text(label) or "")
        if re.search(r"[^\W\d]", re.sub(r"\de[-+]?\d", "", name)) or _is_garbled(name):
            names[value] = name
    return names


def _tables(band: Any, path: str, metadata: Mapping[str, str]) -> Iterator[tuple[Names, Names]]:
    """Yield (names, colours) from each source: the header first, and GDAL's categories second."""
    listed = names_in(metadata.get("class_names", "").strip("{} "))
    lookup = [int(n or 0) % 256 for n in numbers_in(metadata.get("class_lookup", ""), 0)]
    colours = {i: _colour(lookup[3 * i : 3 * i + 3]) for i in range(len(lookup) // 3)}
    yield dict(enumerate(listed)), colours
    table = band.GetColorTable()
    count = min(table.GetCount(), 4 * MAX_CLASSES) if table else 0
    colours = {i: _colour(table.GetColorEntry(i)[:3]) for i in range(count)}
    yield dict(enumerate(decode_texts(band.GetCategoryNames() or []))), colours
    yield _in_columns(_attribute_table(band))
    yield _in_columns(_esri_table(path + ".vat.dbf"))
    flags = {**metadata, **metadata_of(band)}  # netCDF's convention
    meanings = flags.get("flag_meanings", "").split()
    values = numbers_in(flags.get("flag_values", ""), len(meanings))
    yield {int(v): name for v, name in zip(values, meanings) if v is not None}, {}


def _colour(parts: Sequence[int]) -> str:
    return "#" + bytes(min(max(part, 0), 255) for part in parts).hex()


def _attribute_table(band: Any) -> dict[str, list[Any]]:
    """Read the raster attribute table's columns, naming those of a known use for that use."""
    table = band.GetDefaultRAT()
    if table is None or table.GetRowCount() > MOST_ROWS:
        return {}
    uses = {gdal.GFU_MinMax: "value", gdal.GFU_Min: "value", gdal.GFU_Name: "class_name"}
    uses.update({gdal.GFU_Red: "red", gdal.GFU_Green: "green", gdal.GFU_Blue: "blue"})
    columns: dict[str, list[Any]] = {}
    for index in range(table.GetColumnCount()):
        text = table.GetTypeOfCol(index) == gdal.GFT_String
        cell = table.GetValueAsString if text else table.GetValueAsDouble
        name = (
            uses.get(table.GetUsageOfCol(index)) or decode_text(table.GetNameOfCol(index)).lower()
        )
        columns.setdefault(name, [cell(row, index) for row in range(table.GetRowCount())])
    return columns


def _esri_table(path: str) -> dict[str, list[Any]]:
    with suppress(BandsmithError), gdal_calls(path):
        if size_of(path):
            _dataset, layer = open_undecoded(path)
            rows = list(layer) if layer.GetFeatureCount() <= MOST_ROWS else []
            columns = {}
            for index, field in enumerate(layer.schema if rows else ()):
                cells = [row.GetField(index) for row in rows]
                if field.GetType() == ogr.OFTString:
                    cells = decode_texts((cell or "" for cell in cells), declared_encoding(layer))
                columns[decode_text(field.GetName()).lower()] = cells
            return columns
    return {}


def _in_columns(columns: Mapping[str, list[Any]]) -> tuple[Names, Names]:
    """Pick the class names and colours out of an attribute table's columns."""
    count = len(next(iter(columns.values()), []))
    key = next((k for k in ("value", "classvalue", "code", "gridcode") if k in columns), "")
    values = [metadata_number(str(value)) for value in columns.get(key, range(count))]
    rows = {int(value): row for row, value in enumerate(values) if value is not None}
    texts = [
        name
        for name, cells in columns.items()
        if name != key and any(isinstance(c, (str, bytes)) and c and c[:1] != "#" for c in cells)
    ]
    best = next((name for words in _NAME_COLUMNS for name in texts if re.search(words, name)), None)
    cells = [columns[best][row] or "" for row in rows.values()] if best else []
    names = dict(zip(rows, decode_texts(cells)))
    parts = [columns.get(name) or columns.get(name[0]) or [] for name in ("red", "green", "blue")]
    numbers = [[metadata_number(str(cell)) or 0 for cell in part] for part in parts]
    if not all(numbers):
        return names, {}
    scale = 255 if max(map(max, numbers)) <= 1 else 1
    return names, {v: _colour([round(n[row] * scale) for n in numbers]) for v, row in rows.items()}
