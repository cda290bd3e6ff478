"""The ready-made models: from the toolbox, from their files and in the modeler."""

from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop, QRectF

from bandsmith.core.engine.bands import parse_ranges
from bandsmith.core.language import use_language
from bandsmith.core.simulation.scene import STRIPES
from bandsmith.provider.workflows.model import build_model
from scripts.models import FOLDER
from support.processing import Log, run
from support.rasters import read_raster
from support.sample_calls import CALLS, call, temporary_outputs

MADE = "TEMPORARY_OUTPUT"
each = pytest.mark.parametrize("name", [name for name in CALLS if name.startswith("workflow")])


@pytest.fixture(scope="module")
def results(provider, sample):
    done = {}

    def of(name):
        if name not in done:
            outputs = temporary_outputs(provider.algorithm(name))
            done[name] = run(name, **call(name, sample), **outputs)
        return done[name]

    return of


def from_file(path):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(path))
    return model


def agreement(path, sample):
    return (read_raster(path) == read_raster(sample["TRUE_CLASSES"])).mean()


def test_gravity_maps_the_scene_from_its_radiance(results, sample):
    made = results("workflowgravity")
    assert made["OVERALL_ACCURACY"] > 0.9 and agreement(made["OUTPUT"], sample) > 0.9
    assert agreement(made["BASELINE"], sample) > 0.5


def test_cleaning_drops_the_vapour_bands_and_the_stripes(results, sample):
    made = results("workflownoisybands")
    kept = parse_ranges(made["KEPT_BANDS"], 98)
    assert {48, 49, 72, 73, 74}.isdisjoint(kept) and set(kept) >= {*range(1, 46), *range(78, 99)}

    def stripe(path):
        means, at = read_raster(path)[:, :, 6].mean(axis=0), np.array(STRIPES[7])
        return np.abs(means[at] - (means[at - 1] + means[at + 1]) / 2).mean()

    assert stripe(made["OUTPUT"]) < 0.25 * stripe(sample["OUTPUT"])


def test_all_nine_targets_are_found_and_nothing_else(results):
    made = results("workflowtarget")
    assert (made["DETECTED_OBJECTS"], made["DETECTION_RATE"], made["FALSE_ALARM_RATIO"]) == (
        9,
        1,
        0,
    )


def test_texture_beats_brightness(results):
    made = results("workflowtexture")
    assert made["OVERALL_ACCURACY"] > 0.95 and 0.3 < made["BASELINE_ACCURACY"] < 0.8


def test_three_components_lose_little(results, sample):
    made = results("workflowpca")
    components = read_raster(made["COMPONENT_IMAGE"])
    assert components.shape[2] == 3 and components.min() >= 0
    assert 0.9 < made["OVERALL_ACCURACY"] <= made["BASELINE_ACCURACY"]
    assert agreement(made["OUTPUT"], sample) > 0.9


@pytest.mark.parametrize(
    ("name", "layer", "number", "report"),
    [
        ("workflowtarget", "REFERENCE", "AUC", "ASSESSMENT_REPORT"),
        ("workflowtexture", "VALIDATION", "BASELINE_ACCURACY", "BASELINE_REPORT"),
    ],
)
def test_the_assessment_is_skipped_without_a_reference(sample, name, layer, number, report):
    made = run(name, **{**call(name, sample), layer: None, report: MADE}, OUTPUT=MADE)
    assert made[number] is None and made[report] is None and Path(made["OUTPUT"]).exists()


def test_a_reference_may_be_a_layers_selection(sample):
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(sample["TARGETS"]))
    layer.selectByIds([0])  # 9 of the 34 target pixels
    values = call("workflowtarget", sample)
    values["REFERENCE"] = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    made = run("workflowtarget", **values, OUTPUT=MADE)
    assert made["FALSE_ALARM_RATIO"] == pytest.approx(25 / 34)


def test_only_what_was_asked_for_stays_on_disk(sample, tmp_path):
    scratch = Path(QgsProcessingUtils.tempFolder())
    before = set(scratch.rglob("*.tif"))
    run("workflowpca", **call("workflowpca", sample), OUTPUT=tmp_path / "map.tif")
    assert {path.name.split(".")[0] for path in tmp_path.iterdir()} == {"map"}
    assert set(scratch.rglob("*.tif")) == before


def test_a_steps_error_is_the_workflows(sample, tmp_path):
    values = {**call("workflowtarget", sample), "TARGET_NAME": "tent"}
    with pytest.raises(QgsProcessingException, match="no spectrum called 'tent'"):
        run(
            "workflowtarget",
            **values,
            OUTPUT=tmp_path / "mask.tif",
            CALIBRATION_REPORT=tmp_path / "calibration.html",
        )
    assert list(tmp_path.iterdir()) == []


def test_outputs_load_with_their_names_and_styles(sample):
    import processing

    values = {**call("workflowtarget", sample), "OUTPUT": MADE, "DETECTIONS": MADE}
    processing.runAndLoadResults("bandsmith:workflowtarget", values)
    layers = {layer.name(): layer for layer in QgsProject.instance().mapLayers().values()}
    assert layers["Detections – simulated_radiance"].featureCount() == 9
    assert len(layers["Detection mask – simulated_radiance"].renderer().classes()) == 2


def test_it_runs_in_the_background_as_from_its_dialog(provider, sample):
    context, log, loop, ended = QgsProcessingContext(), Log(), QEventLoop(), []
    values = {**call("workflowtarget", sample), "OUTPUT": MADE}
    task = QgsProcessingAlgRunnerTask(provider.algorithm("workflowtarget"), values, context, log)
    task.executed.connect(lambda ok, made: (ended.append((ok, made)), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    assert ended[0][0] and ended[0][1]["DETECTION_RATE"] == 1


def test_ids_and_outputs_do_not_follow_the_language(sample):
    use_language(
        "xx", {"Classes from the components": "분류", "Map from principal components": "주"}
    )
    try:
        made = run("workflowpca", **call("workflowpca", sample), OUTPUT=MADE)
    finally:
        use_language("en", {})
    assert agreement(made["OUTPUT"], sample) > 0.9


@each
def test_the_file_is_up_to_date(provider, tmp_path, name):
    build_model(provider.algorithm(name)).toFile(str(tmp_path / "now.model3"))
    now, saved = from_file(tmp_path / "now.model3"), from_file(FOLDER / f"{name}.model3")
    assert now.toVariant() == saved.toVariant(), "Run make reference"


@each
def test_the_file_gives_what_the_toolbox_gives(provider, results, sample, name):
    import processing

    model = from_file(FOLDER / f"{name}.model3")
    shown = {item.name(): item.defaultValue() for item in model.parameterDefinitions()}
    values = {**shown, **call(name, sample), **temporary_outputs(model)}
    made = processing.run(model, values, feedback=Log())
    label = provider.algorithm(name).parameterDefinition("OUTPUT").description()
    (path,) = (value for key, value in made.items() if key.endswith(f":{label}"))
    assert np.array_equal(read_raster(path), read_raster(results(name)["OUTPUT"]), equal_nan=True)


@pytest.fixture
def action(qgis):
    from processing.gui.ProviderActions import ProviderContextMenuActions

    qgis.initGui()
    (found,) = (a for a in ProviderContextMenuActions.actions if "bandsmith" in a.__module__)
    return found


def test_other_algorithms_have_no_menu_entry(provider, action):
    action.setData(provider.algorithm("pca"), None)
    assert not action.isEnabled()


@each
def test_a_valid_tidy_copy_opens_in_the_modeler(provider, action, name):
    from processing.modeler.ModelerDialog import ModelerDialog

    action.setData(provider.algorithm(name), None)
    assert action.isEnabled()
    action.execute()
    dialog = ModelerDialog.dlgs[-1]
    assert dialog.model().provider().id() == "model"  # else Run crashes QGIS
    model = dialog.model()
    assert model.validate() == (True, []) and not model.sourceFilePath()
    steps = list(model.childAlgorithms().values())
    outputs = [output for step in steps for output in step.modelOutputs().values()]
    parts = [*model.parameterComponents().values(), *steps, *outputs]
    boxes = [QRectF(part.position(), part.size()) for part in parts]
    assert not any(a.intersects(b) for i, a in enumerate(boxes) for b in boxes[:i])
    dialog.close()


@pytest.mark.parametrize("columns", [0, 3])
def test_the_three_changes_are_mapped_even_if_the_later_date_is_shifted(sample, tmp_path, columns):
    later = str(tmp_path / "later.tif")
    dataset = gdal.Translate(later, sample["LATER"])
    west, *rest = dataset.GetGeoTransform()
    dataset.SetGeoTransform((west + columns * rest[0], *rest))
    del dataset
    made = run("workflowchange", BEFORE=sample["OUTPUT"], AFTER=later, OUTPUT=MADE)
    changed = read_raster(sample["TRUE_CLASSES"]) != read_raster(sample["LATER_CLASSES"])
    flagged = read_raster(made["OUTPUT"]) == 1
    assert (made["SHIFT_X"], made["SHIFT_Y"]) == pytest.approx((columns, 0), abs=0.05)
    assert flagged[changed].mean() > 0.95 and flagged[~changed].mean() < 0.01
