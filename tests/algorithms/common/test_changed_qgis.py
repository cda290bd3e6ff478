"""A class that a later QGIS drops costs only the feature that uses it."""

import sys

import pytest
from qgis.core import QgsApplication

import bandsmith
from bandsmith.provider import plugin


@pytest.mark.parametrize(
    "module", ["gui.ProviderActions", "gui.ContextAction", "modeler.ModelerDialog"]
)
def test_the_docks_are_built_without_one_of_processings_modules(monkeypatch, module):
    monkeypatch.setitem(sys.modules, f"processing.{module}", None)
    monkeypatch.delitem(sys.modules, "bandsmith.provider.modeler_action", raising=False)
    steps, logged = [], []
    monkeypatch.setattr(plugin.BandsmithPlugin, "initProcessing", lambda _: None)
    monkeypatch.setattr(plugin.BandsmithPlugin, "_add_desktop", lambda _: steps.append("docks"))
    log = QgsApplication.messageLog().messageReceived
    connection = log.connect(lambda text, *_: logged.append(text))
    bandsmith.classFactory(None).initGui()
    log.disconnect(connection)
    assert steps == ["docks"] and "'Open a copy in the modeler…' is not available" in logged[0]


def test_the_modeler_opens_without_its_old_signal(provider, monkeypatch):
    from processing.modeler.ModelerDialog import ModelerDialog

    from bandsmith.provider.modeler_action import OpenInModeler

    monkeypatch.delattr(ModelerDialog, "update_model", raising=False)
    action = OpenInModeler()
    action.setData(provider.algorithm("workflowpca"), None)
    action.execute()
    assert ModelerDialog.dlgs[-1].isVisible()
    ModelerDialog.dlgs[-1].close()
