"""Finds the band that a formula's term stands for: R860, NIR, B4 or a band's own name."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..data.band_pairing import BROAD_BANDS
from ..data.name_parts import parse_names
from ..data.scene import Scene
from ..data.spectra import format_names
from ..engine.bands import Band, format_bands
from ..errors import BandsmithError
from ..language import tr
from ..prepare.sensors import SENTINEL_2
from .formula import Formula


class Region(NamedTuple):
    """Defines a named part of the spectrum, such as NIR.

    The band whose centre is nearest to `best` is taken, if it lies from `low` to `high` nm.
    """

    best: float
    low: float
    high: float


REGIONS = {
    "BLUE": Region(480, 440, 520),
    "GREEN": Region(560, 520, 590),
    "RED": Region(665, 620, 690),
    "RE1": Region(705, 695, 735),
    "RE2": Region(740, 736, 760),
    "RE3": Region(783, 770, 795),
    "NIR": Region(842, 760, 900),
    "SWIR1": Region(1610, 1550, 1750),
    "SWIR2": Region(2200, 2080, 2350),
}
# The colours of `band_names.COLOURS` that stand for a region, where a band has no wavelength.
_REGION_COLOURS = {
    "RE1": ("rededge1", "rededge"),
    "RE2": ("rededge2",),
    "RE3": ("rededge3",),
    "NIR": ("nir", "nir2"),
}
EXACT = 7.5  # nm; a narrow band this near to a wavelength is no stand-in for it, but has it
NARROW = 20.0  # nm; the most FWHM of such a band
NEAR = 15.0  # nm; a band this near to a wavelength stands for it, however narrow it is
# A broad band, if it states no width, reaches this share of a wavelength either way.
BROAD_SHARE = 0.035
_WAVELENGTH = re.compile(r"R([0-9]+(?:\.[0-9]+)?)", re.IGNORECASE)
_NUMBERED = re.compile(r"(?:SR_)?B(?:AND)?[ _]?0*([0-9]{1,9}A?)(?![^\W_])", re.IGNORECASE)


def bands_of(
    formula: Formula, cube: Scene, live: Sequence[Band], of_date: Sequence[Band] = ()
) -> dict[str, Band]:
    """Find the band of each term of a formula: by its name or number, or else by wavelength.

    Only `live` bands, those that hold data, are taken. A term with no such band is refused. In a
    stack of dates, `of_date` has the bands to choose among; only a `named_band` may be another.
    """
    term_bands = {}
    by_wavelength: dict[Band, str] = {}
    live_bands = set(live)
    candidates = [band for band in of_date if band in live_bands] if of_date else live
    for term in formula.terms:
        band = named_band(term, cube.all_bands) if of_date else None
        band = band or _band_by_name(term, of_date or cube.all_bands, is_one_date=bool(of_date))
        if band is None or (term.upper() in REGIONS and band not in live_bands):
            band = _band_by_wavelength(
                term, formula, cube, candidates, len(of_date or cube.all_bands)
            )
            first_term = by_wavelength.setdefault(band, term)
            if _wavelength(first_term) != _wavelength(term):
                raise BandsmithError(
                    tr(
                        "{index} needs both {first} and {second} nm, but '{name}' has one band "
                        "for the two. Choose another index, or a scene with narrower bands."
                    ).format(
                        index=formula.name,
                        first=f"{_wavelength(first_term):g}",
                        second=f"{_wavelength(term):g}",
                        name=cube.name,
                    )
                )
        elif band not in live_bands:
            label = format_bands([band.number], cube.all_bands)
            raise BandsmithError(
                tr(
                    "{index} needs band {band} of '{name}', which is empty, flagged as bad or not "
                    "among the bands to use. Choose another band."
                ).format(index=formula.name, band=label, name=cube.name)
            )
        term_bands[term] = band
    return term_bands


def named_band(term: str, bands: Sequence[Band]) -> Band | None:
    """Return the one band that has the term as its own name, or None. NIR and B4 are of any date."""
    if asks_by_wavelength(term) or _NUMBERED.fullmatch(term):
        return None
    named = [band for band in bands if _normalised(band.name) == _normalised(term)]
    return named[0] if len(named) == 1 else None


def asks_by_wavelength(term: str) -> bool:
    """Tell whether a term is one like NIR or R860."""
    return _wavelength(term) is not None


def stand_ins(term_bands: Mapping[str, Band]) -> list[str]:
    """List the terms like R678 whose band is too broad or too far off to have that wavelength."""
    return [
        term
        for term, band in term_bands.items()
        if (match := _WAVELENGTH.fullmatch(term))
        and (abs((band.wavelength or 0) - float(match[1])) > EXACT or (band.fwhm or 0) > NARROW)
    ]


def _normalised(name: str) -> str:
    return unicodedata.normalize("NFC", name).strip().casefold()


def _label(name: str) -> str | None:
    """Return the 4 of "B04" or "Band 4 (red)", and the 8A of "B8A"."""
    match = _NUMBERED.match(name.strip())
    return match[1].upper() if match else None


def _band_by_name(term: str, bands: Sequence[Band], is_one_date: bool) -> Band | None:
    for band in bands:
        if _normalised(band.name) == _normalised(term):
            return band
    if not _NUMBERED.fullmatch(term):
        return None
    # Where bands carry the sensor's numbers, B7 may well be the sixth, and B6 absent.
    labels = [_label(band.name) for band in bands]
    if is_one_date:  # a stack puts each scene's label before the names that repeat
        labels = [part.number[1:] for part in parse_names([band.name for band in bands])]
    if not any(labels):
        labels = [str(n if is_one_date else band.number) for n, band in enumerate(bands, 1)]
    return bands[labels.index(_label(term))] if _label(term) in labels else None


def _wavelength(term: str) -> float | None:
    """Return the wavelength in nm that a term such as NIR or R860 asks for, or None."""
    if term.upper() in REGIONS:
        return REGIONS[term.upper()].best
    match = _WAVELENGTH.fullmatch(term)
    return float(match[1]) if match else None


def _centres(bands: Sequence[Band]) -> dict[Band, float]:
    """Return the bands' recorded centres, or else Sentinel-2's if a band is called B8A."""
    if recorded := {band: band.wavelength for band in bands if band.wavelength}:
        return recorded
    parts, table = parse_names([band.name for band in bands]), SENTINEL_2["A"]
    names = {band: part.number for band, part in zip(bands, parts)}
    if "B8A" not in names.values():
        return {}
    return {band: table[name][0] for band, name in names.items() if name in table}


def with_implied_wavelengths(bands: Sequence[Band]) -> list[Band]:
    """Return the bands with the wavelength that their names imply, where they record none."""
    centres, parts = _centres(bands), parse_names([band.name for band in bands])
    return [
        replace(b, wavelength=centres.get(b, p.implied_wavelength)) for b, p in zip(bands, parts)
    ]


def _band_by_colour(term: str, bands: Sequence[Band]) -> Band | None:
    """Return the band with no wavelength whose name gives the term's colour, as "Red edge" does RE1."""
    unknown = [band for band in bands if not band.wavelength]
    colours = [part.colour for part in parse_names([band.name for band in unknown])]
    wanted = _REGION_COLOURS.get(term.upper(), (term.lower(),))
    return next((unknown[colours.index(colour)] for colour in wanted if colour in colours), None)


def _band_by_wavelength(
    term: str, formula: Formula, cube: Scene, live: Sequence[Band], count: int
) -> Band:
    """Find a term's band among the `live` ones of a scene or a date that has `count` bands."""
    wanted = _wavelength(term)
    if wanted is None:
        names = [band.name or f"B{band.number}" for band in cube.all_bands]
        raise BandsmithError(
            tr(
                "'{name}' has no band called '{term}'. Write a wavelength in nm, such as R860, or "
                "one of: {names}. Put a name with spaces in quotes."
            ).format(
                name=cube.name,
                term=term,
                names=format_names([*REGIONS]) + ", " + format_names(names),
            )
        )
    centres = _centres(live)
    ordered = sorted(centres, key=lambda band: abs(centres[band] - wanted))
    for band in ordered:
        if _stands_for(term, wanted, centres[band], band.fwhm, count):
            return band
    if named := _band_by_colour(term, live):
        return named
    if not centres:
        raise BandsmithError(
            tr(
                "{index} needs a band near {wanted} nm, but '{name}' records no wavelengths. Give "
                "it some with the algorithm stackbands, or write a formula by band, such as "
                "(B4 - B3) / (B4 + B3)."
            ).format(index=formula.name, wanted=f"{wanted:g}", name=cube.name)
        )
    raise BandsmithError(
        tr(
            "{index} needs a band near {wanted} nm, but the nearest usable band of '{name}' is at "
            "{nearest} nm. Choose another index, or a scene that has this wavelength."
        ).format(
            index=formula.name,
            wanted=f"{wanted:g}",
            name=cube.name,
            nearest=f"{centres[ordered[0]]:.0f}",
        )
    )


def _stands_for(term: str, wanted: float, centre: float, fwhm: float | None, bands: int) -> bool:
    """Return whether a band of this centre and width is near enough to stand for a term."""
    if region := REGIONS.get(term.upper()):
        return region.low <= centre <= region.high
    reach = fwhm / 2 if fwhm else BROAD_SHARE * wanted * (bands < BROAD_BANDS)
    return abs(centre - wanted) <= max(reach, NEAR)
