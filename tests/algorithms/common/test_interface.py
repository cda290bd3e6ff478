"""What scripts and models depend on, and the page that describes it."""

import copy

import pytest

from scripts import reference
from scripts.interface import breaks, interface, recorded
from support.sample_calls import CALLS


def test_the_recorded_interface_is_not_broken(provider):
    assert list(breaks(recorded(), interface(provider))) == []


def test_every_algorithm_is_recorded():
    assert set(CALLS) <= set(recorded()), "Run make reference"


@pytest.mark.parametrize(
    ("change", "count"),
    [
        (lambda new: new.pop("pca"), 1),
        (lambda new: new["pca"]["parameters"].pop("VARIANCE"), 1),
        (lambda new: new["pca"]["parameters"].update(VARIANCE="string"), 1),
        (lambda new: new["pca"]["outputs"].pop("REPORT"), 1),
        (lambda new: new["pca"]["required"].append("VARIANCE"), 1),
        (lambda new: new["detecttarget"]["options"]["METHOD"].insert(0, "New"), 1),
        (lambda new: new["detecttarget"]["options"]["METHOD"].append("New"), 0),
        (lambda new: new["pca"]["parameters"].update(NEW="number"), 0),
        (lambda new: new.update(another=new["pca"]), 0),
    ],
)
def test_only_additions_pass(change, count):
    new = copy.deepcopy(recorded())
    change(new)
    assert len(list(breaks(recorded(), new))) == count


def test_the_reference_page_is_up_to_date(provider):
    same = reference.PATH.read_text(encoding="utf-8") == reference.reference(provider)
    assert same, "Run make reference"


def test_the_python_page_lists_todays_functions(provider):
    same = reference.PYTHON_PAGE.read_text(encoding="utf-8") == reference.python_page(provider)
    assert same, "Run make reference"
