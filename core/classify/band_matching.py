"""Finding a model's bands in another scene, one to one: by wavelength, by name, or by number."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..data.band_names import band_key, informative_names, key_number, match_names
from ..data.spectra import format_names
from ..engine.bands import Band, format_ranges
from ..engine.monitor import Monitor
from ..errors import BandsmithError
from ..language import tr

WIDEST_STEP = 30.0  # nm; it stands in for the width of a band that states none
TOO_FAR = 1e9


def match_bands(
    wanted: Sequence[Band],
    trained_count: int,
    offered: Sequence[Band],
    count: int,
    name: str,
    monitor: Monitor,
) -> list[int]:
    """The index in `offered` of each wanted band. The counts are those of the two whole files."""
    found: dict[Band, Band] = {}
    spectral = [band for band in wanted if band.wavelength]
    if spectral and (others := [band for band in offered if band.wavelength]):
        found = _by_wavelength(spectral, others, trained_count == count, name, monitor)
    # An index or a height in a stack has no wavelength.
    if rest := [band for band in wanted if band not in found]:
        taken = set(found.values())
        free = [band for band in offered if band not in taken]
        named = _by_name(rest, free, trained_count == count, name, monitor)
        found.update(named or _by_number(rest, trained_count, free, count, name, monitor))
    if any(band.number != found[band].number for band in wanted):
        numbers = [found[band].number for band in wanted]
        rising = numbers == sorted(numbers)
        monitor.info(
            tr(
                "The model's bands were found by wavelength or name as bands {bands} of '{name}'. "
                "If that is wrong, mend the scene's wavelengths or band names."
            ).format(
                name=name,
                bands=format_ranges(numbers) if rising else format_names(list(map(str, numbers))),
            )
        )
    place = {band: index for index, band in enumerate(offered)}
    return [place[found[band]] for band in wanted]


def _by_wavelength(
    wanted: Sequence[Band], offered: Sequence[Band], same_count: bool, name: str, monitor: Monitor
) -> dict[Band, Band]:
    """The pairs that lie nearest overall. Each must be within half the band's width."""
    from scipy.optimize import linear_sum_assignment

    own, centres = (np.array([band.wavelength for band in side]) for side in (wanted, offered))
    steps = np.diff(np.unique(own))
    # Not the median: in a stack of two dates, half the steps are next to nothing.
    step = min(float(np.percentile(steps, 75)), WIDEST_STEP) if len(steps) else WIDEST_STEP
    reach = np.array([max(band.fwhm or 0, step) / 2 + 1e-6 for band in wanted])
    gaps = np.abs(own[:, None] - centres)
    near = gaps <= reach[:, None]
    costs = np.where(near, gaps**2 + _ties(wanted, offered), TOO_FAR)
    pairs = {i: j for i, j in zip(*linear_sum_assignment(costs)) if near[i, j]}
    if missing := [i for i in range(len(wanted)) if i not in pairs]:
        problem = _lacking(name, [f"{own[i]:.0f}" for i in missing], len(wanted), in_nm=True)
        if near[missing].any():
            problem += " " + tr(
                "The model has several bands where the scene has one, as a stack of dates does."
            )
        raise BandsmithError(problem)

    # Two dates from twin satellites must not swap for the sake of a nanometre.
    index = {band.number: j for j, band in enumerate(offered)}
    in_place = {i: index.get(band.number, -1) for i, band in enumerate(wanted)}
    same = same_count and set(in_place.values()) == set(pairs.values())
    renamed = any(
        wanted[i].name == offered[j].name != offered[in_place[i]].name for i, j in pairs.items()
    )
    if same and not renamed and all(near[i, j] for i, j in in_place.items()):
        pairs = in_place
    spare = sorted(set(range(len(offered))) - set(pairs.values()))
    twice = np.abs(centres[list(pairs.values()), None] - centres[spare]) < 0.25 * step
    if not same_count and twice.any(axis=1).all():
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


def _ties(wanted: Sequence[Band], offered: Sequence[Band]) -> np.ndarray:
    """Costs too small to outweigh a wavelength: for another name, another number, another order."""
    names, numbers = (
        [np.array([getattr(band, key) for band in side]) for side in (wanted, offered)]
        for key in ("name", "number")
    )
    apart = (numbers[0][:, None] - numbers[1]) / max(numbers[0].max(), numbers[1].max())
    return np.asarray(1e-2 * (names[0][:, None] != names[1]) + 1e-4 * apart**2)


def _by_name(
    wanted: Sequence[Band], offered: Sequence[Band], same_count: bool, name: str, monitor: Monitor
) -> dict[Band, Band]:
    """Empty where the names settle nothing."""
    own, theirs = informative_names(wanted), informative_names(offered)
    if not any(own) or not any(theirs):
        return {}
    places = match_names(own, theirs)
    found = {band: offered[j] for band, j in zip(wanted, places) if j is not None}
    numbered = {band.number: band for band in offered}
    # In a stack of dates, a name's twin may come first.
    if same_count and all(_is_as_good(b, numbered.get(b.number), found.get(b)) for b in wanted):
        return {band: numbered[band.number] for band in wanted}
    missing = [band for band in wanted if band not in found]
    if not missing:
        return found
    # A name of the user's own may hold a date. B11 in the place of B8 is another band.
    taken = set(found.values())
    left = {band.number: band for band in offered if band not in taken}
    if not same_count and not found and not any(map(band_key, own)):
        return {}
    if not same_count or any(
        band.number not in left or _differ(band.name, left[band.number].name) for band in missing
    ):
        names = [band.name or str(band.number) for band in missing]
        raise BandsmithError(_lacking(name, names, len(wanted), in_nm=False))
    monitor.warn(
        tr(
            "'{name}' has no bands called {names}, so those with the same numbers were used: "
            "{used}. If they are other bands, rename or reorder the scene's."
        ).format(
            name=name,
            names=format_names([band.name or str(band.number) for band in missing]),
            used=format_names([left[band.number].name or str(band.number) for band in missing]),
        )
    )
    return {**found, **{band: left[band.number] for band in missing}}


def _is_as_good(band: Band, in_place: Band | None, found: Band | None) -> bool:
    if in_place is None or found is None:
        return False
    alike = band_key(in_place.name) == band_key(band.name) != "" and found.name != band.name
    return alike or in_place.name == found.name


def _differ(one: str, other: str) -> bool:
    """Whether the names are surely of different bands. B4 may be "red"."""
    keys = band_key(one), band_key(other)
    return all(keys) and len({key_number(key) is None for key in keys}) == 1


def _lacking(name: str, missing: Sequence[str], total: int, in_nm: bool) -> str:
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
    index = {band.number: band for band in offered}
    if count != trained_count or any(band.number not in index for band in wanted):
        raise BandsmithError(
            tr(
                "The model reads bands {bands} of a scene of {expected}, but '{name}' offers "
                "bands {offered} of {count}, and there are no wavelengths on both sides to match "
                "them by. Use a scene with the same bands, or train again on this one."
            ).format(
                bands=format_ranges(band.number for band in wanted),
                expected=trained_count,
                name=name,
                offered=format_ranges(index),
                count=count,
            )
        )
    found = {band: index[band.number] for band in wanted}
    # A side that says what its bands are may show that they are not in the usual order.
    shuffled = _is_shuffled(wanted) != _is_shuffled(list(found.values()))
    (monitor.warn if shuffled else monitor.info)(
        tr(
            "The model and '{name}' share no wavelengths or band names, so bands were matched by "
            "number. Check that both have them in the same order, or name the scene's bands."
        ).format(name=name)
    )
    return found


def _is_shuffled(bands: Sequence[Band]) -> bool:
    """As B1, B11, B12, B2 are. Overlapping detectors step back a little, and are not."""
    numbers = [key_number(band_key(name)) or 0 for name in informative_names(bands)]
    if all(numbers):
        return bool((np.diff(numbers) < 0).any())
    centres = [band.wavelength for band in bands if band.wavelength]
    return len(bands) < 30 and bool((np.diff(centres) < 0).any())
