"""Gives the bands of a stack their wavelengths: from a list, or from a sensor's table.

Names outrank counts, and a count holds for one file or one date. Where a name contradicts what the
analyst gave, the stack is refused.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..data.band_names import COLOURS
from ..data.date_groups import SAME_BAND, group_indices
from ..data.name_parts import NameParts
from ..data.spectra import format_names
from ..engine.bands import Band
from ..engine.monitor import Monitor
from ..errors import BandsmithError
from ..language import tr
from .sensor_bands import SENSORS, band_of_colour, band_position, sensor_in, usual_sets
from .stack_names import StackInput, has_own_names


class _Slot(NamedTuple):
    """Points to one band of one raster of the stack."""

    raster: StackInput
    place: int  # from 0

    @property
    def band(self) -> Band:
        return self.raster.scene.bands[self.place]

    @property
    def part(self) -> NameParts:
        return self.raster.parts[self.place]

    @property
    def label(self) -> str:
        name = self.raster.scene.name
        return (
            name if len(self.raster.parts) == 1 else f"{name}: {self.band.name or self.place + 1}"
        )

    def set(self, centre: float, width: float | None) -> None:
        fwhm = None if width is None else float(width)
        self.raster.scene.bands[self.place] = replace(
            self.band, wavelength=float(centre), fwhm=fwhm
        )


def _slots(inputs: Sequence[StackInput]) -> list[_Slot]:
    return [_Slot(item, place) for item in inputs for place in range(len(item.parts))]


def _fits_colour(colour: str, centre: float) -> bool:
    _, low, high = COLOURS[colour]
    return low * (1 - SAME_BAND) <= centre <= high * (1 + SAME_BAND)


def _differ(centre: float, other: float, width: float = 0) -> bool:
    return abs(centre - other) > max(SAME_BAND * centre, width / 2)


def _named_band(part: NameParts, sensor: str) -> str:
    """Return the sensor's band that a name stands for, or "". In "band3_red" the 3 may be a count."""
    table = SENSORS[sensor]
    if part.number in table and (
        not part.colour or _fits_colour(part.colour, table[part.number][0])
    ):
        return part.number
    return band_of_colour(sensor, part.colour)


def wavelengths_from_names(inputs: Sequence[StackInput], monitor: Monitor) -> None:
    """Give each band file with no wavelength the one that its name, or its name's sensor, gives."""
    for slot in _slots([item for item in inputs if item.is_band_file]):
        sensor = slot.raster.sensor
        if not slot.band.wavelength and sensor and (name := _named_band(slot.part, sensor)):
            slot.set(*SENSORS[sensor][name])
            message = tr("The file names are those of {sensor}, so its wavelengths are used.")
            monitor.info(message.format(sensor=sensor))
        elif not slot.band.wavelength and slot.part.wavelength:
            slot.set(slot.part.wavelength, None)
    if missing := [slot.label for slot in _slots(inputs) if not slot.band.wavelength]:
        message = tr("These bands have no wavelength: {names}. Give 'Sensor' or 'Wavelengths'.")
        monitor.info(message.format(names=format_names(missing)))


def wavelengths_from_sensor(inputs: Sequence[StackInput], sensor: str, monitor: Monitor) -> None:
    """Give the bands the wavelengths of `sensor`: by their names or wavelengths, or else by count."""
    slots, table = _slots(inputs), SENSORS[sensor]
    names = [_identify(slot, sensor) for slot in slots]
    for group in _unnamed_groups(slots, sensor):
        counted = _by_count([slots[index] for index in group], sensor, monitor)
        for index, name in zip(group, counted):
            names[index] = name
    for slot, name in zip(slots, names):
        if name:
            _require_agreement(slot, name, sensor)
            slot.set(*table[name])
    if others := [slot.label for slot, name in zip(slots, names) if not name]:
        message = tr("These are not bands of {sensor}, and get no wavelength from it: {names}.")
        monitor.warn(message.format(sensor=sensor, names=format_names(others)))


def _identify(slot: _Slot, sensor: str) -> str:
    """Return the sensor's band that a band's own wavelength or its name points to, or ""."""
    table, own = SENSORS[sensor], slot.band.wavelength or slot.part.wavelength
    named = _named_band(slot.part, sensor)
    if named and not (own and slot.raster.may_be_counts):
        return named
    nearest = min(table, key=lambda name: abs(table[name][0] - (own or 0)))
    return nearest if own and not _differ(own, *table[nearest]) else ""


def _require_agreement(slot: _Slot, name: str, sensor: str) -> None:
    """Refuse a band whose file states another wavelength, or is named as another sensor's."""
    centre, width = SENSORS[sensor][name]
    stated = slot.band.wavelength or slot.part.wavelength
    if not stated and (other := sensor_in(slot.raster.file.name)):
        in_other = _named_band(slot.part, other) if slot.raster.is_band_file else ""
        stated = SENSORS[other][in_other][0] if in_other else None
    if stated and _differ(stated, centre, width):
        raise BandsmithError(
            tr(
                "By its file, '{name}' lies at {stated:g} nm, but {band} of {sensor} lies at "
                "{centre:g} nm. Leave 'Sensor' empty, or give 'Wavelengths'."
            ).format(name=slot.label, stated=stated, band=name, sensor=sensor, centre=centre)
        )


def _unnamed_groups(slots: Sequence[_Slot], sensor: str) -> list[list[int]]:
    """Group the bands that only their count can identify: by file, and by date within it.

    Single-band files are grouped by date, and then by their names if those end in a counter.
    """
    counts = {len(names) for names in usual_sets(sensor)}
    keys = [(id(s.raster) if len(s.raster.parts) > 1 else 0, s.band.date) for s in slots]
    groups = []
    for group in group_indices(keys):
        group = [index for index in group if not slots[index].part.is_quality]
        members = [slots[index] for index in group]
        if not group or any(slot.band.wavelength for slot in members):
            continue
        if members[0].raster.may_be_counts and len(group) in counts:
            groups.append(group)
        elif not any(slot.part.names_band for slot in members):
            by_stem = group_indices([re.sub(r"\d+$", "", s.raster.file.stem) for s in members])
            if len(by_stem) > 1 and all(len(places) > 1 for places in by_stem):
                groups += [[group[place] for place in places] for places in by_stem]
            else:
                groups.append(group)
    # A lone raster beside a scene, such as its elevation, is no scene of one band.
    return [group for group in groups if len(group) > 1 or len(groups) >= len(slots)]


def _by_count(slots: Sequence[_Slot], sensor: str, monitor: Monitor) -> list[str]:
    """Name unnamed bands by the usual set of their count, or by one that repeats to make it."""
    sets, count, first = usual_sets(sensor), len(slots), slots[0].raster
    fitting = [names for names in sets if count % len(names) == 0]
    if not fitting:
        raise BandsmithError(
            tr(
                "'{name}': the {count} bands are not named, and a scene of {sensor} has {counts}. "
                "Give 'Wavelengths' instead."
            ).format(
                name=first.scene.name,
                count=count,
                sensor=sensor,
                counts=", ".join(str(len(names)) for names in sets),
            )
        )
    names = max(fitting, key=len)
    all_names = names * (count // len(names))
    if first.may_be_counts and all_names == [slot.part.number for slot in slots]:
        return all_names
    if count > len(names) or _is_doubtful(slots):
        message = tr(
            "By their count and order alone, the bands of '{name}' were taken as {names} of "
            "{sensor}, for each scene. If that is wrong, give 'Wavelengths'."
        )
        monitor.warn(
            message.format(name=first.scene.name, names=format_names(names), sensor=sensor)
        )
    else:
        message = tr(
            "The bands are not named. By their count they were taken as {names} of {sensor}."
        )
        monitor.info(message.format(names=format_names(names), sensor=sensor))
    return all_names


def _is_doubtful(slots: Sequence[_Slot]) -> bool:
    """Tell whether bands have names that say something else, or are files not numbered in order."""
    first = slots[0].raster
    if len(first.parts) > 1:
        is_photograph = first.scene.metadata.get("colour_order") == "rgb"
        return first.may_be_counts or is_photograph or has_own_names(first.scene)
    counters = [re.search(r"\d+$", slot.raster.file.stem) for slot in slots]
    numbers = [int(match[0]) for match in counters if match]
    return bool(first.scene.path) and (len(numbers) < len(slots) or numbers != sorted(numbers))


def wavelengths_from_list(
    stacked: Sequence[StackInput],
    given: Sequence[StackInput],
    centres: Sequence[float],
    widths: Sequence[float] | None,
    monitor: Monitor,
    insist: bool = False,
) -> None:
    """Give the bands these centres and widths in nm: one for each, or for each band of one date.

    The list follows the `stacked` order, unless the names show that it follows the order in which
    the rasters were `given`. One that contradicts the names is refused; with `insist`, warned of.
    """
    readings = [_spread(_slots(stacked), len(centres))]
    if [id(item) for item in stacked] != [id(item) for item in given]:
        readings.append(_spread(_slots(given), len(centres)))
    if not readings[0]:
        raise BandsmithError(
            tr(
                "{count} wavelengths were given for {bands} bands. Give one for each band, or for "
                "each band of one date."
            ).format(count=len(centres), bands=len(_slots(stacked)))
        )
    reading = min(filter(None, readings), key=lambda pairs: _misfit(pairs, centres))
    if reading is not readings[0]:
        monitor.info(tr("The names show that the wavelengths are in the order of the given list."))
    if wrong := [(slot, index) for slot, index in reading if _contradicts(slot, centres[index])]:
        message = tr(
            "'{name}' would get {centre:g} nm, which does not fit its name. List the wavelengths in "
            "the order of the bands. If the name is wrong, tick 'Keep the given order'."
        ).format(name=wrong[0][0].label, centre=centres[wrong[0][1]])
        if not insist:
            raise BandsmithError(message)
        monitor.warn(message)
    for slot, index in reading:
        slot.set(centres[index], widths[index] if widths else None)


def _spread(slots: Sequence[_Slot], count: int) -> list[tuple[_Slot, int]]:
    """Pair each band with its index in a list of `count`. Return no pair if the count cannot fit."""
    if count == len(slots):
        return list(zip(slots, range(count)))
    slots = [slot for slot in slots if not slot.part.is_quality]
    if count == len(slots):
        return list(zip(slots, range(count)))
    # The list repeats for each date, each file of several bands, and each scene of band files.
    keys = [
        (s.band.date, s.raster.scene_key if len(s.raster.parts) > 1 or s.part.names_band else None)
        for s in slots
    ]
    for groups in (group_indices(keys), group_indices([slot.band.date for slot in slots])):
        has_cut = any(len(s.raster.parts) > count and len(s.raster.parts) % count for s in slots)
        is_dated = all(slot.band.date for slot in slots) and len(groups) > 1
        if count < 2 and not (count == 1 and is_dated):
            continue
        if all(len(g) == count or not (is_dated or has_cut or len(g) % count) for g in groups):
            return [(slots[i], place % count) for g in groups for place, i in enumerate(g)]
    return []


def _contradicts(slot: _Slot, centre: float) -> bool:
    """Tell whether a band's name rules out this wavelength."""
    part, sensor = slot.part, slot.raster.sensor
    if part.colour:
        return not _fits_colour(part.colour, centre)
    if slot.raster.is_band_file and sensor and part.number in SENSORS[sensor]:
        return _differ(centre, *SENSORS[sensor][part.number])
    return bool(slot.raster.is_band_file and part.wavelength and _differ(centre, part.wavelength))


def _misfit(pairs: Sequence[tuple[_Slot, int]], centres: Sequence[float]) -> tuple[int, int]:
    """Count the bands that contradict their names, and the falls of wavelength with band number."""
    numbered = [(slot, centres[index]) for slot, index in pairs if slot.part.number]
    falls = 0
    for group in group_indices([slot.raster.scene_key for slot, _ in numbered]):
        ordered = sorted((band_position(numbered[i][0].part.number), numbered[i][1]) for i in group)
        falls += sum(later[1] < earlier[1] for earlier, later in zip(ordered, ordered[1:]))
    return sum(_contradicts(slot, centres[index]) for slot, index in pairs), falls
