"""How soon 'Map it' shows a screen of a scene as large as a Sentinel-2 tile, in the real desktop."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator

PART = "benchmarks.screen_map:in_desktop"
TILE, SCREEN, GOAL = 10980, 1000, 5.0  # pixels, pixels and seconds


def main() -> None:
    """Play `in_desktop` in the QGIS desktop, and print its times."""
    from scripts.desktop import play

    from . import scenes
    from .indian_pines import indian_pines
    from .measure import describe_machine, scratch, warm

    print(describe_machine())
    warm(path := scenes.wide_scene(TILE))
    with scratch() as folder:
        outcome = play([PART], folder, TILE_SCENE=path, TILE_SAMPLES=indian_pines().train)[PART]
    for seconds, width, height in outcome["result"]:
        verdict = "" if seconds <= GOAL else f", and missed its {GOAL:g} s"
        print(f"Map it showed {width} × {height} pixels after {seconds:.1f} s{verdict}.")


def in_desktop() -> Iterator[Callable[[], object]]:
    """Press 'Map it' three times, and time each until its first map is in the project."""
    from desktop import hands
    from desktop.large_scene import show_pixels
    from qgis.core import QgsVector, QgsVectorLayer

    from scripts.desktop_driver import CANVAS, PROJECT, drawn

    scene = yield from hands.open_raster(os.environ["TILE_SCENE"])
    samples = PROJECT.addMapLayer(QgsVectorLayer(os.environ["TILE_SAMPLES"], "samples"))
    hands.tools().training.choose(samples, "class_id")
    hands.press("samples")
    yield hands.idle
    shape = CANVAS.width() / CANVAS.height()
    yield from show_pixels(scene, 0, 0, SCREEN * min(shape, 1 / shape) ** 0.5)
    extent, corner = CANVAS.extent(), scene.extent()
    shift = corner.xMinimum() - extent.xMinimum(), corner.yMaximum() - extent.yMaximum()
    CANVAS.setCenter(extent.center() + QgsVector(*shift))
    preview, timings = hands.tools().samples.preview, []
    for _ in range(3):
        yield from drawn()
        before, start = preview.map and preview.map.id(), time.perf_counter()
        hands.press("map")
        yield lambda before=before: (preview.map and preview.map.id()) != before
        timings.append((time.perf_counter() - start, preview.map.width(), preview.map.height()))
    preview.run.cancel()
    return timings


if __name__ == "__main__":
    main()
