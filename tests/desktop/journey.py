"""The tutorial, by mouse: from an opened scene to a checked map. Its pictures are the manual's."""

import csv
from pathlib import Path

import numpy as np
import processing
from osgeo import gdal
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QTabBar

from scripts.desktop_driver import CANVAS, IFACE, PROJECT, WINDOW, drawn, shoot

from . import hands
from .hands import click, idle, press, table, tools

CLASSES = ("crop", "forest", "grass", "soil", "urban", "water")
GROWN = {"water": [(160, 30), (168, 52)], "forest": [(28, 30), (50, 48), (14, 188)]}


def journey():
    files = hands.sample_files()
    scene = yield from hands.open_raster(
        files["OUTPUT"], "Simulated hyperspectral scene", styled=False
    )
    yield from colours(scene)
    yield from spectrum(scene)
    truth = hands.read(files["TRUE_CLASSES"])
    yield from samples(scene, truth)
    yield from map_it(scene, truth)
    assert hands.dialogs() == []
    yield from check(truth)


def shown_wavelengths(scene):
    renderer, dataset = scene.renderer(), gdal.Open(scene.source())
    numbers = renderer.redBand(), renderer.greenBand(), renderer.blueBand()
    return [float(dataset.GetRasterBand(n).GetMetadataItem("wavelength")) for n in numbers]


def colours(scene):
    assert scene.renderer().usesBands() == [1, 2, 3]
    for name, centres in (("short_wave", (1650, 850, 655)), ("infrared", (850, 655, 555))):
        hands.choose_in_menu(name)
        yield idle
        np.testing.assert_allclose(shown_wavelengths(scene), centres, atol=15)
    yield from shoot("colours")
    press("colours")
    yield idle
    np.testing.assert_allclose(shown_wavelengths(scene), (655, 555, 475), atol=15)
    red, stretch = scene.renderer().redBand(), scene.renderer().redContrastEnhancement()
    low, high = np.percentile(hands.read(scene.source())[red - 1], (2, 98))
    limits = low - 0.15 * (high - low), high
    np.testing.assert_allclose((stretch.minimumValue(), stretch.maximumValue()), limits, atol=1)
    IFACE.messageBar().clearWidgets()


def spectrum(scene):
    press("spectrum")
    yield from hands.zoom_to(scene)
    panel, values = tools().spectrum, hands.read(scene.source())
    scale = scene.dataProvider().bandScale(1)
    for pixel in (GROWN["water"][0], GROWN["forest"][0]):
        click(scene, *pixel, keys=hands.SHIFT)
    hands.drag(scene, (100, 100), (110, 110), (120, 120))
    yield idle
    pixels = [GROWN["water"][0], GROWN["forest"][0], (120, 120)]
    expected = [values[:, row, col] * scale for row, col in pixels]
    np.testing.assert_allclose([curve.values for curve in panel.plot.curves], expected)
    for index, name in enumerate(("lake", "wood")):
        panel.kept.item(index).setText(name)
    yield from shoot("spectrum")

    panel.save(saved := str(Path.home() / "spectra.csv"))
    heading, *rows = csv.reader(Path(saved).read_text("utf-8-sig").splitlines())
    assert heading[:3] == ["wavelength_nm", "lake", "wood"]
    np.testing.assert_allclose(np.array(rows, float)[:, 1:].T, expected)
    WINDOW.findChild(type(panel.parent()), "bandsmith_spectrum_dock").close()
    assert CANVAS.mapTool() is not panel.tool


def plots_of(truth, name, side=7):
    """Corners of squares that lie well inside a class, far from each other."""
    value, found = CLASSES.index(name) + 1, []
    for row in range(4, 190, 4):
        for col in range(4, 190, 4):
            pure = (truth[row - 2 : row + side + 2, col - 2 : col + side + 2] == value).all()
            if pure and all(np.hypot(row - r, col - c) > 60 for r, c in found):
                found.append((row, col))
    return found[:3]


def samples(scene, truth):
    press("samples")
    yield from hands.zoom_to(scene)
    layer = tools().training.layer
    assert Path(layer.source()) == Path(scene.source()).with_name("simulated_scene_samples.gpkg")
    for name, pixels in GROWN.items():
        hands.type_class(name)
        for pixel in pixels:
            click(scene, *pixel)
    yield idle
    press("polygon")
    hands.type_class("crop")
    for corner in plots_of(truth, "crop"):
        hands.draw_box(scene, *corner, 7)
    hands.draw_box(scene, 100, 100, 20)  # a slip
    yield idle
    assert table()["crop"][0] == 4
    press("undo")
    yield idle
    assert table()["crop"] == (3, 3 * 49, "")
    for name, pixels in GROWN.items():
        assert table()[name][0] == len(pixels) and table()[name][1] > 100
    press("save")
    saved = QgsVectorLayer(layer.source())
    assert saved.featureCount() == 8
    assert [each.label() for each in saved.renderer().categories()] == ["water", "forest", "crop"]


def map_it(scene, truth):
    preview = tools().samples.preview
    press("map_it")
    yield idle
    first, mapped = preview.map.id(), hands.read(preview.map.source())
    names = {entry.label: entry.value for entry in preview.map.renderer().classes()}
    assert sorted(names) == ["crop", "forest", "water"]
    for name, value in names.items():
        assert (mapped[truth == CLASSES.index(name) + 1] == value).mean() > 0.85, name
    press("hint")
    unfamiliar = hands.read(preview.hint.layer().source()) > 1
    assert preview.hint.isVisible() and unfamiliar[truth == CLASSES.index("soil") + 1].mean() > 0.9
    IFACE.messageBar().clearWidgets()
    view, places = CANVAS.extent(), preview.next_places
    for number in (0, 1):
        press("next_place")
        assert CANVAS.center().distance(places.places[number][0].asPoint()) < 1e-3
        assert f"Place {number + 1} of 20" in tools().samples.map_status.text()
    assert not PROJECT.layerTreeRoot().findLayer(first).isVisible() and not preview.hint.isVisible()
    CANVAS.setExtent(view)
    yield from shoot("where-next")

    hands.type_class("urban")  # roofs and streets: too mixed to grow
    for corner in ((92, 142), (104, 176), (118, 150)):
        hands.draw_box(scene, *corner, 10)
    press("grow")
    for name in ("grass", "soil"):
        hands.type_class(name)
        for row, col in plots_of(truth, name, 5):
            click(scene, row + 2, col + 2)
    yield idle
    count = len(PROJECT.mapLayers())
    press("map")
    yield idle
    assert PROJECT.mapLayer(first) is None and len(PROJECT.mapLayers()) == count
    assert places.current == -1
    assert (hands.read(preview.map.source()) == truth).mean() > 0.8
    order = PROJECT.layerTreeRoot().layerOrder()
    assert order[0] is tools().training.layer and order[-2:] == [preview.map, scene]
    IFACE.messageBar().clearWidgets()
    yield from shoot("samples")


def check(truth):
    class_map, panel = tools().samples.preview.map, tools().check
    tabs = panel.parent().parent().findChild(QTabBar)
    QTest.mouseClick(tabs, hands.LEFT, hands.PLAIN, tabs.tabRect(1).center())
    press("make_points")
    (dialog,) = hands.dialogs()
    dialog.setParameters({"COUNT": 30})
    QTest.mouseClick(dialog.runButton(), hands.LEFT)
    yield panel.points.currentLayer
    dialog.close()
    points = panel.points.currentLayer()
    press("label")
    yield idle
    node, count = PROJECT.layerTreeRoot().findLayer(class_map), points.featureCount()
    assert not node.isVisible()
    QTest.keyClick(CANVAS, "1")  # a slip, which is put right below
    QTest.keyClick(CANVAS, Qt.Key.Key_Backspace)
    for done in range(count):
        if done == 5:
            yield from shoot("check")
        QTest.keyClick(CANVAS, str(truth[pixel_of(class_map, CANVAS.center())]))
    yield from drawn()
    press("label")
    assert node.isVisible() and not points.isEditable()
    for point in points.getFeatures():
        true = truth[pixel_of(class_map, point.geometry().asPoint())]
        assert point["reference"] == CLASSES[true - 1]
    press("assess")
    (dialog,) = hands.dialogs()
    values = dialog.createProcessingParameters()
    dialog.close()
    assert processing.run("bandsmith:assessclassification", values)["OVERALL_ACCURACY"] > 0.6


def pixel_of(layer, point):
    extent, size = layer.extent(), layer.rasterUnitsPerPixelX()
    return int((extent.yMaximum() - point.y()) / size), int((point.x() - extent.xMinimum()) / size)
