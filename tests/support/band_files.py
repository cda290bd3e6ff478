"""Simulated band files of three strips, crop, soil and water, named and scaled in many ways."""

import numpy as np
from osgeo import gdal

from bandsmith import api
from benchmarks.simulated_products import write_image

# The reflectance of crop, soil and water in each of Sentinel-2's bands.
SPECTRA = {
    "B01": (0.03, 0.10, 0.08),
    "B02": (0.04, 0.12, 0.07),
    "B03": (0.08, 0.16, 0.06),
    "B04": (0.05, 0.20, 0.04),
    "B05": (0.12, 0.22, 0.035),
    "B06": (0.30, 0.24, 0.03),
    "B07": (0.37, 0.25, 0.025),
    "B08": (0.40, 0.26, 0.02),
    "B8A": (0.43, 0.27, 0.018),
    "B09": (0.38, 0.28, 0.015),
    "B11": (0.20, 0.34, 0.01),
    "B12": (0.10, 0.30, 0.008),
}
FOUR = ("B02", "B03", "B04", "B08")
NDVI = (0.40 - 0.05) / (0.40 + 0.05)  # of the crop
S2 = "Sentinel-2"
TILE, LANDSAT = "T16TEK_20230715T163839", "LC08_L2SP_022032_20230715_20230724_02_T1"
SAFE = "S2A_MSIL2A_20230715T163839_N0509_R126_T16TEK_20230715T221500.SAFE"


def reflectance(band):
    """(12, 12) of one band: four columns of each cover."""
    return np.tile(np.repeat(SPECTRA[band], 4), (12, 1))


def counts(band, gain=1e-4, offset=0.0):
    return np.round((reflectance(band) - offset) / gain).astype(np.uint16)


def write_bands(path, planes, names=(), scaling=None, items=(), **options):
    """`planes` is a list. `items` has the metadata of each band."""
    write_image(path, np.array(planes), **options)
    dataset = gdal.Open(str(path), gdal.GA_Update) if names or scaling or items else None
    for index in range(len(planes)) if dataset else ():
        band = dataset.GetRasterBand(index + 1)
        if names:
            band.SetDescription(names[index])
        if scaling:
            band.SetScale(scaling[0])
            band.SetOffset(scaling[1])
        if items:
            band.SetMetadata({key: str(value) for key, value in items[index].items()})
    return path


def band_files(folder, names, bands=FOUR, values=counts):
    """A file for each band. `names` is a list, or a pattern with {} for the band."""
    names = [names.format(band) for band in bands] if isinstance(names, str) else names
    return [write_bands(folder / f"{n}.tif", [values(band)]) for n, band in zip(names, bands)]


def stacked_ndvi(folder, rasters, **options):
    """The crop's NDVI on each date of the stack, and all the warnings on the way."""
    stack = api.stack_bands(rasters, output=folder / "stack.tif", **options)
    index = api.spectral_index(folder / "stack.tif")
    return index.values[6, 1].tolist(), stack.warnings + index.warnings
