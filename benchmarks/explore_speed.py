"""The group Explore and local anomalies on the large cube, each beside its peer."""

from __future__ import annotations

import shutil
import sys
import time
from typing import Callable

import numpy as np
from osgeo import gdal

from . import scenes
from .data import print_table
from .indian_pines import CLASSES
from .measure import Figures, reply_of, run_algorithm, scratch, seconds, typical, warm

NNLS_PIXELS = 20_000


def _timed(work: Callable[[], object], share: float = 1) -> Figures:
    """Time `work`, which does this share of the scene, and scale the times to the whole."""
    wall, cpu = time.perf_counter(), time.process_time()
    work()
    return Figures((time.perf_counter() - wall) / share, (time.process_time() - cpu) / share, 0)


def _pixels(rows: int | None = None) -> np.ndarray:
    values = gdal.Open(scenes.cube()).ReadAsArray(0, 0, None, rows, interleave="pixel")
    return values.reshape(-1, values.shape[2])


def nnls_loop() -> Figures:
    """Time fully constrained unmixing (FCLS) by a loop over scipy's NNLS.

    A heavy row of ones makes the sum 1. Reading and writing are not timed.
    """
    from scipy.optimize import nnls

    top_rows, heavy = _pixels(scenes.SIDE // 7), 1e7
    pixels = top_rows[:: len(top_rows) // NNLS_PIXELS]
    matrix = np.vstack([scenes.class_means().T, np.full(len(CLASSES), heavy)])
    pixels = np.column_stack([pixels, np.full(len(pixels), heavy)])
    return _timed(lambda: [nnls(matrix, pixel) for pixel in pixels], len(pixels) / scenes.SIDE**2)


def kmeans() -> Figures:
    """Time scikit-learn's KMeans with one start, on pixels that are in memory already."""
    from sklearn.cluster import KMeans

    pixels = _pixels().astype(np.float32)
    return _timed(lambda: KMeans(len(CLASSES), n_init=1, random_state=0).fit_predict(pixels))


def gdal_calc() -> Figures:
    """Time NDVI by gdal_calc, from file to file."""
    cube, bands = scenes.cube(), gdal.Open(scenes.cube())
    centres = [float(bands.GetRasterBand(i + 1).GetMetadataItem("wavelength")) for i in range(200)]
    red, infrared = (np.abs(np.subtract(centres, nm)).argmin() + 1 for nm in (665, 842))
    with scratch() as folder:
        command = [shutil.which("gdal_calc.py") or "gdal_calc", "--quiet", "--type=Float32"]
        command += ["-A", cube, f"--A_band={infrared}", "-B", cube, f"--B_band={red}"]
        command += ["--calc=(1.0*A-B)/(1.0*A+B)", f"--outfile={folder / 'out.tif'}"]
        return Figures(
            **reply_of([sys.executable, "-m", "benchmarks.peer_jobs", "program", *command])
        )


def main(*names: str) -> None:
    """Print the times of the algorithms with these ids, or of all, beside their peers'."""
    scene = {"INPUT": scenes.cube()}
    warm(scene["INPUT"])

    def ours(name: str, output: str = "OUTPUT.tif", **values: object) -> Callable[[], Figures]:
        return lambda: run_algorithm(name, {**scene, **values}, [output])

    jobs = {
        "spectralindex": (ours("spectralindex", INDICES=[0]), "gdal_calc", gdal_calc),
        "cluster": (ours("cluster", CLUSTERS=len(CLASSES)), "scikit-learn KMeans", kmeans),
        "findendmembers": (ours("findendmembers", "OUTPUT.csv"), "–", None),
        "unmix": (ours("unmix", SPECTRA=scenes.spectra()), "scipy NNLS loop", nnls_loop),
        "detectanomalies": (
            ours("detectanomalies", METHOD=1),
            "Global RX",
            ours("detectanomalies"),
        ),
    }

    def row(name: str) -> list[str]:
        run, peer_name, peer = jobs[name]
        own, other = typical(run), peer() if peer else None
        cells = [name, seconds(own.seconds), seconds(own.cpu), f"{own.memory:.0f} MB", peer_name]
        if other is None:
            return [*cells, "–", "–", "–"]
        ratio = other.seconds / own.seconds
        return [*cells, seconds(other.seconds), seconds(other.cpu), f"{ratio:.2g}×"]

    print(f"Explore: {len(CLASSES)} clusters or spectra, and the local method for anomalies\n")
    header = ["Algorithm", "Time", "CPU", "Memory", "Peer", "Its time", "Its CPU", "Speed-up"]
    print_table(header, map(row, names or jobs))


if __name__ == "__main__":
    main(*sys.argv[1:])
