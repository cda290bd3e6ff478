"""Splits the bands of a stack into the scenes that it was made of, so that no job mixes dates."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence

import numpy as np

from ..engine.bands import Band
from .dates import date_in
from .name_parts import parse_names

SAME_BAND = 0.04  # two sensors' versions of one band differ by at most this share of its wavelength
LEAST_SPAN = 1.15  # a scene's longest wavelength is at least this many times its shortest


def split_by_date(bands: Sequence[Band]) -> list[list[int]]:
    """Group the bands by scene, and return the indices of each group, in order of appearance.

    Bands of different dates are apart. So are the rounds of bands that repeat within one date or
    with no date, as in a stack of before.tif and after.tif.
    """
    groups = []
    for indices in group_indices([band.date for band in bands]):
        members = [bands[index] for index in indices]
        rounds = _by_repeated_band(members) or _by_restart(members)
        groups += [[indices[place] for place in places] for places in rounds]
    return sorted(groups)


def undated_name(band: Band) -> str:
    """Return a band's name without its date or its scene's label: "2024-05-01: B04" gives "B04"."""
    words = re.sub(r"\b\d\d:\d\d\S*", "", band.name.rpartition(": ")[2]).split()
    name = " ".join(word for word in words if not date_in(word)).strip(" ,-")
    return "" if date_in(name) else name


def group_indices(keys: Sequence[Hashable]) -> list[list[int]]:
    """Return the indices that have each distinct key, in order of the keys' first appearance."""
    groups: dict[Hashable, list[int]] = {}
    for index, key in enumerate(keys):
        groups.setdefault(key, []).append(index)
    return list(groups.values())


def _by_repeated_band(bands: Sequence[Band]) -> list[list[int]]:
    """Group bands that all occur equally often by their occurrence. Else return no group."""
    names = [part.number or part.colour for part in parse_names([band.name for band in bands])]
    centres = [band.wavelength for band in bands]
    # Bands that are named after two times of one day are two looks at the ground.
    plain = [re.sub(r"\d\d:\d\d(:\d\d)?", "", band.name) for band in bands]
    for keys in (centres, names) if any(centres) or any(names) else (plain,):
        repeats = [indices for indices in group_indices(keys) if keys[indices[0]]]
        counts = {len(indices) for indices in repeats}
        if len(counts) == 1 and min(counts) > 1 and (len(repeats) > 1 or all(keys)):
            rounds = [sorted(places) for places in zip(*repeats)]
            others = [index for index, key in enumerate(keys) if not key]
            return [*rounds, others] if others else rounds
    return []


def _by_restart(bands: Sequence[Band]) -> list[list[int]]:
    """Start a new group wherever the wavelengths fall back and then run over the same bands again.

    Overlapping spectrometers and unsorted bands fall back too, but repeat few bands.
    """
    runs: list[list[int]] = []
    centres = np.array([band.wavelength or 0 for band in bands], float)
    for index in np.flatnonzero(centres).tolist():
        if not runs or centres[index] < centres[runs[-1][-1]]:
            runs.append([])
        runs[-1].append(index)
    groups = runs[:1]
    for run in runs[1:]:
        if _repeats(centres[groups[-1]], centres[run]):
            groups.append(run)
        else:
            groups[-1] += run
    if len(groups) < 2:
        return [list(range(len(bands)))]
    others = np.flatnonzero(centres == 0).tolist()
    return [*groups, others] if others else groups


def _repeats(earlier: np.ndarray, later: np.ndarray) -> bool:
    """Tell whether most wavelengths of the smaller set have a twin in the other."""
    fewer, more = sorted((earlier, later), key=len)
    has_twin = (np.abs(fewer[:, None] / more - 1) <= SAME_BAND).any(axis=1)
    twins = fewer[has_twin]
    return bool(has_twin.mean() > 0.5 and twins.max() >= LEAST_SPAN * twins.min())
