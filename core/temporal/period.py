"""Defines the period that a job on several dates is limited to."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from datetime import date
from typing import NamedTuple

from ..data.dates import date_in
from ..data.scene_reader import SceneDescription
from ..errors import BandsmithError
from ..language import tr


class Period(NamedTuple):
    """Holds the first and the last day, which both count. None sets no limit."""

    start: date | None = None
    end: date | None = None

    def holds(self, day: date | None) -> bool:
        """Tell whether `day` lies in the period. An unknown day does if there is no limit."""
        if day is None:
            return not any(self)
        return (self.start or day) <= day <= (self.end or day)

    def no_scene_error(self, days: Collection[date]) -> BandsmithError:
        """Make the error for a period that holds none of the scenes' `days`."""
        message = tr(
            "No scene lies in the period from {start} to {end}. The scenes run from {first} to "
            "{last}. Change the start or the end."
        )
        start, end = (day or "…" for day in self)
        return BandsmithError(message.format(start=start, end=end, first=min(days), last=max(days)))


def parse_day(value: object) -> date:
    """Read a date, a time, or a text that starts with the year, as a day."""
    if day := date_in(value):
        return day
    message = tr("'{value}' is not a date. Write it like 2003-06-22.")
    raise BandsmithError(message.format(value=value))


def parse_period(start: object, end: object) -> Period:
    """Read the two limits of a period, either of which may be None or ""."""
    first, last = (
        None if value is None or value == "" else parse_day(value) for value in (start, end)
    )
    if first and last and first > last:
        message = tr("The start, {start}, is after the end, {end}. Swap them.")
        raise BandsmithError(message.format(start=first, end=last))
    return Period(first, last)


def require_dates(scenes: Sequence[SceneDescription]) -> None:
    """Refuse the first scene that has a band with no date."""
    for scene in scenes:
        if not all(band.date for band in scene.bands):
            raise BandsmithError(no_date_message(scene.name))


def no_date_message(name: str) -> str:
    """Say that a scene has no date, and how to give it one."""
    return tr(
        "'{name}' has no date in its metadata, its bands' names or its file's name. Put the date in "
        "the file's name with the year first, as in scene_2024-05-01.tif."
    ).format(name=name)
