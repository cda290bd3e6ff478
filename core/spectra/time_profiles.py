"""Follows one band of a stack through its dates, so that a pixel can be plotted against time."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from ..data.date_groups import split_by_date, undated_name
from ..engine.bands import Band, band_labels
from ..language import tr
from .curves import BadBands, Curve

NEAR_INFRARED = 850  # nm; the band that shows the seasons best


class TimeProfile(Curve):
    """Holds one band's values on its dates, in order of time. Each of `bands` has a date."""

    @property
    def axis(self) -> np.ndarray:
        """The dates, as ordinals."""
        return np.array([band.date.toordinal() for band in self.bands if band.date], float)

    def runs(self, values: np.ndarray) -> list[np.ndarray]:
        """Return one line, which joins the looks across the dates that have no data."""
        return [np.flatnonzero(np.isfinite(values))]


@functools.lru_cache(maxsize=8)
def bands_over_time(bands: tuple[Band, ...]) -> dict[str, list[int]]:
    """Return the label of each band that recurs on several dates, and its indices in order of time.

    A band is known by its wavelength, or else by a name that recurs, or else by its place in a date.
    """
    if len({band.date for band in bands} - {None}) < 2:
        return {}
    names = [undated_name(band) for band in bands]
    counts, members = Counter(names), dict[object, list[int]]()
    for group in split_by_date(bands):
        for place, index in enumerate(group if bands[group[0]].date else (), 1):
            name = names[index] if counts[names[index]] > 1 else ""
            unnamed = tr("Band {number}").format(number=place)
            members.setdefault(bands[index].wavelength or name or unnamed, []).append(index)
    labelled: dict[str, list[int]] = {}
    for key, indices in members.items():
        if len({bands[index].date for index in indices}) > 1:
            first = replace(bands[indices[0]], name=names[indices[0]], number=len(labelled) + 1)
            label = band_labels([first], with_wavelength=True)[0] if first.wavelength else str(key)
            labelled[label] = sorted(indices, key=lambda index: str(bands[index].date))
    return labelled


def telling_band(bands: Sequence[Band]) -> int:
    """Return the index of the band to follow through time: the nearest to the near infrared."""
    return int(np.argmin([abs((band.wavelength or 0) - NEAR_INFRARED) for band in bands]))


def time_profiles(curves: Sequence[Curve], label: str) -> list[Curve]:
    """Return the band `label` of each curve against time. Curves without it are left out."""
    profiles: list[Curve] = []
    for curve in curves:
        if indices := bands_over_time(curve.bands).get(label):
            bands, values = tuple(curve.bands[index] for index in indices), curve.values[indices]
            # A cloudy date passes for a bad band, but its few clear pixels are looks like any other.
            bad_bands = BadBands(*np.zeros((2, len(indices)), bool))
            profiles.append(TimeProfile(curve.name, bands, values, bad_bands, curve.colour))
    return profiles


def profile_rows(profiles: Sequence[Curve]) -> list[list[object]]:
    """Return a row for each look of any profile: its date, and each profile's value or None."""
    rows: dict[tuple[float, int], list[object]] = {}
    for column, profile in enumerate(profiles, 1):
        looks: Counter[float] = Counter()  # a day may have several
        for day, value in zip(profile.axis.tolist(), profile.values.tolist()):
            looks[day] += 1
            blank: list[object] = [date.fromordinal(int(day)), *[None] * len(profiles)]
            rows.setdefault((day, looks[day]), blank)[column] = value
    return [rows[key] for key in sorted(rows)]
