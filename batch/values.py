"""Parses a parameter's text strictly. QGIS itself takes "no" for true, and "0,5" for no value."""

from __future__ import annotations

import re
from typing import Any

from ..core.engine.bands import parse_ranges
from ..core.errors import BandsmithError
from ..core.language import tr

MAX_BAND = 65535
TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
WHOLE, DECIMAL = r"[+-]?\d+(\.0*)?", r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"


def value_of(item: Any, text: str) -> Any:
    """Convert text to a value for the QGIS parameter `item`, or raise BandsmithError."""
    kind = item.type()
    if kind == "boolean":
        if text.lower() not in TRUTH:
            raise _refusal(item, text, tr("Write true or false."))
        return TRUTH[text.lower()]
    if kind == "band":
        return parse_ranges(text, MAX_BAND) if item.allowMultiple() else _whole(item, text)
    if kind == "enum" and not item.usesStaticStrings():
        if item.allowMultiple():
            return [_option(item, part) for part in re.split(r"\s*[,;]\s*", text)]
        return _option(item, text)
    if kind in ("number", "distance", "duration", "scale"):
        return _whole(item, text) if item.dataType() == item.Type.Integer else _decimal(item, text)
    return text.split(";") if kind == "multilayer" else text


def _whole(item: Any, text: str) -> int:
    if not re.fullmatch(WHOLE, text):
        raise _refusal(item, text, tr("Give a whole number."))
    return int(text.partition(".")[0])


def _decimal(item: Any, text: str) -> float:
    if not re.fullmatch(DECIMAL, text):
        raise _refusal(item, text, tr("Write a number with a decimal point, such as 1200.5."))
    return float(text)


def _option(item: Any, text: str) -> int:
    """Return the index of the choice that `text` gives by its index or its label."""
    options = list(enumerate(item.options()))
    for index, label in options:
        if text.casefold() in (str(index), label.casefold()):
            return index
    listing = ", ".join(f"{index} ({label})" for index, label in options)
    raise _refusal(item, text, tr("Choose from: {options}.").format(options=listing))


def _refusal(item: Any, text: str, remedy: str) -> BandsmithError:
    message = tr("{name} is '{value}'. {remedy}")
    return BandsmithError(message.format(name=item.name(), value=text, remedy=remedy))
