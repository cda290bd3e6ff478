"""The toolbox and `bandsmith.api` have the same options, with the same defaults and limits."""

import pytest
from qgis.core import QgsProcessingContext, QgsProcessingException

from bandsmith import api
from bandsmith.algorithms.common.run import Run
from benchmarks.simulated_products import simulate_landsat
from scripts.api_interface import public_functions
from scripts.reference import api_keyword, api_options
from support.examples import NEED_GDAL, run_example
from support.processing import Log
from support.sample_calls import CALLS, call

WITHOUT_FUNCTION = {
    "createsampledata",
    "importhyperion",
    "importlandsat",
    "resamplespectra",
    "splitsamples",
}
TOOLBOX_ONLY = {"AREA_ADJUSTED", "COMPRESS", "MAX_OBJECTS", "REFERENCE_BANDS", "VALIDATION_FIELD"}
NAMES = [name for name in CALLS if name not in WITHOUT_FUNCTION and "workflow" not in name]
each = pytest.mark.parametrize("name", NAMES)


def test_each_algorithm_names_its_function_and_each_function_has_an_algorithm(provider):
    named = {provider.algorithm(name).API for name in NAMES}
    assert named == set(public_functions()) - {"load_model"}


@each
def test_every_parameter_has_a_keyword(provider, name):
    algorithm = provider.algorithm(name)
    inputs = [item.name() for item in algorithm.parameterDefinitions() if not item.isDestination()]
    assert {key for key in inputs if not api_keyword(algorithm, key)} <= TOOLBOX_ONLY


def passes(option, value):
    try:
        option.check(value)
    except api.BandsmithError:
        return False
    return True


@each
def test_the_function_has_the_limits_and_defaults_of_the_toolbox(provider, name):
    algorithm = provider.algorithm(name)
    options, run = api_options(algorithm), Run(algorithm, {}, QgsProcessingContext(), None)
    for item in algorithm.parameterDefinitions():
        if item.type() not in ("number", "enum", "boolean") or item.name() in TOOLBOX_ONLY:
            continue
        option = options[item.name()]
        if option.default is not None or option.optional or option.choices:
            assert run.option(option) == option.check(option.default), item.name()
        if item.type() == "number":
            assert (item.dataType() == item.Type.Integer) == (option.kind is int)
            for value in (
                item.minimum() - 1,
                item.minimum(),
                1,
                item.maximum(),
                item.maximum() + 1,
            ):
                accepted = item.minimum() <= value <= item.maximum()
                accepted &= not (option.nonzero and value == 0)
                assert passes(option, value) == accepted, (item.name(), value)


@pytest.mark.parametrize("wrong", [{"SHRINKAGE": 20}, {"SHRINKAGE": "20"}, {"PRIORS": 2}])
def test_a_step_of_a_model_has_its_ranges_checked(provider, sample, tmp_path, wrong):
    """A model calls `processAlgorithm` with no check of its own."""
    algorithm = provider.algorithm("classifymaxlikelihood").create()
    values = {**call("classifymaxlikelihood", sample), "OUTPUT": str(tmp_path / "m.tif"), **wrong}
    with pytest.raises(QgsProcessingException, match=rf"\({min(wrong)}\) is missing, out of range"):
        algorithm.processAlgorithm(values, QgsProcessingContext(), Log())


@pytest.mark.parametrize("name", sorted(NEED_GDAL))
def test_an_example_that_needs_gdal_gives_what_it_shows(name, tmp_path, monkeypatch):
    (tmp_path / "landsat_download").mkdir()
    simulate_landsat(tmp_path / "landsat_download", (40, 70))
    monkeypatch.chdir(tmp_path)
    run_example(getattr(api, name))
