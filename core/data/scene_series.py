"""Reads every date of several scenes at once, window by window, for jobs that compare dates."""

from __future__ import annotations

import copy
import datetime
import shutil
import tempfile
import threading
from collections.abc import Sequence
from contextlib import ExitStack, closing, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np

from ..engine.cube import Window, all_finite, finite
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import MAX_BLOCK_BYTES, current_limits
from ..errors import BandsmithError
from ..language import tr
from .band_pairing import shared_bands
from .date_groups import group_indices, split_by_date
from .scene_reader import MAX_HANDLES, RawCube, SceneReader
from .spool import STRIP, Spool

LEAST_PIXELS = 16_384  # in a block; with fewer, calling GDAL for each scene takes most of the time
LARGEST_TILE = 512 * 512  # pixels; the readers keep larger tiles decoded themselves


class DatedScene(NamedTuple):
    """Names one date of a series: a scene of the reader, or some of the bands of a stack of dates."""

    name: str
    date: datetime.date | None
    source: int  # its index in the reader's `scenes`
    indices: tuple[int, ...]  # of its bands in that scene, less the bad ones


def dated_scenes(reader: SceneReader) -> list[DatedScene]:
    """List the dates that the reader's scenes hold: in order of time if all are known."""
    dates = []
    for source, scene in enumerate(reader.scenes):
        for group in split_by_date(scene.bands):
            good = [index for index in group if index + 1 not in scene.flagged] or group
            dates.append(DatedScene(scene.name, scene.bands[group[0]].date, source, tuple(good)))
    is_dated = all(item.date for item in dates)
    return sorted(dates, key=lambda item: str(item.date)) if is_dated else dates


class SceneSeries:
    """A cube of the bands that all of `dates` share, date after date. The engine streams it.

    `read` gives (rows, columns, dates × bands) values and a valid mask of (rows, columns, dates);
    `by_date` reshapes them. Where the dates share their `scaling` the values are as stored, which
    keeps integers quick to sort. Otherwise they are scaled, and `scaling` is (1, 0).

    Scenes stay open until `cleanup` closes. If they are too many for that, or their tiles would be
    decoded many times over, each is first copied to a scratch file in `scratch`.
    """

    def __init__(
        self,
        reader: SceneReader,
        dates: Sequence[DatedScene],
        cleanup: ExitStack,
        scratch: Path | None = None,
        monitor: Monitor = SILENT,
    ) -> None:
        scenes = [reader.scenes[item.source] for item in dates]
        offered = [[scene.bands[i] for i in item.indices] for scene, item in zip(scenes, dates)]
        matches = shared_bands(offered, [item.name for item in dates], monitor)
        self.dates = [
            item._replace(indices=tuple(item.indices[place] for place in places))
            for item, places in zip(dates, matches)
        ]
        self.shared_bands = tuple(
            replace(offered[0][place], number=number, date=None)
            for number, place in enumerate(matches[0], 1)
        )
        repeated = [replace(band, date=item.date) for item in dates for band in self.shared_bands]
        self.bands = tuple(replace(band, number=n) for n, band in enumerate(repeated, 1))
        self.shape, self.grid = reader.shape, getattr(reader, "grid", None)
        self.metadata: dict[str, str] = {}  # what holds for all the dates, for an output to carry
        self._reader, self._monitor = reader, monitor

        scalings = [
            [scene.scaling[i] for i in item.indices] for scene, item in zip(scenes, self.dates)
        ]
        self._own_scaling = (
            None if scalings.count(scalings[0]) == len(dates) else np.array(scalings)
        )
        is_stored = self._own_scaling is None
        self.scaling = scalings[0] if is_stored else [(1.0, 0.0)] * len(self.shared_bands)
        self.dtype = reader.dtype if is_stored else np.result_type(reader.dtype, np.float32)
        self.nodata = reader.nodata if is_stored else np.nan

        self._chosen: Any = slice(None)
        self._parts: list[_Part] = []
        self.tile = self._open(cleanup, scratch)

    def _open(self, cleanup: ExitStack, scratch: Path | None) -> tuple[int, int]:
        """Open or copy each scene, and return the tile in which the series is best read."""
        reader, groups = self._reader, group_indices([item.source for item in self.dates])
        sources = [self.dates[group[0]].source for group in groups]
        files = sum(reader.scenes[source].file_count for source in sources)
        pixels = MAX_BLOCK_BYTES // (len(self.bands) * (2 * self.dtype.itemsize + 1))
        tile_pixels = min(reader.tile[0], self.shape[0]) * min(reader.tile[1], self.shape[1])
        is_slow = pixels < LEAST_PIXELS or 2 * pixels < tile_pixels <= LARGEST_TILE
        is_slow = is_slow and len(sources) > 2 and pixels < self.shape[0] * self.shape[1]
        spool = None
        if is_slow or (files > MAX_HANDLES * 2 // 3 and len(sources) > 1):
            self._require_room(scratch)
            spool = cleanup.enter_context(closing(Spool(scratch)))
        one_reader_each = files * current_limits().threads > MAX_HANDLES
        for done, (source, group) in enumerate(zip(sources, groups)):
            self._monitor.check()
            area = reader.footprint(source)
            if not (area.height and area.width):
                continue
            indices = [index for place in group for index in self.dates[place].indices]
            with ExitStack() as opened:
                cube: Any = reader.open([source], opened).select(indices)
                if spool is None:
                    cleanup.enter_context(opened.pop_all())
                    planes = _plane_reader(cube, one_reader_each)
                else:
                    part = self._monitor.part(done / len(groups), (done + 1) / len(groups))
                    planes = spool.copy(cube, area, part).planes
            self._parts.append(_Part(group, area, planes))
        if spool is None:
            return reader.tile
        return min(max(pixels // STRIP // 16, 1) * 16, STRIP), STRIP

    def _require_room(self, scratch: Path | None) -> None:
        areas = (self._reader.footprint(item.source) for item in self.dates)
        size = sum(area.height * area.width for area in areas) * len(self.shared_bands)
        size, folder = size * self._reader.dtype.itemsize, scratch or tempfile.gettempdir()
        if shutil.disk_usage(folder).free < size:
            message = tr(
                "Reading {count} dates together needs {size:,.1f} GB free on the output's disk. Make "
                "room, or choose a smaller extent or fewer dates."
            )
            raise BandsmithError(message.format(count=len(self.dates), size=size / 1e9))

    def read(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        """Read the values (rows, columns, dates × bands) and the mask (rows, columns, dates).

        A date is valid where each of its bands has data. The values are a new array, in which a
        band's gaps hold `nodata`.
        """
        size, count = (window.height, window.width), len(self.shared_bands)
        values = np.empty((len(self.dates), count, *size), self.dtype)
        valid, is_read = np.zeros((len(self.dates), *size), bool), np.zeros(len(self.dates), bool)
        for places, area, planes in self._parts:
            self._monitor.check()
            part = window.overlap(area)
            if not (part.height and part.width):
                continue
            rows, cols = part.within(window)
            for place, stored in zip(places, planes(part).reshape(-1, count, *part[2:])):
                if part != window:
                    values[place] = self.nodata
                is_read[place] = True
                self._store(stored, place, values[place, :, rows, cols], valid[place, rows, cols])
        values[~is_read] = self.nodata
        return values.reshape(-1, *size)[self._chosen].transpose(1, 2, 0), valid.transpose(1, 2, 0)

    def _store(self, stored: np.ndarray, place: int, values: np.ndarray, valid: np.ndarray) -> None:
        """Fill in one date's `values` and `valid` from its stored (bands, rows, columns)."""
        has_data = stored != self._reader.nodata
        if not all_finite(stored):
            has_data &= finite(stored)
        np.all(has_data, axis=0, out=valid)
        if self._own_scaling is None:
            values[...] = stored
            return
        scale, offset = self._own_scaling[place].T.astype(self.dtype)[:, :, None, None]
        with np.errstate(over="ignore", invalid="ignore"):  # at nodata
            np.add(stored * scale, offset, out=values)
        values[~has_data] = np.nan

    def by_date(self, values: np.ndarray, valid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """View what `read` gave as (dates, bands, rows, columns) and (dates, rows, columns)."""
        planes = values.transpose(2, 0, 1)
        return planes.reshape(len(self.dates), -1, *planes.shape[1:]), valid.transpose(2, 0, 1)

    def select(self, indices: Sequence[int]) -> SceneSeries:
        """Return the series with only the values of these `bands`. The mask stays as it is."""
        other = copy.copy(self)
        other.bands = tuple(self.bands[index] for index in indices)
        other._chosen = np.arange(len(self.dates) * len(self.shared_bands))[self._chosen][indices]
        return other


class _Part(NamedTuple):
    """Holds the way to read one scene of the reader, which may have several dates."""

    places: list[int]  # of its dates in the series
    area: Window  # its footprint
    planes: Callable[[Window], np.ndarray]  # reads (dates × bands, rows, columns)


def _plane_reader(cube: RawCube, one_at_a_time: bool) -> Callable[[Window], np.ndarray]:
    """Return a function that reads planes. Each thread that reads at once opens the files anew."""
    lock: Any = threading.Lock() if one_at_a_time else nullcontext()

    def planes(window: Window) -> np.ndarray:
        with lock:
            return cube.read(window)[0].transpose(2, 0, 1)

    return planes
