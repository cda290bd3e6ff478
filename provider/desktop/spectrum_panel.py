"""Defines the Spectrum dock: the pixel under the mouse, and the spectra kept beside it."""

from __future__ import annotations

import weakref
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils
from qgis.PyQt.QtWidgets import QComboBox, QFileDialog, QLabel, QSplitter, QVBoxLayout, QWidget

from ...algorithms.common.layers import file_of
from ...algorithms.common.spectra_input import spectra_parameter
from ...core.data.spectra import distinct_names
from ...core.engine.bands import Band
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.spectra.curves import (
    BadBands,
    Curve,
    class_curves,
    curve_table,
    library_curves,
    pixel_curve,
)
from ...core.spectra.time_profiles import bands_over_time, profile_rows, telling_band, time_profiles
from ...formats.csv_writer import write_csv
from ...formats.spectra import read_spectra
from ...formats.spectra.writer import write_spectra
from ...formats.staging import Staging
from .curve_list import CurveList
from .map_tools import Marker, PointTool
from .open_scene import OpenScene
from .plot import SpectrumPlot
from .scene_choice import SceneChoice
from .search import TargetSearch
from .training import TrainingLayer, no_samples
from .widgets import Status, action, button, catching_errors, row
from .worker import Worker, WorkerTask

LIVE = "#1b1f24"  # the colour of the spectrum under the mouse


class SpectrumPanel(QWidget):
    """Plots the clicked pixel's spectrum, beside kept, library and class spectra.

    If the scene's bands have dates, it plots the band that is chosen in `view` against time.
    """

    def __init__(self, canvas: Any, scenes: SceneChoice, training: TrainingLayer) -> None:
        super().__init__()
        self._canvas, self._scenes, self._training = canvas, scenes, training
        self.live: Curve | None = None
        self.status, self.plot, self.kept = Status(), SpectrumPlot(), CurveList()
        self.view = QComboBox()
        self.view.setToolTip(tr("Plot one band against time, or the spectrum of every date."))
        self.view.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.view.activated.connect(lambda _: self._redraw())
        warn = self.status.warn
        # A click must not wait for a check of the bands, or for a library.
        self._clicks, self._slow_jobs = Worker(warn), Worker(warn)
        self._skippable_read: WorkerTask | None = None
        self._checked_scene: Any = None  # a weak reference, or its file would stay open
        self._search, self._marker = TargetSearch(self.status), Marker(canvas)
        self.tool = PointTool(canvas)
        self.tool.pressed.connect(catching_errors(self._read_pixel, warn))
        self.tool.dragged.connect(catching_errors(self._read_pixel, warn))
        self.tool.deactivated.connect(self._marker.hide)
        canvas.destinationCrsChanged.connect(self._marker.hide)
        self.kept.changed.connect(self._redraw)
        self._lay_out()

    @property
    def busy(self) -> bool:
        """Tell whether a pixel, a library, the bad bands or a search is still being worked on."""
        return self._clicks.busy or self._slow_jobs.busy or self._search.busy

    def _lay_out(self) -> None:
        definitions = (
            ("keep", tr("Keep"), "/symbologyAdd.svg", self.keep,
             tr("Keep this pixel's spectrum. Shift+click on the map does so too.")),
            ("forget", tr("Remove"), "/symbologyRemove.svg", self.kept.remove_selected,
             tr("Remove the spectra that are selected in the list.")),
            ("library", tr("Library…"), "/mActionFileOpen.svg", self._ask_library,
             tr("Lay spectra from a file over the plot, on the scene's bands and scale.")),
            ("classes", tr("Classes"), "samples", self.add_classes,
             tr("Lay the mean spectrum of each class of the samples over the plot.")),
            ("save_spectra", tr("Save…"), "/mActionFileSave.svg", self._ask_save_path,
             tr("Save the plotted spectra as a CSV that every algorithm reads.")),
            ("search", tr("Search"), "detect", self.search,
             tr("Search the scene for the selected spectrum, or else for this pixel's.")),
        )  # fmt: skip
        buttons = [
            button(action(self, name, text, picture, tip, act, self.status.warn))
            for name, text, picture, act, tip in definitions
        ]
        top = row(QLabel(tr("Scene")), self._scenes.box(), self.view, *buttons, stretch=False)
        self.view.hide()
        top.setStretch(1, 1)
        split = QSplitter()
        split.addWidget(self.plot)
        split.addWidget(self.kept)
        split.setStretchFactor(0, 1)
        split.setSizes([600, 200])
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 2, 4, 2)
        layout.addLayout(top)
        layout.addWidget(split, 1)
        layout.addWidget(self.status)

    def _read_pixel(self, point: Any, keep: bool = False) -> None:
        scene, crs = self._scenes.opened(), self._canvas.mapSettings().destinationCrs()

        def read(_: Monitor) -> Curve | str:
            try:
                return pixel_curve(scene.whole(), *scene.pixel_at(point, crs))
            except BandsmithError as error:
                return str(error)

        # A read that is under way is still shown, or a fast drag would show nothing.
        if self._skippable_read is not None:
            self._skippable_read.skip_if_waiting()
        job = self._clicks.add(read, lambda result: self._show(scene, point, result, keep))
        self._skippable_read = None if keep else job

    def _show(self, scene: OpenScene, point: Any, result: Curve | str, keep: bool) -> None:
        """Plot a pixel's curve, or show the message that says why there is none."""
        if isinstance(result, str):  # the last pixel's spectrum would pass for this one's
            self.live = None
            self._marker.hide()
            self.status.warn(result)
        else:
            self.live = replace(result, colour=LIVE)
            self._marker.show(point, LIVE)
            self.kept.clearSelection()
            no_wavelengths = tr("The scene has no wavelengths, so bands are plotted by number.")
            by_number = result.by_band and not bands_over_time(result.bands)
            self.status.say(f"{result.name}. {no_wavelengths}" if by_number else result.name)
            self._mark_bad_bands(scene)
            if keep:
                self.keep()
        self._redraw()

    def _mark_bad_bands(self, scene: OpenScene) -> None:
        """Mark the live curve's bad bands, or start the check that finds them.

        Flagged bands are known at once. The empty, constant and noisy ones need the check.
        """
        if scene.bad_bands is not None and self.live and self.live.bands is scene.whole().bands:
            self.live = replace(self.live, bad_bands=scene.bad_bands)
        else:
            self._check_bands(scene)

    def begin(self) -> None:
        """Switch on the map tool, and start checking the scene's bands in the background."""
        self.tool.use()
        scene, crs = self._scenes.opened(), self._canvas.mapSettings().destinationCrs()
        # A thread's first use of a CRS takes longer than a click may.
        self._clicks.add(lambda _: scene.transform(crs), bool)
        self._check_bands(scene)

    def _check_bands(self, scene: OpenScene) -> None:
        if self._checked_scene is None or self._checked_scene() is not scene:
            self._checked_scene = weakref.ref(scene)
            self._slow_jobs.add(
                scene.find_bad_bands, lambda bad_bands: self._show_bad_bands(scene, bad_bands)
            )

    def _show_bad_bands(self, scene: OpenScene, bad_bands: BadBands) -> None:
        self.kept.mark_bad_bands(scene.whole().bands, bad_bands)
        self._mark_bad_bands(scene)
        self._redraw()

    def _redraw(self) -> None:
        curves = self._spectra()
        if curves:
            self._offer_views(curves[-1].bands)
        label = self.view.currentData()
        self.plot.show_curves(time_profiles(curves, label) if label else curves)

    def _spectra(self) -> list[Curve]:
        """Return the ticked spectra and the live one, with all their bands."""
        return [*self.kept.shown(), *([self.live] if self.live else [])]

    def _offer_views(self, bands: tuple[Band, ...]) -> None:
        """List the bands that can be plotted against time, and hide the list if there are none."""
        recurring = bands_over_time(bands)
        if list(recurring) == [self.view.itemData(index) for index in range(self.view.count() - 1)]:
            return
        self.view.clear()
        self.view.setVisible(bool(recurring))
        if recurring:
            for label in recurring:
                self.view.addItem(tr("{band} against time").format(band=label), label)
            self.view.addItem(tr("Spectrum"), "")
            self.view.setCurrentIndex(
                telling_band([bands[first] for first, *_ in recurring.values()])
            )

    def keep(self) -> None:
        """Move the clicked pixel's spectrum to the list of kept spectra."""
        if self.live is None:
            raise BandsmithError(tr("Click or drag on the scene."))
        curve, self.live = replace(self.live, colour=""), None
        self.kept.add([curve])

    def add_library(self, path: str) -> None:
        """Read a file of spectra, and plot them on the scene's bands and scale."""
        scene = self._scenes.opened()

        def read(monitor: Monitor) -> list[Curve]:
            curves = library_curves(scene.usable(monitor), read_spectra(path, monitor), monitor)
            return scene.with_bad_bands(curves, monitor)

        self.status.say("")
        self._slow_jobs.add(read, self.kept.add)

    def add_classes(self) -> None:
        """Plot the mean spectrum of each class of the training samples."""
        self._training.choose_likeliest()
        scene, colours = self._scenes.opened(), self._training.colours()
        read = self._training.reader(scene)

        def means(monitor: Monitor) -> list[Curve]:
            areas = read(monitor)
            if areas is None:
                raise no_samples()
            curves = class_curves(scene.usable(monitor), areas, colours, monitor)
            return scene.with_bad_bands(curves, monitor)

        self.status.say("")
        self._slow_jobs.add(means, self.kept.update_classes)

    def save(self, path: str) -> None:
        """Write the plotted curves to a file: a row for each band, or for each date."""
        with Staging() as staging:
            (_write_dates if self.plot.is_dated else _write)(staging.stage(path), self._plotted())
        self.status.say(tr("Saved as {path}").format(path=path))

    def search(self) -> None:
        """Search the scene for the selected spectrum, or else for the last one plotted."""
        curve = self.kept.selected() or (self._spectra() or self._plotted())[-1]
        scene = self._scenes.required()
        path = QgsProcessingUtils.generateTempFilename("spectrum.csv")
        _write(path, [replace(curve, values=curve.good_values)])  # noise would swamp the angle
        self._search.start(scene, path, curve.name)

    def _plotted(self) -> list[Curve]:
        if not self.plot.curves:
            raise BandsmithError(tr("Click or drag on the scene."))
        return self.plot.curves

    def _ask_library(self) -> None:
        kinds = spectra_parameter("").fileFilter()
        if path := QFileDialog.getOpenFileName(self, tr("Spectra"), self._folder(), kinds)[0]:
            self.add_library(path)

    def _ask_save_path(self) -> None:
        self._plotted()
        dialog = QFileDialog(self, tr("Spectra"), self._folder(), "CSV (*.csv)")
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix("csv")  # before it asks whether to overwrite
        paths = dialog.selectedFiles() if dialog.exec() else []
        dialog.deleteLater()
        if paths:
            self.save(paths[0])

    def _folder(self) -> str:
        return str(Path(file_of(self._scenes.required())).parent)

    def rest(self) -> None:
        """Switch the map tool off."""
        self._canvas.unsetMapTool(self.tool)

    def shut(self) -> None:
        """Stop all work, and disconnect from QGIS before the plugin is unloaded."""
        self._canvas.destinationCrsChanged.disconnect(self._marker.hide)
        for part in (self.tool, self._clicks, self._slow_jobs, self._search):
            part.close()
        self._marker.hide()


def _write_dates(path: str, profiles: Sequence[Curve]) -> None:
    names = distinct_names([profile.name for profile in profiles])
    write_csv(path, [["date", *names], *profile_rows(profiles)])


def _write(path: str, curves: Sequence[Curve]) -> None:
    bands, values = curve_table(curves)
    write_spectra(path, bands, distinct_names([curve.name for curve in curves]), values)
