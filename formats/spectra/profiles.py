"""Read EnMAP-Box's libraries: features with a profile, which is JSON of `y`, `x`, `xUnit` and `bbl`."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...core.data.legend import label_text
from ...core.data.spectra import Spectra
from ...core.engine.monitor import MessageLog, Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.spectra.scales import own_scale
from . import qt_json
from .headings import best_names
from .problems import no_values, only_some, too_large
from .units import BAND, MAX_VALUES, as_headed, make_spectra, says_reflectance

Record = Mapping[str, Any]

_JSON = re.compile(r'\s*\{.*?"y"\s*:\s*\[', re.DOTALL)
_PICKLE = re.compile(rb"\x80[\x02-\x05].*?\x01(?:\0\0\0)?y", re.DOTALL)
_TIME = re.compile(r"date|time|doy|year|day", re.IGNORECASE)


class _Kind(NamedTuple):
    """Holds what profiles must share to be read together."""

    axis: bytes
    unit: str
    holds: str


def profile_fields(records: Sequence[Record]) -> list[str]:
    """List the fields in which any record holds an EnMAP-Box profile."""
    return list(dict.fromkeys(k for r in records for k, value in r.items() if _is_profile(value)))


def _is_profile(value: object) -> bool:
    if isinstance(value, bytes):
        as_text = value.decode("utf-8", "replace")
        return value.startswith(qt_json.SIGNATURE) or bool(
            _JSON.match(as_text) or _PICKLE.match(value)
        )
    if isinstance(value, str):
        return bool(_JSON.match(value))
    return isinstance(value, dict) and isinstance(value.get("y"), list)


def read(records: Sequence[Record], fields: Sequence[str], monitor: Monitor) -> Spectra:
    """Read a spectrum for each record from one of the `fields` that `profile_fields` found.

    A field that is named as reflectance is preferred. The fields with no profiles become
    attributes.
    """
    field = max(fields, key=lambda name: (says_reflectance(name), name.lower() == "profiles"))
    if len(fields) > 1:
        monitor.info(only_some([field], [other for other in fields if other != field]))
    groups: dict[_Kind, dict[int, np.ndarray]] = {}
    for row, record in enumerate(records):
        monitor.check()
        if record.get(field):
            kind, values = _profile(record[field], row + 1)
            if len(values):
                groups.setdefault(kind, {})[row] = values
    spectra = _joined(groups, len(records), field, monitor)
    headings = dict.fromkeys(key for record in records for key in record if key not in fields)
    attributes = {key: [_cell(record.get(key)) for record in records] for key in headings}
    names = best_names({key: cells for key, cells in attributes.items() if any(cells)}, monitor)
    return replace(spectra, names=tuple(names) or spectra.names, attributes=attributes)


def _cell(value: object) -> str:
    return (
        re.sub("[\0-\x08]", "", label_text(value) or "")
        if isinstance(value, (str, int, float))
        else ""
    )


def _profile(stored: Any, number: int) -> tuple[_Kind, np.ndarray]:
    if isinstance(stored, bytes) and _PICKLE.match(stored):
        raise BandsmithError(
            tr(
                "Its profiles are Python pickles, as early versions of EnMAP-Box saved them, and "
                "opening those could run code. Export the library from EnMAP-Box as GeoJSON."
            )
        )
    try:
        if isinstance(stored, bytes) and stored.startswith(qt_json.SIGNATURE):
            stored = qt_json.profile_of(stored)
        profile = stored if isinstance(stored, dict) else json.loads(stored)
        unit, values = str(profile.get("xUnit") or ""), _numbers(profile.get("y"))
        if _TIME.search(unit):
            message = tr(
                "Its profiles run over time ('{unit}'), not wavelength. Choose another file."
            )
            raise BandsmithError(message.format(unit=unit[:40]))
        axis, flags = _numbers(profile.get("x")), _numbers(profile.get("bbl"))
        if {len(axis), len(flags)} - {0, len(values)}:
            raise ValueError("lists of different lengths")
    except (ArithmeticError, AttributeError, RecursionError, TypeError, ValueError):
        message = tr("The profile of feature {number} is damaged. Correct or remove it.")
        raise BandsmithError(message.format(number=number)) from None
    values[np.flatnonzero(flags == 0)] = np.nan
    if not len(axis):
        axis, unit = np.arange(len(values)) + 1.0, BAND
    return _Kind(axis.tobytes(), unit, str(profile.get("yUnit") or "")), values


def _numbers(items: Any) -> np.ndarray:
    return np.array([np.nan if item is None else float(item) for item in items or ()], dtype=float)


def _joined(
    groups: dict[_Kind, dict[int, np.ndarray]], count: int, field: str, monitor: Monitor
) -> Spectra:
    """Join groups of profiles by laying their axes end to end, each measured only on its own.

    Features with no profile are empty.
    """
    parts, notes = [], MessageLog()
    for kind, rows in groups.items():
        monitor.check()
        values = np.array(list(rows.values()))
        part = make_spectra([""] * len(rows), np.frombuffer(kind.axis), values, kind.unit, notes)
        if np.isfinite(part.values).any():
            parts.append((list(rows), as_headed(part, f"{field} ({kind.holds})", notes)))
    notes.pass_on(monitor)
    if not parts:
        raise no_values()
    if len({part.by_band for _, part in parts}) > 1:
        monitor.warn(
            tr("Some profiles have no wavelengths, and were left out. Save them in another file.")
        )
        parts = [(rows, part) for rows, part in parts if not part.by_band]
    _warn_of_scales([part for _, part in parts], monitor)
    axis = np.concatenate([part.axis for _, part in parts])
    if count * len(axis) > MAX_VALUES:
        raise too_large()
    values, measured = np.full((count, len(axis)), np.nan), np.zeros((count, len(axis)), bool)
    start = 0
    for members, part in parts:
        span = slice(start, start + len(part.axis))
        values[members, span], measured[members, span], start = part.values, True, span.stop
    first = parts[0][1]
    quantity = first.quantity if len({part.quantity for _, part in parts}) == 1 else ""
    joined = Spectra(("",) * count, axis, values, first.by_band, quantity)
    return replace(joined, measured=measured) if len(parts) > 1 else joined


def _warn_of_scales(parts: Sequence[Spectra], monitor: Monitor) -> None:
    """Warn if the groups differ in scale, as when a library was collected from several scenes."""
    if len({own_scale(part.values) for part in parts}) > 1:
        monitor.warn(
            tr(
                "The profiles come from several sensors and are not all on one scale. Use those of "
                "one sensor, or bring them to one scale."
            )
        )
