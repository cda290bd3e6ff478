"""Reads every date of several scenes at once, window by window, for jobs that compare dates."""

from __future__ import annotations

import copy
import datetime
import shutil
import tempfile
import threading
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack, closing, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np

from ..engine.cube import Window
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import MAX_BLOCK_BYTES, current_limits
from ..errors import BandsmithError
from ..language import tr
from .band_pairing import reference_scene, shared_bands
from .date_groups import group_indices, split_by_date
from .scene_reader import MAX_HANDLES, RawCube, SceneReader, holds_data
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


def tiles_by_pass(reader: SceneReader, dates: Sequence[DatedScene]) -> list[list[int]]:
    """Group the indices of the `dates` that are tiles of one pass: scenes of one day and sensor.

    Two looks of one day within one stack stay apart, and so do scenes with no date.
    """
    keys: list[Any] = []
    repeats: Counter[Any] = Counter()
    for index, item in enumerate(dates):
        repeats[item.source, item.date] += 1
        sensor = reader.scenes[item.source].metadata.get("sensor")
        keys.append((item.date, sensor, repeats[item.source, item.date]) if item.date else index)
    return group_indices(keys)


class SceneSeries:
    """A cube of the bands that all of `dates` share, date after date. The engine streams it.

    `looks` groups the indices of `dates` that are read as one, with the first of them on top. Then
    the member `dates` has the first of each group, and `tiles` has all.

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
        looks: Sequence[Sequence[int]] | None = None,
    ) -> None:
        scenes = [reader.scenes[item.source] for item in dates]
        offered = [[scene.bands[i] for i in item.indices] for scene, item in zip(scenes, dates)]
        matches = shared_bands(offered, [item.name for item in dates], monitor)
        dates = [
            item._replace(indices=tuple(item.indices[place] for place in places))
            for item, places in zip(dates, matches)
        ]
        looks = looks or [[index] for index in range(len(dates))]
        self.tiles = [[dates[index] for index in look] for look in looks]
        self.dates = [tiles[0] for tiles in self.tiles]
        first = reference_scene(offered)
        self.shared_bands = tuple(
            replace(offered[first][place], number=number, date=None)
            for number, place in enumerate(matches[first], 1)
        )
        repeated = [
            replace(band, date=item.date) for item in self.dates for band in self.shared_bands
        ]
        self.bands = tuple(replace(band, number=n) for n, band in enumerate(repeated, 1))
        self.shape, self.grid = reader.shape, getattr(reader, "grid", None)
        self.metadata: dict[str, str] = {}  # what holds for all the dates, for an output to carry
        self._reader, self._monitor = reader, monitor

        scalings = [self._scaling_of(item) for item in dates]
        is_stored = self._is_stored = scalings.count(scalings[0]) == len(dates)
        self.scaling = scalings[0] if is_stored else [(1.0, 0.0)] * len(self.shared_bands)
        self.dtype = reader.dtype if is_stored else np.result_type(reader.dtype, np.float32)
        self.nodata = reader.nodata if is_stored else np.nan

        self._chosen: Any = slice(None)
        self._parts: list[_Part] = []
        self.tile = self._open(cleanup, scratch)

    def _scaling_of(self, item: DatedScene) -> list[tuple[float, float]]:
        return [self._reader.scenes[item.source].scaling[index] for index in item.indices]

    def _open(self, cleanup: ExitStack, scratch: Path | None) -> tuple[int, int]:
        """Open or copy each scene, and return the tile in which the series is best read."""
        reader = self._reader
        placed = [(place, item) for place, tiles in enumerate(self.tiles) for item in tiles]
        groups = group_indices([item.source for _, item in placed])
        sources = [placed[group[0]][1].source for group in groups]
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
            places, items = zip(*(placed[index] for index in group))
            indices = [index for item in items for index in item.indices]
            with ExitStack() as opened:
                cube: Any = reader.open([source], opened).select(indices)
                if spool is None:
                    cleanup.enter_context(opened.pop_all())
                    planes = _plane_reader(cube, one_reader_each)
                else:
                    part = self._monitor.part(done / len(groups), (done + 1) / len(groups))
                    planes = spool.copy(cube, area, part).planes
            self._parts.append(
                _Part(places, area, planes, np.array([*map(self._scaling_of, items)]))
            )
        if spool is None:
            return reader.tile
        return min(max(pixels // STRIP // 16, 1) * 16, STRIP), STRIP

    def _require_room(self, scratch: Path | None) -> None:
        areas = (self._reader.footprint(item.source) for tiles in self.tiles for item in tiles)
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
        for places, area, planes, scalings in self._parts:
            self._monitor.check()
            part = window.overlap(area)
            rows, cols = part.within(window)
            if not (part.height and part.width) or all(valid[p, rows, cols].all() for p in places):
                continue
            for place, scaling, stored in zip(
                places, scalings, planes(part).reshape(-1, count, *part[2:])
            ):
                tile, is_whole = self._converted(stored, scaling)
                target, is_valid = values[place, :, rows, cols], valid[place, rows, cols]
                if is_read[place]:
                    # A pixel that lacks some of its bands gives way to a whole one, but to no other.
                    is_empty = ~holds_data(target, self.nodata).any(axis=0)
                    np.copyto(target, tile, where=is_empty | (is_whole & ~is_valid))
                else:
                    if part != window:
                        values[place] = self.nodata
                    target[...], is_read[place] = tile, True
                is_valid |= is_whole
        values[~is_read] = self.nodata
        return values.reshape(-1, *size)[self._chosen].transpose(1, 2, 0), valid.transpose(1, 2, 0)

    def _converted(self, stored: np.ndarray, scaling: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return stored (bands, rows, columns) as the series gives them, and where all have data."""
        has_data = holds_data(stored, self._reader.nodata)
        if not self._is_stored:
            scale, offset = scaling.T.astype(self.dtype)[:, :, None, None]
            with np.errstate(over="ignore", invalid="ignore"):  # at nodata
                stored = np.where(has_data, stored * scale + offset, self.dtype.type(np.nan))
        return stored, np.asarray(has_data.all(axis=0))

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

    places: Sequence[int]  # of its dates in the series
    area: Window  # its footprint
    planes: Callable[[Window], np.ndarray]  # reads (dates × bands, rows, columns)
    scalings: np.ndarray  # (dates, bands, 2) of scale and offset


def _plane_reader(cube: RawCube, one_at_a_time: bool) -> Callable[[Window], np.ndarray]:
    """Return a function that reads planes. Each thread that reads at once opens the files anew."""
    lock: Any = threading.Lock() if one_at_a_time else nullcontext()

    def planes(window: Window) -> np.ndarray:
        with lock:
            return cube.read(window)[0].transpose(2, 0, 1)

    return planes
