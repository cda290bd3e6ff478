"""Makes one cloud-free scene from the clear looks of several dates."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..data.date_groups import undated_name
from ..data.outputs import OUTPUT, Outputs, optional_raster
from ..data.scene_series import SceneSeries
from ..engine.bands import Band, band_labels, display_bands, named_bands
from ..engine.block import CHUNK_VALUES, Block
from ..engine.cube import Sink, Tee, Window, working_type
from ..engine.monitor import Monitor
from ..engine.preview import Preview
from ..engine.stream import reduce_blocks
from ..errors import BandsmithError
from ..explore.colours import HEAT
from ..explore.terms import REGIONS, with_implied_wavelengths
from ..language import tr
from . import looks
from .composite_options import GREENEST, LATEST, MEDIAN, MEDOID
from .period import no_date_message

COUNT, DATE = "COUNT", "DATE"
ENOUGH_LOOKS = 3  # with fewer, no look can be outvoted
# The median makes many quick calls, so it takes more at once: this many values of a date, or in all.
MEDIAN_PLANE, MEDIAN_VALUES = 65_536, 4_000_000
PICTURE_SIDE = 600


@dataclass
class CompositeResult:
    """Holds what a composite counted, and previews for its report."""

    series: SceneSeries
    method: str
    bands: tuple[Band, ...]
    nodata: Any  # of the output
    clear: np.ndarray  # for each look, the pixels at which it is clear
    chosen: np.ndarray  # and those that it gave; all 0 for a median
    histogram: np.ndarray  # how many pixels have 0, 1, 2, … clear looks
    picture: Preview  # the bands on display, as stored
    counts: Preview
    places: Preview  # the index of each pixel's look

    @property
    def pixels(self) -> int:
        """The number of pixels in the composite, nodata included."""
        return self.series.shape[0] * self.series.shape[1]

    @property
    def never_clear(self) -> int:
        """The number of pixels with no clear look, which are nodata."""
        return int(self.histogram[0])


class _Part(NamedTuple):
    """Holds what one block adds to the outputs and to the counts."""

    window: Window
    values: np.ndarray  # (rows, columns, bands)
    counts: np.ndarray  # (rows, columns)
    places: np.ndarray  # (rows, columns): the index of the chosen look, or -1
    clear: list[int]


def composite(
    series: SceneSeries, outputs: Outputs, monitor: Monitor, *, method: str, with_dates: bool
) -> CompositeResult:
    """Write the composite to OUTPUT, each pixel's clear looks to COUNT, and its date to DATE.

    DATE is written only `with_dates`, as numbers like 20240501. For a median it is the medoid's.
    """
    _check_dates(series, method == LATEST or with_dates, monitor)
    dates, bands = len(series.dates), _output_bands(series)
    dtype = working_type(series.dtype) if method == MEDIAN else series.dtype
    nodata = math.nan if method == MEDIAN else series.nodata
    chooser = _Chooser(series, method, with_dates, monitor)
    shown = list(display_bands(bands))
    result = CompositeResult(
        series,
        method,
        bands,
        nodata,
        np.zeros(dates, np.int64),
        np.zeros(dates, np.int64),
        np.zeros(dates + 1, np.int64),
        Preview(series.shape, len(shown), PICTURE_SIDE),
        Preview(series.shape, 1, PICTURE_SIDE),
        Preview(series.shape, 1, PICTURE_SIDE),
    )
    storage = {"dtype": dtype, "nodata": nodata, "scaling": series.scaling}
    sink = outputs.raster(OUTPUT, series, bands, metadata=_metadata(series), **storage)
    count_sink = Tee(_count_sink(series, outputs), result.counts)
    numbers = [int(f"{item.date:%Y%m%d}") if item.date else 0 for item in series.dates]
    date_sink = _date_sink(series, numbers, outputs) if with_dates else None
    date_numbers = np.array([*numbers, 0], np.int32)

    def work(block: Block) -> _Part:
        values, clear = series.by_date(block.values, block.valid)
        size = clear.shape[1:]
        values, clear = values.reshape(dates, len(bands), -1), clear.reshape(dates, -1)
        planes, places = chooser.combine(values, clear, dtype)
        counts = np.add.reduce(clear, axis=0, dtype=np.uint16)
        planes[:, counts == 0], places[counts == 0] = nodata, -1
        return _Part(
            block.window,
            planes.reshape(-1, *size).transpose(1, 2, 0),
            counts.reshape(size),
            places.reshape(size),
            [np.count_nonzero(row) for row in clear],
        )

    def write(_: None, part: _Part) -> None:
        sink.write(part.window, part.values)
        count_sink.write(part.window, part.counts)
        if date_sink is not None:
            date_sink.write(part.window, date_numbers[part.places])
        picked = part.values[result.picture.picks(part.window)]
        result.picture.place(part.window, picked[:, :, shown])
        result.places.write(part.window, part.places)
        result.clear += part.clear
        result.histogram += np.bincount(part.counts.ravel(), minlength=dates + 1)
        if method != MEDIAN:
            result.chosen += np.bincount(part.places.ravel() + 1, minlength=dates + 1)[1:]

    reduce_blocks(series, work, write, None, monitor, cost=8 * len(bands) + 24)
    _check_and_log(result, monitor)
    return result


class _Chooser:
    """Applies one method to a block, a chunk of pixels at a time."""

    def __init__(
        self, series: SceneSeries, method: str, with_dates: bool, monitor: Monitor
    ) -> None:
        self._method, self._monitor = method, monitor
        self._chooses = method != MEDIAN or with_dates
        self._scaling = np.array(series.scaling, float)
        self._greenness = _greenness_bands(series, monitor) if method == GREENEST else []

    def combine(
        self, values: np.ndarray, clear: np.ndarray, dtype: Any
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the composite's (bands, pixels), and each pixel's look or else -1."""
        dates, bands, pixels = values.shape
        planes, places = np.empty((bands, pixels), dtype), np.full(pixels, -1, np.int32)
        if self._chooses:
            for part, used in self._chunks(clear, CHUNK_VALUES // (dates * bands)):
                places[part] = used[self._choose(values[used, :, part], clear[used, part])]
        if self._method != MEDIAN:
            return looks.take_looks(values, places.clip(0)), places
        for part, used in self._chunks(clear, min(MEDIAN_PLANE, MEDIAN_VALUES // dates) // bands):
            planes[:, part] = looks.median(values[used, :, part], clear[used, part])
        return planes, places

    def _chunks(self, clear: np.ndarray, size: int) -> Iterator[tuple[slice, np.ndarray]]:
        """Yield runs of pixels, each with the looks that are clear anywhere in it."""
        size = max(size, 64)
        for start in range(0, clear.shape[1], size):
            self._monitor.check()
            part = slice(start, start + size)
            if len(used := np.flatnonzero(clear[:, part].any(axis=1))):
                yield part, used

    def _choose(self, values: np.ndarray, clear: np.ndarray) -> np.ndarray:
        if self._method == LATEST:
            return looks.latest(clear)
        if self._method != GREENEST:
            return looks.medoid(values, clear, self._scaling[:, 0])
        with np.errstate(all="ignore"):  # at nodata
            scaled = [
                values[:, i].astype(float) * self._scaling[i, 0] + self._scaling[i, 1]
                for i in self._greenness
            ]
            if len(scaled) == 1:
                return looks.highest(scaled[0], clear)
            red, infrared = scaled
            total = infrared + red
            return looks.highest(np.where(total > 0, (infrared - red) / total, np.nan), clear)


def _greenness_bands(series: SceneSeries, monitor: Monitor) -> list[int]:
    """Return the indices of the red and the near-infrared band, or that of a single index."""
    bands = with_implied_wavelengths(series.shared_bands)
    if len(bands) == 1:
        monitor.info(tr("The scenes have one band, so the look with its highest value is taken."))
        return [0]
    indices = []
    for best, low, high in (REGIONS["RED"], REGIONS["NIR"]):
        centres = {i: band.wavelength or 0 for i, band in enumerate(bands)}
        gaps = [(abs(nm - best), index) for index, nm in centres.items() if low <= nm <= high]
        if not gaps:
            message = tr(
                "The greenest look is found from a red and a near-infrared band, and the scenes share "
                "no such pair. Give them wavelengths with 'Stack bands', or choose another method."
            )
            raise BandsmithError(message)
        indices.append(min(gaps)[1])
    red, infrared = band_labels([bands[index] for index in indices], with_wavelength=True)
    message = tr("Greenness is the NDVI of the bands {red} and {infrared}.")
    monitor.info(message.format(red=red, infrared=infrared))
    return indices


def _check_dates(series: SceneSeries, needs_dates: bool, monitor: Monitor) -> None:
    undated = next((item for item in series.dates if item.date is None), None)
    if undated is not None and needs_dates:
        raise BandsmithError(no_date_message(undated.name))
    if undated is not None and len(series.dates) > 1:
        monitor.warn(f"{no_date_message(undated.name)} {tr('It counts as a look of its own.')}")


def _output_bands(series: SceneSeries) -> tuple[Band, ...]:
    """Return the shared bands. They have a date only if all the looks have the same."""
    days = {item.date for item in series.dates}
    day = days.pop() if len(days) == 1 else None
    return tuple(replace(band, name=undated_name(band), date=day) for band in series.shared_bands)


def _metadata(series: SceneSeries) -> dict[str, str]:
    if len({item.date for item in series.dates}) == 1:
        return series.metadata
    return {key: text for key, text in series.metadata.items() if key != "acquisition_date"}


def _count_sink(series: SceneSeries, outputs: Outputs) -> Sink | None:
    bands = named_bands([tr("Clear looks")])
    options = {"dtype": np.uint16, "nodata": None, "ramp": HEAT, "compress": True}
    return optional_raster(outputs, COUNT, series, bands, **options)


def _date_sink(series: SceneSeries, numbers: list[int], outputs: Outputs) -> Sink | None:
    bands = named_bands([tr("Date (YYYYMMDD)")])
    places = np.linspace(0, len(numbers) - 1, len(HEAT)).round().astype(int)
    stops = list({numbers[place]: colour for place, colour in zip(places, HEAT)}.items())
    options = {"dtype": np.int32, "nodata": 0, "stops": stops, "compress": True}
    return optional_raster(outputs, DATE, series, bands, **options)


def _check_and_log(result: CompositeResult, monitor: Monitor) -> None:
    dates, covered = result.series.dates, result.pixels - result.never_clear
    if not covered:
        message = tr(
            "No pixel has a clear look in the {count} scenes from '{first}' to '{last}': all are masked "
            "or nodata. Widen the period, add scenes, or check the 'Kind of mask' (MASK_KIND)."
        )
        first, last = (item.date or item.name for item in (dates[0], dates[-1]))
        raise BandsmithError(message.format(count=len(dates), first=first, last=last))
    message = tr(
        "Looks in the composite: {count}. Clear looks at a pixel with data, on average: {mean:.1f}."
    )
    monitor.tell(message.format(count=len(dates), mean=result.clear.sum() / covered))
    if result.never_clear:
        message = tr(
            "{count:,} pixels ({share:.1%}) were never clear or lie outside the scenes, and are "
            "nodata. To fill them, widen the period or add scenes."
        )
        share = result.never_clear / result.pixels
        monitor.warn(message.format(count=result.never_clear, share=share))
    few = result.histogram[1:ENOUGH_LOOKS].sum()
    if few and result.method in (MEDOID, MEDIAN):
        message = tr(
            "{count:,} pixels ({share:.1%}) have fewer than three clear looks. There, cloud that a "
            "mask missed may remain."
        )
        monitor.info(message.format(count=few, share=few / result.pixels))
