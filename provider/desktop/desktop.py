"""Builds the menu under Raster, the toolbar, and the docks that they open."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsApplication
from qgis.gui import QgsDockWidget
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QMenu, QTabWidget, QToolButton

from ...algorithms.common.base import Algorithm
from ...algorithms.common.help import manual_url
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.spectra.composites import NATURAL
from .check_panel import CheckPanel
from .colours import Colours, composite_names
from .runs import Dialogs
from .samples_panel import SamplesPanel, about_mapping
from .scene_choice import SceneChoice
from .spectrum_panel import SpectrumPanel
from .suggestions import Suggestions
from .training import TrainingLayer
from .widgets import MessageBar, action, icon


class Desktop:
    """Owns all that Bandsmith adds to QGIS's window. Each dock is built when first asked for."""

    def __init__(self, iface: Any) -> None:
        self._iface, self._bar, self._dialogs = iface, MessageBar(iface), Dialogs()
        self.scenes, self.training = SceneChoice(iface), TrainingLayer()
        self.colours = Colours(self.scenes, self._bar)
        self.spectrum: Any = None
        self.samples: Any = None
        self.check: Any = None
        self._docks: dict[str, Any] = {}
        self._menu = QMenu("Bandsmith", iface.mainWindow())
        self._menu.setIcon(icon("bandsmith"))
        self._menu.setToolTipsVisible(True)
        self._toolbar = iface.addToolBar("Bandsmith")
        self._toolbar.setObjectName("bandsmith_toolbar")
        self._add_actions()
        iface.rasterMenu().addMenu(self._menu)
        Algorithm.BEFORE_DIALOG[:] = [Suggestions(iface, self.scenes, self.training)]

    @property
    def busy(self) -> bool:
        """Tell whether any tool is working in the background."""
        parts = (self.colours.worker, self.spectrum, self.samples, self.check)
        return any(part.busy for part in parts if part is not None)

    def _add_actions(self) -> None:
        tools = (
            ("import", tr("Import a product…"), "/mActionAddRasterLayer.svg",
             partial(self._dialogs.open, "importproduct"),
             tr("Import a downloaded satellite product as one scene.")),
            ("colours", tr("Colours"), "colours", partial(self.colours.show, NATURAL),
             tr("Show the scene in natural colour, with a good stretch.")),
            ("spectrum", tr("Spectrum"), "spectra", self._show_spectrum,
             tr("Click or drag on the scene to see spectra.")),
            ("samples", tr("Samples"), "samples", self._show_samples,
             tr("Draw training samples, and label validation points.")),
            ("map_it", tr("Map it"), "classify", self._map_it, about_mapping()),
            ("help", tr("Help"), "/mActionHelpContents.svg", _open_manual, tr("Open the manual.")),
        )  # fmt: skip
        actions = {
            name: action(self._menu, name, text, picture, tip, act, self._bar.warn)
            for name, text, picture, act, tip in tools
        }
        self._toolbar.addActions(list(actions.values()))
        self._spectrum_action = actions["spectrum"]
        self._spectrum_action.setCheckable(True)

        self._menu.addAction(actions["import"])
        composites = self._menu.addMenu(icon("colours"), tr("Colours"))
        for kind, name in composite_names().items():
            show = partial(self.colours.show, kind)
            composites.addAction(
                action(composites, kind, name, "colours", name, show, self._bar.warn)
            )
        colours = self._toolbar.widgetForAction(actions["colours"])
        colours.setMenu(composites)
        colours.setPopupMode(QToolButton.ToolButtonPopupMode.MenuButtonPopup)
        text, show = tr("Check a map"), partial(self._open_samples, 1)
        check = action(self._menu, "check", text, "assess", text, show, self._bar.warn)
        self._menu.addActions([actions["spectrum"], actions["samples"], actions["map_it"], check])
        self._menu.addSeparator()
        self._add_algorithms()
        self._menu.addSeparator()
        self._menu.addAction(actions["help"])

    def _add_algorithms(self) -> None:
        groups: dict[str, Any] = {}
        algorithms = QgsApplication.processingRegistry().providerById("bandsmith").algorithms()
        for algorithm in sorted(
            algorithms, key=lambda algorithm: (algorithm.group(), algorithm.displayName())
        ):
            if algorithm.group() not in groups:
                groups[algorithm.group()] = self._menu.addMenu(algorithm.icon(), algorithm.group())
            entry = groups[algorithm.group()].addAction(f"{algorithm.displayName()}…")
            entry.triggered.connect(partial(self._open_dialog, algorithm.name()))

    def _open_dialog(self, name: str, *_: Any) -> None:
        self._dialogs.open(name)

    def _add_dock(self, name: str, title: str, widget: Any, area: Any) -> Any:
        dock = self._docks[name] = QgsDockWidget(title, self._iface.mainWindow())
        dock.setObjectName(f"bandsmith_{name}_dock")
        dock.setWidget(widget)
        self._iface.addDockWidget(area, dock)
        if not self._iface.mainWindow().restoreDockWidget(dock):
            below = area == Qt.DockWidgetArea.BottomDockWidgetArea
            along = Qt.Orientation.Vertical if below else Qt.Orientation.Horizontal
            self._iface.mainWindow().resizeDocks([dock], [290], along)
        return dock

    def _show_spectrum(self) -> None:
        self._spectrum_action.setChecked(False)
        self.scenes.required()
        if self.spectrum is None:
            self.spectrum = SpectrumPanel(self._iface.mapCanvas(), self.scenes, self.training)
            self.spectrum.tool.setAction(self._spectrum_action)
            area = Qt.DockWidgetArea.BottomDockWidgetArea
            dock = self._add_dock("spectrum", tr("Spectrum"), self.spectrum, area)
            dock.closed.connect(self.spectrum.rest)
        self._docks["spectrum"].setUserVisible(True)
        self.spectrum.begin()

    def _open_samples(self, page: int = 0) -> None:
        if self.samples is None:
            self.samples = SamplesPanel(self._iface, self.scenes, self.training, self._dialogs)
            self.check = CheckPanel(self._iface.mapCanvas(), self.training, self._dialogs)
            self.samples.preview.shown.connect(self.check.stop)  # or the new map would be in view
            pages = QTabWidget()
            pages.addTab(self.samples, tr("Draw"))
            pages.addTab(self.check, tr("Check"))
            pages.currentChanged.connect(self._rest_samples)
            dock = self._add_dock(
                "samples", tr("Samples"), pages, Qt.DockWidgetArea.RightDockWidgetArea
            )
            dock.closed.connect(self._rest_samples)
        self._docks["samples"].setUserVisible(True)
        self._docks["samples"].widget().setCurrentIndex(page)

    def _rest_samples(self) -> None:
        """Stop drawing and labelling: a page that is out of sight must not take clicks or keys."""
        self.samples.drawing.rest()
        self.check.stop()

    def _show_samples(self) -> None:
        self.scenes.required()
        self._open_samples()
        self.samples.begin()

    def _map_it(self) -> None:
        self.scenes.required()
        self._open_samples()
        self.samples.map_it()

    def close(self) -> None:
        """Stop all work, and remove the menu, the toolbar and the docks.

        The layers stay, with their unsaved edits: they are the user's.
        """
        Algorithm.BEFORE_DIALOG.clear()
        self._dialogs.close()
        self.colours.worker.close()
        for panel in (self.spectrum, self.samples, self.check):
            if panel is not None:
                panel.shut()
        self.scenes.close()
        self.training.close()
        self._bar.clear()
        for dock in self._docks.values():
            self._iface.removeDockWidget(dock)
        # Now, not later: a reload would find the old ones, whose code is gone.
        for widget in (*self._docks.values(), self._toolbar, self._menu):
            sip.delete(widget)


def _open_manual() -> None:
    url = manual_url()
    if not url or not QDesktopServices.openUrl(QUrl(url)):
        raise BandsmithError(
            tr("The manual could not be opened in a browser. {url}").format(url=url)
        )
