"""How well `timeseries` fills left-out dates, how well its result is classified, and its limits.

    python -m benchmarks.series [quality] [limits]

The first run of `limits` also writes simulated scenes, which take 4 GB. It fails if memory is not kept.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np
from osgeo import gdal, gdal_array

from bandsmith import api
from bandsmith.core.data.dates import date_in

from . import suite
from .data import MissingData, data_path, print_table
from .measure import run_algorithm, seconds, warm
from .stacks import MOST_MEMORY, dated_files

FOLDS = 5  # every fifth clear date is left out at once
CLEAR_DATE = 0.95  # the share of a date's pixels that must be clear
DRAWS = 16  # of the samples; the accuracy varies much among them
SCL_MASKED = (0, 1, 3, 8, 9, 10)
SIZES = ((300, 500), (24, 2000), (8, 6000))  # dates, and the side of each four-band scene


class Series(NamedTuple):
    """A series in memory."""

    days: np.ndarray  # ordinals
    values: np.ndarray  # (dates, rows, columns, bands), with NaN where masked

    def of_dates(self, kept: np.ndarray | slice) -> Series:
        """Return the series with only the `kept` dates."""
        return Series(self.days[kept], self.values[kept])

    def of_years(self, first: int, last: int) -> Series:
        """Return the series from the start of the year `first` to the end of `last`."""
        years = np.array([date.fromordinal(day).year for day in self.days])
        return self.of_dates((first <= years) & (years <= last))


def romania() -> Series:
    """Read the Romanian forest under its scene classification."""
    paths = sorted(Path(data_path("romania_series/images")).glob("*.tif"))
    values = np.array([gdal_array.LoadFile(str(path)) for path in paths], "f4").transpose(
        0, 2, 3, 1
    )
    scl = [gdal_array.LoadFile(data_path(f"romania_series/scl/{path.name}")) for path in paths]
    values[np.isin(scl, SCL_MASKED) | (values == 0).any(axis=3)] = np.nan
    return Series(np.array([date.fromisoformat(path.stem).toordinal() for path in paths]), values)


def slovenia() -> Series:
    """Read the Slovenian NDVI under its cloud mask."""
    ndvi = gdal.Open(data_path("slovenia/series/ndvi.tif"))
    names = [ndvi.GetRasterBand(n + 1).GetDescription() for n in range(ndvi.RasterCount)]
    cloud = gdal_array.LoadFile(data_path("slovenia/series/cloud.tif"))
    days = np.array([day.toordinal() for day in map(date_in, names) if day])
    return Series(days, np.where(cloud, np.nan, ndvi.ReadAsArray())[..., None])


def straight_lines(series: Series, days: np.ndarray) -> np.ndarray:
    """Join each pixel's clear looks with `numpy.interp`, as (days, rows, columns, bands)."""
    columns = series.values.reshape(len(series.days), -1).T
    lines = [np.interp(days, series.days[~np.isnan(c)], c[~np.isnan(c)]) for c in columns]
    return np.transpose(lines).reshape(len(days), *series.values.shape[1:])


def left_out_errors(series: Series) -> tuple[float, float]:
    """Return the RMSE of `time_series` and of straight lines, on clear dates that they do not get."""
    clear = np.flatnonzero(np.isfinite(series.values).mean(axis=(1, 2, 3)) >= CLEAR_DATE)[1:-1]
    step, errors = int(np.gcd.reduce(np.diff(series.days))), []
    for left_out in (clear[fold::FOLDS] for fold in range(min(FOLDS, len(clear)))):
        rest = series.of_dates(np.delete(np.arange(len(series.days)), left_out))
        days, truth = series.of_dates(left_out)
        result = api.time_series(rest.values, step, dates=list(map(date.fromordinal, rest.days)))
        steps = result.values.reshape(*truth.shape[1:3], -1, truth.shape[3]).transpose(2, 0, 1, 3)
        errors.append(
            [steps[(days - rest.days[0]) // step] - truth, straight_lines(rest, days) - truth]
        )
    filled, straight = np.sqrt(np.nanmean(np.concatenate(errors, 1) ** 2, axis=(1, 2, 3, 4)))
    return float(filled), float(straight)


def cases() -> Iterator[tuple[str, Series]]:
    """Yield the series to fill. The method was settled on the north, in Romania up to 2018."""
    forest, ndvi = romania(), slovenia()
    yield "Romania, 2015 to 2021", forest
    south = Series(forest.days, forest.values[:, 25:]).of_years(2019, 2021)
    yield "Romania, south, from 2019 (set aside)", south
    for year in (2019, 2020):
        yield f"Romania, south, {year} alone (set aside)", south.of_years(year, year)
    yield (
        "Romania, south, from 2019, every third date (set aside)",
        south.of_dates(slice(0, None, 3)),
    )
    yield "Slovenia, NDVI, south", Series(ndvi.days, ndvi.values[:, 51:])


def classified() -> list[float]:
    """Return the accuracy of the filled Slovenian series from ten dabs a class, for each seed."""
    ndvi, cloud = (data_path(f"slovenia/series/{name}.tif") for name in ("ndvi", "cloud"))
    values = api.time_series(ndvi, masks=cloud).values
    case = next(case for case in suite.cases() if case.name == "Slovenia, 10 dabs a class")
    accuracies = []
    for seed in range(DRAWS):
        training, test = case.split(seed)
        classes = api.classify(values, training, seed=seed).map
        accuracies.append(float((classes == test)[test > 0].mean()))
    return accuracies


def quality() -> None:
    """Print the errors on left-out dates, and the accuracy of the map."""
    errors = (
        (name, len(series.days), f"{straight:.3g}", f"{filled:.3g}", f"{1 - filled / straight:.0%}")
        for name, series in cases()
        for filled, straight in [left_out_errors(series)]
    )
    print_table(["Series", "Dates", "Straight lines", "Automatic", "Error removed"], errors)
    accuracies = classified()
    rows = (
        (len(part), *(f"{measure(part):.1%}" for measure in (np.mean, np.median, min, max)))
        for part in (accuracies[: len(suite.SEEDS)], accuracies)
    )
    print_table(["Slovenia classified, draws", "Mean", "Median", "Worst", "Best"], rows)


def limits() -> bool:
    """Print the time and memory of runs with every output, and tell whether memory was kept."""
    outputs, peaks = ("OUTPUT.tif", "STATISTICS.tif", "GAPS.tif", "REPORT.html"), []
    print("| Series filled | Time (CPU) | Above idle QGIS |\n|---|---|---|")
    for count, side in SIZES:
        warm(*(paths := dated_files(count, side, 4)))
        run = run_algorithm("timeseries", {"INPUTS": paths}, outputs)
        times = f"{seconds(run.seconds)} ({seconds(run.cpu)})"
        print(
            f"| {count} dates of {side:,} × {side:,} × 4 | {times} | {run.memory:.0f} MB |",
            flush=True,
        )
        peaks.append(run.memory)
    return max(peaks) < MOST_MEMORY


if __name__ == "__main__":
    parts = sys.argv[1:] or ["quality", "limits"]
    try:
        if "quality" in parts:
            quality()
    except MissingData as missing:
        print(f"The quality of the filling {missing}.")
    sys.exit("limits" in parts and not limits())
