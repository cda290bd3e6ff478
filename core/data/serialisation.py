"""Serialises nested dicts, lists, numbers and arrays as JSON text and the arrays that it names."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any, Callable

import numpy as np


def serialise(content: Mapping[str, Any]) -> tuple[str, dict[str, np.ndarray]]:
    """Return `content` as JSON text, and by name the arrays that the text refers to."""
    arrays: dict[str, np.ndarray] = {}

    def plain(value: object) -> object:
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray):
            raise TypeError(f"{type(value).__name__} is not plain data")
        name = f"arrays/{len(arrays)}.npy"
        arrays[name] = np.ascontiguousarray(value)
        return {"$array": name}

    return json.dumps(content, default=plain, ensure_ascii=False, indent=1), arrays


def deserialise(text: str | bytes, array: Callable[[str], np.ndarray]) -> Any:
    """Rebuild what `serialise` was given from its JSON text. `array` loads an array by name."""
    return json.loads(
        text, object_hook=lambda item: array(item["$array"]) if "$array" in item else item
    )


def round_trip(content: Mapping[str, Any]) -> Any:
    """Return `content` as a file would give it back: plain numbers, and arrays in row order."""
    text, arrays = serialise(content)
    return deserialise(text, arrays.__getitem__)
