"""Reads the order, the band and the sensor of band files from their names."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from ..data.spectra import format_names
from ..engine.bands import Band
from ..engine.monitor import Monitor
from ..errors import BandsmithError
from ..language import tr
from .sensors import ETM, HYPERION, OLI, PLANETSCOPE, SENTINEL_2, SUPERDOVE, TM, Table

# Scripts store the index, so new sensors go at the end. Thermal and panchromatic bands are here too.
SENSORS: dict[str, Table] = {
    "Sentinel-2": SENTINEL_2["A"],
    "Landsat 8-9 OLI": {**OLI, "B8": (590, 173), "B10": (10895, 590), "B11": (12005, 1010)},
    "Landsat 7 ETM+": {**ETM, "B6": (11450, 2100), "B8": (710, 380)},
    "Landsat 4-5 TM": {**TM, "B6": (11450, 2100)},
    "PlanetScope SuperDove": SUPERDOVE,
    "PlanetScope Dove": PLANETSCOPE["PS2"],
    "Hyperion": {f"B{band.number}": (band.wavelength, band.fwhm) for band in HYPERION},
}
# The patterns by which a file's path shows its sensor.
_IN_NAMES = {
    "Sentinel-2": r"S2[A-D]_|(^|[/_])T\d\d[A-Z]{3}_\d{8}T|HLS\.S30|[/_]B8A[._]",
    "Landsat 8-9 OLI": r"L[CO]0[89]_|L[CO]8\d{13}|HLS\.L30",
    "Landsat 7 ETM+": r"LE07_|LE7\d{13}",
    "Landsat 4-5 TM": r"LT0[45]_|LT[45]\d{13}",
    "Hyperion": r"EO1H\d{13}",
}
# The sets of bands that stacks often leave out. They identify unnamed bands by their count.
_LEFT_OUT = {
    "Sentinel-2": ("B10", "B1 B9 B10", "B1 B5 B6 B7 B8A B9 B10 B11 B12"),
    "Landsat 8-9 OLI": ("B8", "B8 B10 B11", "B8 B9 B10 B11", "B1 B8 B9 B10 B11"),
    "Landsat 7 ETM+": ("B8", "B6 B8"),
    "Landsat 4-5 TM": ("B6",),
    "PlanetScope SuperDove": ("B1 B3 B5 B7",),
    "Hyperion": (" ".join(f"B{n}" for n in range(1, 243) if not (8 <= n <= 55 or 77 <= n <= 224)),),
}
_BAND = re.compile(r"(?i)(?<![a-z\d])(?:B|band[ _]?)0*(8A|\d{1,3})(?![a-z\d])")
_DATE = re.compile(r"(?<!\d)((?:19|20)\d\d)-?(0[1-9]|1[0-2])-?([0-3]\d)(?!\d)")
_COLOURS = ("coastal", "blue", "green", "yellow", "red", "rededge", "nir", "swir")


def natural_key(text: str) -> list[Any]:
    """Return a sort key that puts B2 before B11, B8A after B8, and blue before green."""
    key: list[Any] = []
    for part in re.findall(r"\d+|[^\W\d_]+", text.casefold()):
        if part.isdecimal():
            key.append((0, int(part), ""))
        else:
            key.append((1, _COLOURS.index(part) if part in _COLOURS else -1, part))
    return key


def band_in(name: str) -> str:
    """Return the band in a file's name, such as "B4" for "T33UUU_B04_10m", or "" if it has none."""
    numbers = _BAND.findall(name)
    return f"B{numbers[-1].upper()}" if numbers else ""


def natural_order(paths: Sequence[str]) -> list[int]:
    """Return the indices that put band files in the order in which to stack them.

    They are sorted by date, if every name or folder has one; then by scene, and by band.
    """
    files = [PurePath(path.replace("\\", "/")) for path in paths]
    dates = [_DATE.search(file.name) or _DATE.search(file.parent.name) for file in files]
    # Files of one name are told apart by their folders, each of which is then a scene.
    by_folder = len({file.name for file in files}) < len(files)

    def key(index: int) -> tuple[Any, ...]:
        file, day = files[index], dates[index]
        # Landsat's SR_B7 and ST_B6 are of one scene. So are B8_10m and B8A_20m.
        scene = re.sub(r"_S[RT]_$", "_", _BAND.split(file.stem)[0])
        return (
            day.groups() if day and all(dates) else (),
            natural_key(str(file.parent)) if by_folder else [],
            natural_key(scene),
            natural_key(band_in(file.stem)),
            natural_key(file.stem),
        )

    return sorted(range(len(files)), key=key)


def sensor_in(path: str) -> str:
    """Return the key in SENSORS that a file's name or folder shows, or "" if it shows none."""
    text = "/" + "/".join(PurePath(path.replace("\\", "/")).parts[-2:])
    return next((name for name, pattern in _IN_NAMES.items() if re.search(pattern, text)), "")


def with_sensor(
    bands: Sequence[Band],
    names: Sequence[str],
    sensor: str,
    monitor: Monitor,
    one_file: bool = False,
) -> list[Band]:
    """Return the bands with the wavelengths and widths that they have in `sensor`.

    `names` are like "B4", or empty. If all are empty, the bands are identified by their count. The
    same goes for the bands of `one_file` that are merely numbered "Band 1", "Band 2" and so on.
    """
    table = SENSORS[sensor]
    only_numbered = one_file and list(names) == [
        f"B{number}" for number in range(1, len(bands) + 1)
    ]
    if not any(names) or (only_numbered and any(len(s) == len(bands) for s in _usual_sets(sensor))):
        names = _by_count(len(bands), sensor, monitor)
    if unknown := [
        band.name or str(band.number) for band, n in zip(bands, names) if n not in table
    ]:
        message = tr("These are not bands of {sensor}, and get no wavelength: {names}.")
        monitor.warn(message.format(sensor=sensor, names=format_names(unknown)))
    return [
        replace(band, wavelength=float(table[name][0]), fwhm=float(table[name][1]))
        if name in table
        else band
        for band, name in zip(bands, names)
    ]


def _usual_sets(sensor: str) -> list[list[str]]:
    """Return the names of the bands in each usual kind of stack of this sensor."""
    all_names = sorted(SENSORS[sensor], key=natural_key)
    return [
        [n for n in all_names if n not in left_out.split()]
        for left_out in ("", *_LEFT_OUT.get(sensor, ()))
    ]


def _by_count(count: int, sensor: str, monitor: Monitor) -> list[str]:
    """Name `count` unnamed bands by the largest usual set that fits, repeated for several dates."""
    sets = _usual_sets(sensor)
    fitting = [names for names in sets if count % len(names) == 0]
    if not fitting:
        raise BandsmithError(
            tr(
                "The {count} bands are not named, and a scene of {sensor} has {counts}. Give "
                "'Wavelengths' instead."
            ).format(count=count, sensor=sensor, counts=", ".join(str(len(s)) for s in sets))
        )
    names = max(fitting, key=len)
    message = tr("The bands are not named. By their count they were taken as {names} of {sensor}.")
    monitor.info(message.format(names=format_names(names), sensor=sensor))
    return names * (count // len(names))


def with_wavelengths(
    bands: Sequence[Band], centres: Sequence[float], widths: Sequence[float] | None
) -> list[Band]:
    """Return the bands with these centres and widths (FWHM), in nm.

    There must be one for each band, or one for each band of one date, which then repeat.
    """
    count = len(centres)
    if not count or len(bands) % count or count == 1 < len(bands):
        raise BandsmithError(
            tr(
                "{count} wavelengths were given for {bands} bands. Give one for each band, or for "
                "each band of one date."
            ).format(count=count, bands=len(bands))
        )
    return [
        replace(band, wavelength=centres[i % count], fwhm=widths[i % count] if widths else None)
        for i, band in enumerate(bands)
    ]
