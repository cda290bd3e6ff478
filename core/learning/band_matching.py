"""Finds a model's bands in another scene, one to one: by wavelength, by name, or by number."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..data.band_names import band_key, informative_names, key_number, match_names
from ..data.band_pairing import band_spacing, cheapest_pairs
from ..data.spectra import format_names
from ..engine.bands import Band, format_ranges
from ..engine.monitor import Monitor
from ..errors import BandsmithError
from ..language import tr


class MissingBandsError(BandsmithError):
    """The scene lacks `bands` that the model reads."""

    def __init__(self, message: str, bands: Sequence[Band] = ()) -> None:
        super().__init__(message)
        self.bands = bands


def match_bands(
    wanted: Sequence[Band],
    trained_count: int,
    offered: Sequence[Band],
    count: int,
    name: str,
    monitor: Monitor,
) -> list[int]:
    """Return the index in `offered` of each `wanted` band, or raise BandsmithError if one is missing.

    Bands are matched by wavelength, else by name, else by number. `trained_count` and `count` are
    the band counts of the whole training file and of the whole new one, which messages call `name`.
    """
    matches: dict[Band, Band] = {}
    spectral = [band for band in wanted if band.wavelength]
    if spectral and (offered_spectral := [band for band in offered if band.wavelength]):
        matches = _by_wavelength(spectral, offered_spectral, trained_count == count, name, monitor)
    # An index or a height in a stack has no wavelength.
    if unmatched := [band for band in wanted if band not in matches]:
        taken = set(matches.values())
        free = [band for band in offered if band not in taken]
        named = _by_name(unmatched, free, trained_count == count, name, monitor)
        matches.update(named or _by_number(unmatched, trained_count, free, count, name, monitor))
    if any(band.number != matches[band].number for band in wanted):
        numbers = [matches[band].number for band in wanted]
        rising = numbers == sorted(numbers)
        monitor.info(
            tr(
                "The model's bands were matched by wavelength or name to bands {bands} of '{name}'. "
                "If that is wrong, correct the scene's wavelengths or band names."
            ).format(
                name=name,
                bands=format_ranges(numbers) if rising else format_names(list(map(str, numbers))),
            )
        )
    position = {band: index for index, band in enumerate(offered)}
    return [position[matches[band]] for band in wanted]


def _by_wavelength(
    wanted: Sequence[Band], offered: Sequence[Band], same_count: bool, name: str, monitor: Monitor
) -> dict[Band, Band]:
    """Pair the bands so that the wavelengths differ least overall, each by half a band at most."""
    wanted_centres, offered_centres = (
        np.array([band.wavelength for band in side]) for side in (wanted, offered)
    )
    step = band_spacing(wanted_centres)
    reach = np.array([max(band.fwhm or 0, step) / 2 + 1e-6 for band in wanted])
    gaps = np.abs(wanted_centres[:, None] - offered_centres)
    near = gaps <= reach[:, None]
    pairs = cheapest_pairs(gaps**2 + _tie_break_costs(wanted, offered), near)
    if missing := [i for i in range(len(wanted)) if i not in pairs]:
        problem = _missing_bands_message(
            name, [f"{wanted_centres[i]:.0f}" for i in missing], len(wanted), in_nm=True
        )
        if near[missing].any():
            problem += " " + tr(
                "The model has several bands where the scene has one, as a stack of dates does."
            )
        raise MissingBandsError(problem, [wanted[i] for i in missing])

    # Prefer the same band numbers where they fit as well. Otherwise two stacked dates from twin
    # satellites could swap, because their wavelengths differ by a nanometre.
    index = {band.number: j for j, band in enumerate(offered)}
    by_number = {i: index.get(band.number, -1) for i, band in enumerate(wanted)}
    same_set = same_count and set(by_number.values()) == set(pairs.values())
    renamed = any(
        wanted[i].name == offered[j].name != offered[by_number[i]].name for i, j in pairs.items()
    )
    if same_set and not renamed and all(near[i, j] for i, j in by_number.items()):
        pairs = by_number
    spare = sorted(set(range(len(offered))) - set(pairs.values()))
    duplicated = (
        np.abs(offered_centres[list(pairs.values()), None] - offered_centres[spare]) < 0.25 * step
    )
    if not same_count and duplicated.any(axis=1).all():
        monitor.warn(
            tr(
                "'{name}' has each of the model's wavelengths more than once, as a stack of dates "
                "does. Bands {bands} were used. To use others, choose them in '{label}'."
            ).format(
                name=name,
                bands=format_ranges(offered[j].number for j in pairs.values()),
                label=tr("Bands to use"),
            )
        )
    return {wanted[i]: offered[j] for i, j in pairs.items()}


def _tie_break_costs(wanted: Sequence[Band], offered: Sequence[Band]) -> np.ndarray:
    """Return costs for a different name or band number, too small to outweigh a wavelength."""
    names, numbers = (
        [np.array([getattr(band, key) for band in side]) for side in (wanted, offered)]
        for key in ("name", "number")
    )
    apart = (numbers[0][:, None] - numbers[1]) / max(numbers[0].max(), numbers[1].max())
    return np.asarray(1e-2 * (names[0][:, None] != names[1]) + 1e-4 * apart**2)


def _by_name(
    wanted: Sequence[Band], offered: Sequence[Band], same_count: bool, name: str, monitor: Monitor
) -> dict[Band, Band]:
    """Pair the bands by name. The result is empty where the names settle nothing."""
    wanted_names, offered_names = informative_names(wanted), informative_names(offered)
    if not any(wanted_names) or not any(offered_names):
        return {}
    indices = match_names(wanted_names, offered_names)
    matches = {band: offered[j] for band, j in zip(wanted, indices) if j is not None}
    numbered = {band.number: band for band in offered}
    # A stack of dates repeats its names, so prefer the same numbers where their names fit too.
    if same_count and all(_is_as_good(b, numbered.get(b.number), matches.get(b)) for b in wanted):
        return {band: numbered[band.number] for band in wanted}
    missing = [band for band in wanted if band not in matches]
    if not missing:
        return matches
    # A name that the user typed may differ only by a date, so fall back on the band's number. But
    # not where both names are standard ones: B11 in the place of B8 is another band.
    taken = set(matches.values())
    unused = {band.number: band for band in offered if band not in taken}
    if not same_count and not matches and not any(map(band_key, wanted_names)):
        return {}
    if not same_count or any(
        band.number not in unused or _name_different_bands(band.name, unused[band.number].name)
        for band in missing
    ):
        names = [band.name or str(band.number) for band in missing]
        raise MissingBandsError(
            _missing_bands_message(name, names, len(wanted), in_nm=False), missing
        )
    monitor.warn(
        tr(
            "'{name}' has no bands called {names}, so those with the same numbers were used: "
            "{used}. If they are other bands, rename or reorder the scene's."
        ).format(
            name=name,
            names=format_names([band.name or str(band.number) for band in missing]),
            used=format_names([unused[band.number].name or str(band.number) for band in missing]),
        )
    )
    return {**matches, **{band: unused[band.number] for band in missing}}


def _is_as_good(band: Band, by_number: Band | None, by_name: Band | None) -> bool:
    """Tell whether the band with the same number fits `band` as well as the match by name."""
    if by_number is None or by_name is None:
        return False
    alike = band_key(by_number.name) == band_key(band.name) != "" and by_name.name != band.name
    return alike or by_number.name == by_name.name


def _name_different_bands(one: str, other: str) -> bool:
    """Tell whether two unmatched names surely mean different bands. B4 and "red" may be the same."""
    keys = band_key(one), band_key(other)
    return all(keys) and len({key_number(key) is None for key in keys}) == 1


def _missing_bands_message(name: str, missing: Sequence[str], total: int, in_nm: bool) -> str:
    if in_nm:
        message = tr(
            "'{name}' lacks {count} of the {total} bands that the model reads, at {missing} nm. "
            "Use a scene that has them, or train again on the bands that both scenes share."
        )
    else:
        message = tr(
            "'{name}' lacks {count} of the {total} bands that the model reads, called {missing}. "
            "Use a scene that has them, or train again on the bands that both scenes share."
        )
    return message.format(name=name, count=len(missing), total=total, missing=format_names(missing))


def _by_number(
    wanted: Sequence[Band],
    trained_count: int,
    offered: Sequence[Band],
    count: int,
    name: str,
    monitor: Monitor,
) -> dict[Band, Band]:
    """Pair the bands by number, which needs two files with the same count of bands."""
    index = {band.number: band for band in offered}
    if count != trained_count or any(band.number not in index for band in wanted):
        raise BandsmithError(
            tr(
                "The model reads bands {bands} of a scene with {expected} bands, but '{name}' offers "
                "bands {offered} of {count}. They cannot be matched, because the model or the scene "
                "has no wavelengths. Use a scene with the same bands, or train again on this one."
            ).format(
                bands=format_ranges(band.number for band in wanted),
                expected=trained_count,
                name=name,
                offered=format_ranges(index),
                count=count,
            )
        )
    matches = {band: index[band.number] for band in wanted}
    # Names or wavelengths on one side may show that its bands are not in the usual order.
    shuffled = _is_shuffled(wanted) != _is_shuffled(list(matches.values()))
    (monitor.warn if shuffled else monitor.info)(
        tr(
            "The model and '{name}' share no wavelengths or band names, so bands were matched by "
            "number. Check that both have them in the same order, or name the scene's bands."
        ).format(name=name)
    )
    return matches


def _is_shuffled(bands: Sequence[Band]) -> bool:
    """Tell whether the bands are out of spectral order, as B1, B11, B12, B2 are.

    A hyperspectral sensor's overlapping detectors step back a little in wavelength, which does not
    count.
    """
    numbers = [key_number(band_key(name)) or 0 for name in informative_names(bands)]
    if all(numbers):
        return bool((np.diff(numbers) < 0).any())
    centres = [band.wavelength for band in bands if band.wavelength]
    return len(bands) < 30 and bool((np.diff(centres) < 0).any())
