"""Helpers of `bandsmith.api` that its own functions no longer use."""

from __future__ import annotations

import math
from typing import Any

from ..api._call import ApiCall
from ..core.options import Option, check_choice


def open_source(source: Any, name: str, closing: Any, monitor: Any) -> Any:
    """Open every band of a file or an array."""
    return closing.enter_context(ApiCall(None, monitor)).raster(source, name)


def open_areas(
    source: Any,
    name: str,
    class_field: str | None,
    like: Any,
    closing: Any,
    monitor: Any,
    names: Any = None,
    guessing: bool = True,
) -> Any:
    """Read labelled areas from a vector file, a raster or an array."""
    call = closing.enter_context(ApiCall(None, monitor))
    call._inputs.guess_fill = guessing
    return call.areas(source, name, class_field, like, names)


def one_of(name: str, names: Any) -> int:
    """Return the position of `name` among the choices of a keyword."""
    return list(names).index(check_choice("name", name, names))


def require_range(name: str, value: float | None, low: float, high: float = math.inf) -> None:
    """Refuse a number that lies outside its limits. None passes."""
    Option(name, float, "", "", low=low, high=high, optional=True).check(value)
