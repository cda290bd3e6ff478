"""Maps only the part of a large scene that is on screen, as the first result of 'Map it'."""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any

import numpy as np
from qgis.core import QgsGeometry

from ...algorithms.classify.auto import ClassifyAuto
from ...algorithms.classify.base import ACCURACY_NEAR_SAMPLES, OVERALL_ACCURACY
from ...algorithms.classify.next_samples import write_next_samples
from ...algorithms.common.parameters import OUTPUT
from ...algorithms.common.run import Run
from ...core.classify.job import without_false_figures
from ...core.classify.model import ClassValues
from ...core.classify.next_samples import DoubtMap
from ...core.engine.cube import Tee, Window
from ...core.errors import BandsmithError
from ...formats.products.regrid import part_of
from ...formats.raster.outputs import grid_of
from .layers import reprojected

SCREEN_SIDE = 1100  # pixels of the scene; of a wider view, the middle is mapped first
LARGE_SCENE = 2 * SCREEN_SIDE**2  # a smaller one is mapped whole at once
WINDOW = "WINDOW"  # no parameter, so that it stays out of dialogs: a Window among the values


def screen_window(canvas: Any, scene: Any) -> Window | None:
    """Return the pixels of the layer `scene` to map first, or None to map it whole at once."""
    rows, cols, extent = scene.height(), scene.width(), scene.extent()
    if rows * cols <= LARGE_SCENE:
        return None
    view = QgsGeometry.fromRect(canvas.extent())
    try:
        view = reprojected(view, canvas.mapSettings().destinationCrs(), scene.crs())
    except BandsmithError:
        return None
    box = view.boundingBox().intersect(extent)
    if box.isEmpty():
        return None
    down = (extent.yMaximum() - np.array([box.yMaximum(), box.yMinimum()])) / extent.height() * rows
    across = (
        (np.array([box.xMinimum(), box.xMaximum()]) - extent.xMinimum()) / extent.width() * cols
    )
    height, width = (int(np.ceil(end - start)) + 1 for start, end in (down, across))
    shrink = min(SCREEN_SIDE / np.sqrt(height * width), 1)
    height, width = max(int(height * shrink), 1), max(int(width * shrink), 1)
    corner = int(down.mean() - height / 2), int(across.mean() - width / 2)
    return Window(*corner, height, width).overlap(Window(0, 0, rows, cols))


class ScreenMap(ClassifyAuto):
    """Trains as `classifyauto` does, and maps one window. It is not in the toolbox."""

    def groupId(self) -> str:
        return "classify"

    def execute(self, run: Run) -> None:
        task, monitor = self.task(run), run.monitor
        trained = without_false_figures(self._trainer(run)(task, monitor.part(0, 0.6)), monitor)
        cube, legend = trained.cube, trained.legend
        window = Window(*run.parameters[WINDOW]).overlap(Window(0, 0, *cube.shape))
        grid = part_of(grid_of(cube), window)
        part = SimpleNamespace(grid=grid, shape=grid.shape, tile=(256, 256))
        doubt = DoubtMap(cube.shape, window)
        classes = Tee(
            ClassValues(legend, run.outputs.class_map(OUTPUT, part, legend)), doubt.classes
        )
        ensemble: Any = trained.classifier
        ensemble.map_window(cube, window, classes, doubt.confidence, monitor.part(0.6, 1))
        if task.areas and trained.samples:
            write_next_samples(
                run, doubt.suggest(task.areas, trained.samples.places), legend, grid_of(cube)
            )
        estimate = trained.estimate
        run.results[OVERALL_ACCURACY] = estimate.confusion.overall if estimate else None
        run.results[ACCURACY_NEAR_SAMPLES] = trained.near
