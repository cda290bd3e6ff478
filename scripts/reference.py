"""Writes docs/algorithms.md from the help that QGIS shows, and the table in docs/python.md."""

from __future__ import annotations

import inspect
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

from bandsmith import api
from bandsmith.api._checks import declared_options
from bandsmith.core.options import Option

from .in_qgis import english_provider
from .interface import is_required
from .package import ROOT

PATH = ROOT / "docs" / "algorithms.md"
PYTHON_PAGE = ROOT / "docs" / "python.md"
INTRODUCTION = """# Algorithms

<!-- Made by `make reference`. Edit the algorithm's help, not this page. -->

Each runs from the Processing toolbox, in a model, and by its id:

```sh
qgis_process run bandsmith:createsampledata --FOLDER=sample
qgis_process run bandsmith:pca --INPUT=sample/simulated_scene.tif --COMPONENTS=3 --OUTPUT=pca.tif
```

A choice is given by its number. Bands count from 1. Accuracies and rates are fractions from 0 to 1.
Parameters marked † are under *Advanced* in the dialog. The column *Python* gives each
parameter's keyword in [`bandsmith.api`](python.md), where a choice is given by the value in brackets.
"""
MOST_SOURCES = 8  # in one sentence; more become a list, after the tables
KINDS = {
    **dict.fromkeys(("raster", "rasterDestination", "outputRaster"), "raster"),
    **dict.fromkeys(("source", "sink", "outputVector"), "vector"),
    **dict.fromkeys(("fileDestination", "outputFile"), "file"),
    **dict.fromkeys(("string", "outputString"), "text"),
    "folderDestination": "folder",
    "outputNumber": "number",
    "multilayer": "files",
    "boolean": "true or false",
    "enum": "choice",
    "datetime": "date",
}
# The keywords that an input may have in `bandsmith.api`, where that is not its name in lower case.
INPUT_KEYWORDS = {
    "BAND": ["bands"],
    "CLASS_FIELD": ["field"],
    "DATE": ["day"],
    "NAME_FIELD": ["field"],
    "REFERENCE_RASTER": ["reference"],
    "SPECTRA": ["spectrum"],
    "TARGET_AREA": ["area"],
    "TRAINING": ["labels"],
    "TRAINING_RASTER": ["labels"],
}


def reference(provider: Any) -> str:
    """Return the text of docs/algorithms.md."""
    groups = _groups(provider)
    links = ([name, ", ".join(map(_link, members))] for name, members in groups.items())
    parts = [INTRODUCTION.strip(), _table(["Group", "Algorithms"], links)]
    for name, members in groups.items():
        parts.append(f"## {name}")
        for algorithm in members:
            parts.extend(_section(algorithm))
    return "\n\n".join(parts) + "\n"


def python_page(provider: Any) -> str:
    """Return docs/python.md with its table of functions brought up to date."""
    rows = []
    for group, members in _groups(provider).items():
        if names := sorted({algorithm.API for algorithm in members} - {""}):
            rows.append([group.partition(" ")[2], ", ".join(f"`{name}`" for name in names)])
    table = _table(["Group", "Functions"], rows) + "\n"
    page = PYTHON_PAGE.read_text(encoding="utf-8")
    return re.sub(r"\| Group \| Functions \|\n(\|.*\n)+", table, page)


def api_options(algorithm: Any) -> dict[str, Option]:
    """Return the options of an algorithm's function in `bandsmith.api`, by parameter name."""
    if not algorithm.API:
        return {}
    options = declared_options(getattr(api, algorithm.API), algorithm.api_method() or None)
    return {option.parameter: option for option in options.values()}


def api_keyword(algorithm: Any, parameter: str) -> str:
    """Return the keyword of a parameter in `bandsmith.api`; "" if only the toolbox has it."""
    if option := api_options(algorithm).get(parameter):
        return option.name
    arguments = list(inspect.signature(getattr(api, algorithm.API)).parameters)
    if parameter in ("INPUT", "INPUTS"):
        return arguments[0]
    names = [parameter.lower(), *INPUT_KEYWORDS.get(parameter, ())]
    return next((name for name in names if name in arguments), "")


def _api_call(algorithm: Any) -> str:
    """Write the call with its required arguments, and the `method` that selects the algorithm."""
    arguments = inspect.signature(getattr(api, algorithm.API)).parameters.values()
    shown = [a.name for a in arguments if a.default is a.empty and a.kind is not a.VAR_KEYWORD]
    if algorithm.api_method():
        shown.append(f'method="{algorithm.api_method()}"')
    return f"api.{algorithm.API}({', '.join(shown)}, ...)"


def _groups(provider: Any) -> dict[str, list[Any]]:
    ordered = sorted(provider.algorithms(), key=lambda item: (item.group(), item.displayName()))
    return {name: list(members) for name, members in groupby(ordered, lambda a: a.group())}


def _inputs_table(algorithm: Any) -> str:
    heads, rows, options = ["Parameter", "Type", "Default", "Meaning"], [], api_options(algorithm)
    for item in algorithm.parameterDefinitions():
        if not item.isDestination():
            row = [
                _name(item),
                _kind(item),
                _default(item),
                _meaning(item, options.get(item.name())),
            ]
            if algorithm.API:
                keyword = api_keyword(algorithm, item.name())
                row.append(keyword and f"`{keyword}`")
            rows.append(row)
    return _table([*heads, "Python"] if algorithm.API else heads, rows)


def _link(algorithm: Any) -> str:
    return f"[{_plain(algorithm.displayName())}](#{algorithm.name()})"


def _section(algorithm: Any) -> Iterator[str]:
    yield f"### {algorithm.name()}"
    yield f"**{_plain(algorithm.displayName())}.** {_plain(algorithm.about())}"
    sources = _plain(algorithm.origin()).split("; ")
    if algorithm.origin() and len(sources) <= MOST_SOURCES:
        yield f"Source: {_plain(algorithm.origin())}"
    if algorithm.API:
        yield f"In Python: `{_api_call(algorithm)}`"
    yield _inputs_table(algorithm)
    yield _table(["Output", "Type", "Meaning"], _outputs(algorithm))
    if len(sources) > MOST_SOURCES:
        yield "Sources:\n\n" + "\n".join(f"- {source}" for source in sources)


def _outputs(algorithm: Any) -> Iterator[list[str]]:
    for output in algorithm.outputDefinitions():
        item = algorithm.parameterDefinition(output.name())
        if item is None:
            yield [f"`{output.name()}`", _kind(output), f"**{_plain(output.description())}.**"]
        else:
            kind = _kind(item) + ("" if is_required(item) else ", optional")
            yield [_name(item), kind, _meaning(item)]


def _name(item: Any) -> str:
    return f"`{item.name()}`" + (" †" if item.flags() & item.Flag.FlagAdvanced else "")


def _kind(item: Any) -> str:
    kind = KINDS.get(item.type(), item.type())
    if item.type() == "number" and item.dataType() == item.Type.Integer:
        return "integer"
    return kind + "s" if kind in ("band", "choice") and item.allowMultiple() else kind


def _default(item: Any) -> str:
    value = item.defaultValue()
    if value is None or value == []:
        return "required" if is_required(item) else "optional"
    if isinstance(value, list):
        return ",".join(map(str, value))
    return f"{value:g}" if isinstance(value, float) else str(value).lower()


def _meaning(item: Any, option: Option | None = None) -> str:
    """Give the label, in bold since the dialog shows it, and then the help and any choices."""
    lines = [f"**{_plain(item.description())}.** {_plain(item.help())}"]
    if item.type() == "enum":
        values = [repr(value).replace("'", '"') for value in option.choices] if option else []
        for index, label in enumerate(item.options()):
            lines.append(f"{index}: {_plain(label)}" + (f" (`{values[index]}`)" if values else ""))
    return "<br>".join(lines)


def _plain(text: str) -> str:
    """Keep Markdown from reading anything into it."""
    return re.sub(r"([\\|*_<`])", r"\\\1", text)


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(" ".join(c.split()) for c in row) + " |" for row in (heads, *rows)]
    return "\n".join([lines[0], "|---" * len(heads) + "|", *lines[1:]])


def main() -> None:
    """Rewrite both pages."""
    with english_provider() as provider:
        PATH.write_text(reference(provider), encoding="utf-8")
        PYTHON_PAGE.write_text(python_page(provider), encoding="utf-8")


if __name__ == "__main__":
    main()
