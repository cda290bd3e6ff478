"""Interpret a table's headings: which stand for bands, and which for the names of the spectra."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from ...core.data.band_names import band_key, key_number, normalise_name
from ...core.data.spectra import format_names
from ...core.engine.monitor import Monitor
from ...core.language import tr
from .numbers import bare_number, is_gap, rough_number

NAMED = "named"  # the family of B2, SR_B8A and NIR

_UNIT = r"(?:nm|[uµμ]m|nanomet\w+|micro\w+)"
_NUMBER = r"(\d[\d.,e+-]{0,30})"
# A value on the spectral axis, like 350, 350 nm, X350, Wave_350 or Band 3.
_AXIS_CELL = re.compile(
    r"(x|r|b|band|wl|wv|wvl|wave?|wavelength|lambda|λ|nm|refl?|reflectance|rrs|rho|sr|spc|밴드|파장)?"
    rf"[ _.]?{_NUMBER}[ _.]?[(\[]?{_UNIT}?[)\].]?",
    re.IGNORECASE,
)
_WITH_UNIT = re.compile(rf"(?<![\d.,])(\d{{1,6}}(?:[.,]\d+)?)[ _]?{_UNIT}(?![a-z])", re.IGNORECASE)
_COUNTED = re.compile(r"(\D{1,40}?)(\d{1,6}(?:\.\d+)?)(\D{0,20})")
_SPREAD = r"sd|std|st ?dev|stddev|(?:standard|std) dev\w*|variance|stderr|error|uncertainty"
_OTHER_STATISTIC = re.compile(rf"\b(?:{_SPREAD}|var|min|max|count|sum|range)\b")

# From the best source of names to the worst.
_NAMING = (
    r"(?:(?:spectr\w+|sample|file|target|profile) ?)?names?|nom|nombre|nome|이름|명칭|名称|名前",
    r"(?:\w+ )?(?:class(?:es|e)?|klasse|clase|category|label|material|species|(?:land ?)?cover|type)"
    r"(?: ?name)?|classname|lulc|클래스|분류|类别|地物|クラス",
    r".*(?:name|label|이름|명칭).*",
    r"(?:class|cover|type|lc) ?(?:id|code|no|value)|code",
)
_NUMBERING = re.compile(
    r"(?:(?:object|sample|plot|point|spectrum|[fog]) ?)?id|sample|plot|point|spectrum|site|no|nr"
    r"|index|row|replicate|rep|번호|unnamed 0"
)
_NO_NAME = re.compile(
    r".*\b(?:notes?|comments?|remarks?|date|time|units?|geo|geometry|wkt|system)\b.*"
    r"|x|y|z|lat\w*|lon\w*|비고"
)


def axis_value(cell: str) -> str | None:
    """Return the wavelength or band number in a cell like "350 nm" or "Band 3", as text.

    A band that is called by its colour gives "0", and a cell that is no band gives None.
    """
    if (number := bare_number(cell)) or len(cell) > 300:
        return number
    if match := _AXIS_CELL.fullmatch(cell):
        return bare_number(match[2].rstrip("."))
    if not (key := band_key(cell)):
        return None
    match = _WITH_UNIT.search(cell)
    return match[1] if match else str(int(key_number(key) or 0))


def unit_of(cell: str) -> str:
    """Return the letters in a cell of the axis: "nm" of "350 nm", "band" of "Band 3"."""
    if match := re.search(rf"(?<![a-z]){_UNIT}(?![a-z])", cell, re.IGNORECASE):
        return match[0]
    return re.sub(r"[^a-zµμ]|e(?=[-+\d])", "", cell.lower())


def are_band_names(cells: Sequence[str]) -> bool:
    """Tell whether cells are band names like B2 or NIR, not numbers, B450 or "B2 (490 nm)"."""
    keys = [band_key(cell) if not cell.isdigit() else f"b{cell}" for cell in cells]
    if not all(keys) or all(map(str.isdigit, cells)) or all(map(_WITH_UNIT.search, cells)):
        return False
    numbers = [number for number in map(key_number, keys) if number is not None]
    return not numbers or 0 < min(numbers) < 300


def band_columns(cells: Sequence[str]) -> list[int]:
    """Return the columns of the largest set of headings that are bands and are spelt alike."""
    families = defaultdict(list)
    for column, cell in enumerate(cells):
        if bare_number(cell):
            families[""].append(column)
        elif axis_value(cell) is not None:
            families[NAMED if band_key(cell) else normalise_name(re.split(r"\d", cell)[0])].append(
                column
            )
    # Zonal statistics give several columns for each band.
    for unwanted in (_OTHER_STATISTIC, re.compile(r"\bmedian\b")):
        if kept := [i for i in families[NAMED] if not unwanted.search(normalise_name(cells[i]))]:
            families[NAMED] = kept
    if all(cells[i].lower() == "8a" for i in families[NAMED]):
        families[""] = sorted(families[""] + families.pop(NAMED))
    return max(families.values(), key=len)


def counted_columns(cells: Sequence[str]) -> dict[int, str]:
    """Find the largest set of headings like SAMPLE_1 or spec.400 that differ only in a number.

    Return each one's number, as text, by its column.
    """
    families: dict[tuple[str, str], dict[int, str]] = defaultdict(dict)
    for column, cell in enumerate(cells):
        if match := _COUNTED.fullmatch(cell):
            families[match[1], match[3]][column] = match[2]
    return max(families.values(), key=len, default={})


def is_spread(heading: str) -> bool:
    """Tell whether a heading names a standard deviation, variance or error, as "grass_sd" does."""
    return bool(re.fullmatch(rf"(?:.* )?(?:{_SPREAD})|(?:sd|std) .*", normalise_name(heading)))


def naming_rank(heading: str) -> int:
    """Rate how surely a heading is over the spectra's names, higher for surer.

    It is above 0 for headings like "name" or "class", -1 for those like "date" or "notes", and else
    0.
    """
    plain = normalise_name(heading)
    for rank, pattern in enumerate(_NAMING):
        if re.fullmatch(pattern, plain):
            return len(_NAMING) - rank
    return -1 if _NO_NAME.fullmatch(plain) else 0


def tells_spectra_apart(heading: str) -> bool:
    """Tell whether a heading identifies spectra, like "class" or "id", and so is over no axis."""
    return naming_rank(heading) > 0 or bool(_NUMBERING.fullmatch(normalise_name(heading)))


def best_names(attributes: Mapping[str, Sequence[str]], monitor: Monitor) -> Sequence[str]:
    """Choose the attribute whose cells name the spectra, and return those cells, or [].

    It is the one that is headed as names, or else the text that tells most spectra apart.
    """
    ranks = {}
    for heading, cells in attributes.items():
        filled = [cell for cell in cells if not is_gap(cell)]
        numbers = [rough_number(number) for number in map(bare_number, filled) if number]
        rank = naming_rank(heading)
        measurement = len(numbers) == len(filled) and any(number % 1 for number in numbers)
        if filled and (rank > 0 or len(attributes) == 1 or (rank == 0 and not measurement)):
            named = len(numbers) < len(filled), tells_spectra_apart(heading) and bool(numbers)
            ranks[heading] = (rank, *named, len(set(cells)))
    if not ranks:
        return []
    best = max(ranks, key=ranks.__getitem__)
    if others := [heading for heading in attributes if heading.strip() and heading != best]:
        monitor.info(
            tr(
                "The spectra take their names from '{column}'. Left out: {names}. To take names "
                "from one of those, change its heading to 'name'."
            ).format(
                column=best.strip(), names=format_names([heading.strip() for heading in others])
            )
        )
    return attributes[best]


def by_heading(pairs: Sequence[tuple[str, Sequence[str]]]) -> dict[str, Sequence[str]]:
    """Make a dict of (heading, cells) pairs. A heading that repeats gets a space to keep it apart."""
    columns: dict[str, Sequence[str]] = {}
    for heading, cells in pairs:
        columns.setdefault(heading + " " * (heading in columns), cells)
    return columns
