"""Matches the classes of two maps of the same ground, by name or else by pixel value."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from ..assess.tally import folded_name
from ..data.legend import Legend, colour_at
from ..data.spectra import format_names
from ..engine.monitor import Monitor
from ..errors import BandsmithError
from ..language import tr


class MatchedClasses(NamedTuple):
    """Holds the classes of two maps together, and where each map's own classes are among them."""

    legend: Legend  # numbered from 1: the first map's classes, and then those of the second alone
    indices: list[list[int]]  # for each map, the index in `legend` of each class of its own legend


def match_classes(
    legends: Sequence[Legend], names: Sequence[str], monitor: Monitor
) -> MatchedClasses:
    """Join the legends of two maps, whose `names` are for messages.

    Names match whatever their case or underscores, and values with one name are one class.
    """
    keys = _keys(legends, names, monitor)
    labels: dict[str, str] = {}
    colours: dict[str, str] = {}
    for legend, own_keys in zip(legends, keys):
        for key, value, name, colour in zip(own_keys, legend.values, legend.names, legend.colours):
            if key not in labels or (labels[key] == str(value) and name != str(value)):
                labels[key] = name
                colours[key] = "" if colour in colours.values() else colour
    free = (
        colour for colour in map(colour_at, itertools.count()) if colour not in colours.values()
    )
    joined = Legend(
        tuple(range(1, len(labels) + 1)),
        tuple(labels.values()),
        tuple(colour or next(free) for colour in colours.values()),
    )
    for name, own, other in zip(names, keys, map(set, keys[::-1])):
        if alone := list(dict.fromkeys(labels[key] for key in own if key not in other)):
            message = tr(
                "Only '{name}' has these classes, so all their ground counts as changed: {classes}."
            )
            monitor.warn(message.format(name=name, classes=format_names(alone)))
    index_of = {key: index for index, key in enumerate(labels)}
    return MatchedClasses(joined, [[index_of[key] for key in own] for own in keys])


def _keys(legends: Sequence[Legend], names: Sequence[str], monitor: Monitor) -> list[list[str]]:
    """Return a key for each class of each legend. Classes with equal keys are the same class."""
    codes = [[str(value) for value in legend.values] for legend in legends]
    keys = [[folded_name(name) for name in legend.names] for legend in legends]
    if any(len(set(own)) < len(set(legend.names)) for own, legend in zip(keys, legends)):
        # Names that differ only in case stay apart.
        keys = [list(legend.names) for legend in legends]
    unnamed = [name for name, own, own_codes in zip(names, keys, codes) if own == own_codes]
    # Bandsmith numbers the labels 0, 1, 2 from 1. They are still the other map's codes.
    has_words = any(not key.lstrip("-").isdigit() for own in keys for key in own)
    if unnamed:
        keys = codes if has_words else keys
        message = tr(
            "'{name}' does not name its classes, so they were matched by pixel value. Check that the "
            "values mean the same in both maps."
        )
        monitor.warn(message.format(name=unnamed[0]))
    if set(keys[0]).isdisjoint(keys[1]):
        message = tr(
            "'{first}' ({first_classes}) and '{second}' ({second_classes}) have no class in common. "
            "Give the classes the same names in both, for example in the layers' symbology."
        )
        first, second = (", ".join(legend.names[:5]) for legend in legends)
        raise BandsmithError(
            message.format(
                first=names[0], first_classes=first, second=names[1], second_classes=second
            )
        )
    return keys
