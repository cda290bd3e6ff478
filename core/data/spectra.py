"""Holds a spectral library: named spectra on one axis, as they come from a file."""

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
NAMES_LISTED = 20  # at most, in a message


@dataclass(frozen=True)
class Spectra:
    """Holds named spectra that share one axis of wavelengths or band numbers."""

    names: tuple[str, ...]  # no two alike
    axis: np.ndarray  # (points,): nm, or band numbers; in the file's order, so possibly unsorted
    values: np.ndarray  # (spectra, points), with NaN for no value
    by_band: bool = False  # whether `axis` holds band numbers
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
        """Each spectrum's name as the file has it. Spectra of the same name form one class."""
        return self.given_names or self.names

    def take(self, indices: Sequence[int]) -> Spectra:
        """Return the spectra at `indices`."""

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
        """Group the spectra by the points that they were measured at.

        Each group comes as its row indices, and its spectra on only those points.
        """
        if self.measured is None:
            return [(list(range(len(self.names))), self)]
        groups: dict[bytes, list[int]] = {}
        for row, points in enumerate(self.measured):
            groups.setdefault(np.packbits(points).tobytes(), []).append(row)
        parts = []
        for rows in groups.values():
            part, points = self.take(rows), self.measured[rows[0]]
            axis, values = self.axis[points], part.values[:, points]
            names = tuple(itertools.compress(self.band_names, points))
            part = replace(part, axis=axis, values=values, band_names=names, measured=None)
            parts.append((rows, part))
        return parts

    def times(self, factor: float) -> Spectra:
        """Return the spectra with their values multiplied by `factor`."""
        return replace(self, values=self.values * factor)

    def index(self, name: str) -> int | None:
        """Return the row of the first spectrum called `name`, or None."""
        return next(iter(self.rows_of(name)), None)

    def rows_of(self, name: str) -> list[int]:
        """Return the rows of the spectra called `name`. Case counts only if names differ in it alone."""
        wanted = label_text(name) or ""
        for names in (self.classes, self.names):
            alike = {candidate for candidate in names if candidate.casefold() == wanted.casefold()}
            if wanted in alike or len(alike) == 1:
                spelt = wanted if wanted in alike else alike.pop()
                return [row for row, candidate in enumerate(names) if candidate == spelt]
        return []

    def only(self, name: str) -> Spectra:
        """Return the spectra called `name`, or raise BandsmithError if there is none."""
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
    """Join names with commas for a message, and cut a long list short."""
    return ", ".join(names[:NAMES_LISTED]) + ("…" if len(names) > NAMES_LISTED else "")


def distinct_names(names: Sequence[str], monitor: Monitor = SILENT) -> tuple[str, ...]:
    """Make names unique: a repeated one gets its position in the list, like "grass (3)"."""
    unique: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        while name in unique:
            name = f"{name} ({position})"
        unique[name] = None
    if changed := [new for new, old in zip(unique, names) if new != old]:
        message = tr("Spectra that share a name were numbered by their place: {names}.")
        monitor.info(message.format(names=format_names(changed)))
    return tuple(unique)


def class_means(
    classes: Sequence[str], values: np.ndarray, monitor: Monitor = SILENT
) -> tuple[tuple[str, ...], np.ndarray]:
    """Return each name once, and the mean of its rows of the (spectra, bands) `values`."""
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(classes):
        rows.setdefault(name, []).append(row)
    if shared := [name for name, members in rows.items() if len(members) > 1]:
        message = tr("Spectra that share a name were averaged: {names}. Rename them to use one.")
        monitor.info(message.format(names=format_names(shared)))
    return tuple(rows), np.array([values[members].mean(axis=0) for members in rows.values()])
