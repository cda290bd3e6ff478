"""Simulated scenes of several dates, as files and as Sentinel-2 downloads."""

import re
import shutil

import numpy as np
from osgeo import gdal

from benchmarks.simulated_downloads import METRES, write_safe
from benchmarks.simulated_products import TRANSFORM
from support.band_files import write_bands

X, _, _, Y, _, _ = TRANSFORM
CENTRES = (490, 560, 665, 842)


def ground(dates, rows=12, cols=16, seed=0):
    """Counts of (dates, 4, rows, columns): the same ground, with a little noise on each date."""
    rng = np.random.default_rng(seed)
    counts = rng.integers(300, 3000, (4, rows, cols)) + rng.integers(
        -60, 60, (dates, 4, rows, cols)
    )
    return counts.astype(np.uint16)


def placed(row=0, col=0, metres=30):
    """The transform of a raster that starts at this row and column of the 30 m grid."""
    return X + 30 * col, metres, 0, Y - 30 * row, 0, -metres


def write_scene(path, planes, centres=CENTRES, **options):
    options.setdefault("nodata", 0)
    return write_bands(path, planes, items=[{"wavelength": nm} for nm in centres], **options)


def write_dates(folder, values, **options):
    """A file for each date, on the first days of May 2021."""
    paths = [folder / f"2021-05-{day:02}.tif" for day in range(1, len(values) + 1)]
    return [
        write_bands(p, v, **options) if v.shape[0] == 1 else write_scene(p, v, **options)
        for p, v in zip(paths, values)
    ]


def read_scaled(path):
    """A file's scaled (bands, rows, columns) with NaN for nodata, as GDAL alone gives them."""
    dataset, planes = gdal.Open(str(path)), []
    for band in map(dataset.GetRasterBand, range(1, dataset.RasterCount + 1)):
        scaled = band.ReadAsArray() * float(band.GetScale() or 1) + (band.GetOffset() or 0)
        planes.append(np.where(band.GetMaskBand().ReadAsArray() > 0, scaled, np.nan))
    return np.array(planes)


def write_zip(folder, day, counts, scl, has_offset=True):
    """A zipped Level-2A product of 240 m by 240 m. `counts` is one value, and `scl` is (12, 12)."""

    def planes(band):
        size = (240 // METRES[band],) * 2
        return scl if band == "SCL" else np.full(size, counts + 1000 * has_offset, np.uint16)

    safe = write_safe(folder / "unpacked", planes, "", ".tif")
    text = (metadata := safe / "MTD_MSIL2A.xml").read_text().replace("2024-06-01", day)
    metadata.write_text(text if has_offset else re.sub("<BOA_ADD_OFFSET.*OFFSET>", "", text))
    name = safe.name.replace("20240601", day.replace("-", ""))
    safe.rename(safe.with_name(name))
    archive = shutil.make_archive(str(folder / name[:-5]), "zip", safe.parent)
    shutil.rmtree(safe.parent)
    return archive
