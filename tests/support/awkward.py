"""One small simulated scene, and a call of every algorithm that reads a scene."""

from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import QgsApplication

from .processing import run
from .rasters import EPSG, TRANSFORM, box, write_raster, write_vector

WAVELENGTHS = np.linspace(450, 2250, 10)
SPECTRA = np.array(
    [
        [60, 80, 120, 90, 150, 170, 110, 160, 140, 100],
        [40, 70, 50, 180, 190, 150, 160, 80, 110, 60],
        [150, 120, 130, 70, 60, 90, 50, 70, 40, 55],
    ]
)
TRUTH = np.repeat([1, 2, 3], 12)[None].repeat(30, axis=0)
_rows, _cols = np.indices(TRUTH.shape)
_ground = SPECTRA[TRUTH - 1] * (1 + 0.1 * np.sin(_rows / 3) * np.cos(_cols / 4))[..., None]
_ground[14:16, 5:7] = [200, 40, 190, 50, 60, 200, 40, 180, 60, 170]  # the target
VALUES = np.round(_ground + np.random.default_rng(0).normal(0, 2, _ground.shape)).astype("f4")

_TRAINING = {"TRAINING": "plots.gpkg", "CLASS_FIELD": "class"}
_CLASSIFIERS = "gravity sff sam sid mindistance maxlikelihood svm auto"
CALLS = {
    "toareflectance": {"SUN_ELEVATION": 50, "DATE": "2020-06-01"},
    "empiricalline": {"TARGETS": "plots.gpkg", "NAME_FIELD": "class", "SPECTRA": "spectra.csv"},
    **{name: {} for name in ["destripe", "removenoisybands", "pca", "mnf", "mnfdenoise"]},
    "continuumremoval": {},
    "extractspectra": _TRAINING,
    "resamplespectra": {"SPECTRA": "spectra.csv"},
    **{f"classify{name}": _TRAINING for name in _CLASSIFIERS.split()},
    "classifyrandomforest": {**_TRAINING, "TREES": 5},
    "classifypyramid": {**_TRAINING, "WINDOW": 3},
    "detectpattern": {"TARGET_AREA": "target.gpkg"},
    "detecttarget": {"TARGET_AREA": "target.gpkg"},
    "detectanomalies": {},
    **{name: {"WINDOW": 5} for name in ("glcm", "glrlm", "gldm", "localstatistics")},
}


def write_scene(folder, values=VALUES, name="scene.tif", wavelengths=WAVELENGTHS, **options):
    """The scene, with the files that CALLS names beside it."""
    folder.mkdir(exist_ok=True)
    grid, epsg = options.get("transform", TRANSFORM), options.get("epsg", EPSG)
    rows = len(values)
    tops = (4, 20) if rows > 25 else (0,)
    plots = [(n, box(top, 12 * i + 3, 5, 6, grid)) for i, n in enumerate("abc") for top in tops]
    write_vector(folder / "plots.gpkg", plots, epsg=epsg)
    target = box(14 if rows > 25 else 0, 5, 2, 2, grid)
    write_vector(folder / "target.gpkg", [("target", target)], epsg=epsg)
    table = np.column_stack([WAVELENGTHS, SPECTRA.T / 250])
    np.savetxt(folder / "spectra.csv", table, "%g", ",", header="nm,a,b,c", comments="")
    return write_raster(folder / name, values, wavelengths=wavelengths, **options)


def algorithm(name):
    return QgsApplication.processingRegistry().algorithmById(f"bandsmith:{name}")


def run_on(name, scene, **given):
    """With every raster output."""
    folder, values = Path(scene).parent, {"INPUT": scene}
    for key, value in CALLS.get(name, {}).items():
        values[key] = folder / value if str(value).endswith((".gpkg", ".csv")) else value
    for item in algorithm(name).destinationParameterDefinitions():
        if item.name() == "OUTPUT" or item.type() == "rasterDestination":
            values[item.name()] = folder / f"{name} {item.name()}.{item.defaultFileExtension()}"
    return run(name, **{**values, **given})


def rasters_of(results):
    return {key: path for key, path in results.items() if str(path).endswith(".tif")}


def as_shown(path):
    """(rows, columns, bands) as any GDAL program sees them: scaled, and NaN at nodata.

    Bands that have wavelengths come in their order, and the wavelengths are returned too.
    """
    dataset = gdal.Open(path)
    bands = [dataset.GetRasterBand(index + 1) for index in range(dataset.RasterCount)]
    wavelengths = [float(band.GetMetadataItem("wavelength") or 0) for band in bands]
    planes = [
        np.where(band.GetMaskBand().ReadAsArray(), band.ReadAsArray().astype(float), np.nan)
        * (band.GetScale() or 1)
        + (band.GetOffset() or 0)
        for band in bands
    ]
    return np.dstack(planes)[..., np.argsort(wavelengths, kind="stable")], sorted(wavelengths)
