"""`make bench-scale`: every algorithm on a scene and on one ten times the size, and cancelled.

ARGS picks algorithms by id. It fails if one has no job, or breaks a limit.

The runs also write the report, and any confidence, score and detections, so they take longer than
those of `make bench`. A large scene is run once. Each algorithm is cancelled at 5, 20, 50 and 80% of
its small run, and at 10 and 80% of its large run or of that run's first 15 s; the longest delay is
shown. `createsampledata` and `splitsamples` read no scene, and have one size.
"""

from __future__ import annotations

import argparse
import sys
from functools import partial

from .data import print_table
from .jobs import JOBS, LARGE, SMALL, Size
from .measure import (
    Figures,
    JobFailed,
    ask_qgis,
    describe_machine,
    run_algorithm,
    seconds,
    typical,
    warm,
)

MOST_RATIO, MOST_DELAY = 12, 2.0
# The small scene is cancelled in every stage. To save time a large one is cancelled only twice,
# and within its first LONGEST seconds.
SMALL_MOMENTS, LARGE_MOMENTS, LONGEST = (0.05, 0.2, 0.5, 0.8), (0.1, 0.8), 15.0
HEADER = ["Algorithm", "Time", "At 10×", "Ratio", "Memory", "At 10×", "Cancelling", "Files left"]


def measure(name: str, size: Size) -> tuple[Figures, Figures]:
    """Run an algorithm at one size. Return the run whose time counts, and the cancelled one."""
    parameters = JOBS[name].parameters(size)
    warm(*parameters.values())
    run = partial(run_algorithm, name, parameters, JOBS[name].outputs)
    first = run(LARGE_MOMENTS, LONGEST) if size == LARGE else run(SMALL_MOMENTS)
    return first if size == LARGE else typical(run, first), first


def row(name: str, sizes: list[Size], misses: list[str]) -> list[str]:
    """Measure an algorithm and return its row. If it breaks a limit, add its name to `misses`."""

    def judged(text: str, holds: bool) -> str:
        if not holds:
            misses.append(name)
        return text if holds else f"**{text}, missed**"

    try:
        timed, cancelled = zip(*(measure(name, size) for size in sizes))
    except JobFailed as error:
        print(error, file=sys.stderr)
        return [f"`{name}`", judged("failed", False), *[""] * (len(HEADER) - 2)]
    times = [seconds(run.seconds) for run in timed]
    memory = [judged(f"{run.memory:.0f} MB", run.memory <= JOBS[name].memory) for run in timed]
    if len(timed) == 2:
        ratio = timed[1].seconds / timed[0].seconds
        times.append(judged(f"{ratio:.1f}", ratio <= MOST_RATIO))
    else:
        times, memory = [*times, "", ""], [*memory, ""]
    delays = [delay for run in cancelled for delay in run.delays]
    delay = judged(seconds(max(delays)), max(delays) <= MOST_DELAY) if delays else "over too soon"
    left = [file for run in cancelled for file in run.left]
    return [f"`{name}`", *times, *memory, delay, judged(str(len(left)), not left)]


def describe_size(size: Size) -> str:
    """Describe the inputs at one size, for the top of the table."""
    cube, band, hyperion, landsat = size[:4]
    return (
        f"Cube {cube} × {cube} × 200; single bands and maps {band} × {band}; simulated products: "
        f"Hyperion {hyperion[0]} × {hyperion[1]}, Landsat {landsat[0]} × {landsat[1]}."
    )


def main() -> None:
    """Print the table, and exit with an error if any algorithm broke a limit."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="algorithm ids, without 'bandsmith:'")
    parser.add_argument("--small", action="store_true", help="leave the large scenes out")
    options = parser.parse_args()
    provided = ask_qgis()["names"]
    if absent := set(options.names or JOBS) - set(provided):
        parser.error(f"the provider has no {', '.join(sorted(absent))}")
    if jobless := set(options.names or provided) - set(JOBS):
        parser.error(f"add a job to benchmarks/jobs.py for {', '.join(sorted(jobless))}")
    print(describe_machine(), flush=True)
    sizes = [SMALL] if options.small else [SMALL, LARGE]
    print(*map(describe_size, sizes), sep="\n", end="\n\n", flush=True)
    misses: list[str] = []
    print_table(HEADER, (row(name, sizes, misses) for name in options.names or JOBS))
    if misses:
        sys.exit(f"Past a limit: {', '.join(dict.fromkeys(misses))}")


if __name__ == "__main__":
    main()
