"""Finds the few bands that would spoil the rest: full of gaps, quality flags, or in another unit."""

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
THERMAL_NM = 3000  # a band at a longer wavelength is thermal

# How many times larger than the rest a thermal band, or any other, must be to be in another unit.
# Over forest, near infrared reaches a dozen times the visible.
THERMAL_RATIO, UNIT_RATIO = 3, 20
FEW_VALUES, MANY_VALUES = 12, 100  # distinct values in a band of flags, and in a band of an image
NOTABLE_LOSS, GRAVE_LOSS = 0.05, 1 / 3  # shares of the pixels that gaps turn into nodata
WORTH = 4  # a band is left out if that regains a share of the pixels of this / the count of bands
GAP_ROWS, GAP_COLUMNS = 48, 512  # the grid of pixels on which gaps are counted


def screen_bands(cube: AnyBaseScene, monitor: Monitor) -> AnyBaseScene:
    """Leave out, and log, quality layers, bands with many gaps and thermal bands in another unit.

    Bands that the user listed stay, with a warning. Other bands that look odd only get a warning.
    """
    if len(cube.bands) < 2:
        return cube
    cube = _leave_out(cube, _are_side_data(cube), tr("quality flags or other side data"), monitor)
    cube = _without_gappy(cube, monitor)
    return _without_other_units(cube, monitor)


def warn_of_gappy_bands(cube: BaseScene, monitor: Monitor) -> None:
    """Warn of bands whose gaps cost many pixels, for work that cannot leave a band out."""
    cube = copy.copy(cube)
    cube.chosen = True
    _without_gappy(cube, monitor)


def is_side_data(band: Band) -> bool:
    """Tell whether a band is named like a layer of quality flags, angles or the like."""
    # ENVI names the bands of a masked scene like "Mask (Band 1:scene.img)".
    return bool(QUALITY.search(band.name)) and ":" not in band.name


def _are_side_data(cube: BaseScene) -> np.ndarray:
    return np.array([is_side_data(band) for band in cube.bands])


def _leave_out(
    cube: AnyBaseScene, suspect: np.ndarray, reason: str, monitor: Monitor
) -> AnyBaseScene:
    if suspect.all() or not suspect.any():
        return cube
    if cube.chosen:
        _warn(cube, suspect, reason, monitor)
        return cube
    message = tr("Bands left out ({reason}): {bands}. To use them, list the bands in BANDS.")
    monitor.info(message.format(reason=reason, bands=_format_bands(cube.bands, suspect)))
    return cube.select(np.flatnonzero(~suspect).tolist())


def _warn(cube: BaseScene, suspect: np.ndarray, reason: str, monitor: Monitor) -> None:
    message = tr("Bands that may spoil the result ({reason}): {bands}. Leave them out with BANDS.")
    monitor.warn(message.format(reason=reason, bands=_format_bands(cube.bands, suspect)))


def _format_bands(bands: Iterable[Band], flags: np.ndarray) -> str:
    listed = [band for band, flag in zip(bands, flags) if flag]
    names = ", ".join(band.name for band in listed if band.name) if len(listed) <= 12 else ""
    return format_ranges(band.number for band in listed) + (f" ({names})" if names else "")


def _sample_pixels(cube: BaseScene) -> tuple[np.ndarray, np.ndarray]:
    """Return the scene's patch sample as (pixels, bands), and which values are data."""
    patches, index = cube.patch_sample(), {band.number: i for i, band in enumerate(cube.all_bands)}
    values, good = (a.reshape(-1, a.shape[2]) for a in (patches.values, patches.good))
    if len(cube.bands) < len(index):
        kept = [index[band.number] for band in cube.bands]
        values, good = values[:, kept], good[:, kept]
    return values, good & ~np.isin(values, cube.fill.any_band) if cube.fill.any_band else good


def _without_gappy(cube: AnyBaseScene, monitor: Monitor) -> AnyBaseScene:
    """Leave out the bands with most gaps if that regains enough pixels; else log what they cost."""
    good = _sample_pixels(cube)[1]
    if good.all() or good.all(axis=1).sum() >= (1 - NOTABLE_LOSS / 2) * good.any(axis=1).sum():
        return cube
    if len(good) < cube.shape[0] * cube.shape[1]:
        good = _data_along_rows(cube, monitor)
    good = good[good.any(axis=1)]
    # complete[n] counts the pixels with data in every band once the n gappiest are left out.
    order, count = np.argsort(good.sum(axis=0), kind="stable"), len(cube.bands)
    complete = np.logical_and.accumulate(good[:, order[::-1]], axis=1).sum(axis=0)[::-1]
    if complete[count // 2] <= GRAVE_LOSS * len(good):  # too many to leave out
        reason = tr("their gaps turn {share} of the scene into nodata")
        reason = reason.format(share=f"{1 - complete[0] / max(len(good), 1):.0%}")
        if len(good):
            _warn(cube, good.mean(axis=0) < 1 - NOTABLE_LOSS / count, reason, monitor)
        return cube
    complete = complete[: count // 2 + 1] / complete[count // 2]
    if complete[0] > 1 - NOTABLE_LOSS:
        return cube
    # How many bands it pays to leave out, and how many cause nine tenths of the loss.
    worthwhile = int(np.argmax(complete - WORTH * np.arange(len(complete)) / count))
    culprits = int(np.argmax(complete >= 1 - (1 - complete[0]) / 10))
    dropped = worthwhile if complete[worthwhile] >= 0.5 else culprits
    suspect = np.isin(np.arange(count), order[: dropped or culprits])
    lost = 1 - complete[0] / complete[dropped or culprits]
    reason = tr("their gaps turn {share} of the scene into nodata").format(share=f"{lost:.0%}")
    if dropped and not cube.chosen:
        return _leave_out(cube, suspect, reason, monitor)
    if lost >= GRAVE_LOSS:
        _warn(cube, suspect, reason, monitor)
    else:
        message = tr("Bands that were kept ({reason}): {bands}. Leave them out with BANDS.")
        monitor.info(message.format(reason=reason, bands=_format_bands(cube.bands, suspect)))
    return cube


def _data_along_rows(cube: BaseScene, monitor: Monitor) -> np.ndarray:
    """Return (pixels, bands): which values are data, on an even grid over the scene.

    The patch sample would not do: it favours the edges, where bands end a little apart.
    """
    rows, cols = cube.shape
    step = cols // GAP_COLUMNS + 1

    def read_row(row: int) -> np.ndarray:
        values, inside = (a[0, ::step] for a in cube.read_stored(Window(row, 0, 1, cols)))
        planes = [cube.has_data(values[:, i], i) & inside for i in range(len(cube.bands))]
        return np.column_stack(planes)

    row_numbers = sorted({rows * (2 * i + 1) // (2 * GAP_ROWS) for i in range(GAP_ROWS)})
    return np.vstack(list(in_threads(read_row, row_numbers, monitor.muted())))


def _without_other_units(cube: AnyBaseScene, monitor: Monitor) -> AnyBaseScene:
    """Leave out thermal bands in another unit, and warn of very large or class-like bands."""
    stored, good = _sample_pixels(cube)
    stored = stored if good.all() else stored[good.all(axis=1)]
    stored = stored[:: len(stored) * len(cube.bands) // 40_000 + 1]
    stored = stored[(stored != stored[:, :1]).any(axis=1)]  # less any blank fill
    if len(stored) < 2 * FEW_VALUES:
        return cube
    scale, offset = np.array(cube.scaling).T
    values = np.sort(stored, axis=0) * scale + offset
    low, high = values[len(values) // 10], values[len(values) * 9 // 10]
    magnitude = np.maximum(abs(low), abs(high))

    thermal = np.array([_is_thermal(band) for band in cube.bands])
    if 0 < thermal.sum() <= len(thermal) / 2:
        suspect = thermal & (magnitude > THERMAL_RATIO * magnitude[~thermal].max())
        if suspect.any():
            kept = _leave_out(cube, suspect, tr("thermal, in another unit"), monitor)
            return kept if cube.chosen else _without_other_units(kept, monitor)

    # With no name to go by, a band may be there on purpose, such as height for a random forest.
    not_side_data = ~_are_side_data(cube)
    # Signed bands are likely components, which differ in magnitude by nature.
    ranked, signed = np.sort(magnitude), low < -magnitude / 4
    half = len(ranked) // 2 if len(ranked) > 2 else 0
    jumps = np.flatnonzero(ranked[half + 1 :] > UNIT_RATIO * ranked[half:-1])
    suspect = (
        magnitude > ranked[half + jumps[0]]
        if len(jumps) and ranked[half]
        else np.zeros_like(signed)
    )
    spectral = all(band.wavelength for band in cube.bands)
    if spectral and suspect.any() and ranked[-1] < 5 * UNIT_RATIO * ranked[half]:
        suspect[:] = False  # over water one band may be far brighter than the rest
    if (
        suspect := suspect & ~signed & not_side_data
    ).any() and "components_of" not in cube.metadata:
        _warn(cube, suspect, tr("far larger values, perhaps in another unit"), monitor)

    distinct, spread = (np.diff(values, axis=0) != 0).sum(axis=0) + 1, values.std(axis=0)
    class_like = (
        (distinct <= FEW_VALUES) & (spread > np.median(spread) / 2) & not_side_data & ~suspect
    )
    if (
        class_like.any()
        and not spectral
        and np.median(distinct) >= min(MANY_VALUES, len(values) / 4)
    ):
        _warn(cube, class_like, tr("few values, like flags or classes"), monitor)
    return cube


def _is_thermal(band: Band) -> bool:
    return band.wavelength > THERMAL_NM if band.wavelength else bool(THERMAL.search(band.name))
