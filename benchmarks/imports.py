"""A simulated Sentinel-2 tile and EMIT scene of full size, imported, beside GDAL's own tools.

    python -m benchmarks.imports [--small]

GDAL decodes the same bands and writes them on the same grid, but masks no cloud. The first run
also makes the products, which takes a few minutes and 3 GB. An output takes up to 5 GB.
"""

from __future__ import annotations

import resource
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Callable

from osgeo import gdal

from . import simulated_downloads as simulated
from .measure import Figures, run_algorithm, scratch, seconds, warm
from .scenes import FOLDER

MOST_MEMORY, MOST_TIMES = 512, 1.5  # MB above idle QGIS, and times as long as GDAL's tools
Commands = Callable[[Path, Path], list[list[str]]]


def made(name: str, make: Callable[[Path], Path]) -> Path:
    """Return the path of a simulated product, which `make` writes once and later runs reuse."""
    folder = FOLDER / name
    if not (note := folder / ".whole").exists():
        note.write_text(str(make(folder).relative_to(folder)))
    return folder / note.read_text()


def gdal_for_sentinel2(safe: Path, folder: Path) -> list[list[str]]:
    """Return the GDAL commands that stack a SAFE product's bands at 10 m."""
    files, stack = sorted(map(str, safe.rglob("*_B??_??m.jp2"))), str(folder / "stack.vrt")
    tiles = ["-co", "TILED=YES", "-co", "BIGTIFF=YES"]
    return [
        ["gdalbuildvrt", "-q", "-separate", "-resolution", "highest", stack, *files],
        ["gdal_translate", "-q", *tiles, stack, str(folder / "out.tif")],
    ]


def gdal_for_emit(path: Path, folder: Path) -> list[list[str]]:
    """Return the GDAL command that does as much work as importing an EMIT swath.

    GDAL cannot apply a lookup table. It gets the swath as a raw file, turned by the same angle.
    """
    swath, grid = (
        gdal.OpenEx(str(path), gdal.OF_MULTIDIM_RASTER).GetRootGroup().OpenMDArrayFromFullname(name)
        for name in ("/reflectance", "/location/glt_x")
    )
    rows, cols, bands = (side.GetSize() for side in swath.GetDimensions())
    height, width = (side.GetSize() for side in grid.GetDimensions())
    with open(raw := folder / "swath.bip", "wb") as file:
        for row in range(rows):
            file.write(swath.ReadAsArray(array_start_idx=[row, 0, 0], count=[1, cols, bands]).data)
    raw.with_suffix(".hdr").write_text(
        f"ENVI\nsamples = {cols}\nlines = {rows}\nbands = {bands}\ndata type = 4\n"
        "interleave = bip\nbyte order = 0\n"
        "map info = {UTM, 1, 1, 500000, 4000000, 60, 60, 33, North, WGS-84, rotation=38}\n"
    )
    options = ["-ts", str(width), str(height), "-dstnodata", "-9999", "-multi", "-wm", "256"]
    tiles = ["-co", "TILED=YES", "-co", "BIGTIFF=YES", "-co", "INTERLEAVE=BAND"]
    return [["gdalwarp", "-q", *options, *tiles, str(raw), str(folder / "out.tif")]]


def timed(commands: Sequence[list[str]]) -> Figures:
    """Run the commands in turn, and return their total wall and CPU time."""

    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    start, cpu = time.perf_counter(), used()
    for command in commands:
        subprocess.run(command, check=True)
    return Figures(time.perf_counter() - start, used() - cpu, 0)


def compare(title: str, product: Path, peer: Commands) -> bool:
    """Print a row for one product, and tell whether its import kept to the limits."""
    warm(*map(str, (product if product.is_dir() else product.parent).rglob("*")))
    ours = run_algorithm("importproduct", {"INPUT": str(product)})
    with scratch() as folder:
        theirs = timed(peer(product, folder))
    ratio = ours.seconds / theirs.seconds
    print(
        f"| {title} | {seconds(ours.seconds)} ({seconds(ours.cpu)}) | {ours.memory:.0f} MB | "
        f"{seconds(theirs.seconds)} ({seconds(theirs.cpu)}) | {ratio:.2f} |",
        flush=True,
    )
    return ours.memory < MOST_MEMORY and ratio <= MOST_TIMES


def main() -> bool:
    """Print the table, and tell whether both imports kept to the limits of memory and time."""
    small = "--small" in sys.argv
    side, swath = (3072, (320, 310)) if small else (simulated.TILE_SIDE, simulated.EMIT_SWATH)
    tile = made(f"sentinel2-{side}", lambda folder: simulated.simulate_sentinel2(folder, side))
    scene = made(f"emit-{swath[0]}", lambda folder: simulated.simulate_emit(folder, swath))
    print("| Product | Import (CPU) | Above idle QGIS | GDAL's tools (CPU) | Ratio |")
    print("|---|---|---|---|---|")
    results = [
        compare(f"Sentinel-2 L2A, {side:,} × {side:,} × 12", tile, gdal_for_sentinel2),
        compare(f"EMIT, {swath[0]:,} × {swath[1]:,} × 285", scene, gdal_for_emit),
    ]
    return all(results)


if __name__ == "__main__":
    sys.exit(not main())
