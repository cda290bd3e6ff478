"""Finds the band that a longer name points to, such as a file's: "T33UUU_B04_10m" or "plot_red"."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from .band_names import COLOURS, normalise_name

_NUMBER = re.compile(r"\b(?:b|(?:band|banda|bande|kanal|밴드|波段|バンド) ?)0*(8a|\d{1,3})\b")
# The longer keys come first, so that "red edge 2" is not read as "red".
_COLOUR = re.compile(
    r"\b(?:{})\b".format(
        "|".join(f"(?P<{key}>{COLOURS[key][0]})" for key in sorted(COLOURS, key=len, reverse=True))
    )
)
_WAVELENGTH = re.compile(r"(?<![\d.])(\d{3,4}(?:\.\d+)?) ?nm(?![a-z])", re.IGNORECASE)
_LETTERS = {"b": "blue", "g": "green", "r": "red", "re": "rededge", "n": "nir"}
# The quality layers that come with band files. Those of the first kind may name a band as well.
_MASK_OF_BAND = re.compile(r"\b(?:msk|gm|qa\d*)\b")
_QUALITY = re.compile(r"\b(?:scl|bqa|fmask|udm2?|(?:data ?)?mask|cld|snw|classi|[sv][az]a)\b")
# What differs among the names of one scene's band files, besides the band.
_BAND_DETAIL = re.compile(r"\b(?:\d+m|s[rt]|vcid \d)\b")


class NameParts(NamedTuple):
    """Holds what a name says of its band. Whatever it does not say is empty."""

    number: str = ""  # the sensor's name for the band, such as "B4" or "B8A"
    colour: str = ""  # a key of `band_names.COLOURS`
    wavelength: float | None = None  # nm
    rest: str = ""  # the name without its band, which the band files of one scene share
    is_quality: bool = False  # whether it is a mask or another layer of flags

    @property
    def names_band(self) -> bool:
        """Whether the name says which band it is."""
        return bool(self.number or self.colour or self.wavelength)

    @property
    def implied_wavelength(self) -> float | None:
        """The wavelength in the name, or else the middle of its colour, in nm."""
        return self.wavelength or (sum(COLOURS[self.colour][1:]) / 2 if self.colour else None)


def parse_names(names: Sequence[str]) -> list[NameParts]:
    """Find the band in each of the names of one set of files or bands.

    They are read together, because a word that all of them share names no band where another word
    differs: "red_river_nir" beside "red_river_green" is near infrared.
    """
    plain = [normalise_name(name) for name in names]
    numbers = _telling_matches([list(_NUMBER.finditer(text)) for text in plain])
    colours = _telling_matches([list(_COLOUR.finditer(text)) for text in plain])
    if _vary(colours) and not _vary(numbers):
        numbers = [None if colour else number for number, colour in zip(numbers, colours)]
    elif not _vary(colours) and sum(map(bool, colours)) > 1:
        colours = [
            m if m and not re.search("[a-z]", m.string[m.end() :]) else None for m in colours
        ]
    parts = [_parts(*item) for item in zip(names, plain, numbers, colours)]
    return _with_letters(parts, plain)


def _meaning(match: re.Match[str]) -> str:
    return match.lastgroup or match[1]


def _telling_matches(matches: Sequence[list[re.Match[str]]]) -> list[re.Match[str] | None]:
    """Choose each name's last match that is not in all the names, or else its very last."""
    meanings = [set(map(_meaning, in_name)) for in_name in matches if in_name]
    shared = set.intersection(*meanings) if meanings else set()
    telling = ([m for m in in_name if _meaning(m) not in shared] or in_name for in_name in matches)
    return [in_name[-1] if in_name else None for in_name in telling]


def _vary(matches: Sequence[re.Match[str] | None]) -> bool:
    return len({_meaning(match) for match in matches if match}) > 1


def _parts(
    name: str, plain: str, number: re.Match[str] | None, colour: re.Match[str] | None
) -> NameParts:
    if number and colour and colour.start() < number.start():  # more likely a place than a band
        colour = None
    centres, rest = _WAVELENGTH.findall(name), plain
    if _MASK_OF_BAND.search(plain) or (_QUALITY.search(plain) and not (number or colour)):
        return NameParts(rest=plain, is_quality=True)
    for match in filter(None, (colour, number)):
        rest = rest[: match.start()] + rest[match.end() :]
    if centres:
        rest = re.sub(r"[\d ]+nm", " ", rest)
    return NameParts(
        f"B{number[1].upper()}" if number else "",
        _meaning(colour) if colour else "",
        float(centres[-1]) if centres else None,
        " ".join(_BAND_DETAIL.sub("", rest).split()),
    )


def _with_letters(parts: list[NameParts], plain: Sequence[str]) -> list[NameParts]:
    """Read a last word of R, G, B, RE or N as a colour, if every name then has a colour."""
    lettered = []
    for part, text in zip(parts, plain):
        rest, _, last = text.rpartition(" ")
        is_letter = last in _LETTERS and not part.names_band and not part.is_quality
        lettered.append(NameParts(colour=_LETTERS[last], rest=rest) if is_letter else part)
    colours = {part.colour for part in lettered if not part.is_quality}
    return lettered if len(colours) > 1 and "" not in colours else parts
