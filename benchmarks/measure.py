"""Times one job in a process of its own, so that nothing is imported or cached from another."""

from __future__ import annotations

import json
import math
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

import numpy as np
from osgeo import gdal

from bandsmith.core.engine.stream import reduce_blocks
from bandsmith.formats.raster.cube import RasterCube

from .data import ROOT
from .scenes import FOLDER

SHORT = 5.0  # seconds; a shorter job is run three times, and the median counts


class JobFailed(Exception):
    """Says that a child process ended with an error, and holds the end of its output."""


@dataclass(frozen=True)
class Figures:
    """Holds what was measured of one job: its wall and CPU seconds, memory and cancelling."""

    seconds: float
    cpu: float
    memory: float  # MB at the peak: above idle QGIS for an algorithm, in all for a peer
    delays: Sequence[float] = ()  # from each cancelling to the run's end
    left: Sequence[str] = ()  # the files that cancelled runs left


@contextmanager
def scratch() -> Iterator[Path]:
    """Yield a temporary folder on the inputs' disk, because /tmp may be in memory."""
    FOLDER.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="scratch-", dir=FOLDER) as folder:
        yield Path(folder)


def reply_of(command: Sequence[str]) -> dict[str, Any]:
    """Run a program, and return the JSON on the last line that it prints."""
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise JobFailed(f"{' '.join(command)}\n{done.stdout[-1000:]}\n{done.stderr[-3000:]}")
    return json.loads(done.stdout.splitlines()[-1])


def ask_qgis(name: str = "", **request: Any) -> dict[str, Any]:
    """Send a request to a new `benchmarks.in_qgis`. With no `name`, it lists the algorithms."""
    request.update(name=name, profile=str(FOLDER / "profile"), launched=time.time())
    return reply_of([sys.executable, "-m", "benchmarks.in_qgis", json.dumps(request)])


def run_algorithm(
    name: str,
    parameters: Mapping[str, Any],
    outputs: Sequence[str] = ("OUTPUT.tif",),
    moments: Sequence[float] = (),
    longest: float = math.inf,
) -> Figures:
    """Run an algorithm in a new headless QGIS, and return its time and memory.

    `outputs` are files named after their parameters, and are deleted afterwards.

    The run is then repeated and cancelled at each of `moments`: shares of its time, or of
    `longest`.
    """
    with scratch() as folder:
        paths = {Path(output).stem: str(folder / output) for output in outputs}
        request = {"parameters": {**parameters, **paths}, "folder": str(folder)}
        reply = ask_qgis(name, **request, moments=list(moments), longest=longest)
    return Figures(*(reply[key] for key in ("seconds", "cpu", "memory", "delays", "left")))


def typical(measure: Callable[[], Figures], first: Figures | None = None) -> Figures:
    """Measure a job, and return that run or, if it is `SHORT`, the median of three."""
    runs = [first or measure()]
    if runs[0].seconds < SHORT:
        runs += [measure(), measure()]
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def warm(*paths: object) -> None:
    """Bring the files among `paths` into the system's cache, so that no side waits for the disk."""
    buffer = bytearray(1 << 22)
    for path in paths:
        if isinstance(path, str) and os.path.isfile(path):
            product = "_MTL" in os.path.basename(path)
            for name in Path(path).parent.iterdir() if product else [Path(path)]:
                with name.open("rb", buffering=0) as file:
                    os.fsync(file.fileno())  # or a new one is written out during the job
                    while file.readinto(buffer):
                        pass


def reading_time(path: str) -> float:
    """Return the seconds for one pass through the block engine, with no work."""
    warm(path)
    start = time.perf_counter()
    with RasterCube(path) as cube:
        reduce_blocks(cube, lambda _: None, lambda *_: None, None)
    return time.perf_counter() - start


def describe_machine() -> str:
    """Describe the hardware, its load and the libraries' versions, for the top of a table."""
    from qgis.core import Qgis
    from threadpoolctl import threadpool_info

    processor = re.findall(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()) or ["CPU"]
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    blas = [
        f"{library['internal_api']} {library['version']}, {library.get('architecture', 'own')} kernels"
        for library in threadpool_info()
        if library["user_api"] == "blas"
    ]
    ask_qgis()  # the first start makes the profile
    qgis = ask_qgis()
    return (
        f"{processor[0]}, {len(os.sched_getaffinity(0))} cores, {memory:.0f} GB, load "
        f"{os.getloadavg()[0]:.1f} at the start. QGIS {Qgis.QGIS_VERSION.split('-')[0]}, GDAL "
        f"{gdal.__version__}, numpy {np.__version__} ({'; '.join(blas) or 'reference BLAS'}). "
        f"Headless QGIS starts in {qgis['start']:.1f} s and idles at {qgis['idle']:.0f} MB.\n"
    )


def seconds(value: float) -> str:
    """Format a time in seconds, with fewer decimals the longer it is."""
    return f"{value:.{2 if value < 10 else 1 if value < 100 else 0}f} s"
