"""Runs the examples in the docstrings of `bandsmith.api`."""

import doctest

import numpy as np

from bandsmith import api
from scripts.api_interface import public_functions

# Their first line says so. tests/algorithms runs their examples.
NEED_GDAL = {
    name
    for name, function in public_functions().items()
    if "It needs GDAL" in function.__doc__.splitlines()[0]
}


def run_example(function):
    names = {"np": np, "api": api}
    test = doctest.DocTestParser().get_doctest(function.__doc__, names, function.__name__, None, 0)
    assert any(example.want for example in test.examples), "The example shows no result"
    report = []
    assert doctest.DocTestRunner(verbose=False).run(test, out=report.append).failed == 0, "".join(
        report
    )
