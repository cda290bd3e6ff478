"""Simulated Sentinel-2 and EMIT products, laid out as ESA and NASA ship them, of any size."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np
from osgeo import gdal, gdal_array, osr

from bandsmith.core.prepare.sensors import MSI_BANDS, SENTINEL_2

from .simulated_products import patchwork, write_image

SAFE_ID = "S2B_MSIL2A_20240601T101559_N0510_R065_T32UQD_20240601T131817"
TILE_SIDE, TILE_CORNER, TILE_EPSG = 10_980, (699_960.0, 5_900_040.0), 32632
METRES = dict(zip(MSI_BANDS, (60, 10, 10, 10, 20, 20, 20, 10, 20, 60, 60, 20, 20)), SCL=20)
JP2_BLOCKS = {10: 1024, 20: 640, 60: 192}
EMIT_ID, EMIT_SWATH = "001_20230815T101500_2322707_004", (1280, 1242)
EMIT_CENTRES, EMIT_STEP = np.linspace(381, 2493, 285), 0.000542232520256367
EMIT_FLAGS = ("Cloud flag", "Cirrus flag", "Water flag", "Spacecraft Flag", "Dilated Cloud Flag")


def write_safe(
    folder: Path, planes: Callable[[str], np.ndarray], metadata: str = "", ending: str = ".jp2"
) -> Path:
    """Write a Sentinel-2 product as a SAFE folder, and return that folder.

    `planes` gives the stored values of "B1" to "B12" and "SCL".

    `metadata` is a product's own MTD_MSIL1C.xml or MTD_MSIL2A.xml, to use in place of a plain one.
    """
    level = Path(metadata).stem[-3:] if metadata else "L2A"
    safe = folder / f"{SAFE_ID.replace('L2A', level)}.SAFE"
    granule = safe / "GRANULE" / f"{level}_T32UQD_A037800_20240601T102405"
    for band in set(METRES) - {"B10" if level == "L2A" else "SCL"}:
        metres, name = METRES[band], band if len(band) == 3 else f"B0{band[1]}"
        path = f"T32UQD_20240601T101559_{name}"
        path = f"R{metres}m/{path}_{metres}m" if level == "L2A" else path
        transform = (TILE_CORNER[0], metres, 0, TILE_CORNER[1], 0, -metres)
        blocks = [f"BLOCK{axis}SIZE={JP2_BLOCKS[metres]}" for axis in "XY" if ending == ".jp2"]
        target = granule / "IMG_DATA" / (path + ending)
        write_image(target, planes(band), transform, TILE_EPSG, options=blocks)
    offsets = "".join(f'<BOA_ADD_OFFSET band_id="{n}">-1000</BOA_ADD_OFFSET>' for n in range(13))
    plain = (
        '<?xml version="1.0"?><n1:Level-2A_User_Product xmlns:n1="urn:psd">'
        "<PRODUCT_START_TIME>2024-06-01T10:15:59.024Z</PRODUCT_START_TIME>"
        "<SPACECRAFT_NAME>Sentinel-2B</SPACECRAFT_NAME>"
        f"<BOA_QUANTIFICATION_VALUE>10000</BOA_QUANTIFICATION_VALUE>{offsets}"
        "</n1:Level-2A_User_Product>"
    )
    text = Path(metadata).read_bytes() if metadata else plain.encode()
    (safe / f"MTD_MSI{level}.xml").write_bytes(text)
    (granule / "MTD_TL.xml").write_text(
        "<Tile><Mean_Sun_Angle><ZENITH_ANGLE>32</ZENITH_ANGLE>"
        "<AZIMUTH_ANGLE>158</AZIMUTH_ANGLE></Mean_Sun_Angle></Tile>"
    )
    return safe


def simulate_sentinel2(folder: Path, side: int = TILE_SIDE) -> Path:
    """Write an L2A tile of `side` pixels of 10 m, a tenth of it under cloud."""
    grounds = {metres: patchwork((side * 10 // metres,) * 2) for metres in JP2_BLOCKS}

    def planes(band: str) -> np.ndarray:
        if band == "SCL":
            rows, cols = np.ogrid[: side // 2, : side // 2]
            return np.where((rows // 97 + cols // 131) % 10, np.uint8(4), np.uint8(9))
        return (grounds[METRES[band]](SENTINEL_2["B"][band][0]) * 10_000 + 1000).astype(np.uint16)

    return write_safe(folder, planes)


class Rows(NamedTuple):
    """Gives an array that is too large to hold, as pieces along its first axis."""

    shape: tuple[int, ...]
    dtype: Any
    pieces: Iterator[np.ndarray]


def write_arrays(
    path: Path, arrays: Mapping[str, Any], attributes: Mapping[str, Any], chunk: Sequence[int] = ()
) -> Path:
    """Write arrays and attributes as an HDF5 file, through GDAL's netCDF driver.

    An attribute's key is like "/group@name".

    With `chunk`, the arrays of three axes are compressed.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    dataset = gdal.GetDriverByName("netCDF").CreateMultiDimensional(str(path))
    nodes = {"": dataset.GetRootGroup()}

    def group(name: str) -> Any:
        if name not in nodes:
            parent, _, leaf = name.rpartition("/")
            nodes[name] = group(parent).CreateGroup(leaf)
        return nodes[name]

    for name, given in arrays.items():
        parent, _, leaf = name.rpartition("/")
        values = given if isinstance(given, Rows) else np.atleast_1d(given)
        sides = [
            nodes[""].CreateDimension(f"axis_{len(nodes)}_{axis}", None, None, side)
            for axis, side in enumerate(values.shape)
        ]
        packed = ["COMPRESS=DEFLATE", "BLOCKSIZE=" + ",".join(map(str, chunk))]
        options = packed if len(chunk) == len(sides) else []
        nodes[name] = group(parent).CreateMDArray(leaf, sides, _kind(values.dtype), options)
        if np.dtype(values.dtype).kind == "U":
            nodes[name].Write(values.tolist())
            continue
        start = [0] * len(sides)
        for piece in values.pieces if isinstance(values, Rows) else [values]:
            nodes[name].WriteArray(np.ascontiguousarray(piece), array_start_idx=start)
            start[0] += len(piece)
    for key, value in attributes.items():
        owner, _, name = key.partition("@")
        if isinstance(value, str):
            group(owner).CreateAttribute(name, [], _kind(str)).Write(value)
        else:
            numbers = np.atleast_1d(value).astype(float).tolist()
            group(owner).CreateAttribute(name, [len(numbers)], _kind(float)).Write(numbers)
    nodes.clear()
    return path


def _kind(dtype: Any) -> Any:
    if np.dtype(dtype).kind == "U":
        return gdal.ExtendedDataType.CreateString()
    code = gdal_array.NumericTypeCodeToGDALTypeCode(np.dtype(dtype).type)
    return gdal.ExtendedDataType.Create(code)


def lookup_table(swath: tuple[int, int], angle: float = 38) -> tuple[np.ndarray, np.ndarray]:
    """Return EMIT's glt_x and glt_y for a swath at `angle`, on cells a little finer than it."""
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    matrix = np.array([[cos, -sin], [sin, cos]])
    shape = np.ceil(np.abs(matrix) @ swath * 1.15).astype(int)
    cells = np.indices(shape).reshape(2, -1) - (shape[:, None] - 1) / 2
    rows, cols = np.floor(matrix @ cells / 1.15 + np.array(swath)[:, None] / 2).reshape(2, *shape)
    inside = (rows >= 0) & (rows < swath[0]) & (cols >= 0) & (cols < swath[1])
    return ((cols + 1) * inside).astype(np.int32), ((rows + 1) * inside).astype(np.int32)


def write_emit(
    folder: Path,
    cube: Any,
    flags: Mapping[str, np.ndarray] | None = None,
    name: str = EMIT_ID,
    changes: Mapping[str, Any] | None = None,
    chunk: Sequence[int] = (),
) -> Path:
    """Write an EMIT reflectance (RFL) file and, with `flags`, its MASK. Return the RFL's path.

    `changes` replaces arrays or attributes.
    """
    centres = EMIT_CENTRES[np.linspace(0, 284, cube.shape[2]).astype(int)]
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(4326)
    items = {
        "/reflectance": cube,
        "/sensor_band_parameters/wavelengths": centres.astype(np.float32),
        "/sensor_band_parameters/fwhm": np.full(len(centres), 8.5, np.float32),
        "/sensor_band_parameters/good_wavelengths": (abs(centres - 1380) > 55).astype(np.uint8),
        **dict(zip(("/location/glt_x", "/location/glt_y"), lookup_table(cube.shape[:2]))),
        "@geotransform": (12.0, EMIT_STEP, 0, 41.0, 0, -EMIT_STEP),
        "@spatial_ref": reference.ExportToWkt(),
        "@time_coverage_start": "2023-08-15T10:15:00+0000",
        **(changes or {}),
    }
    if flags:
        layers = np.dstack(list(flags.values())).astype(np.float32)
        mask = {"/mask": layers, "/sensor_band_parameters/mask_bands": list(flags)}
        write_arrays(folder / f"EMIT_L2A_MASK_{name}.nc", mask, {})
    arrays, attributes = (
        {k: v for k, v in items.items() if ("@" in k) == at} for at in (False, True)
    )
    return write_arrays(folder / f"EMIT_L2A_RFL_{name}.nc", arrays, attributes, chunk)


def simulate_emit(folder: Path, swath: tuple[int, int] = EMIT_SWATH) -> Path:
    """Write an EMIT scene of 285 bands, uncompressed as NASA's, a tenth of it under cloud."""
    random = np.random.default_rng(0)
    spectra = random.uniform(0.05, 0.5, (6, len(EMIT_CENTRES))).astype(np.float32)
    rows, cols = np.ogrid[: swath[0], : swath[1]]
    labels, light = (
        (rows // 23 + cols // 19) % 6,
        random.uniform(0.9, 1.1, swath).astype(np.float32),
    )
    pieces = (
        spectra[labels[r : r + 32]] * light[r : r + 32, :, None] for r in range(0, swath[0], 32)
    )
    flags = dict.fromkeys(EMIT_FLAGS, np.zeros(swath))
    flags["Cloud flag"] = (rows // 37 + cols // 41) % 10 == 0
    return write_emit(folder, Rows((*swath, len(EMIT_CENTRES)), np.float32, pieces), flags)
