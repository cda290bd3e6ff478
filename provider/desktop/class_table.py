"""Lists the classes of the samples: their polygons and pixels, and what each is mistaken for."""

from __future__ import annotations

import html
import importlib
from collections import Counter
from collections.abc import Mapping
from typing import Any

from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from ...core.classify.sample_review import SampleReview, review_samples
from ...core.data.legend import Legend
from ...core.data.samples import FEW_PIXELS
from ...core.engine.monitor import Monitor
from ...core.language import tr
from ...reports.parts.markup import number, percent
from .scene_choice import SceneChoice
from .training import TrainingLayer
from .widgets import Warn, catching_errors, colour_icon
from .worker import Worker

PAUSE = 250  # ms after the last edit
RED = "#d6403c"


class ClassTable(QTreeWidget):
    """Shows each class's counts and confusion, and follows the layer's edits by any tool."""

    listed = pyqtSignal(object)  # the Legend

    def __init__(self, scenes: SceneChoice, training: TrainingLayer, warn: Warn) -> None:
        super().__init__()
        self._scenes, self._training, self._worker = scenes, training, Worker(warn)
        self.setRootIsDecorated(False)
        self.setHeaderLabels([tr("Class"), tr("Samples"), tr("Pixels"), tr("Confused with")])
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Interactive)
        tip = tr(
            "Names another class if a quick test mistakes 10% or more of this class's pixels for "
            "it. Add samples of both, or merge them."
        )
        self.headerItem().setToolTip(3, tip)
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.setInterval(PAUSE)
        self._timer.timeout.connect(catching_errors(self._review, warn))
        for signal in (scenes.changed, training.chosen, training.edited):
            signal.connect(self.refresh)

    @property
    def busy(self) -> bool:
        """Tell whether an update is waiting or under way."""
        return bool(self._timer.isActive() or self._worker.busy)

    def refresh(self) -> None:
        """Update the table in the background, after a pause in case more edits follow."""
        self._worker.cancel()
        self._timer.start()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self.refresh()

    def _review(self) -> None:
        """Count and cross-validate the samples on the worker's thread, then fill the table."""
        if self._scenes.layer is None or self._training.layer is None:
            self._fill({}, Counter(), SampleReview({}, {}))
            return
        if not self.isVisible():
            return
        scene, colours = self._scenes.opened(), self._training.colours()
        read = self._training.reader(scene)

        def review(monitor: Monitor) -> tuple[Counter[str], SampleReview]:
            cube, areas = scene.usable(monitor), read(monitor)  # ready, too, for the first click
            if areas is None:
                return Counter(), SampleReview({}, {})
            for part in ("ndimage", "sparse", "spatial", "special"):  # or 'Map it' waits for them
                importlib.import_module(f"scipy.{part}")
            return Counter(areas.labels), review_samples(cube, areas, monitor)

        self._worker.replace(review, lambda result: self._fill(colours, *result), self.clear)

    def _fill(self, colours: Mapping[str, str], areas: Counter[str], review: SampleReview) -> None:
        legend = Legend.of([*colours, *areas], colours)
        self.clear()
        for name, colour in zip(legend.names, legend.colours):
            item = QTreeWidgetItem([name, number(areas[name]), number(review.pixels.get(name, 0))])
            item.setIcon(0, colour_icon(colour))
            item.setToolTip(0, f"<qt>{html.escape(name)}</qt>")
            for column in (1, 2):
                item.setTextAlignment(column, Qt.AlignmentFlag.AlignCenter)
            if review.pixels.get(name, 0) < FEW_PIXELS:
                item.setForeground(2, QColor(RED))
                item.setToolTip(2, tr("Too few pixels. Add samples."))
            if name in review.confused:
                other, share = review.confused[name]
                item.setText(3, f"{percent(share, 0)} {other}")
                item.setToolTip(3, f"<qt>{html.escape(item.text(3))}</qt>")
                item.setForeground(3, QColor(RED))
            self.addTopLevelItem(item)
        # A long name must not push the other columns out of sight.
        self.setColumnWidth(0, min(max(self.sizeHintForColumn(0), 60), self.width() // 3))
        self.listed.emit(legend)

    def shut(self) -> None:
        """Stop any update, and disconnect from the scene and the samples."""
        for signal in (self._scenes.changed, self._training.chosen, self._training.edited):
            signal.disconnect(self.refresh)
        self._timer.stop()
        self._worker.close()
