"""Composites, mosaics and masks of simulated scenes: beside GRASS's r.series, and at large sizes.

    python -m benchmarks.composites [race] [sizes] [joins]

The first run also writes the scenes, which take 3 GB. It fails if a goal is missed.
"""

from __future__ import annotations

import os
import sys
from datetime import date, timedelta
from functools import partial
from typing import Any

import numpy as np
from osgeo import gdal

from . import peers
from .measure import run_algorithm, scratch, seconds, typical, warm
from .scenes import FOLDER
from .simulated_products import TRANSFORM, write_image

BANDS, CLOUD_SIDE = 4, 100
RACE, LARGE, LONG = (24, 2000), (24, 6325), (300, 500)  # dates, and the side of each scene
LEAST_RATIO, MOST_MEMORY = 3, 512  # against GRASS; MB
HEADER = "| Job | Scenes | Time (CPU) | Above idle QGIS |\n|---|---|---|---|"
EVERY_OUTPUT = ("OUTPUT.tif", "COUNT.tif", "REPORT.html")


def cloudy_dates(count: int, side: int, distinct: int) -> tuple[list[str], list[str]]:
    """Return the paths of scenes in which a quarter is nodata, and of SCL masks that hide it.

    Only the first `distinct` are written. The others are links to them, which spares the disk.
    """
    folder, paths = FOLDER / f"cloudy-{count}x{side}", {"scene": [], "SCL": []}
    for number in range(count):
        for kind, listed in paths.items():
            listed.append(folder / f"{kind}_{date(2010, 1, 1) + timedelta(5 * number)}.tif")
        if paths["SCL"][-1].exists():
            continue
        if number >= distinct:
            for listed in paths.values():
                os.link(listed[number % distinct], listed[-1])
            continue
        rng = np.random.default_rng(number)
        cells = rng.random((side // CLOUD_SIDE + 1,) * 2) < 0.25
        cloud = cells.repeat(CLOUD_SIDE, 0).repeat(CLOUD_SIDE, 1)[:side, :side]
        values = rng.integers(1, 5000, (BANDS, side, side), dtype=np.uint16)
        write_image(paths["scene"][-1], values * ~cloud, nodata=0)
        write_image(paths["SCL"][-1], np.where(cloud, np.uint8(9), np.uint8(4)))
    return list(map(str, paths["scene"])), list(map(str, paths["SCL"]))


def race() -> bool:
    """Print the median's time beside GRASS's, and tell whether it is fast enough and the same."""
    from bandsmith import api

    scenes, _ = cloudy_dates(*RACE, distinct=RACE[0])
    warm(*scenes)
    ours = typical(partial(run_algorithm, "composite", {"INPUTS": scenes, "METHOD": 1}))
    with scratch() as folder:
        peer = peers.grass_median(scenes, BANDS, keep := str(folder / "grass.tif"))
        theirs = gdal.Open(keep).ReadAsArray().transpose(1, 2, 0)
    is_same = np.array_equal(api.composite(scenes, "median").values, theirs, equal_nan=True)
    print("| Median of 24 dates | Time (CPU) | Memory |\n|---|---|---|")
    for name, run in (("composite", ours), ("GRASS r.series", peer)):
        print(f"| {name} | {seconds(run.seconds)} ({seconds(run.cpu)}) | {run.memory:.0f} MB |")
    ratio = peer.seconds / ours.seconds
    print(
        f"\n{ratio:.1f} times as fast; the results {'agree' if is_same else 'DIFFER'}.\n",
        flush=True,
    )
    return ratio >= LEAST_RATIO and is_same


def fits(label: str, size: tuple[int, int], *job: Any) -> bool:
    """Print the row of one job of `run_algorithm`, and tell whether it kept to the memory limit."""
    run = run_algorithm(*job)
    times, shape = f"{seconds(run.seconds)} ({seconds(run.cpu)})", f"{size[1]:,} × {size[1]:,}"
    print(f"| {label} | {size[0]} of {shape} | {times} | {run.memory:.0f} MB |", flush=True)
    return run.memory < MOST_MEMORY


def sizes() -> bool:
    """Measure composites at each size, and tell whether all kept to the memory limit."""
    print(HEADER)
    verdicts = []
    for size, distinct in ((RACE, 24), (LARGE, 5), (LONG, 40)):
        scenes, masks = cloudy_dates(*size, distinct)
        warm(*scenes[:distinct])
        for method, label in ((1, "Median"), (0, "Medoid")):
            inputs = {"INPUTS": scenes, "MASKS": masks, "METHOD": method}
            verdicts.append(fits(f"{label}, with masks", size, "composite", inputs, EVERY_OUTPUT))
    return all(verdicts)


def joins() -> bool:
    """Measure a mask and a mosaic of large scenes, and tell whether both kept to the limit."""
    print(f"\n{HEADER}")
    scenes, masks = cloudy_dates(*LARGE, 5)
    masking = {"INPUT": scenes[0], "MASK": masks[1], "BUFFER": 10}
    mask_fits = fits("Mask, with a buffer of 10", (1, LARGE[1]), "applymask", masking)
    with scratch() as folder:
        x, size, _, y, _, _ = TRANSFORM
        tiles = [str(folder / f"tile{number}.vrt") for number in range(4)]
        for number, tile in enumerate(tiles):
            down, across = (0.9 * LARGE[1] // 1 * size * step for step in divmod(number, 2))
            moved = gdal.Translate(tile, scenes[number], format="VRT")
            moved.SetGeoTransform((x + across, size, 0, y - down, 0, -size))
            del moved
        joining = {"INPUTS": tiles, "BALANCE": True}
        return fits("Mosaic, balanced", (4, LARGE[1]), "mosaic", joining) and mask_fits


if __name__ == "__main__":
    parts = {"race": race, "sizes": sizes, "joins": joins}
    verdicts = [parts[name]() for name in sys.argv[1:] or parts]
    sys.exit(not all(verdicts))
