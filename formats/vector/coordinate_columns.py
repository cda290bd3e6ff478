"""Find the columns of a table that say where each row lies, and read their cells."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from ..spectra.numbers import Row

HEADING_ROWS = 200  # the heading is looked for in this many rows at the top

# Patterns for headings in lower case, without their units and punctuation.
_ON_MAP = "(point|utm|map|coord|coords|gps)?({})(coord|coordinate|utm|m|좌표)?"
_ON_GLOBE = "(decimal|gps)?({})(dd|deg|degrees|wgs84)?"
_HEADINGS = {
    "x": _ON_MAP.format("x|easting|east|utme|rechtswert"),
    "y": _ON_MAP.format("y|northing|north|utmn|hochwert"),
    "longitude": _ON_GLOBE.format("lon|long|lng|longitude?|längengrad|경도|经度|経度|долгота"),
    "latitude": _ON_GLOBE.format("lat|latitude?|breitengrad|위도|纬度|緯度|широта"),
    "wkt": "wkt|wktgeom|geometry|geom|thegeom",
    "crs": "crs|epsg|srid|srs",
}
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([-+NSEW]?)\s*{_PART}\s*[°º]?(?:(?<=[°º\s])\s*{_PART}\s*['′’]?"
    rf"(?:(?<=['′’\s])\s*{_PART}\s*(?:[\"″”]|'')?)?)?\s*([NSEW]?)"
)


class Heading(NamedTuple):
    """Holds the index of a table's heading row, and of its columns of each kind in `_HEADINGS`."""

    row: int
    columns: dict[str, int]

    def has(self, *kinds: str) -> bool:
        """Tell whether the table has a column of each of these kinds."""
        return all(kind in self.columns for kind in kinds)


def column_kind(title: str) -> str | None:
    """Return "x", "y", "longitude", "latitude", "wkt" or "crs" for a heading that means one."""
    word = re.sub(r"\(.*\)|\[.*\]|[\W_]", "", title[:100].casefold())
    return next((kind for kind, form in _HEADINGS.items() if re.fullmatch(form, word)), None)


def find_heading(rows: Sequence[Row]) -> Heading | None:
    """Find the first row that names coordinates. Of two columns of one kind the first counts."""
    for index, row in enumerate(rows[:HEADING_ROWS]):
        kinds = [column_kind(cell) for cell in row.cells]
        heading = Heading(index, {kind: kinds.index(kind) for kind in kinds if kind})
        if heading.has("x", "y") or heading.has("longitude", "latitude") or heading.has("wkt"):
            return heading
    return None


def parse_degrees(cell: str) -> float | None:
    """Parse an angle such as -86.99, 86,99 W or 40°28'12"N. Return None for anything else."""
    with suppress(ValueError):
        return float(unicodedata.normalize("NFKC", cell).replace(",", "."))
    match = _ANGLE.fullmatch(cell.upper().replace("\u2212", "-"))
    if not match:
        return None
    before, *parts, after = match.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    if max(minutes, seconds) > 60:
        return None
    sign = -1 if {before, after} & {"-", "S", "W"} else 1
    return sign * (degrees + minutes / 60 + seconds / 3600)
