"""The inputs that the benchmarks time. Each is made once, by a seed, and kept under .build/."""

from __future__ import annotations

from pathlib import Path
from typing import Callable

import numpy as np
from osgeo import gdal

from bandsmith.core.engine.bands import Band, named_bands
from bandsmith.core.engine.cube import Window
from bandsmith.formats.raster.cube import RasterCube
from bandsmith.formats.raster.grid import Grid
from bandsmith.formats.raster.writer import RasterWriter
from bandsmith.formats.staging import Staging

from .data import ROOT
from .indian_pines import CLASSES, indian_pines
from .simulated_products import simulate_hyperion, simulate_landsat
from .splits import write_polygons

FOLDER = ROOT / ".build" / "bench"
SIDE = 1015  # seven times Indian Pines
NOISE = 8  # counts either way, so that no two copies of a pixel are equal
PATCH = 250  # pixels a side of each texture in the panchromatic scene
TARGET = "Stone-Steel-Towers"
LAYOUTS = {
    "band": ("GeoTIFF, band-interleaved", "tif", ["INTERLEAVE=BAND"]),
    "tiled": ("GeoTIFF, 256 × 256 tiles", "tif", ["TILED=YES"]),
    "deflate": ("GeoTIFF, tiles, DEFLATE", "tif", ["TILED=YES", "COMPRESS=DEFLATE", "PREDICTOR=2"]),
    "bil": ("ENVI BIL", "bil", ["INTERLEAVE=BIL"]),
}


def cached(name: str, make: Callable[[str], object]) -> str:
    """Return the path of the input `name`, which `make` writes if it is not there."""
    path = str(FOLDER / name)
    if not Path(path).exists():
        with Staging() as staging:
            make(staging.stage(path))
    return path


def _whole(path: str) -> tuple[np.ndarray, tuple[Band, ...]]:
    with RasterCube(path) as source:
        return source.read(Window(0, 0, *source.shape))[0], source.bands


def _grid(side: int) -> Grid:
    """Indian Pines' own, grown to the south and east, so that its polygons still fit."""
    with RasterCube(indian_pines().scene) as source:
        return Grid((side, side), source.grid.transform, source.grid.crs)


def _tiled(values: np.ndarray, rows: np.ndarray, side: int) -> np.ndarray:
    return values[rows % len(values)][:, np.arange(side) % values.shape[1]]


def cube(side: int = SIDE) -> str:
    """Return the path of Indian Pines, tiled, with a little noise.

    It has 200 bands of Int16, pixel-interleaved.
    """

    def make(path: str) -> None:
        values, bands = _whole(indian_pines().scene)
        values, random = values.astype(np.int16), np.random.default_rng(0)
        options = ["INTERLEAVE=PIXEL", "BIGTIFF=IF_SAFER"]
        driver = gdal.GetDriverByName("GTiff")
        dataset = driver.Create(path, side, side, len(bands), gdal.GDT_Int16, options)
        _grid(side).apply_to(dataset)
        for band in bands:
            items = {"wavelength": str(band.wavelength), "wavelength_units": "Nanometers"}
            dataset.GetRasterBand(band.number).SetMetadata(items)
        for top in range(0, side, 16):
            rows = np.ascontiguousarray(_tiled(values, np.arange(top, min(top + 16, side)), side))
            rows += random.integers(-NOISE, NOISE + 1, rows.shape, dtype=np.int16)
            dataset.WriteArray(rows, 0, top, interleave="pixel")
            dataset.FlushCache()

    return cached(f"cube_{side}.tif", make)


def cube_stored_as(layout: str) -> str:
    """Return the path of a copy of the cube in one of the `LAYOUTS`."""
    _, suffix, options = LAYOUTS[layout]
    driver = "GTiff" if suffix == "tif" else "ENVI"
    return cached(
        f"cube_{layout}.{suffix}",
        lambda path: gdal.Translate(path, cube(), format=driver, creationOptions=options),
    )


def class_means() -> np.ndarray:
    """Return the mean spectrum of each true class of Indian Pines, as (classes, bands)."""
    values, truth = _whole(indian_pines().scene)[0], _whole(indian_pines().truth)[0][:, :, 0]
    return np.array([values[truth == label].mean(axis=0) for label in range(1, len(CLASSES) + 1)])


def spectra(scale: float = 1) -> str:
    """Return the path of a table of spectra: the class means times `scale`."""

    def make(path: str) -> None:
        centres = [band.wavelength for band in _whole(indian_pines().scene)[1]]
        table = np.column_stack([centres, class_means().T * scale])
        np.savetxt(path, table, "%.6g", ",", header="wavelength," + ",".join(CLASSES), comments="")

    return cached(f"spectra_{scale:g}.csv", make)


def _write(path: str, values: np.ndarray, side: int) -> None:
    values = np.atleast_3d(values)
    bands = named_bands([""] * values.shape[2])
    with RasterWriter(path, _grid(side), bands, dtype=values.dtype, nodata=None) as writer:
        writer.write(Window(0, 0, *values.shape[:2]), values)


def _patches(side: int) -> np.ndarray:
    steps = np.arange(side, dtype=np.int16) // PATCH
    return ((steps[:, None] + steps) % 3).astype(np.uint8)


def panchromatic(side: int = 1000) -> str:
    """Return the path of an 8-bit band with patches of three textures.

    They are scikit-image's photographs of brick, grass and gravel (CC0).
    """

    def make(path: str) -> None:
        from skimage import data

        photographs = (data.brick(), data.grass(), data.gravel())
        tiled = [_tiled(photograph, np.arange(side), side) for photograph in photographs]
        _write(path, np.choose(_patches(side), tiled), side)

    return cached(f"pan_{side}.tif", make)


def texture_training() -> str:
    """Return the path of polygons in the middle of the first nine patches of `panchromatic`."""
    side = 3 * PATCH
    middle = abs(np.arange(side) % PATCH - PATCH // 2) < PATCH // 5
    labels = ((_patches(side) + 1) * np.outer(middle, middle)).astype(np.uint8)
    return cached("pan_training.gpkg", lambda path: write_polygons(path, labels, _grid(side)))


def class_map(side: int, wrong: float = 0) -> str:
    """Return the path of Indian Pines' truth, tiled, with the share `wrong` drawn at random."""

    def make(path: str) -> None:
        labels = _tiled(_whole(indian_pines().truth)[0][:, :, 0], np.arange(side), side)
        random = np.random.default_rng(0)
        struck = random.random(labels.shape, np.float32) < wrong
        labels[struck] = random.integers(1, len(CLASSES) + 1, struck.sum())
        _write(path, labels, side)

    return cached(f"classes_{side}_{wrong:g}.tif", make)


def target_mask(side: int) -> str:
    """Return the path of a raster that is 1 on the `TARGET` class of `class_map`."""
    label = CLASSES.index(TARGET) + 1
    return cached(
        f"mask_{side}.tif",
        lambda path: _write(path, (_whole(class_map(side))[0] == label).astype(np.uint8), side),
    )


def target_score(side: int) -> str:
    """Return the path of a simulated score: noise, three deviations higher on `target_mask`."""

    def make(path: str) -> None:
        mask = _whole(target_mask(side))[0]
        _write(path, np.random.default_rng(0).standard_normal(mask.shape, "f") + 3 * mask, side)

    return cached(f"score_{side}.tif", make)


def product(sensor: str, shape: tuple[int, int]) -> str:
    """Return the path of the MTL file of a simulated "hyperion" or "landsat" product."""
    simulate = {"hyperion": simulate_hyperion, "landsat": simulate_landsat}[sensor]
    folder = cached(f"{sensor}_{shape[0]}", lambda path: simulate(Path(path), shape))
    return str(next(Path(folder).glob("*_MTL*")))


WIDE_SIDE, WIDE_BANDS = 3000, range(4, 200, 20)


def wide_scene(side: int = WIDE_SIDE) -> str:
    """Return the path of nine megapixels of 10 Indian Pines bands, tiled, with a little noise."""

    def make(path: str) -> None:
        values = _whole(indian_pines().scene)[0][:, :, WIDE_BANDS].astype(np.int16)
        values = _tiled(values, np.arange(side), side)
        values += np.random.default_rng(0).integers(-NOISE, NOISE + 1, values.shape, np.int16)
        _write(path, values, side)

    return cached(f"wide_{side}.tif", make)
