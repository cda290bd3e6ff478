"""Every classifier with its defaults: true accuracy on test labels, beside its own estimate.

Arguments narrow the table to the rows whose names contain one of them.
"""

from __future__ import annotations

import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from osgeo import gdal, gdal_array

from bandsmith.batch.qgis_side import start_qgis
from bandsmith.formats.raster.grid import Grid

from .data import MissingData, data_path, print_table
from .indian_pines import indian_pines
from .splits import SIDES, Split, burn_polygons, by_field, by_side, write_polygons

CLASSIFIERS = (
    "auto", "svm", "randomforest", "maxlikelihood", "pyramid",
    "sid", "sam", "gravity", "mindistance", "sff",
)  # fmt: skip
FOLDS = 3


class Case(NamedTuple):
    """Holds one column of the table: a scene, and its splits into training and test labels."""

    name: str
    scene: str
    splits: list[Split]


def cases() -> Iterator[Case]:
    """Yield the table's cases, and skip a scene whose files are missing."""
    pines = indian_pines()
    truth = gdal_array.LoadFile(pines.truth)
    yield Case("Indian Pines", pines.scene, [by_side(truth)])
    yield Case("Other three sides", pines.scene, [by_side(truth, side) for side in [*SIDES][1:]])
    yield Case("Whole fields held out", pines.scene, by_field(by_side(truth)[0], FOLDS))
    for name, file in (
        ("Landsat 5", "landsat5_tm/lsat_stack.tif"),
        ("Sentinel-2", "sentinel2/sen2.tif"),
    ):
        try:
            scene, polygons = (
                data_path(file),
                data_path(f"{Path(file).parent}/training_polygons.gpkg"),
            )
        except MissingData as error:
            print(f"{name} skipped: {error}")
            continue
        yield Case(name, scene, by_field(burn_polygons(polygons, Grid.of(gdal.Open(scene))), FOLDS))


def measure(classifier: str, case: Case, folder: Path) -> tuple[str, float]:
    """Run a classifier on each split, and return the table's cell and the seconds for a run.

    The algorithm never gets the test labels.
    """
    import processing

    grid, hits, estimates, start = Grid.of(gdal.Open(case.scene)), [], [], time.perf_counter()
    for training, test in case.splits:
        polygons = str(Path(tempfile.mkdtemp(dir=folder), "training.gpkg"))
        write_polygons(polygons, training, grid)
        values = {"INPUT": case.scene, "TRAINING": polygons, "CLASS_FIELD": "class_id"}
        values["OUTPUT"] = str(folder / "map.tif")
        results = processing.run(f"bandsmith:classify{classifier}", values)
        hits.append((gdal_array.LoadFile(results["OUTPUT"]) == test)[test > 0])
        estimates.append(results["OVERALL_ACCURACY"])
    cell = f"{100 * np.concatenate(hits).mean():.1f} ({100 * np.mean(estimates):.1f})"
    return cell, (time.perf_counter() - start) / len(case.splits)


def main(chosen: list[str]) -> None:
    """Print the accuracy of each classifier whose name contains one of `chosen`, or of all."""
    with tempfile.TemporaryDirectory() as folder:
        qgis = start_qgis(str(Path(folder, "profile")))
        columns, rows = list(cases()), []
        for name in CLASSIFIERS:
            if chosen and not any(word in name for word in chosen):
                continue
            cells, seconds = zip(*(measure(name, case, Path(folder)) for case in columns))
            rows.append([f"`classify{name}`", *cells, f"{seconds[0]:.1f}"])
            print(*rows[-1], file=sys.stderr, flush=True)
        print("Overall accuracy in percent; in brackets, the cross-validated estimate.\n")
        print_table(["Classifier", *(case.name for case in columns), "Seconds"], rows)
        qgis[0].exitQgis()


if __name__ == "__main__":
    main(sys.argv[1:])
