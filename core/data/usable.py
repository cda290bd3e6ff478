"""Prepares a scene for a job: selects the chosen bands, and leaves out those that hold nothing."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..engine.bands import format_ranges
from ..engine.cube import Window
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import in_threads, plan_windows
from ..errors import BandsmithError
from ..language import tr
from .band_screening import screen_bands, warn_of_gappy_bands
from .fill import find_fill
from .map_classes import require_scene
from .scene import AnyScene, BaseScene, Scene

MAX_BANDS = 5000  # their covariance alone takes 200 MB


def as_scene(
    cube: AnyScene, numbers: Sequence[int], monitor: Monitor = SILENT, one_band: bool = False
) -> AnyScene:
    """Prepare a raster for analysis: select the bands `numbers`, if any, and find its fill.

    It refuses too many bands, and a class map; see `require_scene` for `one_band`.
    """
    cube = chosen_bands(cube, numbers)
    if len(cube.bands) > MAX_BANDS:
        raise BandsmithError(
            tr(
                "'{name}' has {count} bands, and at most {most} can be used at once. Choose fewer "
                "with BANDS."
            ).format(name=cube.name, count=len(cube.bands), most=MAX_BANDS)
        )
    if isinstance(cube, BaseScene):
        cube.mask_transparent()
        require_scene(cube, monitor, one_band)
        find_fill(cube)
    return cube


def chosen_bands(cube: AnyScene, numbers: Sequence[int]) -> AnyScene:
    """Select the bands with these `numbers` (from 1), in file order. No numbers means all bands."""
    index = {band.number: i for i, band in enumerate(cube.bands)}
    missing = [number for number in numbers if number not in index]
    if missing:
        raise BandsmithError(
            tr("'{name}' has no band {missing}. Choose among bands {present}.").format(
                name=cube.name, missing=format_ranges(missing), present=format_ranges(index)
            )
        )
    if not numbers:
        return cube
    cube = cube.select([index[number] for number in sorted(set(numbers))])
    if isinstance(cube, BaseScene):
        cube.chosen = True
    return cube


def usable_bands(cube: AnyScene, monitor: Monitor = SILENT) -> AnyScene:
    """Leave out, and log, the bands that are flagged as bad, all nodata, constant or odd."""
    flagged = np.array([band.number in cube.flagged for band in cube.bands])
    if not flagged.all():
        cube = _without(cube, flagged, tr("flagged in the bad band list"), monitor)
    low, high = _ranges(cube, monitor)
    empty, constant = low > high, low == high
    if empty.all():
        raise BandsmithError(
            tr(
                "'{name}' has no pixel with data. Check its nodata value, or choose other bands."
            ).format(name=cube.name)
        )
    cube, constant = _without(cube, empty, tr("all nodata"), monitor), constant[~empty]
    cube = cube if constant.all() else _without(cube, constant, tr("constant"), monitor)
    if isinstance(cube, BaseScene):
        return screen_bands(cube, monitor)
    return cube


def empty_bands(cube: Scene, monitor: Monitor = SILENT) -> np.ndarray:
    """Tell, for each band, whether it is all nodata."""
    low, high = _ranges(cube, monitor)
    return np.asarray(low > high)


def require_data(cube: Scene, monitor: Monitor = SILENT) -> None:
    """Raise BandsmithError if a band is all nodata, and warn of bands with many gaps.

    It is for work that cannot leave a band out, where such a band would empty the result.
    """
    flags = empty_bands(cube, monitor)
    if empty := [band.number for band, is_empty in zip(cube.bands, flags) if is_empty]:
        raise BandsmithError(
            tr(
                "Bands {bands} of '{name}' are needed, but are all nodata. Use a scene that has "
                "them, or make the model again without them."
            ).format(bands=format_ranges(empty), name=cube.name)
        )
    if isinstance(cube, BaseScene):
        warn_of_gappy_bands(cube, monitor)


def _without(cube: AnyScene, drop: np.ndarray, reason: str, monitor: Monitor) -> AnyScene:
    if not drop.any():
        return cube
    numbers = format_ranges(band.number for band, dropped in zip(cube.bands, drop) if dropped)
    monitor.info(tr("Bands left out ({reason}): {bands}.").format(reason=reason, bands=numbers))
    return cube.select(np.flatnonzero(~drop).tolist())


def _ranges(cube: Scene, monitor: Monitor) -> tuple[np.ndarray, np.ndarray]:
    """Return each band's lowest and highest value, read only until they differ in every band."""
    low, high = np.full(len(cube.bands), np.inf), np.full(len(cube.bands), -np.inf)

    def window_ranges(window: Window) -> list[tuple[int, float, float]]:
        values, inside = cube.read_stored(window)
        ranges = []
        for index in np.flatnonzero(low >= high).tolist():
            plane = np.ascontiguousarray(values[:, :, index])
            data = plane[inside & cube.has_data(plane, index)]
            if data.size:
                ranges.append((index, data.min(), data.max()))
        return ranges

    # A few rows from the middle settle it for most scenes.
    rows, cols = cube.shape
    middle = Window(rows // 2, max(cols // 2 - 64, 0), 4, 128).overlap(Window(0, 0, rows, cols))
    for windows in ([middle], plan_windows(cube)):
        for ranges in in_threads(window_ranges, windows, monitor.muted()):
            for index, least, most in ranges:
                low[index], high[index] = min(low[index], least), max(high[index], most)
            if (low < high).all():
                return low, high
    return low, high
