"""What goes wrong for users. Each part also fails on any Python error in the plugin."""

import gc
import shutil
import sys
import threading
from pathlib import Path

import numpy as np
import processing
import qgis.utils
from osgeo import gdal
from qgis.core import (
    NULL,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsProcessingUtils,
    QgsRasterRange,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)
from qgis.gui import QgsMapTool
from qgis.PyQt.QtCore import QEvent, QObject, Qt, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication, QDockWidget, QMenu, QToolBar

from scripts.desktop_driver import CANVAS, IFACE, PROJECT, WINDOW, drawn, pause, shoot

from . import hands
from .hands import click, idle, press, table, tools

SIDE, GONE = 40, -9999


def halves(name, bands=6, placed=True, folder=None):
    """Two materials side by side, with no wavelengths, and nodata in the top left corner."""
    values = np.random.default_rng(0).normal(500, 10, (bands, SIDE, SIDE))
    values[: bands // 2 + 1, :, SIDE // 2 :] += 300
    values[:, :5, :5] = GONE
    path = str(Path(folder or Path.home(), f"{name}.tif"))
    dataset = gdal.GetDriverByName("GTiff").Create(path, SIDE, SIDE, bands, gdal.GDT_Int16)
    if placed:
        dataset.SetGeoTransform((400_000, 30, 0, 5_000_000, 0, -30))
        dataset.SetProjection(QgsCoordinateReferenceSystem("EPSG:32633").toWkt())
    for number, plane in enumerate(values, 1):
        dataset.GetRasterBand(number).SetNoDataValue(GONE)
        dataset.GetRasterBand(number).WriteArray(plane)
    dataset.FlushCache()
    return path


def open_tool(name, scene):
    press(name)
    yield from hands.zoom_to(scene)


def sample_both_halves(scene):
    yield from open_tool("samples", scene)
    for name, col in (("left", 15), ("right", 25)):
        hands.type_class(name)
        click(scene, 25, col)
    yield idle


def no_scene():
    for name in ("colours", "spectrum", "samples", "map_it"):
        IFACE.messageBar().clearWidgets()
        press(name)
        assert "There is no scene" in hands.message()
    yield idle
    assert not PROJECT.mapLayers()


def clicks_outside_and_on_nodata():
    scene = yield from hands.open_raster(halves("outside"))
    scene.dataProvider().setUserNoDataValue(2, [QgsRasterRange(700, 900)])
    yield from open_tool("spectrum", scene)
    panel = tools().spectrum
    for pixel, words in (((20, -1.5), "outside"), ((2, 2), "no data"), ((SIDE, 5), "outside")):
        click(scene, 20, 30)
        yield idle
        assert np.isnan(panel.live.values).tolist() == [False, True, False, False, False, False]
        click(scene, *pixel)
        yield idle
        assert words in panel.status.text() and not panel.plot.curves

    yield from open_tool("samples", scene)
    panel = tools().samples
    click(scene, 20, 10)
    assert "class first" in panel.status.text()
    hands.type_class("left")
    for pixel, words in (((20, -1.5), "outside"), ((2, 2), "no data")):
        click(scene, *pixel)
        yield idle
        assert words in panel.status.text()
    press("map")
    assert "no samples" in panel.status.text() and tools().training.layer.featureCount() == 0
    click(scene, 7, 7)
    click(scene, 7, 7)
    yield idle
    assert "in a sample already" in panel.status.text() and table()["left"][0] == 1


def another_project_crs():
    scene = yield from hands.open_raster(halves("degrees"))
    PROJECT.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    CANVAS.setRotation(20)
    yield from open_tool("spectrum", scene)
    click(scene, 17, 23)
    yield idle
    assert tools().spectrum.live.values.tolist() == hands.read(scene.source())[:, 17, 23].tolist()
    WINDOW.findChild(QDockWidget, "bandsmith_spectrum_dock").close()
    yield from sample_both_halves(scene)
    middle = scene.extent().center().x()
    left, right = sorted(tools().training.layer.getFeatures(), key=lambda own: own["class"])
    assert left.geometry().boundingBox().xMaximum() == middle
    assert right.geometry().boundingBox().xMinimum() == middle
    press("polygon")
    hands.type_class("third")
    hands.draw_box(scene, 2, 6, 9)
    yield idle
    assert table()["third"][:2] == (1, 81) and table()["third"][2].endswith("% left")


def no_wavelengths_and_no_crs():
    scene = yield from hands.open_raster(halves("plain", bands=12, placed=False))
    press("colours")
    yield idle
    assert "no wavelengths" in hands.message() and scene.renderer().usesBands() == [11, 7, 3]
    assert scene.renderer().redContrastEnhancement().minimumValue() > 400
    yield from sample_both_halves(scene)
    press("map")
    yield idle
    mapped = hands.read(tools().samples.preview.map.source())[5:]
    assert (mapped == np.where(np.arange(SIDE) < SIDE // 2, 1, 2)).mean() > 0.98
    yield from open_tool("spectrum", scene)
    for _ in range(2):
        press("classes")
    yield idle
    plot = tools().spectrum.plot
    assert plot.axis_title() == "Band" and [c.name for c in plot.curves] == ["left", "right"]
    np.testing.assert_allclose([curve.values[0] for curve in plot.curves], (500, 800), atol=5)

    photograph = yield from hands.open_raster(halves("photograph", bands=3, placed=False))
    grey = yield from hands.open_raster(halves("grey", bands=1, placed=False))
    press("colours")
    yield idle
    assert photograph.renderer().usesBands() == [1, 2, 3]
    assert tools().scenes.layer is photograph
    PROJECT.removeMapLayers([scene.id(), photograph.id()])
    press("colours")
    yield idle
    assert grey.renderer().contrastEnhancement().minimumValue() > 400


def layers_removed_mid_run():
    path = halves("removed")
    scene = yield from hands.open_raster(path)
    yield from sample_both_halves(scene)
    samples = tools().training.layer
    press("save")
    press("map")
    click(scene, 8, 8)
    PROJECT.removeMapLayer(samples)
    yield idle
    assert tools().samples.preview.map is not None and table() == {}
    assert tools().samples.layers.currentLayer() is None

    yield from sample_both_halves(scene)
    assert tools().training.layer.source().endswith("removed_samples_2.gpkg")
    yield from open_tool("spectrum", scene)
    click(scene, 20, 20)
    for name in ("map", "map", "colours", "classes", "grow"):
        press(name)
    click(scene, 8, 8)
    before = set(PROJECT.mapLayers()) - {scene.id()}
    PROJECT.removeMapLayer(scene)
    yield lambda: idle() and not QgsApplication.taskManager().countActiveTasks()
    assert set(PROJECT.mapLayers()) == before
    assert tools().scenes.layer is None  # the preview is no stand-in
    assert "scene was removed" in tools().samples.map_status.text()


def a_cancelled_and_a_failed_map():
    scene = yield from hands.open_raster(halves("cancelled"))
    yield from sample_both_halves(scene)
    panel = tools().samples
    press("map")
    QgsApplication.taskManager().cancelAll()
    yield idle
    assert "Cancelled" in panel.map_status.text() and panel.preview.map is None
    for feature in tools().training.layer.getFeatures():
        tools().training.layer.translateFeature(feature.id(), 1e5, 0)
    press("map")
    yield idle
    assert "No feature of" in panel.map_status.text() and len(PROJECT.mapLayers()) == 2


def checking_a_map_from_elsewhere():
    """It has codes for classes, and its points go while they are being labelled."""
    codes = np.where(np.arange(SIDE) < SIDE // 2, 10, 30).repeat(SIDE).reshape(SIDE, SIDE)
    dataset = gdal.Open(path := halves("codes", bands=1), gdal.GA_Update)
    dataset.GetRasterBand(1).WriteArray(codes)
    del dataset
    class_map = yield from hands.open_raster(path)
    points = QgsVectorLayer("Point?crs=EPSG:32633&field=reference:string", "points", "memory")
    for x in (400_100, 400_500):
        shape = QgsGeometry.fromWkt(f"POINT({x} 4999500)")
        points.dataProvider().addFeature(QgsVectorLayerUtils.createFeature(points, shape))
    PROJECT.addMapLayer(points)
    hands.choose_in_menu("check")
    yield from drawn()
    press("label")
    yield idle
    QTest.keyClicks(CANVAS, "32")  # there is no third class
    assert [own["reference"] for own in points.getFeatures()] == ["30", NULL]
    assert CANVAS.center().x() == 400_500
    points.rollBack()  # or QGIS asks
    PROJECT.removeMapLayer(points)
    QTest.keyClick(CANVAS, "1")
    assert PROJECT.layerTreeRoot().findLayer(class_map).isVisible()
    assert len(PROJECT.mapLayers()) == 1


def the_users_own_samples():
    """With numbers for classes, in degrees, and on a scene that QGIS will delete."""
    scene = yield from hands.open_raster(halves("own", folder=QgsProcessingUtils.tempFolder()))
    own = QgsVectorLayer("Polygon?crs=EPSG:4326&field=code:integer", "own", "memory")
    PROJECT.addMapLayer(own)
    yield from open_tool("samples", scene)
    panel = tools().samples
    assert tools().training.layer.providerType() == "memory" and "scratch" in panel.status.text()
    QTest.keyClicks(panel.layers, "own")
    assert tools().training.layer is own and panel.fields.currentField() == "code"
    hands.type_class("water")
    click(scene, 20, 10)
    assert "cannot hold 'water'" in panel.status.text()
    hands.type_class("7")
    click(scene, 20, 10)
    yield idle
    assert [each["code"] for each in own.getFeatures()] == [7]
    assert f"added: {table()['7'][1]}." in panel.status.text()
    IFACE.mainWindow().findChild(QAction, "mActionUndo").trigger()
    yield idle
    assert table() == {}
    press("polygon")
    for corner in ((10, 5), (20, 15), (10, 15), (20, 5), (30, 30)):  # it crosses itself
        click(scene, *corner)
    QTest.keyClick(CANVAS, Qt.Key.Key_Backspace)
    click(scene, 0, 0, hands.RIGHT)
    assert [each.geometry().isGeosValid() for each in own.getFeatures()] == [True, True]


def a_library_and_a_search():
    files = hands.sample_files()
    scene = yield from hands.open_raster(files["OUTPUT"])
    yield from open_tool("spectrum", scene)
    panel = tools().spectrum
    shutil.copy(files["TRUE_CLASSES"], wrong := Path.home() / "wrong.csv")
    panel.add_library(str(wrong))
    yield idle
    assert "wrong.csv" in panel.status.text() and not panel.plot.curves
    click(scene, 23, 151)  # on a target
    panel.add_library(files["SPECTRA"])
    yield idle
    (target,) = (curve for curve in panel.plot.curves if curve.name == "target")
    assert np.nanmedian(panel.live.good_values / target.values) > 0.9
    assert np.nanmedian(panel.live.good_values / target.values) < 1.1
    (entry,) = panel.kept.findItems("target", Qt.MatchFlag.MatchExactly)
    entry.setSelected(True)
    for _ in range(2):
        press("search")
        yield idle
    (found,) = PROJECT.mapLayersByName("Detections – target")
    targets = list(QgsVectorLayer(files["TARGETS"]).getFeatures())
    hit = [any(t.geometry().intersects(f.geometry()) for f in found.getFeatures()) for t in targets]
    assert all(hit) and found.featureCount() == len(targets) and len(PROJECT.mapLayers()) == 3
    click(scene, 160, 30)  # the lake, which is too large to stand out
    yield idle
    press("search")
    yield idle
    (angle,) = (own for own in PROJECT.mapLayers().values() if "angle" in own.name())
    angles, water = hands.read(angle.source()), hands.read(files["TRUE_CLASSES"]) == 6
    assert np.percentile(angles[water], 50) < np.percentile(angles[~water], 5)
    assert len(PROJECT.mapLayers()) == 3
    yield from shoot("search")


class Browser(QObject):
    opened = ""

    @pyqtSlot(QUrl)
    def open(self, url):
        self.opened = url.toLocalFile()


def the_menu_and_help():
    browser = Browser()
    QDesktopServices.setUrlHandler("file", browser, "open")
    press("help")
    QDesktopServices.unsetUrlHandler("file")
    assert "Bandsmith" in Path(browser.opened).read_text("utf-8")
    (menu,) = (own.menu() for own in IFACE.rasterMenu().actions() if own.text() == "Bandsmith")
    entries = {entry.text(): entry for entry in menu.findChildren(QAction)}
    algorithms = QgsApplication.processingRegistry().providerById("bandsmith").algorithms()
    assert {f"{each.displayName()}…" for each in algorithms} <= set(entries)
    entries["Destripe…"].trigger()
    (dialog,) = hands.dialogs()
    assert dialog.algorithm().name() == "destripe"
    dialog.close()
    press("import")
    (dialog,) = hands.dialogs()
    assert dialog.algorithm().name() == "importproduct"
    yield pause(0)


def offered(name):
    dialog = processing.createAlgorithmDialog(f"bandsmith:{name}")
    values = {key: own.parameterValue() for key, own in dialog.mainWidget().wrappers.items()}
    dialog.close()
    sources = {
        key: str(getattr(PROJECT.mapLayer(str(v)), "source", lambda v=v: v)())
        for key, v in values.items()
    }
    return {key: Path(source).stem for key, source in sources.items()}


def what_dialogs_offer():
    processing.runAndLoadResults("bandsmith:createsampledata", {})
    yield from drawn()
    layers = {Path(own.source()).stem: own for own in PROJECT.mapLayers().values()}
    for selected in (None, "simulated_validation", "simulated_classes"):
        if selected:
            IFACE.setActiveLayer(layers[selected])
        found = offered("classifyauto")
        assert (found["INPUT"], found["TRAINING"]) == ("simulated_scene", "simulated_training")
        assert (found["CLASS_FIELD"], found["VALIDATION"]) == ("class", "None")
        class_map = selected if selected == "simulated_classes" else "simulated_later_classes"
        assert offered("majorityfilter")["INPUT"] == class_map
    dates = offered("detectchange")
    assert (dates["BEFORE"], dates["AFTER"]) == ("simulated_scene", "simulated_later_scene")
    assert offered("validationpoints")["EXCLUDE"] == "simulated_training"
    assert offered("empiricalline")["TARGETS"] == "simulated_site_panels"
    assert offered("glcm")["INPUT"] == "simulated_panchromatic"
    IFACE.setActiveLayer(layers["simulated_radiance"])
    assert offered("pca")["INPUT"] == "simulated_radiance"
    assert offered("glcm")["INPUT"] == "simulated_radiance"


def traces():
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    widgets = [
        f"{type(own).__name__} {own.objectName()}"
        for kind in (QDockWidget, QToolBar, QMenu, QAction, QgsMapTool)
        for own in WINDOW.findChildren(kind)
        if "bandsmith" in f"{own.objectName()} {type(own).__module__}".lower()
    ]
    return {
        "widgets": widgets + [a.text() for a in IFACE.rasterMenu().actions() if "Band" in a.text()],
        "threads": [each.name for each in threading.enumerate() if "bandsmith" in each.name],
        "modules": [name for name in sys.modules if name.startswith("bandsmith")],
        "tasks": QgsApplication.taskManager().countActiveTasks(),
    }


def unloading_mid_run():
    scene = yield from hands.open_raster(halves("unloaded"))
    marks = len(CANVAS.scene().items())
    yield from open_tool("spectrum", scene)
    click(scene, 20, 20)
    yield from sample_both_halves(scene)
    samples = tools().training.layer
    press("polygon")
    click(scene, 10, 10)
    press("map")
    assert all(traces().values())
    assert qgis.utils.unloadPlugin("bandsmith")
    assert not any(traces().values()), traces()
    assert len(CANVAS.scene().items()) == marks and CANVAS.mapTool() is None
    assert samples.featureCount() == 2 and len(PROJECT.mapLayers()) == 2
    click(scene, 20, 20)
    samples.undoStack().undo()
    IFACE.setActiveLayer(scene)
    yield from drawn()

    assert qgis.utils.loadPlugin("bandsmith") and qgis.utils.startPlugin("bandsmith")
    yield from drawn()
    yield from open_tool("samples", scene)
    yield idle
    assert tools().training.layer is samples and table()["left"][0] == 1
