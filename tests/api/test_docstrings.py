"""Everything in `bandsmith.api` is documented, and the examples run."""

import inspect
import re
import subprocess
import sys

import pytest

from bandsmith import api
from bandsmith.api._checks import declared_options
from scripts.api_interface import members_of, methods_of, public_classes, public_functions
from support.examples import NEED_GDAL, run_example
from support.plain_python import WITHOUT_QGIS_OR_GDAL

FUNCTIONS = public_functions()
RESULTS = {name: cls for name, cls in public_classes().items() if issubclass(cls, api.Result)}


def explained(thing, *sections):
    """The names that have an entry, with indented text below it, in these numpydoc sections."""
    parts = re.split(r"(?m)^(.+)\n-{3,}\n", inspect.getdoc(thing) + "\n")
    text = "".join(body for title, body in zip(parts[1::2], parts[2::2]) if title in sections)
    entries = re.findall(r"(?m)^(\S[^:\n]*?)(?: : .+)?\n    \S", text)
    return {name.strip("*") for entry in entries for name in entry.split(", ")}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_parameter_and_no_other_is_explained(name):
    function = FUNCTIONS[name]
    names = set(inspect.signature(function).parameters)
    for method in methods_of(function):
        names |= set(declared_options(function, method))
        assert f'"{method}"' in function.__doc__
    assert explained(function, "Parameters", "Other Parameters") == names
    assert explained(function, "Returns")


@pytest.mark.parametrize("name", RESULTS)
def test_every_member_of_a_result_is_explained(name):
    cls = RESULTS[name]
    bases = [base for base in cls.__mro__ if issubclass(base, api.Result)]
    attributes = set().union(*(explained(base, "Attributes") for base in bases))
    methods = {member for member in members_of(cls) if callable(getattr(cls, member, None))}
    assert attributes == set(members_of(cls)) - methods
    for method in (getattr(cls, member) for member in methods):
        arguments = list(inspect.signature(method).parameters)[1:]
        assert [argument for argument in arguments if argument not in method.__doc__] == []


@pytest.mark.parametrize("name", sorted(set(FUNCTIONS) - NEED_GDAL))
def test_the_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_example(FUNCTIONS[name])


def test_the_api_imports_with_its_docstrings_stripped():
    program = WITHOUT_QGIS_OR_GDAL + "from bandsmith import api"
    subprocess.run([sys.executable, "-B", "-OO", "-c", program], check=True)
