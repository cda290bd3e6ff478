"""Knowing a band by its name, however a product or a program spells it."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence

from ..engine.bands import Band

# The usual words for broad bands: their spellings, and where such a band is centred, in nm.
COLOURS = {
    "coastal": ("coastal|coastal ?(?:aerosol|blue)|ultra ?blue", 400, 455),
    "blue": ("blue|청색", 450, 520),
    "green": ("green|녹색", 520, 590),
    "yellow": ("yellow", 585, 625),
    "red": ("red|적색", 625, 690),
    "rededge": ("red ?edge", 700, 745),
    "rededge1": ("(?:red ?edge|re) ?1", 695, 720),
    "rededge2": ("(?:red ?edge|re) ?2", 730, 755),
    "rededge3": ("(?:red ?edge|re) ?3", 770, 795),
    "nir": ("nir ?1?|near ?(?:ir|infra ?red)|근적외선?", 760, 900),
    "nir2": ("nir ?(?:2|08)|narrow ?nir|nir ?narrow", 850, 960),
    "swir1": ("swir ?(?:1|16)", 1550, 1750),
    "swir2": ("swir ?(?:2|22)", 2080, 2350),
}
_COLOUR = re.compile("|".join(f"(?P<{key}>{spelt})" for key, (spelt, _, _) in COLOURS.items()))
# B2, B02, SR_B2, Band 8A, sur_refl_b01, T52SCG_20240501_B02_10m.
_NUMBERED = re.compile(r"(?<![^\W_])(?:b|band|banda|bande|kanal|밴드|波段|バンド) ?(\d{1,4})(a?)\b")
_FILLER = re.compile(r"\b(?:band|mean|median|sr|toa|refl\w*|[\d. ]+(?:nm|[uμ]m))\b")


def normalise_name(name: str) -> str:
    """In lower case, with one space for whatever parts them."""
    plain = unicodedata.normalize("NFKC", name[:300]).casefold()
    return " ".join(re.split(r"[\W_]+", plain)).strip()


def band_key(name: str) -> str:
    """ "b2" for SR_B02, "b8a" for Band 8A, "nir" for Near infrared. Empty if it is no such name."""
    plain = normalise_name(name)
    # QGIS puts its own count first, as in "Band 1: B2".
    if found := _NUMBERED.findall(plain):
        return f"b{int(found[-1][0])}{found[-1][1]}"
    if plain == "8a":
        return "b8a"
    colour = _COLOUR.fullmatch(" ".join(_FILLER.sub("", plain).split()))
    return (colour.lastgroup or "") if colour else ""


def key_number(key: str) -> float | None:
    """Where a numbered band stands among its sensor's: 8.5 for B8A."""
    found = re.fullmatch(r"b(\d+)(a?)", key)
    return int(found[1]) + 0.5 * bool(found[2]) if found else None


def informative_names(bands: Sequence[Band]) -> list[str]:
    """The bands' names; all empty if they only count the bands, as "Band 1" and "Layer_1" do."""
    counted = [rf"(?:(?:band|layer|channel|밴드) ?0*{band.number})?" for band in bands]
    if all(re.fullmatch(count, normalise_name(band.name)) for count, band in zip(counted, bands)):
        return [""] * len(bands)
    return [band.name for band in bands]


def _colour_word(name: str) -> str:
    """That of "B2 (blue)"."""
    return band_key(_NUMBERED.sub("", normalise_name(name)))


def match_names(wanted: Sequence[str], offered: Sequence[str]) -> list[int | None]:
    """For each wanted name its index in `offered`, or None. No index is given twice.

    The very name goes first, then another spelling. Names that repeat, as in a stack of dates,
    are paired in their order.
    """
    found: list[int | None] = [None] * len(wanted)
    for spelling in (normalise_name, band_key, _colour_word):
        free, taken = defaultdict(list), set(found)
        for index in reversed(range(len(offered))):
            if index not in taken and (key := spelling(offered[index])):
                free[key].append(index)
        for place, name in enumerate(wanted):
            if found[place] is None and (left := free[spelling(name)]):
                found[place] = left.pop()
    return found
