"""Fills a series of dates to even steps with no gaps, and sums up each pixel's course."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from ..data.date_groups import undated_name
from ..data.outputs import OUTPUT, Outputs, optional_raster
from ..data.scene_series import SceneSeries
from ..engine.bands import display_bands, named_bands
from ..engine.block import Block
from ..engine.cube import Sink, Tee, Window
from ..engine.monitor import Monitor
from ..engine.preview import Preview
from ..engine.stream import current_limits, reduce_blocks
from ..errors import BandsmithError
from ..explore.colours import HEAT
from ..language import tr
from ..options import Option
from .fill_validation import choose_filler, fill_errors
from .filled_series import FilledSeries, log_method, log_quality
from .gap_filling import GapFiller
from .period import Period
from .series_sample import SeriesSample, block_looks, sample_series
from .series_statistics import MEDIAN, longest_gaps, series_statistics, statistic_names

STATISTICS, GAPS = "STATISTICS", "GAPS"
AUTOMATIC, STRAIGHT = "auto", "linear"
MOST_BANDS = 65_535  # in a GeoTIFF
MOST_OVERHANG = 30  # days that steps may lie outside the looks with no warning
VALUE_BYTES = 100  # of the memory limit, for each value that a thread fills at once


def series_options() -> list[Option]:
    """Declare the options of a time series."""
    methods = {
        AUTOMATIC: tr("Automatic: smooth, and leave out missed cloud"),
        STRAIGHT: tr("Straight lines through every clear look"),
    }
    step_help = tr("The days from one date of the output to the next.")
    method_help = tr(
        "The automatic method leaves clear looks out to find how much to smooth, and whether other "
        "years help. Straight lines keep a short event, such as a flood, but also any missed cloud."
    )
    return [
        Option("step", int, tr("Step (days)"), step_help, default=16, low=1, high=3660),
        Option("method", str, tr("Filling"), method_help, default=AUTOMATIC, choices=methods),
    ]


def fill_series(
    series: SceneSeries,
    period: Period,
    outputs: Outputs,
    monitor: Monitor,
    *,
    step: int,
    method: str,
) -> FilledSeries:
    """Write every band at every step of the period to OUTPUT, and STATISTICS and GAPS if wanted.

    An open end of the period is the first or the last date. OUTPUT keeps the series' scaling.
    """
    steps = _steps(series, period, step)
    sample = sample_series(series, monitor.part(0, 0.15))
    _check_clear_days(sample, steps, monitor)
    # One half of the sample chooses the settings, and the other measures them.
    tuning, testing = (sample.looks.of_pixels(slice(half, None, 2)) for half in (0, 1))
    filler = GapFiller()
    if method == AUTOMATIC:
        filler = choose_filler(tuning, sample.clear_counts, monitor.part(0.15, 0.2))
    scaling = np.array(series.scaling, float)
    span = max(steps[-1].toordinal(), sample.looks.days[-1]) - steps[0].toordinal()
    result = FilledSeries(
        steps,
        tuple(replace(band, name=undated_name(band)) for band in series.shared_bands),
        scaling,
        series.shape[0] * series.shape[1],
        sample,
        filler,
        fill_errors(testing, filler, scaling[:, 0]),
        Preview(series.shape, 2, 450),
        np.zeros(span + 1, np.int64),
    )
    _write(series, result, outputs, monitor.part(0.2, 1))
    if method == AUTOMATIC:
        log_method(result, monitor)
    log_quality(result, monitor)
    return result


def _steps(series: SceneSeries, period: Period, step: int) -> list[date]:
    """List the dates of the output. Refuse a series of one day, and more bands than a file holds."""
    days = sorted({item.date for item in series.dates if item.date})
    if len(days) < 2:
        message = tr(
            "A time series needs at least two dates, but there is only {date}. Add scenes of other "
            "dates, or lengthen the period."
        )
        raise BandsmithError(message.format(date=days[0]))
    start, end = period.start or days[0], period.end or days[-1]
    count = (end - start).days // step + 1
    if (bands := count * len(series.shared_bands)) > MOST_BANDS:
        message = tr(
            "The series would have {count:,} bands, and a file holds {most:,}. Choose a longer step "
            "or a shorter period."
        )
        raise BandsmithError(message.format(count=bands, most=MOST_BANDS))
    return [start + timedelta(step * number) for number in range(count)]


def _check_clear_days(sample: SeriesSample, steps: Sequence[date], monitor: Monitor) -> None:
    """Refuse a series with no clear look, and warn of steps that lie far outside its looks."""
    clear_days = [date.fromordinal(day) for day in sample.looks.days[sample.clear_counts > 0]]
    if not clear_days:
        message = tr(
            "No pixel has a clear look from {first} to {last}. Lengthen the period, add scenes, or "
            "check the masks and their kind."
        )
        first, last = map(date.fromordinal, sample.looks.days[[0, -1]])
        raise BandsmithError(message.format(first=first, last=last))
    first, last = clear_days[0], clear_days[-1]
    if max(first - steps[0], steps[-1] - last).days > MOST_OVERHANG:
        message = tr(
            "The clear looks run from {first} to {last}, so the steps before or after them are "
            "guesses. Move the start or the end, or add scenes."
        )
        monitor.warn(message.format(first=first, last=last))


class _FilledBlock(NamedTuple):
    window: Window
    planes: list[np.ndarray]  # (bands, pixels) for OUTPUT, GAPS and perhaps STATISTICS
    spikes: int


def _write(series: SceneSeries, result: FilledSeries, outputs: Outputs, monitor: Monitor) -> None:
    """Fill every pixel, write the rasters, and count the gaps and the spikes into `result`."""
    days = np.array([step.toordinal() for step in result.steps])
    last = days[0] + len(result.gap_counts) - 1
    scale, offset = result.scaling.T[:, :, None]
    sinks, counts = zip(*_open_sinks(series, result, outputs))
    limits = current_limits()
    chunk = max(
        limits.memory // limits.threads // VALUE_BYTES // (len(series.bands) + counts[0]), 1
    )

    def fill(block: Block) -> _FilledBlock:
        pixels, spikes = block.window.height * block.window.width, 0
        planes = [np.empty((count, pixels), np.float32) for count in counts]
        for start in range(0, pixels, chunk):
            block.monitor.check()
            looks = block_looks(series, block, part := slice(start, start + chunk))
            weights = result.filler.weights(looks)
            spikes += np.count_nonzero(looks.clear) - np.count_nonzero(weights)
            filled, seen = result.filler.fill(looks, weights, days), looks.clear.sum(axis=0)
            parts = [
                filled,
                np.stack([np.where(seen, longest_gaps(looks, days[0], last), np.nan), seen]),
            ]
            if outputs.wants(STATISTICS):
                parts.append(series_statistics(result.steps, filled * scale + offset))
            for target, values in zip(planes, parts):
                target[:, part] = values.reshape(len(target), -1)
        return _FilledBlock(block.window, planes, spikes)

    def write(_: None, block: _FilledBlock) -> None:
        for sink, planes in zip(sinks, block.planes):
            sink.write(block.window, planes.reshape(-1, *block.window[2:]).transpose(1, 2, 0))
        gaps, seen = block.planes[1]
        result.gap_counts += np.bincount(
            gaps[seen > 0].astype(int), minlength=len(result.gap_counts)
        )
        result.spikes += int(block.spikes)

    reduce_blocks(series, fill, write, None, monitor, cost=4 * sum(counts))


def _open_sinks(
    series: SceneSeries, result: FilledSeries, outputs: Outputs
) -> list[tuple[Sink, int]]:
    """Open OUTPUT, GAPS and, if it is wanted, STATISTICS. Each comes with its number of bands."""
    shown, bands = display_bands(result.bands), result.step_bands
    scaling = list(series.scaling) * len(result.steps)
    filled = outputs.raster(
        OUTPUT, series, bands, scaling=scaling, metadata=series.metadata, shown=shown
    )
    names = named_bands([tr("Longest gap (days)"), tr("Clear looks")])
    gaps = optional_raster(outputs, GAPS, series, names, ramp=HEAT)
    sinks: list[tuple[Sink, int]] = [(filled, len(bands)), (Tee(gaps, result.gap_preview), 2)]
    if outputs.wants(STATISTICS):
        names = result.statistic_bands
        medians = [index * len(statistic_names()) + MEDIAN for index in shown]
        sinks.append((outputs.raster(STATISTICS, series, names, shown=medians), len(names)))
    return sinks
