"""Convert the numbers that a raster calls wavelengths to nanometres, if that is what they are."""

from __future__ import annotations

import difflib
from collections.abc import Sequence

from ...core.engine.bands import nanometres_per_unit
from ...core.engine.monitor import Monitor
from ...core.language import tr

OPTICAL_NM = (150, 30_000)  # wavelengths with a guessed unit must lie in this range
YEARS = (1950, 2100)  # numbers with no unit that all lie in this range are taken for years
_NO_UNIT = ("", "unknown", "<unspecified>", "unspecified", "none", "n/a", "na", "?", "-", "1")
_SMALL_UNITS = ("nm", "um", "µm", "μm", "nanometers", "micrometers", "microns")
_OTHER_UNITS = ("year", "day", "month", "week", "hour", "second", "date", "time", "doy", "julian")


def in_nanometres(
    centres: Sequence[float | None],
    widths: Sequence[float | None],
    units: Sequence[str],
    monitor: Monitor,
) -> tuple[list[float | None], list[float | None]]:
    """Convert each band's centre and width to nm, with None where it has no usable wavelength.

    `units` has one for each band, since a stack may mix them. Wavenumbers are converted too.
    """
    converted: list[tuple[float | None, float | None]] = [(None, None)] * len(units)
    for unit in dict.fromkeys(units):
        given = {
            index: centre
            for index, centre in enumerate(centres)
            if centre and centre > 0 and units[index] == unit
        }
        name = unit.strip().lower()
        if not given or name in ("index", "ghz", "mhz"):
            continue
        wavenumbers = name.startswith("wavenum") or name in ("cm-1", "cm^-1", "1/cm")
        factor = 1 if wavenumbers else _factor(name, list(given.values()), monitor)
        for index, centre in given.items() if factor else ():
            width = max(widths[index] or 0, 0)
            if wavenumbers:
                centre, width = 1e7 / centre, 1e7 * width / centre / centre
            converted[index] = round(centre * factor, 6), round(width * factor, 6) or None
    return [pair[0] for pair in converted], [pair[1] for pair in converted]


def _factor(unit: str, values: list[float], monitor: Monitor) -> float:
    """Return the nanometres in one `unit`, guessing from the size of `values` if need be.

    Return 0 where they are dates, band numbers or the like, which ENVI users keep under the same
    key.
    """
    factor, guessed = nanometres_per_unit("metre" if unit == "m" else unit, values)
    if not guessed:
        return factor
    low, high = min(values), max(values)
    like_nm_or_um = bool(
        difflib.get_close_matches(unit, _SMALL_UNITS, 1, 0.8 if "met" in unit else 0.6)
    )
    # A unit in another language is no reason to doubt them.
    foreign = not unit.isascii() or unit.startswith(("nano", "micro", "mikro"))
    if unit in _NO_UNIT:
        consecutive = len(values) > 1 and values == list(range(int(low), int(low) + len(values)))
        plausible = not (consecutive and low < 100) and not YEARS[0] <= low <= high <= YEARS[1]
    else:
        plausible = (like_nm_or_um or foreign) and not any(word in unit for word in _OTHER_UNITS)
    if plausible and OPTICAL_NM[0] <= low * factor and high * factor <= OPTICAL_NM[1]:
        message = tr(
            "The wavelengths have no usable unit. From their size they were taken as {unit}. If "
            "that is wrong, state 'wavelength units' in the header or metadata."
        )
        monitor.info(message.format(unit="µm" if factor == 1000 else "nm"))
        return factor
    message = tr(
        "The band values {range} do not look like wavelengths, and were not used. If they are, "
        "state 'wavelength units' as nm or µm in the header or metadata."
    )
    monitor.info(message.format(range=f"{low:.10g}–{high:.10g} {unit}".strip()))
    return 0
