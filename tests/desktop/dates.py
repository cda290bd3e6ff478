"""The Spectrum dock on scenes whose bands have dates."""

import csv
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest

from scripts.desktop_driver import shoot
from support.band_files import write_bands

from . import hands
from .hands import click, idle, press, tools
from .mishaps import halves, open_tool

DAYS = [date(2021, 1, 10) + timedelta(20 * number + number % 3) for number in range(40)]
CENTRES = (665, 842)


def seasons():
    """Red and near infrared, as (dates, bands, rows, columns): a crop beside a wood, with gaps."""
    summer = np.sin(np.pi * np.array([day.timetuple().tm_yday for day in DAYS]) / 365) ** 4
    swing = np.where(np.arange(40) < 20, 0.3, 0.1) * summer[:, None, None, None]
    values = np.array([0.12, 0.2])[:, None, None] + np.array([-0.25, 1])[:, None, None] * swing
    values = values + np.random.default_rng(0).normal(0, 0.005, (len(DAYS), 2, 40, 40))
    values[[5, 6, 20], :, :30] = np.nan
    return values.astype(np.float32)


def a_pixel_against_time():
    values = seasons()
    names = [f"{day}: {name}" for day in DAYS for name in ("B04", "B08")]
    planes, centres = values.reshape(-1, 40, 40), [{"wavelength": str(nm)} for nm in CENTRES] * 40
    path = write_bands(Path.home() / "seasons.tif", planes, names, items=centres)
    scene = yield from hands.open_raster(path, "Simulated seasons")
    yield from open_tool("spectrum", scene)
    panel = tools().spectrum
    click(scene, 10, 30, keys=hands.SHIFT)
    click(scene, 10, 10)
    yield idle
    assert panel.view.isVisible() and panel.view.currentData() == "B08 (842 nm)"
    assert panel.plot.is_dated and panel.plot.curves[-1].axis.tolist() == [
        d.toordinal() for d in DAYS
    ]
    np.testing.assert_array_equal(
        [c.values for c in panel.plot.curves], values[:, 1, 10, [30, 10]].T
    )
    yield from shoot("time")

    QTest.keyClick(panel.view, Qt.Key.Key_Up)
    click(scene, 35, 10)  # the band that was chosen stays
    yield idle
    np.testing.assert_array_equal(panel.plot.curves[-1].values, values[:, 0, 35, 10])
    panel.save(saved := str(Path.home() / "dates.csv"))
    heading, *rows = csv.reader(Path(saved).read_text("utf-8-sig").splitlines())
    assert heading[0] == "date" and [row[0] for row in rows] == list(map(str, DAYS))
    table = [[float(cell or "nan") for cell in row[1:]] for row in rows]
    np.testing.assert_allclose(table, values[:, 0, [10, 35], [30, 10]], 1e-6)

    QTest.keyClick(panel.view, Qt.Key.Key_End)
    assert not panel.plot.is_dated and len(panel.plot.curves[-1].values) == 80
    yield from shoot("time_spectra")
    QTest.keyClick(panel.view, Qt.Key.Key_Home)
    press("search")
    yield idle
    assert any(
        layer.name().endswith(panel.live.name) for layer in hands.PROJECT.mapLayers().values()
    ), panel.status.text()

    undated = yield from hands.open_raster(halves("undated"))
    click(undated, 20, 20)
    yield idle
    assert not panel.view.isVisible() and not panel.plot.is_dated and len(panel.plot.curves) == 1
