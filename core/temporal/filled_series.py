"""Describes a series that was filled, and tells the analyst how far to trust it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ..engine.bands import Band, named_bands
from ..engine.monitor import Monitor
from ..engine.preview import Preview
from ..language import tr
from .fill_validation import LEAST_LOOKS, FillErrors
from .gap_filling import GapFiller
from .series_sample import SeriesSample
from .series_statistics import statistic_names

LONG_GAP = 90  # days; a season can pass unseen in it


@dataclass
class FilledSeries:
    """Says what was written, how it was filled, and how well."""

    steps: list[date]
    bands: tuple[Band, ...]  # of one step
    scaling: np.ndarray  # (bands, 2): the scale and the offset of each
    pixels: int
    sample: SeriesSample
    filler: GapFiller
    errors: FillErrors | None  # with the scale applied; None if no look can be left out
    gap_preview: Preview  # of GAPS
    gap_counts: np.ndarray  # the pixels whose longest gap is 0, 1, 2, … days
    spikes: int = 0  # the clear looks that were left out as missed cloud

    @property
    def never_clear(self) -> int:
        """The number of pixels that are nodata, because no date shows them."""
        return self.pixels - int(self.gap_counts.sum())

    @property
    def median_gap(self) -> int:
        """The median of the pixels' longest gaps, in days."""
        return int(np.searchsorted(self.gap_counts.cumsum(), self.gap_counts.sum() / 2))

    @property
    def longest_gap(self) -> int:
        """The longest gap of any pixel, in days."""
        return int(np.flatnonzero(self.gap_counts)[-1])

    @property
    def step_bands(self) -> tuple[Band, ...]:
        """The bands of OUTPUT: all of the first step, then all of the second, and so on."""
        pairs = ((step, band) for step in self.steps for band in self.bands)
        return tuple(
            replace(band, number=number, name=f"{step}: {band.name}".rstrip(": "), date=step)
            for number, (step, band) in enumerate(pairs, 1)
        )

    @property
    def labels(self) -> list[str]:
        """What to call each band of one step."""
        return [
            band.name
            or (
                f"{band.wavelength:.6g} nm"
                if band.wavelength
                else tr("Band {number}").format(number=band.number)
            )
            for band in self.bands
        ]

    @property
    def statistic_bands(self) -> tuple[Band, ...]:
        """The bands of STATISTICS: all those of the first band, then of the second, and so on."""
        return named_bands(
            f"{name} ({label})" for label in self.labels for name in statistic_names()
        )


def log_method(result: FilledSeries, monitor: Monitor) -> None:
    """Say what the automatic method chose."""
    if result.filler == GapFiller():
        message = tr(
            "The pixels have fewer than {count} clear looks, too few to smooth or to find missed "
            "cloud. So the looks are joined with straight lines."
        )
        monitor.info(message.format(count=LEAST_LOOKS))
        return
    # The smoother's reach is the geometric mean of its setting and the days between looks.
    looks = result.sample.looks
    spacing = np.ptp(looks.days) / looks.clear.sum(axis=0).mean()
    if reach := round(np.sqrt(result.filler.smoothing * spacing)):
        message = tr("The looks are smoothed over about {days} days to either side.")
        monitor.info(message.format(days=reach))
    if result.filler.season_width:
        monitor.info(tr("Gaps follow each pixel's mean season, taken from all its years."))
    message = tr(
        "Looks left out as missed cloud, shadow or brief snow, because they lie far from the looks "
        "before and after them: {count:,} ({share:.1%} of the clear looks)."
    )
    share = result.spikes / result.sample.clear_counts.sum()
    monitor.info(message.format(count=result.spikes, share=share))


def log_quality(result: FilledSeries, monitor: Monitor) -> None:
    """Say how many pixels stay empty, how long the gaps were, and how well looks are restored."""
    message = tr("Steps: {count:,}, from {first} to {last}.")
    monitor.tell(
        message.format(count=len(result.steps), first=result.steps[0], last=result.steps[-1])
    )
    if result.never_clear:
        message = tr("Pixels that were never clear, and are nodata: {count:,} ({share:.1%}).")
        monitor.warn(
            message.format(count=result.never_clear, share=result.never_clear / result.pixels)
        )
    message = tr(
        "The longest gap between clear looks is {median} days for the median pixel, and {longest} "
        "days at worst. Whatever happened inside a gap was not seen."
    )
    log = monitor.warn if result.median_gap > LONG_GAP else monitor.tell
    log(message.format(median=result.median_gap, longest=result.longest_gap))
    if result.errors:
        message = tr(
            "On {count:,} clear looks that were left out, the filling has an RMSE of {filled:.4g}, "
            "and straight lines have {straight:.4g}."
        )
        filled, straight = result.errors.rmse
        monitor.tell(
            message.format(count=len(result.errors.filled), filled=filled, straight=straight)
        )
