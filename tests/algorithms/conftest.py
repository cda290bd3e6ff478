"""Starts real QGIS, with the plugin loaded as QGIS loads it. A missing QGIS is a failure."""

import os
import sys

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from qgis.core import QgsApplication, QgsProject

_alive = []  # QGIS crashes if its application object is collected before its layers


@pytest.fixture(scope="session", autouse=True)
def qgis(tmp_path_factory):
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = profile = str(tmp_path_factory.mktemp("profile"))
    application = QgsApplication([], True, profile)
    application.initQgis()
    sys.path.append(os.path.join(QgsApplication.pkgDataPath(), "python", "plugins"))
    from processing.core.Processing import Processing

    import bandsmith

    Processing.initialize()
    plugin = bandsmith.classFactory(None)
    plugin.initProcessing()
    _alive.extend([application, plugin])
    yield plugin
    QgsProject.instance().clear()
    application.exitQgis()


@pytest.fixture(autouse=True)
def empty_project():
    yield
    QgsProject.instance().clear()


@pytest.fixture(scope="session")
def provider():
    return QgsApplication.processingRegistry().providerById("bandsmith")


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """The paths of the sample data, by output name. Tests must not change the files."""
    from support.processing import run

    return run("createsampledata", FOLDER=tmp_path_factory.mktemp("sample"))


@pytest.fixture(scope="session")
def files(sample, tmp_path_factory):
    """The sample data, and what some algorithms need from others."""
    from benchmarks.simulated_products import simulate_hyperion, simulate_landsat
    from support.band_files import write_bands
    from support.processing import run
    from support.rasters import read_raster
    from support.sample_calls import call

    folder, made = tmp_path_factory.mktemp, "TEMPORARY_OUTPUT"
    pca = run("pca", **call("pca", sample), OUTPUT=made, TRANSFORM=made)
    mapped = run("classifygravity", **call("classifygravity", sample), OUTPUT=made, MODEL=made)
    found = run("detecttarget", **call("detecttarget", sample), OUTPUT=made, SCORE=made)
    months = [f"2024-{month:02}-01" for month in range(1, 9)]
    planes = read_raster(sample["OUTPUT"]).transpose(2, 0, 1)[10:18]
    return {
        **sample,
        "DATES": str(write_bands(folder("dates") / "dates.tif", planes, months)),
        "COMPONENTS": pca["OUTPUT"],
        "TRANSFORM": pca["TRANSFORM"],
        "SCORE": found["SCORE"],
        "CLASSES": mapped["OUTPUT"],
        "MODEL": mapped["MODEL"],
        "HYPERION": simulate_hyperion(folder("hyperion"), (40, 70)),
        "LANDSAT": simulate_landsat(folder("landsat"), (40, 70)),
    }
