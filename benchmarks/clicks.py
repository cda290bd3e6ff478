"""How long a click takes in the real desktop, on the 412 MB cube, and how long QGIS ever stalls."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

CLICKS = 20
PART = "benchmarks.clicks:in_desktop"


def main() -> None:
    """Play `in_desktop` in the QGIS desktop, and print its times."""
    from scripts.desktop import play

    from . import scenes
    from .measure import describe_machine, scratch, warm

    print(describe_machine())
    path = scenes.cube_stored_as(sys.argv[1]) if sys.argv[1:] else scenes.cube()
    warm(path)
    with scratch() as folder:
        timings = play([PART], folder, CLICKS_SCENE=path)[PART]["result"]
    print("| Click | First | Median | Slowest |\n|---|---|---|---|")
    for name in ("Spectrum", "Grown region", "Grown region, while mapping"):
        times = (timings[name][0], np.median(timings[name]), max(timings[name]))
        print(f"| {name} | " + " | ".join(f"{1000 * each:.0f} ms" for each in times) + " |")
    print(f"\nColours took {timings['colours']:.2f} s, and the map {timings['map']:.1f} s.")
    for name, stall in timings["stalls"].items():
        print(f"The longest stall of the interface during {name}: {1000 * stall:.0f} ms.")


def in_desktop() -> Iterator[Callable[[], object]]:
    """Time clicks inside QGIS, from the mouse event until the plot or the new region shows."""
    from desktop import hands
    from qgis.PyQt.QtCore import QTimer

    from scripts.desktop_driver import PROJECT, drawn, pause

    PROJECT.setPresetHomePath(os.environ["HOME"])  # for the samples' file
    scene = yield from hands.open_raster(os.environ["CLICKS_SCENE"])
    yield from drawn()
    steps = np.linspace(30, scene.height() - 30, 8).round()  # so that no two regions meet
    places = iter(np.random.default_rng(0).permutation([(r, c) for r in steps for c in steps]))
    timings: dict[str, Any] = {"stalls": {}}
    beats, heart = [time.perf_counter()], QTimer()
    heart.timeout.connect(lambda: beats.append(time.perf_counter()))
    heart.start(5)

    def note_stall(name: str) -> None:
        timings["stalls"][name] = float(np.diff(beats).max())
        del beats[:-1]

    def timed(state: Callable[[], object], paint: Callable[[], object]) -> Any:
        yield pause(0.3)
        before, start = state(), time.perf_counter()
        hands.click(scene, *next(places))
        yield lambda: state() != before
        paint()
        return time.perf_counter() - start

    start = time.perf_counter()
    hands.press("colours")
    yield hands.idle
    timings["colours"] = time.perf_counter() - start
    note_stall("Colours")

    hands.press("spectrum")
    yield from hands.zoom_to(scene)
    yield from drawn()
    panel, timings["Spectrum"] = hands.tools().spectrum, []
    for _ in range(CLICKS):
        timings["Spectrum"].append((yield from timed(panel.status.text, panel.plot.repaint)))
    note_stall("Spectrum")

    hands.press("samples")
    yield from hands.zoom_to(scene)
    yield from drawn()
    count = hands.tools().training.layer.featureCount
    for name in ("Grown region", "Grown region, while mapping"):
        timings[name], start = [], time.perf_counter()
        if name != "Grown region":
            hands.press("map")
        for index in range(CLICKS):
            hands.type_class("abc"[index % 3])
            timings[name].append((yield from timed(count, bool)))
    yield hands.idle
    timings["map"] = time.perf_counter() - start
    note_stall("Samples and Map it")
    heart.stop()
    return timings


if __name__ == "__main__":
    main()
