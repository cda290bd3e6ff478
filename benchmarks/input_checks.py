"""What the checks of a scene cost beside the fastest jobs: `python -m benchmarks.input_checks`."""

from __future__ import annotations

import time
from typing import Callable

from bandsmith.core.data.band_screening import screen_bands
from bandsmith.core.data.fill import find_fill
from bandsmith.core.engine.monitor import SILENT
from bandsmith.core.engine.stream import plan_windows
from bandsmith.formats.raster.cube import RasterCube

from . import scenes
from .indian_pines import indian_pines
from .measure import run_algorithm, typical, warm

REPEATS = 7


def _cpu(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def checking_time(path: str) -> float:
    """Return the CPU seconds for sampling a scene, guessing its fill and screening its bands."""

    def once() -> float:
        with RasterCube(path) as cube:
            return _cpu(lambda: (find_fill(cube), screen_bands(cube, SILENT)))

    return min(once() for _ in range(REPEATS))


def watching_time(path: str) -> float:
    """Return the CPU seconds that watching every block for fill adds to one pass."""
    with RasterCube(path) as cube:
        find_fill(cube)
        windows = plan_windows(cube)
        values = cube.planes(windows[0], [band.number for band in cube.bands])
        cube.planes = lambda window, numbers: values  # so that the reading is not timed

        def one_pass() -> float:
            return min(
                _cpu(lambda: [cube.read(windows[0]) for _ in windows]) for _ in range(REPEATS)
            )

        watching, cube.fill.every_band = one_pass(), []
        return watching - one_pass()


def main() -> None:
    """Print the checks' share of the CPU time of two fast algorithms."""
    path = scenes.cube()
    warm(path)
    checks, watch = checking_time(path), watching_time(path)
    print(
        f"The checks take {1000 * checks:.0f} ms of CPU, and {1000 * watch:.0f} ms in each pass.\n"
    )
    print("| Job | CPU | Of which checks |\n|---|--:|--:|")
    training = {"TRAINING": indian_pines().train, "CLASS_FIELD": "class"}
    for name, given, passes in (("classifygravity", training, 1), ("pca", {}, 2)):
        cpu = typical(lambda n=name, g=given: run_algorithm(n, {"INPUT": path, **g})).cpu
        print(f"| `{name}` | {cpu:.2f} s | {(checks + passes * watch) / cpu:.1%} |")


if __name__ == "__main__":
    main()
