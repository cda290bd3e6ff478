"""Describes `bandsmith.api` as lines of text, so that a test can keep it from breaking.

Each line is one promise: an argument with its default, an allowed choice, or a member of a result.
The lines are sorted, so two branches that add to the record seldom conflict. To change a promise on
purpose, delete its line from the record.
"""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Iterator
from typing import Any

from bandsmith import api
from bandsmith.api._checks import declared_options

from .package import ROOT

PATH = ROOT / "tests" / "fixtures" / "api.txt"


def public_functions() -> dict[str, Any]:
    """Return the functions of `bandsmith.api` by name."""
    return {name: item for name, item in vars(api).items() if inspect.isfunction(item)}


def public_classes() -> dict[str, type]:
    """Return the classes of `bandsmith.api` by name."""
    return {name: item for name, item in vars(api).items() if inspect.isclass(item)}


def methods_of(function: Any) -> list[str]:
    """List the values of a function's `method`; none if it has no such option."""
    option = declared_options(function).get("method")
    return list(option.choices) if option else []


def members_of(cls: type) -> list[str]:
    """List the public attributes and methods that a class has or inherits from Bandsmith's."""
    names = (
        {field.name for field in dataclasses.fields(cls)}
        if dataclasses.is_dataclass(cls)
        else set()
    )
    for base in cls.__mro__:
        if base.__module__.startswith("bandsmith"):
            names.update(vars(base))
    return sorted(name for name in names if not name.startswith("_"))


def promises() -> set[str]:
    """Describe today's interface."""
    lines = set()
    for name, function in public_functions().items():
        lines.update(f"{name}: {line}" for line in _function_lines(function))
    for name, cls in public_classes().items():
        lines.add(f"{name}: class")
        for member in members_of(cls):
            lines.add(f"{name}: member {member}")
            if inspect.isfunction(method := getattr(cls, member, None)) and issubclass(
                cls, api.Result
            ):
                lines.update(f"{name}.{member}: {line}" for line in _argument_lines(method))
    return lines


def _function_lines(function: Any) -> Iterator[str]:
    signature = inspect.signature(function)
    yield f"returns {signature.return_annotation}"
    yield from _argument_lines(function)
    shared = declared_options(function)
    for method in (None, *methods_of(function)):
        for name, option in declared_options(function, method).items():
            if method and name in shared:
                continue
            prefix = f"with {method}, " if method else ""
            if name not in signature.parameters:
                yield f"{prefix}keyword {name}={option.default!r}"
            if option.kind is not bool:
                yield from (f"{prefix}{name} may be {value!r}" for value in option.choices)


def _argument_lines(function: Any) -> Iterator[str]:
    arguments = [
        item for item in inspect.signature(function).parameters.values() if item.name != "self"
    ]
    for position, item in enumerate(arguments, 1):
        if item.kind is not item.VAR_KEYWORD:
            place = "keyword" if item.kind is item.KEYWORD_ONLY else f"argument {position}"
            yield f"{place} {item.name}" + (
                "" if item.default is item.empty else f"={item.default!r}"
            )


def breaks(old: set[str], new: set[str]) -> Iterator[str]:
    """Yield each change that would stop a script written for `old`, or alter what it does."""
    yield from (f"{line} is gone or has changed" for line in sorted(old - new))
    recorded_names = {line.partition(":")[0] for line in old}
    for line in sorted(new - old):
        name, _, promise = line.partition(": ")
        is_required = promise.startswith(("argument", "keyword")) and "=" not in promise
        if is_required and name in recorded_names:
            yield f"{line} is now required"


def recorded() -> set[str]:
    """Read the record."""
    return set(PATH.read_text(encoding="utf-8").splitlines()) if PATH.exists() else set()


def record(lines: set[str]) -> None:
    """Replace the record."""
    PATH.write_text("".join(f"{line}\n" for line in sorted(lines)), encoding="utf-8")
