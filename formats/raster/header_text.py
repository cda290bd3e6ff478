"""Parse the text of ENVI and ESRI headers, as programs write them and as people edit them."""

from __future__ import annotations

import codecs
import math
import re

from ..text.encodings import in_code_page

_SAME_KEYS = {
    "wavelengths": "wavelength",
    "wavelength_unit": "wavelength_units",
    "wavelengths_units": "wavelength_units",
    "bad_band_list": "bbl",
    "bad_bands_list": "bbl",
    "band_name": "band_names",
    "byteorder": "byte_order",
    "datatype": "data_type",
    "headeroffset": "header_offset",
}
# The keys that say how the values lie in the data file.
LAYOUT = ("samples", "lines", "bands", "header_offset", "data_type", "interleave", "byte_order")
# The keys whose value is one item on one line.
_SINGLE = (
    *LAYOUT,
    *("file_type", "file_compression", "classes", "wavelength_units"),
    *("data_ignore_value", "reflectance_scale_factor"),
)
NUMBER_LISTS = ("wavelength", "fwhm", "bbl", "data_gain_values", "data_offset_values")
# The most lines that a description may go on for, from its first line that looks like a key.
LONGEST_TEXT = 200
_KEY = re.compile(r"\s*([A-Za-z][^={}]{0,80})=(.*)")
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"


def decoded(raw: bytes) -> str:
    """Decode a header in UTF-8, UTF-16 or a legacy code page, and clean out stray characters."""
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = raw.decode("utf-16", "replace")
    elif raw[:8].count(0) >= 4:
        text = raw.decode("utf-16-le" if raw[0] else "utf-16-be", "replace")
    else:
        try:
            text = raw.decode("utf-8")
        except UnicodeDecodeError:
            text = in_code_page(raw.removeprefix(codecs.BOM_UTF8))[0]
    return text.translate({0: None, 0x1A: None, 0xFEFF: None, 0xA0: " ", 0x2212: "-"})


def envi_fields(text: str) -> dict[str, str]:
    """Parse an ENVI header into a dict of its fields.

    Keys are in lower case with underscores, and values have no braces or comments. Of two equal
    keys the later counts. A brace that is never closed ends at the next key.
    """
    lines = [line for line in re.split(r"[\r\n]+", text) if not _is_comment(line)]
    fields, at = {}, 0
    while at < len(lines):
        match, at = _KEY.match(lines[at]), at + 1
        if not match:
            continue
        key = "_".join(match[1].lower().replace("_", " ").split())
        key = _SAME_KEYS.get(key, key)
        end = _end_of(match[2].strip(), key, lines, at)
        fields[key], at = _value(key, [match[2], *lines[at:end]]), end
    return fields


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith((";", "#", "//")) and not re.search(r"^[^{]*}\s*$", line)


def _end_of(first: str, key: str, lines: list[str], start: int) -> int:
    """Return the index of the line after the last of a value that begins with `first`."""
    opening = first or "".join(lines[start : start + 1]).lstrip()
    numbers, depth = key in NUMBER_LISTS, first.count("{") - first.count("}")
    if key in _SINGLE or ("}" in first and depth <= 0) or not (numbers or opening.startswith("{")):
        return start
    next_key = len(lines)
    for at in range(start, len(lines)):
        if _KEY.match(lines[at]):
            next_key = min(at, next_key)
        if at >= next_key + (0 if numbers else LONGEST_TEXT):
            break
        depth += lines[at].count("{") - lines[at].count("}")
        if "}" in lines[at] and depth <= 0:
            return at + 1
    return next_key


def _value(key: str, lines: list[str]) -> str:
    if key in _SINGLE:
        return re.split(r"[;#]|//", lines[0])[0].strip("{}\"'“”‘’, \t")
    if key in NUMBER_LISTS:
        lines = [_without_comment(line) for line in lines]
    text = " ".join(line.strip() for line in lines).strip()
    if text.startswith("{"):
        text = text[1:].rpartition("}")[0] if "}" in text else text[1:]
    return text.strip()


def _without_comment(line: str) -> str:
    """Cut a comment off a line of numbers. A semicolon starts one, unless it separates numbers."""
    numbers, brace, _ = line.partition("}")
    return re.split(r"#|//|^\s*;|(?<=,)\s*;|;(?=[^;]*[^\W\deE])", numbers)[0] + brace


def numbers_in(text: str, count: int) -> list[float | None]:
    """Parse a list separated by commas, semicolons or spaces, with None for what is no number.

    Commas are read as decimal marks if only that gives the expected `count` of numbers.
    """
    text = re.sub(r"(?<=[\d.\s])(nm|[uµμ]m)\b|[\"'{}\[\]()]", " ", text)
    plain = re.findall(r"[^,;\s]+", text)
    decimal = [item.strip(",") for item in re.findall(r"[^;\s]+", text) if item.strip(",")]
    if len(plain) != count == len(decimal) and all(item.count(",") < 2 for item in decimal):
        plain = decimal
    return [metadata_number(item) for item in plain]


def names_in(text: str) -> list[str]:
    """Split a comma-separated list of names, without their quotes or a trailing comma."""
    names = [name.strip().strip('"“”') for name in text.split(",")]
    return names if names[-1] else names[:-1]


def metadata_number(text: str | None) -> float | None:
    """Return the finite number that a text starts with, or None. A decimal comma is accepted."""
    if not text:
        return None
    match = re.match(rf"\s*({_NUMBER})(?!\S)", text.replace(",", "."))
    value = float(match[1].lower().replace("d", "e")) if match else math.nan
    return value if math.isfinite(value) else None


def esri_fields(text: str) -> dict[str, str]:
    """Parse an ESRI header into a dict of each line's first word, in lower case, and its value.

    In that format a line that holds no known key is a comment.
    """
    pairs = (re.match(r"\s*(\w+)[\s=:]+([^\s;#]+)", line) for line in re.split(r"[\r\n]+", text))
    return {pair[1].lower(): pair[2].replace(",", ".") for pair in pairs if pair}


def esri_band_lists(text: str) -> dict[str, str]:
    """Return the wavelengths and the like in an ESRI header, under the keys of an ENVI header.

    The format has no such keys, so cameras add a word like WAVELENGTHS, and numbers after it.
    """
    fields = {}
    lists = r"(?im)^[ \t]*(wavelengths?|fwhm|bbl)\b[ \t]*(?:[(\[](\w+)[)\]])?[\s=:{]+([-+.,;\d\s]+)"
    for key, unit, numbers in re.findall(lists, text.replace("\r", "\n")):
        fields[_SAME_KEYS.get(key.lower(), key.lower())] = numbers.strip()
        fields.update({"wavelength_units": unit} if unit else {})
    if unit := re.search(r"(?i)wavelengths?[_ ]?units?[ \t=:]+(\w+)", text):
        fields["wavelength_units"] = unit[1]
    return fields


def map_info_transform(text: str) -> tuple[float, ...] | None:
    """Convert ENVI's map info to a GDAL geotransform, or return None if it is incomplete.

    It lists a projection, a pixel counted from 1, that pixel's corner on the map, and the size of a
    pixel. It may end with an anticlockwise rotation in degrees, which NEON writes with no name.
    """
    items = names_in(text.strip("{} "))
    numbers = [number for number in map(metadata_number, items[1:7]) if number is not None]
    if len(numbers) < 6 or not (numbers[4] and numbers[5]):
        return None
    col, row, x, y, width, height = numbers
    named = re.search(r"(?i)rotation\s*=([^,}]*)", text)
    angle = math.radians(metadata_number(named[1] if named else "".join(items[11:12])) or 0)
    cos, sin = math.cos(angle), math.sin(angle)
    a, b, c, d = width * cos, height * sin, width * sin, -height * cos
    return x - (col - 1) * a - (row - 1) * b, a, b, y - (col - 1) * c - (row - 1) * d, c, d
