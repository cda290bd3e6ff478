"""The few bands that would spoil the rest: full of gaps, of quality flags, or in another unit."""

from __future__ import annotations

import copy
import re
from collections.abc import Iterable

import numpy as np

from ..engine.bands import Band, format_ranges
from ..engine.cube import Window
from ..engine.monitor import Monitor
from ..engine.stream import in_threads
from ..language import tr
from .scene import AnyBaseScene, BaseScene

# The layers that Sentinel-2, Landsat, HLS, MODIS and Planet products carry beside their images.
QUALITY = re.compile(
    r"(?<![a-z])(qa|qc|qf|quality|flags?|scl|[cf]+mask|(data|cloud)?mask|msk|udm|radsat|clm|clp|"
    r"cloud[ _]?(prob\w*|score)|aot|wvp|tci|[sv][za]a|zenith|azimuth)(?![a-z])",
    re.IGNORECASE,
)
THERMAL = re.compile(r"therm|temperature|(?<![a-z])(tirs?|lst|lwir|bt|st_b\d+)(?![a-z])", re.I)
THERMAL_NM = 3000

THERMAL_RATIO, UNIT_RATIO = 3, 20  # near infrared reaches a dozen times the visible, over forest
FEW_VALUES, MANY_VALUES = 12, 100
NOTABLE_LOSS, GRAVE_LOSS = 0.05, 1 / 3  # of the pixels
WORTH = 4  # gappy bands go if they cost this many times their own share of the bands
GAP_ROWS, GAP_COLUMNS = 48, 512


def screen_bands(cube: AnyBaseScene, monitor: Monitor) -> AnyBaseScene:
    """Bands that the user listed stay, with a warning."""
    if len(cube.bands) < 2:
        return cube
    cube = _leave_out(cube, _are_side_data(cube), tr("quality flags or other side data"), monitor)
    cube = _without_gappy(cube, monitor)
    return _without_other_units(cube, monitor)


def warn_of_gappy_bands(cube: BaseScene, monitor: Monitor) -> None:
    """For work that needs every band."""
    cube = copy.copy(cube)
    cube.chosen = True
    _without_gappy(cube, monitor)


def _are_side_data(cube: BaseScene) -> np.ndarray:
    # ENVI names the bands of a masked scene like "Mask (Band 1:scene.img)".
    return np.array(
        [bool(QUALITY.search(band.name)) and ":" not in band.name for band in cube.bands]
    )


def _leave_out(cube: AnyBaseScene, odd: np.ndarray, reason: str, monitor: Monitor) -> AnyBaseScene:
    if odd.all() or not odd.any():
        return cube
    if cube.chosen:
        _warn(cube, odd, reason, monitor)
        return cube
    message = tr("Bands left out ({reason}): {bands}. To use them, list the bands in BANDS.")
    monitor.info(message.format(reason=reason, bands=_listed(cube.bands, odd)))
    return cube.select(np.flatnonzero(~odd).tolist())


def _warn(cube: BaseScene, odd: np.ndarray, reason: str, monitor: Monitor) -> None:
    message = tr("Bands that may spoil the result ({reason}): {bands}. Leave them out with BANDS.")
    monitor.warn(message.format(reason=reason, bands=_listed(cube.bands, odd)))


def _listed(bands: Iterable[Band], flags: np.ndarray) -> str:
    odd = [band for band, flag in zip(bands, flags) if flag]
    names = ", ".join(band.name for band in odd if band.name) if len(odd) <= 12 else ""
    return format_ranges(band.number for band in odd) + (f" ({names})" if names else "")


def _sample(cube: BaseScene) -> tuple[np.ndarray, np.ndarray]:
    """The patches as (pixels, bands), and which values are data."""
    patches, index = cube.patch_sample(), {band.number: i for i, band in enumerate(cube.all_bands)}
    values, good = (a.reshape(-1, a.shape[2]) for a in (patches.values, patches.good))
    if len(cube.bands) < len(index):
        kept = [index[band.number] for band in cube.bands]
        values, good = values[:, kept], good[:, kept]
    return values, good & ~np.isin(values, cube.fill.any_band) if cube.fill.any_band else good


def _without_gappy(cube: AnyBaseScene, monitor: Monitor) -> AnyBaseScene:
    good = _sample(cube)[1]
    if good.all() or good.all(axis=1).sum() >= (1 - NOTABLE_LOSS / 2) * good.any(axis=1).sum():
        return cube
    if len(good) < cube.shape[0] * cube.shape[1]:
        good = _data_along_rows(cube, monitor)
    good = good[good.any(axis=1)]
    # The pixels that are left once the first so many of the gappiest bands have gone.
    order, count = np.argsort(good.sum(axis=0), kind="stable"), len(cube.bands)
    left = np.logical_and.accumulate(good[:, order[::-1]], axis=1).sum(axis=0)[::-1]
    if left[count // 2] <= GRAVE_LOSS * len(good):  # too many to leave out
        reason = tr("their gaps blank {share} of the scene")
        reason = reason.format(share=f"{1 - left[0] / max(len(good), 1):.0%}")
        if len(good):
            _warn(cube, good.mean(axis=0) < 1 - NOTABLE_LOSS / count, reason, monitor)
        return cube
    left = left[: count // 2 + 1] / left[count // 2]
    if left[0] > 1 - NOTABLE_LOSS:
        return cube
    worthwhile = int(np.argmax(left - WORTH * np.arange(len(left)) / count))
    culprits = int(np.argmax(left >= 1 - (1 - left[0]) / 10))
    gone = worthwhile if left[worthwhile] >= 0.5 else culprits
    odd = np.isin(np.arange(count), order[: gone or culprits])
    lost = 1 - left[0] / left[gone or culprits]
    reason = tr("their gaps blank {share} of the scene").format(share=f"{lost:.0%}")
    if gone and not cube.chosen:
        return _leave_out(cube, odd, reason, monitor)
    if lost >= GRAVE_LOSS:
        _warn(cube, odd, reason, monitor)
    else:
        message = tr("Bands that were kept ({reason}): {bands}. Leave them out with BANDS.")
        monitor.info(message.format(reason=reason, bands=_listed(cube.bands, odd)))
    return cube


def _data_along_rows(cube: BaseScene, monitor: Monitor) -> np.ndarray:
    """An even sample. The patches favours the edges, where bands end a little apart."""
    rows, cols = cube.shape
    step = cols // GAP_COLUMNS + 1

    def look(row: int) -> np.ndarray:
        values, inside = (a[0, ::step] for a in cube.read_stored(Window(row, 0, 1, cols)))
        planes = [cube.has_data(values[:, i], i) & inside for i in range(len(cube.bands))]
        return np.column_stack(planes)

    places = sorted({rows * (2 * i + 1) // (2 * GAP_ROWS) for i in range(GAP_ROWS)})
    return np.vstack(list(in_threads(look, places, monitor.muted())))


def _without_other_units(cube: AnyBaseScene, monitor: Monitor) -> AnyBaseScene:
    stored, good = _sample(cube)
    stored = stored if good.all() else stored[good.all(axis=1)]
    stored = stored[:: len(stored) * len(cube.bands) // 40_000 + 1]
    stored = stored[(stored != stored[:, :1]).any(axis=1)]  # less any blank fill
    if len(stored) < 2 * FEW_VALUES:
        return cube
    scale, offset = np.array(cube.scaling).T
    values = np.sort(stored, axis=0) * scale + offset
    low, high = values[len(values) // 10], values[len(values) * 9 // 10]
    size = np.maximum(abs(low), abs(high))

    thermal = np.array([_is_thermal(band) for band in cube.bands])
    if 0 < thermal.sum() <= len(thermal) / 2:
        odd = thermal & (size > THERMAL_RATIO * size[~thermal].max())
        if odd.any():
            kept = _leave_out(cube, odd, tr("thermal, in another unit"), monitor)
            return kept if cube.chosen else _without_other_units(kept, monitor)

    # With no name to go by, a band may be there on purpose, such as height for a random forest.
    unnamed = ~_are_side_data(cube)
    ranked, signed = np.sort(size), low < -size / 4  # as components are, which differ in size
    half = len(ranked) // 2 if len(ranked) > 2 else 0
    jumps = np.flatnonzero(ranked[half + 1 :] > UNIT_RATIO * ranked[half:-1])
    odd = size > ranked[half + jumps[0]] if len(jumps) and ranked[half] else np.zeros_like(signed)
    spectral = all(band.wavelength for band in cube.bands)
    if spectral and odd.any() and ranked[-1] < 5 * UNIT_RATIO * ranked[half]:
        odd[:] = False  # water beside one bright band
    if (odd := odd & ~signed & unnamed).any() and "components_of" not in cube.metadata:
        _warn(cube, odd, tr("far larger values, as of another unit"), monitor)

    distinct, spread = (np.diff(values, axis=0) != 0).sum(axis=0) + 1, values.std(axis=0)
    few = (distinct <= FEW_VALUES) & (spread > np.median(spread) / 2) & unnamed & ~odd
    if few.any() and not spectral and np.median(distinct) >= min(MANY_VALUES, len(values) / 4):
        _warn(cube, few, tr("few values, like flags or classes"), monitor)
    return cube


def _is_thermal(band: Band) -> bool:
    return band.wavelength > THERMAL_NM if band.wavelength else bool(THERMAL.search(band.name))
