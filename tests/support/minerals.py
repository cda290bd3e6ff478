"""A small simulated reflectance scene of three materials, each with an absorption of its own."""

import csv

import numpy as np

from .fields import TRUTH, plots
from .naive_spectra import band_mean
from .rasters import write_raster, write_vector

NAMES = ("=1+1", "<b>&", "잔디")  # in the fields' order, which is not the sorted one
FINE = np.arange(400.0, 1001.0, 2)
FIELD = np.array(
    [
        level * (1 + FINE / 2000) * (1 - 0.4 * np.exp(-(((FINE - dip) / 30) ** 2)))
        for level, dip in ((0.1, 550), (0.3, 700), (0.55, 850))
    ]
)
CENTRES, FWHM = np.arange(450.5, 960, 25), 24.0
SEEN = np.array([[band_mean(FINE, row, centre, FWHM) for centre in CENTRES] for row in FIELD])
REFLECTANCE = SEEN[TRUTH - 1]
NOISE = np.random.default_rng(0).normal(0, 0.001, REFLECTANCE.shape)


def scene(folder, values=REFLECTANCE + NOISE, name="scene.tif", **options):
    options = {"wavelengths": CENTRES, "fwhm": [FWHM] * len(CENTRES), **options}
    return write_raster(folder / name, values, **options)


def polygons(folder, names=NAMES, name="plots.gpkg"):
    return write_vector(folder / name, plots(names))


def library(folder, values=FIELD, names=NAMES, axis=FINE, name="field.csv"):
    with open(folder / name, "w", newline="", encoding="utf-8") as stream:
        rows = np.column_stack([axis, values.T]).tolist()
        csv.writer(stream).writerows([["Wavelength (nm)", *names], *rows])
    return str(folder / name)


def read_table(path):
    """The header, and (rows, columns) with NaN for an empty cell."""
    with open(path, newline="", encoding="utf-8-sig") as stream:
        header, *rows = csv.reader(stream)
    return header, np.array([[float(cell or "nan") for cell in row] for row in rows])
