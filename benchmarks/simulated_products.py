"""Simulated Hyperion and Landsat products, laid out as the USGS ships them.

They need no outside file: `simulate_hyperion(folder)` and `simulate_landsat(folder)` make products
of full size, a band at a time. Give `mtl` to wrap the bands in a real metadata file instead.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Callable

import numpy as np
from osgeo import gdal, gdal_array, osr
from scipy import ndimage

from bandsmith.core.prepare.radiometry import sun_distance
from bandsmith.core.prepare.sensors import HYPERION

Ground = Callable[[float], np.ndarray]  # from a wavelength in nm to a picture of reflectance
Counts = Callable[[int], np.ndarray]  # from a band's number to its stored values

HYPERION_SHAPE, LANDSAT_SHAPE = (3381, 1121), (7801, 7681)
HYPERION_ID, HYPERION_DAY, HYPERION_SUN = "EO1H0380352003173110PF", date(2003, 6, 22), 65.098308
LANDSAT_ID = "LC08_L1TP_193024_20180824_20200831_02_T1"
TRANSFORM, EPSG = (214_785.0, 30.0, 0.0, 4_069_815.0, 0.0, -30.0), 32612


def patchwork(shape: tuple[int, int], seed: int = 0, classes: int = 6) -> Ground:
    """Return invented ground: patches of a few smooth spectra, unevenly lit."""
    random = np.random.default_rng(seed)
    rows, cols = np.ogrid[: shape[0], : shape[1]]
    patches = random.integers(classes, size=(97, 89), dtype=np.uint8)
    rows, cols = rows + (6 * np.sin(cols / 9)).astype(np.int16), cols + 5 * np.sin(rows / 7)
    labels = patches[rows // 23 % 97, cols.astype(np.int16) // 19 % 89]
    light = 0.9 + 0.2 * random.random(shape, dtype=np.float32)
    knots, spectra = np.linspace(350, 2600, 12), random.uniform(0.05, 0.5, (classes, 12))

    def ground(wavelength: float) -> np.ndarray:
        levels = np.array([np.interp(wavelength, knots, s) for s in spectra], dtype=np.float32)
        return np.asarray(levels[labels] * light)

    return ground


def ground_of(reflectance: np.ndarray, wavelengths: Sequence[float] | np.ndarray) -> Ground:
    """Return a real scene of (rows, columns, bands) as ground, interpolated between its bands."""
    order = np.argsort(wavelengths)

    def ground(wavelength: float) -> np.ndarray:
        place = float(np.interp(wavelength, np.asarray(wavelengths)[order], range(len(order))))
        below, above = (reflectance[:, :, order[pick(place)]] for pick in (math.floor, math.ceil))
        return np.asarray(below + (place % 1) * (above - below))

    return ground


def add_stripes(
    values: np.ndarray, random: np.random.Generator, share: float = 0.05, size: float = 0.1
) -> np.ndarray:
    """Return a copy in which `share` of each band's columns have a wrong gain and offset.

    The gain's error has the deviation `size`, and the offset half that, of the band's mean.
    """
    struck = random.random(values.shape[1:]) < share
    gain, offset = random.normal(0, size, (2, *struck.shape)) * struck
    return np.asarray(values * (1 + gain) + offset / 2 * values.mean(axis=(0, 1)), np.float32)


def turned(
    values: np.ndarray, angle: float, shape: tuple[int, int] | None = None, order: int = 1
) -> tuple[np.ndarray, np.ndarray]:
    """Rotate a picture clockwise, with 0 around it. Return it, and where it has data."""
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    matrix = np.array([[cos, -sin], [sin, cos]])
    shape = shape or tuple(np.ceil(np.abs(matrix) @ values.shape).astype(int))
    offset = (np.array(values.shape) - 1 - matrix @ (np.array(shape) - 1)) / 2
    inside = ndimage.affine_transform(np.ones(values.shape, bool), matrix, offset, shape, order=0)
    return ndimage.affine_transform(values, matrix, offset, shape, order=order) * inside, inside


def hyperion_counts(
    ground: Ground,
    *,
    angle: float = 0,
    shape: tuple[int, int] | None = None,
    stripes: float = 0,
    noise: float = 0,
    seed: int = 0,
) -> Counts:
    """Return the digital numbers that Hyperion would store of `ground`, under the default MTL.

    `stripes` is the share of faulty detectors. `noise` is in reflectance; where there is any, the
    two water vapour windows hold nothing else. `angle` turns the swath, into a picture of `shape`.
    """
    sunlight = math.sin(math.radians(HYPERION_SUN)) / (math.pi * sun_distance(HYPERION_DAY) ** 2)

    def counts(number: int) -> np.ndarray:
        band, random = HYPERION[number - 1], np.random.default_rng([seed, number])
        values = ground(band.wavelength)
        if noise:
            opaque = 1350 < band.wavelength < 1430 or 1800 < band.wavelength < 1950
            values = values * (not opaque) + noise * random.standard_normal(
                values.shape, np.float32
            )
        if stripes:
            values = add_stripes(values, random, stripes)
        calibrated = 8 <= number <= 57 or 77 <= number <= 224
        scale = calibrated * (band.irradiance or 0) * sunlight * (40 if number <= 70 else 80)
        if angle or shape:
            values = turned(values, angle, shape)[0]
        return np.asarray(np.rint(values * scale).clip(-32767, 32767), np.int16)

    return counts


def write_hyperion(
    folder: Path, counts: Counts, mtl: str | None = None, level: str = "L1T"
) -> Path:
    """Write a Hyperion product as 242 GeoTIFFs and their MTL, and return the MTL's path."""
    names = {f"BAND{n}_FILE_NAME": f'"{HYPERION_ID}_B{n:03}_{level}.TIF"' for n in range(1, 243)}
    product = {"PRODUCT_TYPE": f'"{level}"', "SPACECRAFT_ID": '"EO1"', "SENSOR_ID": '"HYPERION"'}
    text = mtl_text(
        PRODUCT_METADATA={**product, "ACQUISITION_DATE": HYPERION_DAY, **names},
        RADIANCE_SCALING={"SCALING_FACTOR_VNIR": 40, "SCALING_FACTOR_SWIR": 80},
        PRODUCT_PARAMETERS={"SUN_ELEVATION": HYPERION_SUN},
    )
    return write_product(Path(folder) / f"{HYPERION_ID}_MTL_{level}.TXT", text, counts, mtl)


def write_l1r(folder: Path, counts: Counts, name: str = HYPERION_ID) -> Path:
    """Write a Hyperion L1R product: an HDF4 array of line × band × sample, built in memory."""
    stored = np.stack([counts(number) for number in range(1, 243)], axis=1)
    path = Path(folder) / f"{name}.L1R"
    path.parent.mkdir(parents=True, exist_ok=True)
    # GDAL stores row × column × band, so its columns are the bands and its bands the samples.
    lines, bands, samples = stored.shape
    driver = gdal.GetDriverByName("HDF4Image")
    dataset = driver.Create(str(path), bands, lines, samples, gdal.GDT_Int16, ["RANK=3"])
    for sample in range(samples):
        dataset.GetRasterBand(sample + 1).WriteArray(stored[:, :, sample])
    return path


def write_landsat(folder: Path, counts: Counts, mtl: str | None = None, level: int = 1) -> Path:
    """Write the bands and MTL of a Collection 2 OLI product, or of the one `mtl` describes."""

    def each(key: str, value: object, numbers: Sequence[int]) -> dict[str, object]:
        return {f"{key}_BAND_{n}": str(value).format(n) for n in numbers}

    first, second = (*range(1, 8), 9), range(1, 8)
    name = LANDSAT_ID if level == 1 else LANDSAT_ID.replace("L1TP", "L2SP")
    record = {"PROCESSING_LEVEL": '"L1TP"', **each("FILE_NAME", f'"{LANDSAT_ID}_B{{}}.TIF"', first)}
    groups: dict[str, dict[str, object]] = {"PRODUCT_CONTENTS": record}
    groups["IMAGE_ATTRIBUTES"] = {
        "SPACECRAFT_ID": '"LANDSAT_8"',
        "SENSOR_ID": '"OLI_TIRS"',
        "DATE_ACQUIRED": "2018-08-24",
        "SUN_ELEVATION": 30,
        "EARTH_SUN_DISTANCE": 1.011,
    }
    if level == 2:
        files = each("FILE_NAME", f'"{name}_SR_B{{}}.TIF"', second)
        groups["PRODUCT_CONTENTS"] = {"PROCESSING_LEVEL": '"L2SP"', **files}
        groups["LEVEL2_SURFACE_REFLECTANCE_PARAMETERS"] = {
            **each("REFLECTANCE_MULT", 2.75e-5, second),
            **each("REFLECTANCE_ADD", -0.2, second),
        }
    groups["LEVEL1_PROCESSING_RECORD"] = record
    groups["LEVEL1_MIN_MAX_PIXEL_VALUE"] = each("QUANTIZE_CAL_MAX", 65535, first)
    groups["LEVEL1_RADIOMETRIC_RESCALING"] = {
        **each("RADIANCE_MULT", 0.01, first),
        **each("RADIANCE_ADD", -50, first),
        **each("REFLECTANCE_MULT", 2e-5, first),
        **each("REFLECTANCE_ADD", -0.1, first),
    }
    return write_product(Path(folder) / f"{name}_MTL.txt", mtl_text(**groups), counts, mtl)


def mtl_text(**groups: dict[str, object]) -> str:
    """Return the text of an MTL file with these groups of items."""
    lines = ["GROUP = METADATA_FILE"]
    for group, items in groups.items():
        lines += [f"  GROUP = {group}", *(f"    {key} = {value}" for key, value in items.items())]
        lines.append(f"  END_GROUP = {group}")
    return "\n".join([*lines, "END_GROUP = METADATA_FILE", "END", ""])


def write_product(path: Path, text: str, counts: Counts, mtl: str | None = None) -> Path:
    """Write `text` at `path`, or a copy of `mtl` beside it, and each band file that it names."""
    data = Path(mtl).read_bytes() if mtl else text.encode()
    path = path.with_name(Path(mtl).name) if mtl else path
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    named = re.findall(r'(?:FILE_NAME_BAND_(\d+)|BAND(\d+)_FILE_NAME) = "(.+)"', data.decode())
    files = {int(new or old): name for new, old, name in reversed(named)}
    for number, name in files.items():
        write_image(path.with_name(name), counts(number))
    return path


def write_image(
    path: Path,
    planes: np.ndarray,
    transform: Sequence[float] = TRANSFORM,
    epsg: int = EPSG,
    nodata: float | None = None,
    options: Sequence[str] = (),
) -> Path:
    """Write (rows, columns) or (bands, rows, columns) as GeoTIFF or, by its name, JP2 or ENVI."""
    path.parent.mkdir(parents=True, exist_ok=True)
    dataset, reference = gdal_array.OpenArray(np.ascontiguousarray(planes)), osr.SpatialReference()
    reference.ImportFromEPSG(epsg)
    dataset.SetGeoTransform(transform)
    dataset.SetProjection(reference.ExportToWkt())
    for number in range(1, dataset.RasterCount + 1) if nodata is not None else ():
        dataset.GetRasterBand(number).SetNoDataValue(nodata)
    lossless = ["QUALITY=100", "REVERSIBLE=YES", "YCBCR420=NO", "YCC=NO"]
    kinds = {".jp2": ("JP2OpenJPEG", lossless), ".bsq": ("ENVI", [])}
    driver, driver_options = kinds.get(path.suffix.lower(), ("GTiff", ["PHOTOMETRIC=MINISBLACK"]))
    gdal.GetDriverByName(driver).CreateCopy(
        str(path), dataset, options=[*driver_options, *options]
    ).FlushCache()
    return path


def simulate_hyperion(
    folder: Path, shape: tuple[int, int] = HYPERION_SHAPE, mtl: str | None = None
) -> Path:
    """Write an L1T product of `shape`: a noisy, striped swath, turned by 11° as a real one is."""
    swath = (shape[0], min(round(shape[1] * 256 / 1121), shape[1]))
    counts = hyperion_counts(patchwork(swath), angle=11, shape=shape, stripes=0.03, noise=0.003)
    return write_hyperion(folder, counts, mtl)


def simulate_landsat(folder: Path, shape: tuple[int, int] = LANDSAT_SHAPE) -> Path:
    """Write an OLI Level-1 product of `shape`, with a slanted nodata collar and a flagged cloud."""
    ground, (rows, cols) = patchwork(shape), np.ogrid[: shape[0], : shape[1]]
    inside = np.abs(cols - shape[1] / 2 + 0.2 * (rows - shape[0] / 2)) < 0.4 * shape[1]
    mtl = write_landsat(
        folder, lambda n: ((ground(200.0 + 250 * n) * 25_000 + 5000) * inside).astype(np.uint16)
    )
    cloud = (rows < shape[0] // 8) & (cols > shape[1] // 2)
    flags = np.where(inside, np.where(cloud, np.uint16(22280), np.uint16(21824)), np.uint16(1))
    write_image(mtl.with_name(f"{LANDSAT_ID}_QA_PIXEL.TIF"), flags)
    return mtl
