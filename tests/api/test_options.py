"""Every option of every function refuses a bad value by name. New functions are found by themselves."""

import inspect
import re
import subprocess
import sys
from datetime import date

import numpy as np
import pytest

from bandsmith import api
from bandsmith.api._checks import declared_options
from bandsmith.api._keywords import SHARED_CHECKS
from bandsmith.core.assess import options as assess
from bandsmith.core.assess.stratified_sample import draw_points
from bandsmith.core.classify import training
from bandsmith.core.detect import options as detect
from bandsmith.core.detect.job import run_search
from bandsmith.core.explore import options as explore
from bandsmith.core.explore.cluster_job import cluster_scene
from bandsmith.core.explore.endmember_job import find_endmembers
from bandsmith.core.explore.index_job import compute_indices
from bandsmith.core.options import Option
from bandsmith.core.prepare import options as prepare
from bandsmith.core.prepare.dark_object import remove_haze
from bandsmith.core.prepare.import_job import import_product
from bandsmith.core.prepare.noisy_bands.job import remove_noisy_bands
from bandsmith.core.texture.job import measure_texture
from bandsmith.core.texture.options import grey_options
from bandsmith.core.transform import job as transforming
from bandsmith.core.transform import options as transform
from scripts.api_interface import methods_of, public_functions
from support.examples import NEED_GDAL
from support.plain_python import WITHOUT_QGIS_OR_GDAL

FUNCTIONS = public_functions()
VARIANTS = [(name, method) for name, f in FUNCTIONS.items() for method in methods_of(f) or [None]]
each_variant = pytest.mark.parametrize(("name", "method"), VARIANTS)

TRUTH = np.tile(1 + np.arange(30) // 15, (20, 1))
SPECTRA = np.array([[0.1, 0.2, 0.5, 0.3], [0.4, 0.1, 0.2, 0.6]])
SCENE = SPECTRA[TRUTH - 1] + np.random.default_rng(0).normal(0, 0.01, (20, 30, 4))

BAD_SHARED = {
    "bands": ["1-3", 3, [1.5], ["2"], [True, False, True], [np.nan], [[1, 2]], {1: 2}],
    "extent": ["0 0 1 1", 5, [0, 0, 1], [0, 0, 0, 1], [0, 0, 1, np.nan], ["0", "0", "1", "1"]],
    "field": [3, True, "", ["class"]],
    "monitor": ["no", print, api.Monitor, True],
    "names": [["soil"], "soil", {"soil": 1}, {1.5: "soil"}, {1: 2}],
    "nodata": ["no", True, False, ["a"], {0: 1}, [[1], [2, 3]]],
    "output": [True, False, 3, ["a.tif"], {"output": 3}, {"output": None}, {1: "a.tif"}],
    "wavelengths": [550, True, ["450", "550"], [450, np.nan], [450, -1], [450, None]],
}


def required(function):
    """Stand-ins for the required arguments. Options are checked before any input is opened."""
    arguments = inspect.signature(function).parameters.values()
    names = [a.name for a in arguments if a.default is a.empty and a.kind is not a.VAR_KEYWORD]
    options = declared_options(function)
    return {name: good_values(options[name])[0] if name in options else SCENE for name in names}


def good_values(option):
    if option.choices:
        return [[value] if option.kind is list else value for value in option.choices]
    if option.kind in (bool, str):
        return [True, False] if option.kind is bool else ["text"]
    values = (option.low, option.high, option.default)
    return [v for v in values if v is not None and not (option.nonzero and v == 0)] or [1]


def bad_values(option):
    if option.kind is list:
        return [["no such"], "no such", [0], 1, True, [None]]
    values = [[1], {}, np.nan] + ([] if option.optional or None in option.choices else [None])
    if option.kind is bool:
        return [*values, "no", "False", 2, 0.5]
    if option.kind is str:
        return [*values, 0, True] + (["no such"] if option.choices else [])
    values += ["1", "many", True, False, np.bool_(True), np.inf, -np.inf, 1j, np.ones(2)]
    if option.choices:
        return [*values, 1, 45.5]
    step = 1 if option.kind is int else 1e-10
    if option.kind is int:
        values += [good_values(option)[0] + 0.5, 2**31]
    values += [] if option.low is None else [option.low - step]
    values += [] if option.high is None else [option.high + step]
    return values + [0] * option.nonzero


def refusal(name, method, /, **keywords):
    function = FUNCTIONS[name]
    with pytest.raises(api.BandsmithError) as caught:
        function(**{**required(function), **({"method": method} if method else {}), **keywords})
    return caught.value


@each_variant
def test_a_bad_value_of_a_declared_option_is_refused_by_name(name, method):
    for keyword, option in declared_options(FUNCTIONS[name], method).items():
        for value in bad_values(option):
            message = str(refusal(name, method, **{keyword: value}))
            assert re.match(rf"{keyword}=|'{keyword}' cannot be 0", message), (value, message)


@each_variant
def test_a_bad_value_of_a_shared_keyword_is_refused_by_name(name, method):
    assert set(BAD_SHARED) == set(SHARED_CHECKS)
    for keyword in BAD_SHARED.keys() & inspect.signature(FUNCTIONS[name]).parameters:
        for value in BAD_SHARED[keyword]:
            message = str(refusal(name, method, **{keyword: value}))
            assert re.match(rf"{keyword}[=\[]", message), (value, message)


@each_variant
def test_a_misspelt_keyword_is_refused_with_the_right_one(name, method):
    function = FUNCTIONS[name]
    keywords = {*inspect.signature(function).parameters, *declared_options(function, method)}
    for keyword in keywords - {"options"}:
        error = refusal(name, method, **{keyword + keyword[-1]: 1})
        assert f"no option '{keyword}{keyword[-1]}'. Did you mean '{keyword}'?" in str(error)
        assert isinstance(error, TypeError)


@each_variant
def test_every_allowed_value_passes_as_a_numpy_scalar_too(name, method):
    for option in declared_options(FUNCTIONS[name], method).values():
        for value in good_values(option):
            as_numpy = None if value is None else np.array(value)[()]
            assert option.check(value) == option.check(as_numpy) == value
            assert not isinstance(option.check(as_numpy), np.generic)


@each_variant
def test_the_signature_has_the_declared_defaults(name, method):
    arguments = inspect.signature(FUNCTIONS[name]).parameters
    for keyword, option in declared_options(FUNCTIONS[name], method).items():
        if keyword not in arguments:
            assert "options" in arguments, keyword
        elif arguments[keyword].default is inspect.Parameter.empty:
            assert option.default is None and not option.optional, keyword
        elif option.kind is list:
            assert option.check(arguments[keyword].default) == list(option.default), keyword
        else:
            assert arguments[keyword].default == option.default, keyword


@pytest.mark.parametrize("name", FUNCTIONS)
def test_no_setting_is_left_undeclared(name):
    """An argument that is typed as a plain number, flag or text must have a check."""
    function = FUNCTIONS[name]
    has_check = {
        *SHARED_CHECKS,
        *declared_options(function, next(iter(methods_of(function)), None)),
    }
    for keyword, argument in inspect.signature(function).parameters.items():
        if re.fullmatch(r"(int|float|bool|str)( \| None)?", argument.annotation):
            assert keyword in has_check


@pytest.mark.parametrize("name", sorted(set(FUNCTIONS) - {"import_product", "load_model"}))
def test_every_function_that_reads_a_raster_takes_nodata(name):
    """A product's own metadata gives its fill."""
    assert {"nodata", "monitor"} <= set(inspect.signature(FUNCTIONS[name]).parameters)


@pytest.mark.parametrize("method", training.method_names())
def test_a_trainer_takes_the_declared_options_and_has_no_other_defaults(method):
    keywords = list(inspect.signature(training._methods[method]).parameters.values())[2:]
    declared = {option.name: option.default for option in training.method_options(method)}
    assert {item.name for item in keywords} == set(declared)
    own = {item.name: item.default for item in keywords if item.default is not item.empty}
    assert own.items() <= declared.items()


@pytest.mark.parametrize(
    ("job", "options", "renamed"),
    [
        (
            transforming.principal_components,
            transform.pca_options(),
            {"components": "count", "variance": "share"},
        ),
        (transforming.noise_fractions, transform.mnf_options(), {"components": "count"}),
        (transforming.denoise, transform.denoise_options(), {"components": "count"}),
        (remove_haze, prepare.dark_object_options(), {"dark_share": "share"}),
        (remove_noisy_bands, prepare.noisy_band_options(), {}),
        (import_product, [prepare.compress_option()], {}),
        (measure_texture, grey_options(), {}),
        (cluster_scene, explore.cluster_options()[1:], {}),
        (find_endmembers, explore.endmember_options(), {}),
        (compute_indices, explore.index_options()[2:], {}),
        (
            run_search,
            [detect.threshold_option(), detect.max_objects_option()],
            {"max_objects": "most"},
        ),
        (draw_points, assess.validation_point_options(), {}),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_job_that_repeats_a_default_has_the_declared_one(job, options, renamed):
    """These jobs were released with defaults. A new one has none, and so needs no row here."""
    arguments = inspect.signature(job).parameters
    for option in options:
        default = arguments[renamed.get(option.name, option.name)].default
        assert (list(option.choices)[default] if option.kind is str else default) == option.default


def test_the_shrinkage_that_gave_a_bad_map_is_refused():
    with pytest.raises(api.BandsmithError, match="shrinkage=20 is out of range. Give 0 to 1"):
        api.classify(SCENE, TRUTH, method="maxlikelihood", shrinkage=20)


def test_an_option_of_another_method_is_refused():
    with pytest.raises(
        api.BandsmithError, match=r"method='sam'\) has no option 'trees'.*threshold"
    ):
        api.classify(SCENE, TRUTH, method="sam", trees=5)


def test_an_option_that_the_method_ignores_is_warned_of():
    assert (
        api.detect_anomalies(SCENE, size=4).warnings[0]
        == "The method 'global' does not use 'size'."
    )
    assert "'distance'" in api.texture(SCENE, "glrlm", distance=2).warnings[0]
    assert api.texture(SCENE, "glrlm").warnings == []


def test_a_method_registered_with_no_declaration_still_takes_its_keywords(monkeypatch):
    monkeypatch.setattr(training, "_methods", dict(training._methods))
    monkeypatch.setattr(training, "_declarations", dict(training._declarations))

    @training.register_method("mine")
    def train(task, monitor, limit=None):
        return training.find_trainer("mindistance", threshold=limit)(task, monitor)

    assert not api.classify(SCENE, TRUTH, method="mine", limit=1e-9).map.any()
    with pytest.raises(api.BandsmithError, match="Did you mean 'limit'"):
        api.classify(SCENE, TRUTH, method="mine", limits=1)


def test_numpy_values_and_iterators_give_the_same_result():
    expected = api.pca(SCENE, 2, standardize=True, bands=[1, 2, 4]).values
    bands = (np.uint8(number) for number in (1, 2, 4))
    result = api.pca(SCENE, np.float32(2), standardize=np.bool_(True), bands=bands, nodata=np.nan)
    np.testing.assert_array_equal(result.values, expected)


def test_scalars_of_other_array_libraries_are_numbers():
    class Scalar:  # as the items of an xarray coordinate are
        ndim = 0

        def __init__(self, value):
            self.__array__ = lambda *_, **__: np.array(value)

    result = api.pca(SCENE, Scalar(2), wavelengths=[Scalar(nm) for nm in (450, 550, 650, 850)])
    assert [band.wavelength for band in result.transform.bands] == [450, 550, 650, 850]


def test_a_limit_on_one_side_is_worded_so():
    with pytest.raises(api.BandsmithError, match="Give 1 or more"):
        Option("count", int, "", "", low=1).check(0)
    with pytest.raises(api.BandsmithError, match="Give 0 or less"):
        Option("depth", float, "", "", high=0).check(1)


def test_nodata_reaches_dark_object():
    scene = SCENE.copy()
    scene[:2] = 0.0123
    assert np.isnan(api.dark_object(scene, nodata=0.0123).values[:2]).all()
    assert np.isfinite(api.dark_object(scene, nodata="none").values).all()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: api.pca([[1, 2], [3]]), "'scene' must be a path"),
        (lambda: api.pca(None), "'scene' must be a path"),
        (lambda: api.pca(SCENE, wavelengths="450 550"), "wavelengths="),
        (lambda: api.pca(SCENE, output={"scores": "s.tif"}), "output='scores' is not a choice"),
        (lambda: api.majority_filter({}), "'classes' must be a path"),
        (lambda: api.classify(SCENE, TRUTH, validation=3), "'validation' must be a path"),
        (lambda: api.classify(SCENE, spectra={"a": "b"}, method="sam"), "spectra="),
        (lambda: api.detect_target(SCENE, ["1", "2", "3", "4"]), "spectrum="),
        (lambda: api.find_endmembers(SCENE, library=True), "library="),
        (lambda: api.apply_model(SCENE, 3), "model="),
        (lambda: api.load_model(None), "path="),
        (lambda: api.inverse_transform(SCENE, SCENE), "transform="),
        (lambda: api.toa_reflectance(SCENE, 60, "2020-06-01"), "day="),
        (lambda: api.toa_reflectance(SCENE, 60, date.min, irradiance=[1]), "'irradiance'"),
        (lambda: api.toa_reflectance(SCENE, 60, date.min, gain=0), "gain"),
        (lambda: api.pca(SCENE).save(3), "path="),
        (lambda: api.pca(SCENE).save("a.tif", raster=1), "raster="),
        (lambda: api.pca(SCENE).save("a.tif", rastr="output"), "Did you mean 'raster'"),
        (lambda: api.pca(SCENE).save_transform(None), "path="),
    ],
)
def test_an_input_of_the_wrong_type_is_refused_by_name(call, words):
    with pytest.raises(api.BandsmithError, match=words):
        call()


def _downloads_for(name):
    arguments = inspect.signature(FUNCTIONS[name]).parameters.values()
    return ", ".join(
        "'download'"
        for item in arguments
        if item.default is item.empty and item.kind is not item.VAR_KEYWORD
    )


def test_a_path_with_no_gdal_gets_the_remedy_and_leaves_no_file(tmp_path):
    calls = [
        "api.pca('scene.tif')",
        "api.pca(scene, output='out.tif')",
        "api.pca(scene).save('out.tif')",
        "api.classify(scene, 'samples.gpkg', field='class')",
        "api.assess_detection('scores.tif', scene[:, :, 0])",
        *(f"api.{name}({_downloads_for(name)})" for name in NEED_GDAL),
    ]
    program = f"""
import numpy as np
from bandsmith import api
scene = np.random.default_rng(0).random((20, 30, 4))
for call in {calls!r}:
    try:
        eval(call)
    except api.BandsmithError as error:
        print(error)
"""
    command = [sys.executable, "-c", WITHOUT_QGIS_OR_GDAL + program]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.stderr == ""
    assert done.stdout.count("install GDAL's Python bindings") == len(calls)
    assert list(tmp_path.iterdir()) == []
