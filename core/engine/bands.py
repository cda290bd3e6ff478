"""Describes bands, and formats and parses band lists such as "5-7,9"."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import BandsmithError
from ..language import tr

PHOTOGRAPH = ("red", "green", "blue")
MOST_NAMED = 16  # bands in a scene whose lists of bands give their names too


@dataclass(frozen=True)
class Band:
    """Describes one band: its number, and where known its name, wavelength, width and date."""

    number: int  # its place in the file, from 1
    name: str = ""
    wavelength: float | None = None  # nm
    fwhm: float | None = None  # nm
    original: int | None = None  # its number in the sensor's product, where that is known
    date: datetime.date | None = None  # of its acquisition, where the band itself states one


def named_bands(names: Iterable[str]) -> tuple[Band, ...]:
    """Return bands with these names, numbered from 1."""
    return tuple(Band(number, name) for number, name in enumerate(names, 1))


def wavelengths(bands: Sequence[Band]) -> np.ndarray | None:
    """Return the bands' centres in nm, in band order (not sorted), or None if any is unknown."""
    if any(band.wavelength is None for band in bands):
        return None
    return np.array([band.wavelength for band in bands], dtype=float)


def band_axis(bands: Sequence[Band]) -> np.ndarray:
    """Return each band's position along a spectrum: wavelengths if all have one, else numbers."""
    centres = wavelengths(bands)
    return np.array([band.number for band in bands], dtype=float) if centres is None else centres


def nanometres_per_unit(unit: str, values: Sequence[float]) -> tuple[float, bool]:
    """Return the factor that takes wavelengths to nm, and whether it was guessed from their size.

    A stated unit that would put them far outside the optical range is not believed.
    """
    typical, name = float(np.median(values)), unit.strip().lower()
    for prefixes, factor in (
        (("nm", "nano"), 1.0),
        (("um", "µm", "μm", "micro"), 1e3),
        (("mm", "milli"), 1e6),
        (("cm", "centi"), 1e7),
        (("meter", "metre"), 1e9),
        (("angs",), 0.1),
    ):
        if name.startswith(prefixes) and 100 <= typical * factor <= 100_000:
            return factor, False
    return (1e3 if typical < 100 else 1.0), True


def display_bands(bands: Sequence[Band]) -> tuple[int, ...]:
    """Return the indices of the bands to show as red, green and blue; one index means grey."""
    if len(bands) < 3:
        return (0,)
    centres = wavelengths(bands)
    if centres is not None:
        for wanted in ((650, 555, 470), (850, 650, 555), (2200, 1650, 1050)):
            nearest = [int(np.abs(centres - nm).argmin()) for nm in wanted]
            if len(set(nearest)) == 3 and np.abs(centres[nearest] - wanted).max() < 80:
                return tuple(nearest)
    names = [band.name.strip().casefold() for band in bands]
    if centres is None and set(PHOTOGRAPH) <= set(names):
        return tuple(map(names.index, PHOTOGRAPH))
    if centres is None and len(bands) == 3:
        return 0, 1, 2  # as in a photograph
    if centres is None and 5 <= len(bands) <= 8:
        return 4, 3, 2  # false colour for Landsat and its like, and clear of a thermal sixth band
    order = np.argsort(band_axis(bands))
    return tuple(int(order[len(bands) * sixths // 6]) for sixths in (5, 3, 1))


def band_labels(bands: Sequence[Band], with_wavelength: bool = False) -> list[str]:
    """Return what to call each band in a text: the sensor's name, such as "B8A", or its number.

    Names are used only if each band has a different one. `with_wavelength` gives "B8A (865 nm)".
    """
    matches = (re.fullmatch(r"(B\d{1,3}A?)(?: \(.* nm\))?", band.name) for band in bands)
    labels = [match[1] for match in matches if match]
    if len(labels) < len(bands) or len(set(labels)) < len(set(bands)):
        labels = [str(band.number) for band in bands]
    return [
        f"{label} ({band.wavelength:.0f} nm)" if with_wavelength and band.wavelength else label
        for label, band in zip(labels, bands)
    ]


def format_ranges(numbers: Iterable[int]) -> str:
    """Format numbers as sorted ranges: [5, 6, 7, 9] gives "5-7,9"."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return ",".join(str(low) if low == high else f"{low}-{high}" for low, high in runs)


def format_bands(numbers: Iterable[int], bands: Sequence[Band]) -> str:
    """List some of `bands` by number, as parameters take them, and by name: "9-10 (B8A, B9)".

    The names are left out if `band_labels` has none, or if there are over MOST_NAMED `bands`.
    """
    listed = set(numbers)
    labels = [label for band, label in zip(bands, band_labels(bands)) if band.number in listed]
    if not labels or labels[0].isdecimal() or len(bands) > MOST_NAMED:
        return format_ranges(listed)
    return f"{format_ranges(listed)} ({', '.join(labels)})"


def parse_ranges(text: str, highest: int) -> list[int]:
    """Parse a band list: "5-7,9" gives [5, 6, 7, 9]. Each number must be from 1 to `highest`."""
    numbers: set[int] = set()
    tidy = re.sub(r"\s*[-~\u2010-\u2015\u2212]\s*", "-", text)
    for item in filter(None, re.split(r"[,;\s]+", tidy)):
        match = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", item)
        low, high = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= low <= high <= highest:
            raise BandsmithError(
                tr(
                    "'{item}' is not a band or a rising range of bands between 1 and {highest}. "
                    "Write the list like 5-48,57-69."
                ).format(item=item, highest=highest)
            )
        numbers.update(range(low, high + 1))
    return sorted(numbers)
