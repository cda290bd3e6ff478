"""Defines the 'Draw' page of the Samples dock."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayerProxyModel
from qgis.gui import QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFormLayout,
    QLabel,
    QProgressBar,
    QSlider,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from ...core.data.legend import Legend
from ...core.language import tr
from .class_table import ClassTable
from .drawing import Drawing
from .layers import save_edits
from .quick_map import QuickMap
from .runs import Dialogs
from .sample_layer import new_sample_layer, samples_of
from .scene_choice import SceneChoice
from .training import TrainingLayer
from .widgets import Status, action, button, colour_icon, narrow, row

STEPS = 10  # of the slider, in one unit of tolerance


class SamplesPanel(QWidget):
    """Lets the user draw or grow training samples, review their classes, and preview the map."""

    def __init__(
        self, iface: Any, scenes: SceneChoice, training: TrainingLayer, dialogs: Dialogs
    ) -> None:
        super().__init__()
        self._scenes, self._training, self._dialogs = scenes, training, dialogs
        self.status, self.map_status = Status(), Status()
        self.layers, self.fields = narrow(QgsMapLayerComboBox()), narrow(QgsFieldComboBox())
        self.classes = narrow(QComboBox())
        self.table = ClassTable(scenes, training, self.status.warn)
        self.drawing = Drawing(iface, scenes, training, self.status, self.classes.currentText)
        self.preview = QuickMap(training, self.map_status, iface.mapCanvas())
        self._progress = QProgressBar()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.addLayout(self._choices())
        layout.addLayout(self._tools())
        layout.addLayout(self._growth_controls())
        layout.addWidget(self.status)
        layout.addWidget(self.table, 1)
        self._add_mapping(layout)
        training.chosen.connect(self._show_choice)
        training.chosen.connect(self.preview.next_places.hide)
        self._show_choice()

    @property
    def busy(self) -> bool:
        """Tell whether the table, a grown sample or the preview is still being worked on."""
        return self.table.busy or self.drawing.worker.busy or self.preview.run.busy

    def _button(self, name: str, text: str, picture: str, tip: str, act: Any, **more: Any) -> Any:
        return button(action(self, name, text, picture, tip, act, self.status.warn), **more)

    def _choices(self) -> Any:
        self.layers.setFilters(QgsMapLayerProxyModel.Filter.PolygonLayer)
        self.layers.setAllowEmptyLayer(True)
        self.layers.activated.connect(lambda _: self._training.choose(self.layers.currentLayer()))
        self.layers.layerChanged.connect(self._clear_unless_chosen)
        self.fields.activated.connect(
            lambda _: self._training.choose(self._training.layer, self.fields.currentField())
        )
        self.classes.setEditable(True)
        self.classes.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.classes.setCompleter(None)  # it would turn a new "grass" into "grassland"
        self.classes.lineEdit().setPlaceholderText(tr("Type or pick a class"))
        self.table.listed.connect(self._list_classes)
        self.table.itemClicked.connect(lambda item, _: self.classes.setEditText(item.text(0)))
        tip = tr("Make a new layer of samples for the scene.")
        new = self._button(
            "new_layer",
            tr("New"),
            "/mActionNewGeoPackageLayer.svg",
            tip,
            self.new_layer,
            worded=False,
        )
        form = QFormLayout()
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.addRow(tr("Scene"), self._scenes.box())
        form.addRow(tr("Samples"), row(self.layers, new, stretch=False))
        form.addRow(tr("Class field"), self.fields)
        form.addRow(tr("Class"), self.classes)
        return form

    def _tools(self) -> Any:
        grow, draw = self.drawing.grow_tool, self.drawing.polygon_tool
        tip = tr("Click on the scene to grow a sample of like pixels.")
        buttons = [self._button("grow", tr("Grow"), "grow", tip, lambda: self._use(grow))]
        tip = tr("Click each corner, and right-click to finish.")
        picture = "/mActionCapturePolygon.svg"
        buttons.append(
            self._button("polygon", tr("Polygon"), picture, tip, lambda: self._use(draw))
        )
        for tool, tool_button in zip((grow, draw), buttons):
            tool_button.defaultAction().setCheckable(True)
            tool.setAction(tool_button.defaultAction())
        tip = tr("Take back the last edit of the samples.")
        buttons.append(self._button("undo", tr("Undo"), "/mActionUndo.svg", tip, self._undo))
        tip = tr("Save the samples to their layer. Saved edits cannot be undone.")
        buttons.append(self._button("save", tr("Save"), "/mActionSaveEdits.svg", tip, self._save))
        return row(*buttons)

    def _growth_controls(self) -> Any:
        slider, radius = QSlider(Qt.Orientation.Horizontal), QSpinBox()
        slider.setRange(STEPS // 2, 4 * STEPS)
        slider.setValue(round(self.drawing.tolerance * STEPS))
        slider.setToolTip(
            tr("How much the pixels of a grown sample may differ from the clicked pixel.")
        )
        slider.valueChanged.connect(lambda at: setattr(self.drawing, "tolerance", at / STEPS))
        radius.setRange(1, 100)
        radius.setValue(self.drawing.radius)
        radius.setToolTip(tr("How many pixels from the click a grown sample may reach."))
        radius.valueChanged.connect(lambda at: setattr(self.drawing, "radius", at))
        return row(QLabel(tr("Tolerance")), slider, QLabel(tr("Radius")), radius, stretch=False)

    def _add_mapping(self, layout: Any) -> None:
        go = self._button("map", tr("Map it"), "classify", about_mapping(), self.map_it)
        tip = tr("Mark the places where a sample would help most, and go to the next of them.")
        step = self._button(
            "next_place", tr("Where next?"), "/mActionArrowRight.svg", tip, self.preview.where_next
        )
        tip = tr("Highlight the ground that is unlike all samples, where the map is a guess.")
        hint = self._button(
            "hint", tr("Unfamiliar"), "/mActionShowAllLayers.svg", tip, self.preview.toggle_hint
        )
        tip = tr("Open the preview's report.")
        report = self._button("report", tr("Report"), "/mIconHtml.svg", tip, self._open_report)
        tip = tr("Open 'Classify automatically' with these samples, to save a map or a model.")
        keep = self._button(
            "keep_map", tr("Save map…"), "/mActionFileSaveAs.svg", tip, self._open_classify_dialog
        )
        self._after_map = (step, hint, report)
        self.preview.shown.connect(self._show_progress)
        self.preview.run.ended.connect(self._show_progress)
        self.preview.run.progressed.connect(lambda done: self._progress.setValue(int(done)))
        layout.addLayout(row(go, step))
        layout.addWidget(self._progress)
        layout.addWidget(self.map_status)
        layout.addLayout(row(hint, report, keep))
        self._show_progress()

    def _show_progress(self) -> None:
        self._progress.setVisible(self.preview.run.busy)
        results = self.preview.next_places.places, self.preview.hint, self.preview.report
        for result_button, result in zip(self._after_map, results):
            result_button.defaultAction().setEnabled(bool(result))

    def _show_choice(self) -> None:
        self.layers.setLayer(self._training.layer)
        self.fields.setLayer(self._training.layer)
        self.fields.setField(self._training.field)

    def _clear_unless_chosen(self) -> None:
        """Empty the box of layers when its layer is removed: it would move to another one."""
        if self._training.layer is None and not self.layers.hasFocus():
            self.layers.setLayer(None)

    def _list_classes(self, legend: Legend) -> None:
        if list(legend.names) != [self.classes.itemText(i) for i in range(self.classes.count())]:
            typed, cursor = self.classes.currentText(), self.classes.lineEdit().cursorPosition()
            self.classes.clear()
            for name, colour in zip(legend.names, legend.colours):
                self.classes.addItem(colour_icon(colour), name)
            self.classes.setCurrentIndex(-1)
            self.classes.setEditText(typed)
            self.classes.lineEdit().setCursorPosition(cursor)

    def begin(self) -> None:
        """Switch on the Grow tool with a layer to draw in, and put the cursor in the class box."""
        self._use(self.drawing.grow_tool)
        self.classes.setFocus()

    def _use(self, tool: Any) -> None:
        tool.use()
        self.status.say(tool.action().toolTip())
        if self._training.layer is None:
            if existing := samples_of(self._scenes.required()):
                self._training.choose(existing)
            else:
                self.new_layer()

    def new_layer(self) -> None:
        """Create a layer of samples for the scene, choose it, and say where it is kept."""
        layer = new_sample_layer(self._scenes.required())
        self._training.choose(layer)
        where = tr("They are kept in {path}.").format(path=Path(layer.source()).name)
        if layer.providerType() == "memory":
            where = tr("They are in a scratch layer: make it permanent to keep them.")
        self.status.say(f"{tr('Type a class, then click on the scene to add samples.')} {where}")

    def _undo(self) -> None:
        self._training.required().undoStack().undo()
        self._training.required().triggerRepaint()
        self.status.say("")

    def _save(self) -> None:
        save_edits(self._training.required())
        self.status.say("")

    def map_it(self) -> None:
        """Start the preview map, from the chosen samples or else the project's likeliest."""
        self._training.choose_likeliest()
        self.preview.start(self._scenes.required())
        self._progress.setValue(0)
        self._show_progress()

    def _open_report(self) -> None:
        QDesktopServices.openUrl(QUrl.fromLocalFile(self.preview.report))

    def _open_classify_dialog(self) -> None:
        values = {"INPUT": self._scenes.required().id(), "TRAINING": self._training.required().id()}
        self._dialogs.open("classifyauto", {**values, "CLASS_FIELD": self._training.field})

    def shut(self) -> None:
        """Stop all work, and disconnect from QGIS before the plugin is unloaded."""
        self._training.chosen.disconnect(self._show_choice)
        self._training.chosen.disconnect(self.preview.next_places.hide)
        self.layers.layerChanged.disconnect(self._clear_unless_chosen)
        self.table.shut()
        self.drawing.close()
        self.preview.next_places.hide()
        self.preview.run.close()


def about_mapping() -> str:
    """Return the tooltip of the 'Map it' buttons."""
    return tr("Classify the scene from the samples, in the background. Replaces the last preview.")
