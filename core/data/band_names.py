"""Recognises a band by its name, however a product or a program spells it."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence

from ..engine.bands import Band

# The usual words for broad bands: their spellings, and where such a band is centred, in nm.
COLOURS = {
    "coastal": ("coastal(?: ?(?:aerosol|blue))?|ultra ?blue", 400, 455),
    "blue": ("blue|청색", 450, 520),
    "green1": ("green ?i", 513, 549),
    "green": ("green|gre|녹색", 520, 590),
    "yellow": ("yellow", 585, 625),
    "red": ("red|적색", 625, 690),
    "rededge": ("red ?edge|reg", 700, 745),
    "rededge1": ("(?:red ?edge|re) ?1", 695, 720),
    "rededge2": ("(?:red ?edge|re) ?2", 730, 755),
    "rededge3": ("(?:red ?edge|re) ?3", 770, 795),
    "nir": ("nir(?: ?1| ?broad)?|broad ?nir|near ?(?:ir|infra ?red)|근적외선?", 760, 900),
    "nir2": ("nir ?(?:2|08)|narrow ?nir|nir ?narrow|(?:red ?edge|re) ?4", 850, 960),
    "vapour": ("water ?vapou?r|nir ?09", 930, 960),
    "cirrus": ("cirrus", 1360, 1390),
    "swir1": ("swir ?(?:1|16)", 1550, 1750),
    "swir2": ("swir ?(?:2|22)", 2080, 2350),
}
_COLOUR = re.compile("|".join(f"(?P<{key}>{spelt})" for key, (spelt, _, _) in COLOURS.items()))
# B2, B02, SR_B2, Band 8A, sur_refl_b01, T52SCG_20240501_B02_10m.
_NUMBERED = re.compile(r"(?<![^\W_])(?:b|band|banda|bande|kanal|밴드|波段|バンド) ?(\d{1,4})(a?)\b")
_FILLER = re.compile(r"\b(?:band|mean|median|sr|toa|refl\w*|[\d. ]+(?:nm|[uμ]m))\b")


def normalise_name(name: str) -> str:
    """Return a name in lower case, with one space for each run of spaces and punctuation."""
    plain = unicodedata.normalize("NFKC", name[:300]).casefold()
    return " ".join(re.split(r"[\W_]+", plain)).strip()


def band_key(name: str) -> str:
    """Return the standard form of a band's name, or "" if it is no numbered band or colour.

    SR_B02 gives "b2", Band 8A gives "b8a", and Near infrared gives "nir".
    """
    plain = normalise_name(name)
    # QGIS puts its own count first, as in "Band 1: B2".
    if numbered := _NUMBERED.findall(plain):
        return f"b{int(numbered[-1][0])}{numbered[-1][1]}"
    if plain == "8a":
        return "b8a"
    colour = _COLOUR.fullmatch(" ".join(_FILLER.sub("", plain).split()))
    return (colour.lastgroup or "") if colour else ""


def key_number(key: str) -> float | None:
    """Return the position of a `band_key` among its sensor's bands: 8.5 for "b8a", None for "nir"."""
    match = re.fullmatch(r"b(\d+)(a?)", key)
    return int(match[1]) + 0.5 * bool(match[2]) if match else None


def informative_names(bands: Sequence[Band]) -> list[str]:
    """Return the bands' names, or all "" if they only count the bands, as "Band 1" and "Layer_1" do."""
    counted = [rf"(?:(?:band|layer|channel|밴드) ?0*{band.number})?" for band in bands]
    if all(re.fullmatch(count, normalise_name(band.name)) for count, band in zip(counted, bands)):
        return [""] * len(bands)
    return [band.name for band in bands]


def _colour_word(name: str) -> str:
    """Return the key of the colour beside a band's number: "blue" for "B2 (blue)"."""
    return band_key(_NUMBERED.sub("", normalise_name(name)))


def match_names(wanted: Sequence[str], offered: Sequence[str]) -> list[int | None]:
    """Return for each wanted name its index in `offered`, or None. No index is given twice.

    The same name is matched first, then another spelling of it. Names that repeat, as in a stack of
    dates, are paired in their order.
    """
    matches: list[int | None] = [None] * len(wanted)
    for spelling in (normalise_name, band_key, _colour_word):
        free, taken = defaultdict(list), set(matches)
        for index in reversed(range(len(offered))):
            if index not in taken and (key := spelling(offered[index])):
                free[key].append(index)
        for position, name in enumerate(wanted):
            if matches[position] is None and (candidates := free[spelling(name)]):
                matches[position] = candidates.pop()
    return matches
