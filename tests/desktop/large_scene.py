"""'Map it' on a scene that is much larger than the screen."""

from pathlib import Path

import numpy as np
from qgis.core import QgsRectangle

from scripts.desktop_driver import CANVAS, drawn
from support.rasters import write_raster

from . import hands
from .hands import idle, press, tools

SIDE = 1700


def show_pixels(scene, row, col, side):
    """Zoom the map to a square of the scene's pixels."""
    extent, size = scene.extent(), scene.rasterUnitsPerPixelX()
    left, top = extent.xMinimum() + col * size, extent.yMaximum() - row * size
    CANVAS.setExtent(QgsRectangle(left, top - side * size, left + side * size, top))
    yield from drawn()


def the_screen_is_mapped_first():
    truth = np.tile(np.arange(SIDE) // 50 % 2 + 1, (SIDE, 1))
    values = 200 * np.eye(3)[truth] + np.random.default_rng(0).normal(500, 10, (SIDE, SIDE, 3))
    path = write_raster(Path.home() / "large.tif", values.astype(np.int16))
    scene = yield from hands.open_raster(str(path))
    press("samples")
    yield from show_pixels(scene, 600, 800, 200)
    press("polygon")
    for name, col in (("a", 820), ("b", 870), ("a", 920), ("b", 970)):
        hands.type_class(name)
        hands.draw_box(scene, 650 + col // 10, col, 8)
    preview = tools().samples.preview
    press("map")
    yield lambda: preview.map is not None
    part, size = preview.map, scene.rasterUnitsPerPixelX()
    assert part.extent().contains(CANVAS.extent().scaled(0.99)) and part.width() < SIDE / 2
    assert "rest of the scene" in tools().samples.map_status.text()
    row = round((scene.extent().yMaximum() - part.extent().yMaximum()) / size)
    col = round((part.extent().xMinimum() - scene.extent().xMinimum()) / size)
    window = slice(row, row + part.height()), slice(col, col + part.width())
    first = hands.read(part.source())
    assert (first == truth[window]).mean() > 0.99
    assert part.extent().contains(preview.next_places.places[0][0].asPoint())
    yield idle
    assert preview.map.width() == SIDE and preview.report
    assert (hands.read(preview.map.source())[window] == first).mean() > 0.999
