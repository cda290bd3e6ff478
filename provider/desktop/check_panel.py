"""Defines the 'Check' page of the Samples dock, where validation points are labelled by key."""

from __future__ import annotations

import string
from typing import Any

import numpy as np
from qgis.core import QgsMapLayerProxyModel, QgsProject
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtCore import QEvent, Qt
from qgis.PyQt.QtWidgets import QFormLayout, QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from ...core.data.legend import MAX_CLASSES, Legend
from ...core.data.map_classes import legend_alone
from ...core.engine.monitor import Monitor
from ...core.engine.stream import reduce_blocks
from ...core.errors import BandsmithError
from ...core.language import tr
from ...formats.raster.class_map import class_band, own_legend, read_legend
from ...formats.vector.point_design import LABEL_FIELD
from .labelling import Labelling
from .layers import is_class_map
from .open_scene import OpenScene
from .runs import Dialogs
from .training import TrainingLayer
from .widgets import Status, action, button, catching_errors, colour_icon, narrow, row
from .worker import Worker

KEYS = "1234567890" + string.ascii_uppercase  # the key that picks each class, in order


class CheckPanel(QWidget):
    """Lets the user make validation points, label each with a key press, and assess the map."""

    def __init__(self, canvas: Any, training: TrainingLayer, dialogs: Dialogs) -> None:
        super().__init__()
        self._canvas, self._training, self._dialogs = canvas, training, dialogs
        self.labelling: Labelling | None = None
        self._names: tuple[str, ...] = ()
        self.status, self.classes = Status(_advice()), QListWidget()
        self._worker = Worker(self.status.warn)
        self.maps, self.points = narrow(QgsMapLayerComboBox()), narrow(QgsMapLayerComboBox())
        self.maps.setFilters(QgsMapLayerProxyModel.Filter.RasterLayer)
        self.points.setFilters(QgsMapLayerProxyModel.Filter.PointLayer)
        self._lay_out()
        self._offer(list(QgsProject.instance().mapLayers().values()))
        QgsProject.instance().layersAdded.connect(self._offer)
        QgsProject.instance().layersRemoved.connect(self._after_removal)
        for box in (self.maps, self.points):
            box.activated.connect(lambda _: self.stop())
        label = catching_errors(lambda item: self._label(self.classes.row(item)), self.status.warn)
        self.classes.itemClicked.connect(label)
        for widget in (canvas, self.classes):
            widget.installEventFilter(self)

    @property
    def busy(self) -> bool:
        """Tell whether the class map's legend is still being read."""
        return self._worker.busy

    def _lay_out(self) -> None:
        definitions = (
            ("make_points", tr("Make points…"), "/mActionNewVectorLayer.svg", self._make_points,
             tr("Scatter validation points over the class map.")),
            ("label", tr("Label"), "/mActionToggleEditing.svg", self._toggle,
             tr("Step through the points, with the class maps hidden. Press again to save.")),
            ("assess", tr("Assess…"), "assess", self._assess,
             tr("Measure the map's accuracy by the labelled points.")),
            ("back", tr("Back"), "/mActionArrowLeft.svg", lambda: self._step(-1), "Backspace"),
            ("skip", tr("Next"), "/mActionArrowRight.svg", lambda: self._step(1), "Enter"),
        )  # fmt: skip
        buttons = [
            button(action(self, name, text, picture, tip, act, self.status.warn))
            for name, text, picture, act, tip in definitions
        ]
        self._labelling_on, self._steps = buttons[1].defaultAction(), buttons[3:]
        self._labelling_on.setCheckable(True)
        form = QFormLayout()
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.addRow(tr("Class map"), self.maps)
        form.addRow(tr("Points"), self.points)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.addLayout(form)
        layout.addLayout(row(*buttons[:3]))
        layout.addWidget(self.status)
        layout.addWidget(self.classes, 1)
        layout.addLayout(row(*self._steps))
        self._show_state()

    def _offer(self, layers: list[Any]) -> None:
        """Select the newest class map and points, which are the likeliest to be wanted."""
        for layer in layers if self.labelling is None else ():
            if is_class_map(layer):
                self.maps.setLayer(layer)
            elif hasattr(layer, "fields") and layer.fields().lookupField(LABEL_FIELD) >= 0:
                self.points.setLayer(layer)

    def _after_removal(self) -> None:
        if self.labelling is not None and self.labelling.points is None:
            self.stop()

    def _chosen(self, box: Any) -> Any:
        if box.currentLayer() is None:
            raise BandsmithError(_advice())
        return box.currentLayer()

    def _make_points(self) -> None:
        values = {"INPUT": self._chosen(self.maps).id()}
        if self._training.layer is not None:
            values["EXCLUDE"] = self._training.layer.id()
        self._dialogs.open("validationpoints", values)

    def _assess(self) -> None:
        self.stop()
        values = {
            "INPUT": self._chosen(self.maps).id(),
            "REFERENCE": self._chosen(self.points).id(),
        }
        self._dialogs.open("assessclassification", {**values, "CLASS_FIELD": LABEL_FIELD})

    def _toggle(self) -> None:
        if self.labelling is not None:
            self.stop()
            return
        self._labelling_on.setChecked(False)
        self._chosen(self.points)
        class_map = OpenScene(self._chosen(self.maps))
        self._worker.replace(lambda job: _legend(class_map, job), self._start)

    def _start(self, legend: Legend) -> None:
        self.labelling = Labelling(self._canvas, self._chosen(self.points), self._chosen(self.maps))
        self._names = legend.names
        for index, (name, colour) in enumerate(zip(legend.names, legend.colours)):
            self.classes.addItem(
                QListWidgetItem(colour_icon(colour), f"{KEYS[index : index + 1]}  {name}")
            )
        self.classes.setFocus()
        self._show_state()

    def stop(self) -> None:
        """End the labelling, if it is under way: show the maps again, and save the labels."""
        self._worker.cancel()
        ended, self.labelling = self.labelling, None
        self.classes.clear()
        self._show_state()
        if ended is not None:
            self.status.say(_advice())
            catching_errors(ended.end, self.status.warn)()

    def _label(self, index: int) -> None:
        if self.labelling is not None:
            self.labelling.label(self._names[index])
            self._show_state()

    def _step(self, by: int) -> None:
        if self.labelling is not None:
            self.labelling.step(by)
            self._show_state()

    def _show_state(self) -> None:
        self._labelling_on.setChecked(self.labelling is not None)
        for step_button in self._steps:
            step_button.defaultAction().setEnabled(self.labelling is not None)
        if self.labelling is None:
            return
        labels, place = self.labelling.labels(), self.labelling.place
        remaining, label = labels.count(None), labels[place]
        self.classes.setCurrentRow(self._names.index(label) if label in self._names else -1)
        message = tr(
            "Point {place} of {count}; {left} to go. Press the key of the class in the ring."
        )
        if not remaining:
            message = tr("Point {place} of {count}. All are labelled: press 'Assess…'.")
        self.status.say(message.format(place=place + 1, count=len(labels), left=remaining))

    def eventFilter(self, watched: Any, event: Any) -> bool:
        """Take the classes' keys while labelling, before QGIS treats them as shortcuts."""
        kinds = QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress
        if self.labelling is None or event.type() not in kinds:
            return False
        if event.modifiers() & (
            Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier
        ):
            return False
        steps = {Qt.Key.Key_Backspace: -1, Qt.Key.Key_Return: 1, Qt.Key.Key_Enter: 1}
        keys = [ord(key) for key in KEYS[: len(self._names)]]
        if event.key() not in (*keys, *steps):
            return False
        event.accept()
        if event.type() == QEvent.Type.KeyPress and event.key() in steps:
            catching_errors(self._step, self.status.warn)(steps[event.key()])
        elif event.type() == QEvent.Type.KeyPress and not event.isAutoRepeat():
            catching_errors(self._label, self.status.warn)(keys.index(event.key()))
        return True

    def shut(self) -> None:
        """End the labelling, and disconnect from QGIS before the plugin is unloaded."""
        self.stop()
        self._canvas.removeEventFilter(self)
        QgsProject.instance().layersAdded.disconnect(self._offer)
        QgsProject.instance().layersRemoved.disconnect(self._after_removal)
        self._worker.close()


def _advice() -> str:
    return tr("Make points on a class map, label each by eye, then assess the map.")


def _legend(class_map: OpenScene, monitor: Monitor) -> Legend:
    """Read a class map's legend, with the names that the assessment will match the labels by."""
    cube = class_band(class_map.whole())

    def merge(so_far: set[Any], block_values: Any) -> set[Any]:
        so_far.update(block_values.tolist())
        if len(so_far) > MAX_CLASSES or (block_values % 1).any():
            raise BandsmithError(
                tr("'{name}' is not a class map. Choose one.").format(name=cube.name)
            )
        return so_far

    values: set[Any] = set()
    if own_legend(cube) is None:
        reduce_blocks(
            cube, lambda block: np.unique(block.values[block.valid]), merge, values, monitor
        )
    return legend_alone(cube, read_legend(cube, values), 0 in values, monitor)
