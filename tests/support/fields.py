"""A small simulated scene of three fields that any classifier can tell apart."""

import numpy as np

from .processing import run
from .rasters import TRANSFORM, box, write_raster, write_vector

NAMES = ("a", "b", "c")
TRUTH = np.repeat([1, 2, 3], 8)[None, :].repeat(20, axis=0)
SPECTRA = np.array([[900, 300, 100], [200, 800, 300], [100, 200, 700]])
VALUES = (SPECTRA[TRUTH - 1] + np.random.default_rng(0).integers(-20, 20, (20, 24, 3))).astype("i2")


def plots(names=NAMES, transform=TRANSFORM, rows=(1, 13)):
    """(label, WKT) of plots of 4×5 pixels, one in each field at each of `rows`."""
    return [
        (name, box(row, 8 * index + 1, 4, 5, transform))
        for index, name in enumerate(names)
        for row in rows
    ]


def classify(folder, log=None, method="classifymindistance", context=None, **given):
    """Classify the fields; `given` replaces or adds parameters."""
    if "INPUT" not in given:
        given["INPUT"] = write_raster(folder / "scene.tif", VALUES)
    if "TRAINING" not in given:
        exists = (folder / "plots.gpkg").exists()
        given["TRAINING"] = (
            folder / "plots.gpkg" if exists else write_vector(folder / "plots.gpkg", plots())
        )
    given = {"CLASS_FIELD": "class", "OUTPUT": folder / "map.tif", **given}
    return run(method, log, context, **given)
