"""How much of the error of simulated stripes destriping removes from real scenes."""

from __future__ import annotations

import numpy as np

from bandsmith.core.engine.cube import ArrayCube, ArraySink
from bandsmith.core.prepare.destripe.repair import remove_stripes
from bandsmith.core.prepare.destripe.stripes import find_stripes

from .data import print_table
from .reproduce.noisy_bands import load
from .simulated_products import add_stripes, turned

SCENES = {
    "Indian Pines": "indian_pines/scene.tif",
    "Jasper Ridge": "jasper_ridge/jasper_224.tif",
    "San Diego": "targets/sandiego_plane.tif",
    "Airport 4": "targets/abu-airport-4.tif",
    "Landsat 5": "landsat5_tm/lsat_stack.tif",
    "Sentinel-2": "sentinel2/sen2.tif",
    "Paris (Hyperion)": "hyperion/paris_hyperion_128.tif",
    "HYDICE urban": "targets/HYDICE-urban.tif",
    "MUUFL": "targets/muufl.tif",
}
ANGLE, SEED = 10, 7


def destriped(values: np.ndarray) -> np.ndarray:
    """Return (rows, columns, bands) destriped with the default settings."""
    cube = ArrayCube(values)
    remove_stripes(cube, find_stripes(cube), sink := ArraySink(cube.shape))
    return sink.values


def rotated(values: np.ndarray, order: int) -> np.ndarray:
    """Rotate a scene by `ANGLE`, with NaN around it. `order` 0 is nearest, and 1 bilinear."""
    planes = [turned(plane, ANGLE, order=order) for plane in values.transpose(2, 0, 1)]
    return np.dstack([np.where(inside, plane, np.nan) for plane, inside in planes])


def rms(values: np.ndarray) -> float:
    """Return the root mean square of the values that are not NaN."""
    return float(np.sqrt(np.nanmean(np.square(values, dtype=float))))


def figures(clean: np.ndarray) -> list[str]:
    """Return a scene's cells: the change with no stripes, then the share removed of each kind."""
    random = np.random.default_rng(SEED)
    striped = add_stripes(clean, random)
    striped_alike = np.where(
        random.random((clean.shape[1], 1)) < 0.05, add_stripes(clean, random, 1), clean
    )
    pairs = [
        (clean, striped),
        *((rotated(clean, order), rotated(striped, order)) for order in (1, 0)),
        (clean, striped * (random.random(clean.shape[1:]) > 0.01)),
        (clean, add_stripes(clean, random, 1, 0.03)),
        (clean, striped_alike),
    ]
    removed = [1 - rms(destriped(spoilt) - true) / rms(spoilt - true) for true, spoilt in pairs]
    return [f"{rms(destriped(clean) - clean) / clean.mean():.2%}", *(f"{r:.0%}" for r in removed)]


def main() -> None:
    """Print a row for each scene."""
    header = ["Scene", "Change with none added", "Columns", "Rotated, bilinear", "Rotated, nearest"]
    header += ["With dead columns", "Every column", "Same columns in all bands"]
    scenes = ((name, load(path).values.astype(np.float32)) for name, path in SCENES.items())
    print_table(header, ((name, *figures(values)) for name, values in scenes))


if __name__ == "__main__":
    main()
