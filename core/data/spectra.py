"""Named spectra on one axis, as they come from a file."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..engine.monitor import SILENT, Monitor
from ..errors import BandsmithError
from ..language import tr
from .legend import label_text

REFLECTANCE, RADIANCE = "reflectance", "radiance"
NAMES_LISTED = 20


@dataclass(frozen=True)
class Spectra:
    names: tuple[str, ...]  # no two alike
    axis: np.ndarray  # (points,): nm, or band numbers; in the file's order, so possibly unsorted
    values: np.ndarray  # (spectra, points), with NaN for no value
    by_band: bool = False
    # REFLECTANCE is 0 to 1. RADIANCE stands for irradiance too. Empty if the file does not say.
    quantity: str = ""
    source: str = ""  # what messages call them: the file's name
    given_names: tuple[str, ...] = ()  # before those that repeat were numbered
    band_names: tuple[str, ...] = ()  # (points,), where the file names its bands
    attributes: Mapping[str, Sequence[str]] = field(default_factory=dict)  # other text, by heading
    # (spectra, points): the points that each was measured at, where they differ in that.
    measured: np.ndarray | None = None

    @property
    def classes(self) -> tuple[str, ...]:
        """The name of each, as the file has it. One name is one class."""
        return self.given_names or self.names

    def take(self, indices: Sequence[int]) -> Spectra:
        def picked(items: Sequence[str]) -> tuple[str, ...]:
            return tuple(items[i] for i in indices) if items else ()

        return replace(
            self,
            names=picked(self.names),
            values=self.values[list(indices)],
            given_names=picked(self.given_names),
            attributes={heading: picked(cells) for heading, cells in self.attributes.items()},
            measured=None if self.measured is None else self.measured[list(indices)],
        )

    def by_axis(self) -> list[tuple[list[int], Spectra]]:
        """The spectra that were measured at the same points, with their rows, on those points."""
        if self.measured is None:
            return [(list(range(len(self.names))), self)]
        groups: dict[bytes, list[int]] = {}
        for row, points in enumerate(self.measured):
            groups.setdefault(np.packbits(points).tobytes(), []).append(row)
        found = []
        for rows in groups.values():
            part, points = self.take(rows), self.measured[rows[0]]
            axis, values = self.axis[points], part.values[:, points]
            names = tuple(itertools.compress(self.band_names, points))
            part = replace(part, axis=axis, values=values, band_names=names, measured=None)
            found.append((rows, part))
        return found

    def times(self, factor: float) -> Spectra:
        return replace(self, values=self.values * factor)

    def index(self, name: str) -> int | None:
        """Where the first spectrum of this name is."""
        return next(iter(self.rows_of(name)), None)

    def rows_of(self, name: str) -> list[int]:
        """Where the spectra of this name are. Case counts only where it has to."""
        wanted = label_text(name) or ""
        for names in (self.classes, self.names):
            alike = {own for own in names if own.casefold() == wanted.casefold()}
            if wanted in alike or len(alike) == 1:
                spelt = wanted if wanted in alike else alike.pop()
                return [row for row, own in enumerate(names) if own == spelt]
        return []

    def only(self, name: str) -> Spectra:
        rows = self.rows_of(name)
        if not rows:
            raise BandsmithError(
                tr("'{name}' has no spectrum called '{wanted}'. Choose one of: {names}.").format(
                    name=self.source,
                    wanted=name,
                    names=format_names(list(dict.fromkeys(self.classes))),
                )
            )
        return self.take(rows)


def format_names(names: Sequence[str]) -> str:
    return ", ".join(names[:NAMES_LISTED]) + ("…" if len(names) > NAMES_LISTED else "")


def distinct_names(names: Sequence[str], monitor: Monitor = SILENT) -> tuple[str, ...]:
    """A name that was used before gets its place in the list, like "grass (3)"."""
    found: dict[str, None] = {}
    for place, name in enumerate(names, 1):
        while name in found:
            name = f"{name} ({place})"
        found[name] = None
    if changed := [new for new, old in zip(found, names) if new != old]:
        message = tr("Spectra that share a name were numbered by their place: {names}.")
        monitor.info(message.format(names=format_names(changed)))
    return tuple(found)


def class_means(
    classes: Sequence[str], values: np.ndarray, monitor: Monitor = SILENT
) -> tuple[tuple[str, ...], np.ndarray]:
    """Each name once, with the mean of its rows of (spectra, bands)."""
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(classes):
        rows.setdefault(name, []).append(row)
    if shared := [name for name, own in rows.items() if len(own) > 1]:
        message = tr("Spectra that share a name were averaged: {names}. Rename them to use one.")
        monitor.info(message.format(names=format_names(shared)))
    return tuple(rows), np.array([values[own].mean(axis=0) for own in rows.values()])
