"""Algorithms that were written against 296a161 still have their overrides called."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingContext

from bandsmith.algorithms.classify.base import ClassifierAlgorithm, Trained
from bandsmith.algorithms.classify.matching import MatchingAlgorithm
from bandsmith.algorithms.classify.minimum_distance import ClassifyMinDistance
from bandsmith.algorithms.classify.random_forest import ClassifyRandomForest
from bandsmith.algorithms.common import parameters
from bandsmith.algorithms.detect.detect_target import DetectTarget
from bandsmith.algorithms.texture.gldm import Gldm
from bandsmith.core.classify.matching import MinimumDistance
from bandsmith.core.classify.survey import Survey
from bandsmith.core.context import Context
from support.processing import Log, run
from support.sample_calls import call


class Named:
    ID = "mine"

    def title(self):
        return "Mine"

    about = threshold_label = title


def execute(algorithm, folder, **values):
    algorithm.initAlgorithm()
    values.update(OUTPUT=str(folder / "map.tif"), REPORT=str(folder / "report.html"))
    context, log = QgsProcessingContext(), Log()
    algorithm.prepareAlgorithm(values, context, log)
    algorithm.processAlgorithm(values, context, log)
    return gdal.Open(values["OUTPUT"]).ReadAsArray(), (folder / "report.html").read_text("utf-8")


@pytest.fixture(scope="module")
def nearest_mean(sample):
    result = run("classifymindistance", **call("classifysid", sample), OUTPUT="TEMPORARY_OUTPUT")
    return gdal.Open(result["OUTPUT"]).ReadAsArray()


def test_train_is_called_and_its_describe_adds_to_the_report(sample, nearest_mean, tmp_path):
    class Mine(Named, ClassifierAlgorithm):
        def train(self, run, cube, areas, monitor):
            samples = self.samples(run, cube, areas, monitor)
            rule = MinimumDistance(samples.means)
            return Trained.on(samples, rule, cube, describe=lambda page: page.note("My own part"))

    classes, report = execute(Mine(), tmp_path, **call("classifysid", sample))
    np.testing.assert_array_equal(classes, nearest_mean)
    assert "My own part" in report


def test_samples_is_called(sample, tmp_path):
    fitted = []

    class Mine(Named, ClassifierAlgorithm):
        def samples(self, run, cube, areas, monitor, **options):
            return super().samples(run, cube, areas, monitor, per_class=7)

        def fitter(self, run):
            return lambda samples, _: fitted.append(samples) or MinimumDistance(samples.means)

    execute(Mine(), tmp_path, **call("classifysid", sample))
    assert set(np.bincount(fitted[0].classes)) == {7}


def test_a_matching_algorithm_needs_only_its_classifier(sample, nearest_mean, tmp_path):
    class Mine(Named, MatchingAlgorithm):
        CLASSIFIER = MinimumDistance

    classes, _ = execute(Mine(), tmp_path, **call("classifysid", sample))
    np.testing.assert_array_equal(classes, nearest_mean)


def test_a_subclass_with_its_own_id_keeps_the_options_and_the_method_of_its_base(
    sample, nearest_mean, tmp_path
):
    class Mine(Named, ClassifyMinDistance):
        pass

    classes, _ = execute(mine := Mine(), tmp_path, **call("classifysid", sample))
    np.testing.assert_array_equal(classes, nearest_mean)
    assert mine.parameterDefinition("THRESHOLD").description() == "Mine"
    assert ClassifyMinDistance().threshold_label().startswith("Greatest distance")


def test_per_class_is_the_default_of_max_samples():
    class Mine(Named, ClassifyRandomForest):
        PER_CLASS = ClassifyRandomForest.PER_CLASS // 2

    defaults = {item.name(): item.defaultValue() for item in Mine().options()}
    assert defaults == {"TREES": 100, "MAX_SAMPLES": 1000}


def test_options_and_settings_are_called(sample, tmp_path):
    class Mine(ClassifyMinDistance):
        def options(self):
            return [*super().options(), parameters.number("STRICT", "Strict", "Help", 1e-9)]

        def settings(self, run):
            return {**super().settings(run), "threshold": run.number("STRICT")}

    classes, _ = execute(Mine(), tmp_path, **call("classifysid", sample))
    assert set(np.unique(classes)) <= {0, 255}


def test_a_texture_algorithm_words_its_own_distance():
    class Mine(Gldm):
        def about_distance(self):
            return "Mine. " + super().about_distance()

    helps = {item.name(): item.help() for item in Mine().define()}
    assert helps["DISTANCE"].startswith("Mine. How many rows")


def test_a_detector_words_its_own_verdict(sample, tmp_path):
    class Mine(DetectTarget):
        def nothing_found(self):
            return "No gold here. " + super().nothing_found()

    noise = np.random.default_rng(0).normal(1000, 10, (5, 60, 60)).astype("f4")
    scene = gdal.GetDriverByName("GTiff").Create(
        str(tmp_path / "s.tif"), 60, 60, 5, gdal.GDT_Float32
    )
    for number, plane in enumerate(noise, 1):
        scene.GetRasterBand(number).WriteArray(plane)
    del scene
    (tmp_path / "t.csv").write_text("band,gold\n1,1500\n2,700\n3,1400\n4,600\n5,1200\n")
    values = {"INPUT": str(tmp_path / "s.tif"), "SPECTRA": str(tmp_path / "t.csv")}
    _, report = execute(Mine(), tmp_path, **values, SPECTRA_SCALE=1)
    assert "No gold here. The target is not here" in report
    assert "{share}" in Mine().crowded()


def test_a_survey_is_built_from_its_three_fields():
    principal = Context(np.zeros(3), np.eye(3))
    assert Survey([0, 1, 2], principal, principal).principal is principal
