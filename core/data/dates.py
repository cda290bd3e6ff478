"""Reads the date of a band or a scene from its metadata, its name or its file's name.

Only dates that start with the year are read: 01-05-2023 is in January to some and in May to others.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import date, datetime, timedelta
from pathlib import PurePath, PurePosixPath

BAND_DATE = "band_date"  # the metadata item in which Bandsmith writes a band's date
# The metadata items that hold the date of one band, and of a whole scene. A file's "date" or
# TIFFTAG_DATETIME is that of its making, and so is not among them.
BAND_KEYS = (BAND_DATE, "acquisition_date", "date", "datetime", "start_time", "time")
SCENE_KEYS = (
    *("acquisition_date", "acquisition_time", "date_acquired", "sensing_time"),
    *("product_start_time", "time_coverage_start", "nc_global#time_coverage_start"),
)

_YEAR = r"((?:19|20)\d\d)"
# Most bands' names lack this, even "1950.3 nm", which spares compiling the patterns below.
_DATE_START = rf"{_YEAR}(?:\d{{3}}|[-_./]\d\d?[-_./]| ?[년年])"
_CALENDAR_DATES = (
    rf"(?:(?<!\d)|(?<=AV[35])){_YEAR}(\d\d)(\d\d)(?:\d{{4}}|\d{{6}})?(?!\d)",  # perhaps with a time
    rf"(?<!\d){_YEAR}-(\d\d?)-(\d\d?)(?!\d)",
    *(rf"(?<!\d){_YEAR}{mark}(\d\d){mark}(\d\d)(?!\d)" for mark in ("_", r"\.", "/")),
    rf"{_YEAR} ?[년年] ?(\d\d?) ?[월月] ?(\d\d?)",
)
_DAYS_OF_THE_YEAR = (
    rf"(?:L[COTEM]\d{{7}}|EO1[HA]\d{{6}}){_YEAR}(\d{{3}})",  # the older scene ids of the USGS
    rf"(?:\.A|doy){_YEAR}(\d{{3}})(?!\d)",  # MODIS and AppEEARS
    rf"\.{_YEAR}(\d{{3}})T\d{{6}}",  # HLS
)
# The name of one of QGIS's temporary folders, which may look like a date.
RANDOM_FOLDER = re.compile(r"[0-9a-f]{32}")
_TIME_UNITS = {"days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1, "milliseconds": 1e-3}


def date_in(*texts: object) -> date | None:
    """Return the first date in the first of `texts` that has one, or None.

    It reads 2024-05-01, 20240501 and 2024_05_01, and the year and day in a product's id.
    """
    for text in (RANDOM_FOLDER.sub("", str(item)) for item in texts if item):
        if not re.search(_DATE_START, text):
            continue
        matches = (
            match
            for pattern in (*_CALENDAR_DATES, *_DAYS_OF_THE_YEAR)
            for match in re.finditer(pattern, text, re.IGNORECASE)
        )
        for match in sorted(matches, key=lambda match: match.start()):
            if day := _valid_date(*map(int, match.groups())):
                return day
    return None


def _valid_date(year: int, *parts: int) -> date | None:
    """Make a date from its month and day, or from its day of the year. None if there is no such."""
    if len(parts) == 1:
        day = date(year, 1, 1) + timedelta(parts[0] - 1)
        return day if day.year == year else None
    try:
        return date(year, *parts)
    except ValueError:
        return None


def band_date(items: Mapping[str, str], name: str, time_units: str = "") -> date | None:
    """Return the date that a band's own metadata `items` or its name states, or None.

    `time_units` is that of a netCDF file's time axis, such as "days since 1970-01-01".
    """
    stated = date_in(*(items.get(key) for key in BAND_KEYS))
    return stated or _date_on_axis(items.get("netcdf_dim_time", ""), time_units) or date_in(name)


def _date_on_axis(value: str, units: str) -> date | None:
    unit, _, origin = units.partition(" since ")
    start, clock = date_in(origin), re.search(r"[ T](\d\d):(\d\d)", origin)
    if start is None or unit not in _TIME_UNITS:
        return None
    hour, minute = map(int, clock.groups()) if clock else (0, 0)
    try:
        elapsed = timedelta(seconds=float(value) * _TIME_UNITS[unit])
        return (datetime(start.year, start.month, start.day, hour, minute) + elapsed).date()
    except (OverflowError, ValueError):
        return None


def date_in_path(path: str) -> date | None:
    """Return the date in a file's name, or else in its folder's, or None."""
    file = PurePosixPath(path.replace("\\", "/"))
    return date_in(file.name, scene_folder(file).name)


def scene_folder(file: PurePath) -> PurePath:
    """Return a file's folder, or the one above if that is a Sentinel-2 folder such as R10m."""
    return file.parent.parent if re.fullmatch(r"R\d0m", file.parent.name) else file.parent


def scene_date(metadata: Mapping[str, str], path: str = "") -> date | None:
    """Return the date of a whole scene: that in its metadata, or else in its `path`, or None."""
    return date_in(*(metadata.get(key) for key in SCENE_KEYS)) or date_in_path(path)
