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
