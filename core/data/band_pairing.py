"""Pairs the bands of two scenes one to one, and finds the bands that several scenes share."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..engine.bands import Band, band_labels
from ..engine.monitor import Monitor
from ..errors import BandsmithError
from ..language import tr
from .band_names import informative_names, match_names
from .date_groups import SAME_BAND
from .spectra import format_names

WIDEST_STEP = 30.0  # nm; the most band spacing that may stand in for a band's width
BROAD_BANDS = 20  # a scene with fewer bands than this is taken to have broad ones
TOO_FAR = 1e9  # the assignment cost of two bands that are too far apart to match


def band_spacing(centres: np.ndarray) -> float:
    """Return the usual step between wavelengths in nm, but no more than WIDEST_STEP."""
    steps = np.diff(np.unique(centres))
    # Not the median: in a stack of two dates, half the steps are almost 0.
    return min(float(np.percentile(steps, 75)), WIDEST_STEP) if len(steps) else WIDEST_STEP


def cheapest_pairs(costs: np.ndarray, allowed: np.ndarray) -> dict[int, int]:
    """Pair rows with columns one to one at the least total cost, using only `allowed` pairs."""
    from scipy.optimize import linear_sum_assignment

    rows, cols = linear_sum_assignment(np.where(allowed, costs, TOO_FAR))
    return {int(i): int(j) for i, j in zip(rows, cols) if allowed[i, j]}


def reference_scene(scenes: Sequence[Sequence[Band]]) -> int:
    """Return the index of the scene that the others are matched to: the first with wavelengths."""
    return next((i for i, bands in enumerate(scenes) if any(b.wavelength for b in bands)), 0)


def shared_bands(
    scenes: Sequence[Sequence[Band]], names: Sequence[str], monitor: Monitor
) -> list[list[int]]:
    """Return, for each scene, the indices of the bands that all the scenes have, in one order.

    Bands are matched by wavelength, else by name, else by position. Those that some scene lacks are
    left out and logged. Scenes that share no band are refused, and `names` are for that message.
    """
    first = reference_scene(scenes)
    reference, pairings = scenes[first], []
    common = set(range(len(reference)))
    for bands, name in zip(scenes, names):
        pairings.append(_pair(reference, bands))
        common &= pairings[-1].keys()
        if not common:
            message = tr(
                "'{name}' shares no band with '{first}' and the other scenes. Leave it out, or give "
                "the scenes their wavelengths with 'Stack bands'."
            )
            raise BandsmithError(message.format(name=name, first=names[first]))
    if any(len(bands) > len(common) for bands in scenes):
        kept = band_labels([reference[index] for index in sorted(common)], with_wavelength=True)
        message = tr("Only the bands that all the scenes share are used: {bands}.")
        monitor.info(message.format(bands=format_names(kept)))
    return [[pairs[index] for index in sorted(common)] for pairs in pairings]


def _pair(wanted: Sequence[Band], offered: Sequence[Band]) -> dict[int, int]:
    """Return the index in `offered` of each index in `wanted` that has a match."""
    by_position = dict(enumerate(range(len(offered)))) if len(wanted) == len(offered) else {}
    centres = [[band.wavelength for band in side] for side in (wanted, offered)]
    if any(centres[0]) and any(centres[1]):
        is_same = centres[0] == centres[1] and all(centres[0])
        return by_position if is_same else _pair_by_wavelength(wanted, offered)
    if len(wanted) == len(offered) == 1:  # such a band is often named after its date
        return by_position
    matches = match_names(informative_names(wanted), informative_names(offered))
    return {i: j for i, j in enumerate(matches) if j is not None} or by_position


def _pair_by_wavelength(wanted: Sequence[Band], offered: Sequence[Band]) -> dict[int, int]:
    """Pair bands whose centres lie within half the width of the wider one.

    A broad band that states no width reaches as far as two sensors' versions of it may differ.
    """
    centres, other_centres = (
        np.array([band.wavelength or np.nan for band in side]) for side in (wanted, offered)
    )
    widths, other_widths = (
        np.maximum([_width(band, len(side)) for band in side], band_spacing(nm[np.isfinite(nm)]))
        for side, nm in ((wanted, centres), (offered, other_centres))
    )
    gaps = np.abs(centres[:, None] - other_centres)
    with np.errstate(invalid="ignore"):
        near = gaps <= np.maximum(widths[:, None], other_widths) / 2 + 1e-6
    return cheapest_pairs(gaps**2, near)


def _width(band: Band, count: int) -> float:
    return band.fwhm or 2 * SAME_BAND * (band.wavelength or 0) * (count < BROAD_BANDS)
