"""Makes classes and functions answer to the old names of their members and arguments."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from functools import wraps
from typing import Any


class _OldMember:
    """A descriptor that reads and writes the member of another name."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        return getattr(owner if instance is None else instance, self._name)

    def __set__(self, instance: Any, value: Any) -> None:
        setattr(instance, self._name, value)


def add_old_members(cls: Any, renamed: Mapping[str, str]) -> None:
    """Give `cls` each old name in `renamed`, also as an argument of its constructor."""
    for old, new in renamed.items():
        setattr(cls, old, _OldMember(new))
    constructor = "__new__" if issubclass(cls, tuple) else "__init__"
    if inspect.isfunction(function := getattr(cls, constructor)):
        arguments = inspect.signature(function).parameters
        if fields := {old: new for old, new in renamed.items() if new in arguments}:
            accept_old_keywords(cls, constructor, fields)


def accept_old_keywords(owner: Any, name: str, renamed: Mapping[str, str]) -> None:
    """Replace the function `name` of a module or class by one that takes both spellings."""
    member = inspect.getattr_static(owner, name)
    function = getattr(member, "__func__", member)

    @wraps(function)
    def wrapper(*args: Any, **keywords: Any) -> Any:
        for old in renamed.keys() & keywords:
            keywords[renamed[old]] = keywords.pop(old)
        return function(*args, **keywords)

    # Code that inspects a signature before it calls must find the released spelling.
    vars(wrapper)["__signature__"] = _with_old_names(inspect.signature(function), renamed)
    setattr(owner, name, wrapper if function is member else type(member)(wrapper))


def _with_old_names(signature: inspect.Signature, renamed: Mapping[str, str]) -> inspect.Signature:
    """Show a required argument under its old name, and an optional one under both."""
    arguments = dict(signature.parameters)
    for old, new in renamed.items():
        argument = arguments[new]
        if argument.default is argument.empty:
            arguments[new] = argument.replace(name=old)
        else:
            arguments[old] = argument.replace(name=old, kind=argument.KEYWORD_ONLY)
    return signature.replace(parameters=sorted(arguments.values(), key=lambda item: item.kind))
