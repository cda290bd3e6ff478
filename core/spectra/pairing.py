"""Pairs the values of spectra with a scene's bands, where one side has no wavelengths."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..data.band_names import COLOURS, band_key, informative_names, key_number, match_names
from ..data.spectra import Spectra, format_names
from ..engine.bands import Band, format_ranges, wavelengths
from ..engine.monitor import Monitor
from ..errors import BandsmithError
from ..language import tr

Points = Sequence["int | None"]  # for each band, its point on the axis of the spectra

# Only Sentinel-2 has a B8A. Its satellites' centres lie within `SLACK` nm of these.
_CENTRES = (443, 490, 560, 665, 705, 740, 783, 838, 865, 945, 1375, 1612, 2195)
SENTINEL_2 = dict(zip("b1 b2 b3 b4 b5 b6 b7 b8 b8a b9 b10 b11 b12".split(), _CENTRES))  # noqa: SIM905
SLACK = 13


def without_wavelengths(spectra: Spectra, bands: Sequence[Band], monitor: Monitor) -> np.ndarray:
    """Give each band its value of the spectra: by name, or else by number or in order.

    The result is (spectra, bands), with NaN where a band has no value.
    """
    points = _by_name(spectra, bands, monitor) if spectra.band_names else None
    if points is None and not spectra.by_band:
        points = _by_order(spectra, bands, monitor)
    elif points is None:
        points = (_by_position if spectra.band_names else _by_number)(spectra, bands, monitor)
    padded = np.column_stack([spectra.values, np.full(len(spectra.names), np.nan)])
    return np.asarray(padded[:, [-1 if point is None else point for point in points]])


def _by_name(spectra: Spectra, bands: Sequence[Band], monitor: Monitor) -> Points | None:
    """Pair the bands by name, or return None if the names say nothing about these bands."""
    names = spectra.band_names
    points = match_names(informative_names(bands), names)
    if set(points) == {None}:
        points = _by_meaning(names, bands)
    unused = [name for point, name in enumerate(names) if point not in points]
    if len(unused) == len(names):
        return None
    # "Band 1" to "Band n" may be mere positions, if the scene has n bands with other names.
    counted = [Band(number, name) for number, name in enumerate(names, 1)]
    may_be_positions = bool(unused) and len(names) == len(bands)
    if may_be_positions and not any(informative_names(counted)):
        return None
    message = tr(
        "'{name}' was matched to the scene by band name. To match by position instead, label its "
        "bands with plain numbers."
    ).format(name=spectra.source)
    if unused:
        message += " " + tr("The scene has no band called {names}.").format(
            names=format_names(unused)
        )
    (monitor.warn if may_be_positions else monitor.info)(message)
    return points


def _by_meaning(names: Sequence[str], bands: Sequence[Band]) -> list[int | None]:
    """Pair names such as "red" with the band whose wavelength is nearest the middle of that colour."""
    points: list[int | None] = [None] * len(bands)
    keys, spans = list(map(band_key, names)), {key: colour[1:] for key, colour in COLOURS.items()}
    if "b8a" in keys:
        spans.update({key: (nm - SLACK, nm + SLACK) for key, nm in SENTINEL_2.items()})
    for point, key in enumerate(keys):
        low, high = spans.get(key, (1, 0))
        gaps = {
            index: abs(band.wavelength - (low + high) / 2)
            for index, band in enumerate(bands)
            if band.wavelength and low <= band.wavelength <= high and points[index] is None
        }
        if gaps:
            points[min(gaps, key=gaps.__getitem__)] = point
    return points


def _by_position(spectra: Spectra, bands: Sequence[Band], monitor: Monitor) -> Points:
    """Pair named values with a scene that does not have those names: by their numbers, or in order."""
    numbers = [key_number(band_key(name)) or 0 for name in spectra.band_names]
    distinct = len(set(numbers)) == len(numbers)
    if distinct and set(numbers) <= {band.number for band in bands}:
        return _by_number(spectra, bands, monitor)
    if len(numbers) != len(bands):
        raise BandsmithError(
            tr(
                "The {count} bands of '{name}' ({names}) cannot be matched to the scene's {bands}, "
                "which do not have those names. Label them with wavelengths, or with the numbers of "
                "the scene's bands."
            ).format(
                count=len(numbers),
                name=spectra.source,
                names=format_names(spectra.band_names),
                bands=len(bands),
            )
        )
    order = np.argsort(numbers).tolist() if distinct else list(range(len(numbers)))
    monitor.warn(
        tr(
            "The scene's bands do not have the names of those in '{name}', and were taken to be "
            "{names}. If they are not, label the table with the numbers of the scene's bands."
        ).format(name=spectra.source, names=format_names([spectra.band_names[i] for i in order]))
    )
    return order


def _by_number(spectra: Spectra, bands: Sequence[Band], monitor: Monitor) -> Points:
    place = {int(number): i for i, number in enumerate(spectra.axis)}
    numbers = [band.number for band in bands]
    if max(place) > max(numbers):
        raise BandsmithError(
            tr(
                "'{name}' has no wavelengths, and its bands {bands} are not those of the scene "
                "({present}). Use spectra with wavelengths, or from a scene with the same bands."
            ).format(
                name=spectra.source, bands=format_ranges(place), present=format_ranges(numbers)
            )
        )
    message = tr("'{name}' has no wavelengths, so it was matched to the scene by band number.")
    (monitor.info if wavelengths(bands) is None else monitor.warn)(
        message.format(name=spectra.source)
    )
    return [place.get(number) for number in numbers]


def _by_order(spectra: Spectra, bands: Sequence[Band], monitor: Monitor) -> Points:
    """Pair values that have wavelengths with as many bands that have none, in order."""
    if len(spectra.axis) != len(bands):
        raise BandsmithError(
            tr(
                "The scene has no wavelengths, so the {count} values of '{name}' cannot be matched "
                "to its {bands} bands. Give the scene wavelengths (in its ENVI header or band "
                "metadata), or use a table with a row for each band number."
            ).format(count=len(spectra.axis), name=spectra.source, bands=len(bands))
        )
    monitor.warn(
        tr(
            "The scene has no wavelengths. '{name}' has one value for each band, so they were "
            "matched in order. Check that both come from the same sensor."
        ).format(name=spectra.source)
    )
    points = range(len(bands))[:: -1 if spectra.axis[0] > spectra.axis[-1] else 1]
    # A stack of files in alphabetical order has B11 and B12 before B2.
    numbers = [key_number(band_key(name)) or 0 for name in informative_names(bands)]
    if all(numbers) and len(set(numbers)) == len(numbers):
        rising = np.argsort(spectra.axis, kind="stable")
        if numbers != sorted(numbers):
            return list(rising[np.argsort(np.argsort(numbers))].tolist())
    return points
