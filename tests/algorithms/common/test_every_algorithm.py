"""What holds for every algorithm, tried on the sample data."""

import csv
import json
import math
import zipfile
from pathlib import Path

import pytest
from qgis.core import QgsProcessingException, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtSvg import QSvgRenderer

from support.failing_disks import simulated_windows
from support.processing import Log, run
from support.sample_calls import CALLS, call, temporary_outputs

each = pytest.mark.parametrize("name", CALLS)


def opens(kind, value):
    if kind == "outputRaster":
        return QgsRasterLayer(value).isValid()
    if kind == "outputVector":
        layer = QgsVectorLayer(value) if isinstance(value, str) else value
        return layer.isValid() and layer.featureCount() > 0
    if kind == "outputNumber":
        return isinstance(value, (int, float)) and math.isfinite(value)
    if kind == "outputString":
        return isinstance(value, str) and value != ""
    if kind == "outputFolder":
        return any(Path(value).iterdir())
    if zipfile.is_zipfile(value):
        with zipfile.ZipFile(value) as archive:
            return archive.testzip() is None
    text = Path(value).read_text(encoding="utf-8-sig")
    if kind == "outputHtml":
        return text.rstrip().endswith("</html>")
    if value.endswith(".csv"):
        return len(list(csv.reader(text.splitlines()))) > 1
    return bool(json.loads(text))


def test_the_table_has_exactly_the_providers_algorithms(provider):
    """The catalogue skips a module that fails to import; this is what notices."""
    assert {algorithm.name() for algorithm in provider.algorithms()} == set(CALLS)


@each
def test_it_explains_itself(provider, name):
    algorithm = provider.algorithm(name).create()
    assert len(algorithm.about()) > 80 and algorithm.displayName() and len(algorithm.tags()) >= 3
    assert [item.name() for item in algorithm.parameterDefinitions() if not item.help()] == []
    assert Path(algorithm.svgIconPath()).stem == algorithm.groupId()
    assert QSvgRenderer(algorithm.svgIconPath()).isValid()
    assert not algorithm.icon().pixmap(16).isNull()


def test_the_provider_has_its_icon_and_its_groups_in_the_order_of_the_work(provider):
    assert QSvgRenderer(provider.svgIconPath()).isValid()
    groups = sorted({(item.group(), item.groupId()) for item in provider.algorithms()})
    order = "start prepare temporal transform spectra texture explore classify detect assess"
    assert [key for _, key in groups] == [*order.split(), "workflows"]


@each
def test_every_output_is_returned_and_opens(provider, files, name):
    algorithm, log, values = provider.algorithm(name), Log(), call(name, files)
    if algorithm.parameterDefinition("REFERENCE_BANDS"):
        values["REFERENCE_BANDS"] = "1-45"  # or there is no agreement to return
    with simulated_windows():  # no file may be left open
        results = run(name, log, **values, **temporary_outputs(algorithm))
    kinds = {output.name(): output.type() for output in algorithm.outputDefinitions()}
    assert set(results) == set(kinds)
    if "ACCURACY_NEAR_SAMPLES" in kinds and not values["TRAINING"]:  # spectra have no place
        assert results["ACCURACY_NEAR_SAMPLES"] is None
        del kinds["ACCURACY_NEAR_SAMPLES"]
    assert [key for key, kind in kinds.items() if not opens(kind, results[key])] == []
    assert log.percentages == sorted(log.percentages) and log.percentages[-1] == 100


@each
@pytest.mark.parametrize("at", [0.001, 80])
def test_cancelling_raises_and_leaves_no_file(provider, files, tmp_path, name, at):
    outputs = {
        item.name(): tmp_path / f"{item.name()}.{item.defaultFileExtension()}".rstrip(".")
        for item in provider.algorithm(name).destinationParameterDefinitions()
    }
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run(name, Log(cancel_at=at), **call(name, files), **outputs)
    assert [path for path in tmp_path.rglob("*") if path.is_file() or path.name[0] == "."] == []
