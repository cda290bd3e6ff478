"""Every module, name and call of the released commits still works.

tests/fixtures/released/ has a file for each commit. It lists the modules; indented, their public
names; and indented again, the members of classes. In a signature, "=" marks an optional argument.
"""

import dataclasses
import importlib
import inspect
import re
import subprocess
import sys
from collections import defaultdict

import pytest

from bandsmith.compat.table import EXTENSIONS, KEYWORDS, MEMBERS, MODULES, NAMES
from support.data import ROOT
from support.plain_python import IMPORT_BANDSMITH


def read_released():
    """{module: [(name, member or "", arguments or None)]}"""
    released = defaultdict(list)
    for path in sorted((ROOT / "tests/fixtures/released").glob("*.txt")):
        for line in path.read_text(encoding="utf-8").splitlines():
            indent, word, listed = re.fullmatch(r"( *)(?:class )?([\w.]+)(\(.*\))?", line).groups()
            arguments = listed and [item for item in listed[1:-1].split(",") if item]
            if not indent:
                entries = released[word]
            elif indent == " ":
                name = word
                entries.append((name, "", arguments))
            else:
                entries.append((name, word, arguments))
    return released


RELEASED = read_released()


def load(module):
    return importlib.import_module(f"bandsmith.{module}")


def calls(arguments):
    """The shortest and the longest call, each by position and by keyword: (positional, keywords)."""
    star = next((i for i, item in enumerate(arguments) if item[0] == "*"), len(arguments))
    leading, trailing = arguments[:star], [item for item in arguments[star:] if item[0] != "*"]
    for longest in (False, True):
        first, last = (
            [item.rstrip("=") for item in part if longest or item[-1] != "="]
            for part in (leading, trailing)
        )
        yield [], first + last
        more = longest and any(re.match(r"\*\w", item) for item in arguments)
        yield first + ["one more"] * more, last


def unbindable(function, arguments, instance=()):
    try:
        signature = inspect.signature(function)
    except ValueError:  # a class whose constructor is Qt's or Python's own
        return bool(arguments)
    for positional, keywords in calls(arguments):
        try:
            signature.bind(*instance, *positional, **dict.fromkeys(keywords))
        except TypeError:
            return True
    return False


def has_attribute(cls, name):
    """Attributes that only instances have are looked for in the source."""
    for base in cls.__mro__:
        name = MEMBERS.get(f"{base.__module__[10:]}:{base.__name__}", {}).get(name, name)
    own = [base for base in cls.__mro__ if base.__module__.startswith("bandsmith")]
    return hasattr(cls, name) or any(
        name in vars(base).get("__annotations__", {})
        or re.search(rf"self\.{name}\b[^(\n]*[:=]", inspect.getsource(base))
        for base in own
    )


@pytest.mark.parametrize("module", RELEASED)
def test_the_shortest_and_the_longest_call_of_everything_released_bind(module):
    broken = []
    for name, member, arguments in RELEASED[module]:
        thing = getattr(load(module), name, broken)
        if thing is broken:
            wrong = True
        elif not member:
            wrong = arguments is not None and unbindable(thing, arguments)
        elif arguments is None:
            wrong = not has_attribute(thing, member)
        elif not callable(method := getattr(thing, member, None)):
            wrong = True
        else:
            takes_self = next(iter(inspect.signature(method).parameters), "") == "self"
            wrong = unbindable(method, arguments, ["self"] * takes_self)
        if wrong:
            broken.append(f"{name}.{member}".rstrip(".") + f" {arguments or ''}")
    assert broken == []


def test_the_binding_check_notices_a_break():
    def today(cube, size, extra): ...

    assert unbindable(today, ["cube", "size"])
    assert unbindable(today, ["cube", "window", "extra"])
    assert unbindable(today, ["cube", "size", "extra", "more="])
    assert not unbindable(today, ["cube", "size", "extra"])


@pytest.mark.parametrize("module", [module for module in RELEASED if not module.startswith("api.")])
def test_a_star_import_gives_the_released_names(module):
    starred = {}
    exec(f"from bandsmith.{module} import *", starred)
    for name in {name for name, _, _ in RELEASED[module]}:
        assert starred[name] is getattr(load(module), name)


def test_the_table_holds_only_what_was_released():
    assert set(MODULES) <= set(RELEASED)
    names, words = defaultdict(set), defaultdict(set)
    for module, entries in RELEASED.items():
        for name, member, arguments in entries:
            names[MODULES.get(module, module)].add(name)
            spelled = {item.strip("*=") for item in arguments or ()}
            words[id(getattr(load(module), name))] |= {member, *spelled}
    assert {m: set(row) - names[m] for m, row in NAMES.items() if set(row) - names[m]} == {}
    for key, row in [*MEMBERS.items(), *KEYWORDS.items(), *((key, ()) for key in EXTENSIONS)]:
        module, _, name = key.partition(":")
        released = words[id(getattr(load(module), name.split(".")[0]))]
        assert released and set(row) <= released, key


def test_no_old_name_has_been_given_a_new_meaning():
    for module, row in NAMES.items():
        for name in row.keys() & vars(load(module)):
            assert vars(load(module))[name] is load(module).__getattr__(name), (module, name)


@pytest.mark.parametrize("path", ["core.no_such", "core.engine.no_such", "core.destripe.no_such"])
def test_a_path_that_never_was_is_still_an_error(path):
    with pytest.raises(ImportError):
        load(path)


def test_old_field_names_read_write_and_replace_the_new_fields():
    fill = load("core.data.nodata").Fill(marks=[-9999])
    fill.blanks = [0]
    assert (fill.any_band, fill.every_band) == (fill.marks, fill.blanks) == ([-9999], [0])
    assert dataclasses.replace(fill, marks=[7]).any_band == [7]


def test_a_script_written_for_the_released_version_runs_in_a_new_python():
    script = """
import numpy as np
import bandsmith.core.destripe.stripes
from bandsmith.core import engine, transforms
from bandsmith.core.classify.gravity import Gravity
from bandsmith.core.cube import ArrayCube, ArraySink

cube, found = ArrayCube(np.array([[[1.0, 2.0], [5.0, 1.0]]])), ArraySink((1, 2))
with engine.limits(threads=1):
    Gravity(np.array([[5.0, 1.1], [1.0, 2.1]])).map_cube(cube, found)
print(found.values.tolist(), bandsmith.core.destripe.stripes.find_stripes.__name__, transforms.PCA)
"""
    done = subprocess.run(
        [sys.executable, "-c", IMPORT_BANDSMITH + script], capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("[[1, 0]] find_stripes pca\n", "")
