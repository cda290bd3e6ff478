"""A model of one date of Slovenia on its other dates, beside a model that was trained there."""

from __future__ import annotations

import itertools
from collections import defaultdict

import numpy as np
from osgeo import gdal_array

from bandsmith import api

from . import suite
from .data import data_path, print_table

CLEAR = ("scene.tif", "scene_2015-08-30.tif", "scene_2015-09-09.tif")
CLOUDY = "cloudy_2015-07-31.tif"
CASE = "Slovenia, 10 dabs a class"
CLOUD_ROWS, CROP = 35, (slice(0, 50), slice(40, 90))  # the crop has far less forest than the rest


def _read(name: str) -> np.ndarray:
    return np.moveaxis(gdal_array.LoadFile(data_path(f"slovenia/{name}")), 0, -1)


def main() -> None:
    """Print the points that are lost, over every ordered pair of dates and every seed."""
    case = next(case for case in suite.cases() if case.name == CASE)
    dates, cloudy, runs = [_read(name) for name in CLEAR], _read(CLOUDY), defaultdict(list)
    for seed in suite.SEEDS:
        training, test = case.split(seed)
        results = [api.classify(date, training, seed=seed) for date in dates]
        for trained, (there, date) in itertools.product(results, zip(results, dates)):
            if trained is there:
                continue
            clouded, clear = date.copy(), test.copy()
            clouded[:CLOUD_ROWS], clear[:CLOUD_ROWS] = cloudy[:CLOUD_ROWS], 0
            for name, values, truth, best in (
                ("The whole scene", date, test, there.map),
                ("A third under real cloud", clouded, clear, there.map),
                (
                    "A crop with other shares, not georeferenced",
                    date[CROP],
                    test[CROP],
                    there.map[CROP],
                ),
            ):
                plain, adapted = (
                    api.apply_model(values, trained.model, adapt=a) for a in (False, True)
                )
                right = [
                    100 * (m == truth)[truth > 0].mean() for m in (best, plain.map, adapted.map)
                ]
                warned = any("ADAPT" in warning for warning in plain.warnings)
                runs[name].append([right[0] - right[1], right[0] - right[2], 100 * warned])
    header = ["Other date", "Lost, mean", "Worst", "With ADAPT, mean", "Worst", "Warned, %"]
    rows = []
    for name, figures in runs.items():
        mean, worst = np.mean(figures, axis=0), np.max(figures, axis=0)
        rows.append([name, *(f"{v:.1f}" for v in (mean[0], worst[0], mean[1], worst[1], mean[2]))])
    print_table(header, rows)


if __name__ == "__main__":
    main()
