"""Chooses the bands of each index: date by date, and at its source's wavelengths where it can."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from ..data.date_groups import split_by_date
from ..data.scene import Scene
from ..data.spectra import distinct_names, format_names
from ..engine.bands import Band, band_labels
from ..engine.monitor import Monitor
from ..errors import BandsmithError
from ..language import tr
from .formula import parse_formula
from .indices import Index
from .terms import asks_by_wavelength, bands_of, named_band, stand_ins

MOST_LOGGED = 12  # dates whose bands are logged for each index


class ComputedIndex(NamedTuple):
    """Holds the definition of one band of the output, and the band that each of its terms stood for."""

    definition: Index  # named as that band is, and with the formula that was used
    bands: dict[str, Band]  # by term

    @property
    def date(self) -> datetime.date | None:
        """The date that all its bands have, or None."""
        days = {band.date for band in self.bands.values()} - {None}
        return days.pop() if len(days) == 1 else None


def plan_indices(
    definitions: Sequence[Index], cube: Scene, live: Sequence[Band], monitor: Monitor
) -> list[ComputedIndex]:
    """List the bands of the output, and log what each is made of.

    `live` are the bands that hold data. In a stack of dates an index gives a band for each date,
    unless its formula itself picks bands of particular dates.
    """
    dates = _dates(cube)
    live_bands = set(live)
    for bands in dates.values():
        if live_bands.isdisjoint(bands):  # a date that is all cloud gives an empty band
            live = [*live, *(band for band in bands if band in cube.bands)]
    computed = []
    for index in definitions:
        planned = _for_each_date(index, cube, live, dates, monitor) or [_plan(index, cube, live)]
        for item in planned[:MOST_LOGGED]:
            _log(item, index, monitor)
        computed += planned
    return computed


def _dates(cube: Scene) -> dict[str, list[Band]]:
    """Return the bands of each date by its label, or {} if the scene is of one date.

    Undated layers with no wavelength, such as elevation, go with every date.
    """
    groups = [[cube.all_bands[i] for i in group] for group in split_by_date(cube.all_bands)]
    if len(groups) == 1:
        return {}
    is_layer = [not any(band.date or band.wavelength for band in group) for group in groups]
    layers = [] if all(is_layer) else [b for g, flag in zip(groups, is_layer) if flag for b in g]
    groups = [group for group in groups if group[0] not in layers]
    if len(groups) == 1:
        return {}
    labels = [str(group[0].date or f"#{number}") for number, group in enumerate(groups, 1)]
    chosen = set(cube.bands)
    return {
        label: group + layers
        for label, group in zip(distinct_names(labels), groups)
        if not chosen.isdisjoint(group)
    }


def _for_each_date(
    index: Index, cube: Scene, live: Sequence[Band], dates: dict[str, list[Band]], monitor: Monitor
) -> list[ComputedIndex]:
    """Plan an index for each date that has its bands. Return none if it is to be computed once."""
    terms = parse_formula(index.name, index.formula).terms
    if not dates or all(named_band(term, cube.all_bands) for term in terms):
        return []
    planned, lacking = [], {}
    for label, bands in dates.items():
        monitor.check()
        try:
            item = _plan(index, cube, live, bands)
        except BandsmithError as error:
            lacking[label] = str(error)
        else:
            name = f"{index.name} {label}" if len(dates) > 1 else index.name
            planned.append(item._replace(definition=item.definition._replace(name=name)))
    reason = next(iter(lacking.values()), "")
    if not planned and any(map(asks_by_wavelength, terms)):
        message = tr(
            "No one date of '{name}' has all the bands of {index}. To combine dates, write a formula "
            "with the bands' names in quotes. {reason}"
        )
        raise BandsmithError(message.format(name=cube.name, index=index.name, reason=reason))
    if planned and lacking:
        message = tr("{index} is left out for these dates: {dates}. {reason}")
        monitor.warn(
            message.format(index=index.name, dates=format_names([*lacking]), reason=reason)
        )
    return planned


def _plan(
    index: Index, cube: Scene, live: Sequence[Band], of_date: Sequence[Band] = ()
) -> ComputedIndex:
    """Find the bands of an index: those at its source's wavelengths, or else the broad ones."""
    with suppress(BandsmithError):
        if index.narrow:
            bands = bands_of(parse_formula(index.name, index.narrow), cube, live, of_date)
            if not stand_ins(bands):
                return ComputedIndex(index._replace(formula=index.narrow), bands)
    bands = bands_of(parse_formula(index.name, index.formula), cube, live, of_date)
    return ComputedIndex(index, bands)


def _log(item: ComputedIndex, index: Index, monitor: Monitor) -> None:
    name, formula = item.definition.name, item.definition.formula
    title = name if formula in name else f"{name} = {formula}"
    monitor.info(f"{title}; {describe_bands(item.bands)}")
    if index.narrow and formula != index.narrow:
        replaced = item.bands
    else:
        replaced = (
            {term: item.bands[term] for term in stand_ins(item.bands)} if index.source else {}
        )
    if replaced:
        message = tr(
            "{index} is defined as {formula}, but the scene lacks narrow bands there. These stand "
            "in for them: {bands}."
        )
        wanted = index.narrow or index.formula
        monitor.info(message.format(index=name, formula=wanted, bands=describe_bands(replaced)))


def describe_bands(bands: dict[str, Band]) -> str:
    """Return the text that says which band each term of a formula stood for."""
    labels = band_labels(list(bands.values()), with_wavelength=True)
    return ", ".join(
        tr("{term}: band {band}").format(term=term, band=label)
        for term, label in zip(bands, labels)
    )
