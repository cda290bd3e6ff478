"""`make bench`: each job file to file, beside its peer. ARGS picks jobs by name."""

from __future__ import annotations

import argparse
import subprocess
import sys
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Callable, NamedTuple

from . import jobs, peers, scenes
from .data import print_table
from .jobs import SMALL, Parameters
from .measure import Figures, describe_machine, reading_time, run_algorithm, seconds, typical
from .peer_jobs import COMPONENTS, CONTINUUM_ROWS, SVM_ROWS


class Peer(NamedTuple):
    """Describes another program's run of the same job, and the speed-up to reach over it."""

    label: str
    run: Callable[[], Figures]
    goal: float  # how many times as fast Bandsmith should be


class Race(NamedTuple):
    """Describes one job of the table: Bandsmith's algorithm and parameters, and its peers."""

    label: str
    algorithm: str
    parameters: Callable[[jobs.Size], Parameters]
    peers: Sequence[Peer] = ()


def _texture(direction: int) -> Callable[[jobs.Size], Parameters]:
    settings = {"WINDOW": peers.WINDOW, "GREY_LEVELS": peers.GREY_LEVELS, "DIRECTION": direction}
    return lambda _: {"INPUT": scenes.panchromatic(), **settings}


def _spectral(method: str, goal: float) -> Peer:
    return Peer("Spectral Python", partial(peers.spectral, method), goal)


RACES = {
    "gravity": Race(
        "`classifygravity`, 16 classes",
        "classifygravity",
        jobs.trained,
        [Peer("OTB, SID", partial(peers.otb_matching, "sid"), 12)],
    ),
    "sam": Race(
        "`classifysam`, 16 classes",
        "classifysam",
        jobs.trained,
        [Peer("OTB, SAM", partial(peers.otb_matching, "sam"), 4)],
    ),
    "pca": Race(
        f"`pca`, {COMPONENTS} components",
        "pca",
        jobs.reduced,
        [Peer("OTB", peers.otb_pca, 10), _spectral("pca", 4)],
    ),
    "mnf": Race(f"`mnf`, {COMPONENTS} components", "mnf", jobs.reduced, [_spectral("mnf", 2.5)]),
    "ace": Race("`detecttarget`, ACE", "detecttarget", jobs.with_target, [_spectral("ace", 4)]),
    "noise": Race(
        "`removenoisybands`",
        "removenoisybands",
        jobs.on_cube(),
        [Peer("scikit-image's extrema", peers.skimage_extrema, 2)],
    ),
    "continuum": Race(
        "`continuumremoval`",
        "continuumremoval",
        jobs.on_cube(),
        [Peer(f"Spectral Python, scaled from {CONTINUUM_ROWS} rows", peers.spectral_continuum, 5)],
    ),
    "svm": Race(
        "`classifysvm`'s model, by `applymodel`",
        "applymodel",
        jobs.on_cube(MODEL=partial(jobs.model, "classifysvm")),
        [Peer(f"scikit-learn, scaled from {SVM_ROWS} rows", peers.sklearn_svm, 5)],
    ),
    "glcm1": Race(
        "`glcm`, one direction, 4 features",
        "glcm",
        _texture(1),
        [Peer("OTB `simple`, 8 features", partial(peers.otb_texture, "simple"), 15)],
    ),
    "glcm4": Race(
        "`glcm`, four directions, 4 features",
        "glcm",
        _texture(0),
        [Peer("GRASS `r.texture`, the same 4", peers.grass_texture, 8)],
    ),
    "glrlm": Race(
        "`glrlm`, one direction, 5 features",
        "glrlm",
        _texture(1),
        [Peer("OTB `higher`, 10 features", partial(peers.otb_texture, "higher"), 10)],
    ),
}
IN_LAYOUTS = ("gravity", "pca", "noise")
# Modules that print tables of their own.
OTHERS = {
    "learners": "learners",
    "explore": "explore_speed",
    "checks": "input_checks",
    "clicks": "clicks",
    "screen": "screen_map",
    "imports": "imports",
    "limits": "limits",
    "composites": "composites",
    "series": "series",
    "change": "change",
}


def _ours(race: Race, **changes: str) -> Figures:
    return typical(partial(run_algorithm, race.algorithm, {**race.parameters(SMALL), **changes}))


def race_rows(race: Race, with_peers: bool) -> Iterator[list[str]]:
    """Time a job and, `with_peers`, each of its peers. Yield a row for each peer, or one alone."""
    reading, ours = reading_time(race.parameters(SMALL)["INPUT"]), _ours(race)
    our_cells = [race.label, seconds(reading), seconds(ours.seconds), seconds(ours.cpu)]
    our_cells.append(f"{ours.memory:.0f} MB")
    if not (with_peers and race.peers):
        yield our_cells + [""] * 5
        return
    for peer in race.peers:
        theirs = typical(peer.run)
        ratio = theirs.seconds / ours.seconds
        goal = f"{peer.goal:g}×" + ("" if ratio >= peer.goal else ", **missed**")
        peer_cells = [peer.label, seconds(theirs.seconds), f"{theirs.memory:.0f} MB"]
        yield [*our_cells, *peer_cells, f"**{ratio:.1f}×**", goal]
        our_cells = [""] * len(our_cells)


def layout_rows() -> Iterator[list[str]]:
    """Yield a row of times for each way of storing the cube."""
    for layout in (None, *scenes.LAYOUTS):
        path = scenes.cube_stored_as(layout) if layout else scenes.cube()
        label = scenes.LAYOUTS[layout][0] if layout else "GeoTIFF, pixel-interleaved"
        reading, runs = reading_time(path), [_ours(RACES[job], INPUT=path) for job in IN_LAYOUTS]
        times = [seconds(figures.seconds) for figures in runs]
        yield [label, seconds(reading), *times, f"{max(run.memory for run in runs):.0f} MB"]


def main() -> None:
    """Print the tables of the jobs that the command line names, or of all."""
    available = [*RACES, "layouts", *OTHERS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="of: " + " ".join(available))
    parser.add_argument("--alone", action="store_true", help="leave the peers out")
    options = parser.parse_args()
    names = options.names or available
    if unknown := set(names) - set(available):
        parser.error(f"no job {', '.join(sorted(unknown))}; choose among {', '.join(available)}")
    print(describe_machine() + ("" if options.alone else peers.describe_peers()), flush=True)
    if races := [RACES[name] for name in names if name in RACES]:
        print_table(
            ["Job", "Reading", "Time", "CPU", "Memory", "Peer", "Time", "Memory", "Ratio", "Goal"],
            (row for race in races for row in race_rows(race, not options.alone)),
        )
    if "layouts" in names:
        columns = [f"`{RACES[job].algorithm}`" for job in IN_LAYOUTS]
        print_table(["Layout", "Reading", *columns, "Most memory"], layout_rows())
    for name in names:
        if name in OTHERS:
            subprocess.run([sys.executable, "-m", f"benchmarks.{OTHERS[name]}"], check=True)


if __name__ == "__main__":
    main()
