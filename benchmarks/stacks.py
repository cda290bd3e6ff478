"""Many simulated files stacked, and many dates read together, with 256 open files allowed.

    python -m benchmarks.stacks

The first run also writes the files, which take 2 GB. It fails if a limit is not kept.
"""

from __future__ import annotations

import json
import resource
import sys
import time
from contextlib import ExitStack
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import numpy as np

from bandsmith.core.data.scene_series import SceneSeries, dated_scenes
from bandsmith.core.engine.monitor import SILENT
from bandsmith.core.engine.stream import reduce_blocks
from bandsmith.formats.raster.cube import RasterCube
from bandsmith.formats.raster.job_inputs import JobInputs
from bandsmith.formats.scenes.common_grid import shared_grid
from bandsmith.formats.scenes.reader import MultiSceneReader
from bandsmith.formats.scenes.sources import Picked, open_sources
from bandsmith.formats.staging import Staging

from .in_qgis import megabytes
from .measure import reply_of, run_algorithm, scratch, seconds, typical, warm
from .scenes import FOLDER
from .simulated_products import write_image

OPEN_FILES = 256  # macOS's limit
MOST_MEMORY, MOST_TIMES, MOST_DELAY = 512, 12, 2.0  # MB; 1,000 files against 100; seconds to cancel
STACKED_SIDE = 500
SERIES = ((24, 2000), (300, 500))  # dates, and the side of each four-band scene


def dated_files(count: int, side: int, bands: int) -> list[str]:
    """Return the paths of simulated scenes five days apart, and write those that are missing."""
    values = np.random.default_rng(0).integers(1, 5000, (bands, side, side), dtype=np.uint16)
    days = (date(2010, 1, 1) + timedelta(5 * number) for number in range(count))
    paths = [FOLDER / f"dates-{count}x{side}x{bands}" / f"scene_{day}.tif" for day in days]
    for number, path in enumerate(paths):
        if not path.exists():
            write_image(path, values + number, nodata=0)
    return [str(path) for path in paths]


def stack_many() -> bool:
    """Print a row for 100 files and for 1,000, and tell whether they kept to the limits."""
    runs = []
    print(
        "| Files stacked | Time (CPU) | Above idle QGIS | Longest wait to cancel |\n|---|---|---|---|"
    )
    for count in (100, 1000):
        warm(*(paths := dated_files(count, STACKED_SIDE, 1)))
        run = partial(run_algorithm, "stackbands", {"INPUTS": paths})
        runs.append(figures := typical(run))
        delay = max(run(moments=(0.02, 0.1, 0.3, 0.6, 0.85)).delays)
        times = f"{seconds(figures.seconds)} ({seconds(figures.cpu)})"
        print(f"| {count:,} | {times} | {figures.memory:.0f} MB | {seconds(delay)} |", flush=True)
    ratio = runs[1].seconds / runs[0].seconds
    print(f"\n1,000 files take {ratio:.1f} times as long as 100.\n")
    return ratio <= MOST_TIMES and runs[1].memory < MOST_MEMORY and delay <= MOST_DELAY


def read_series(count: int, side: int) -> dict[str, float]:
    """Open the dates as a series and read every block of it. Return the time and the peak memory."""
    picked = [Picked(path, partial(RasterCube, path)) for path in dated_files(count, side, 4)]
    start, cpu = time.perf_counter(), time.process_time()
    with scratch() as folder, ExitStack() as closing:
        sources = open_sources(picked, JobInputs(closing, Staging(), SILENT), folder, SILENT)
        reader = MultiSceneReader(sources, *shared_grid(sources, SILENT))
        series = SceneSeries(reader, dated_scenes(reader), closing, Path(folder))
        reduce_blocks(series, lambda _: None, lambda *_: None, None)
    elapsed, used = time.perf_counter() - start, time.process_time() - cpu
    return {"seconds": elapsed, "cpu": used, "memory": megabytes("VmHWM")}


def read_many() -> bool:
    """Print a row for each series, read in a process of its own, and tell if memory was kept."""
    print("| Series read | Time (CPU) | Peak memory |\n|---|---|---|")
    peaks = []
    for count, side in SERIES:
        warm(*dated_files(count, side, 4))
        reply = reply_of([sys.executable, "-m", "benchmarks.stacks", str(count), str(side)])
        times = f"{seconds(reply['seconds'])} ({seconds(reply['cpu'])})"
        print(f"| {count} dates of {side:,} × {side:,} × 4 | {times} | {reply['memory']:.0f} MB |")
        peaks.append(reply["memory"])
    return max(peaks) < MOST_MEMORY


if __name__ == "__main__":
    hard_limit = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (OPEN_FILES, min(OPEN_FILES, hard_limit)))
    if sys.argv[1:]:
        print(json.dumps(read_series(*map(int, sys.argv[1:]))))
    else:
        sys.exit(not all([stack_many(), read_many()]))
