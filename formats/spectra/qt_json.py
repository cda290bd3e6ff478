"""Parse Qt 5's binary JSON, in which EnMAP-Box has kept profiles in binary fields.

After "qbjs" and a version, a container has its size, its length with a bit for "object", and the
offset of its table. A value is 32 bits: 3 of type, 2 of flags, and a small integer or an offset.
"""

from __future__ import annotations

import struct
from typing import Any

SIGNATURE = b"qbjs\x01\0\0\0"
_NULL, _BOOL, _NUMBER, _TEXT, _ARRAY = range(5)
_COMPACT, _LATIN_KEY = 8, 16  # a compact value is an integer, or Latin-1 text
MOST_KEYS = 32


def profile_of(data: bytes) -> dict[str, Any]:
    """Parse a binary JSON object of plain values and flat arrays, or raise ValueError."""
    base, profile = len(SIGNATURE), {}
    try:
        for offset in _table(data, base, is_object=True)[:MOST_KEYS]:
            (word,) = struct.unpack_from("<I", data, base + offset)
            key = _text(data, base + offset + 4, bool(word & _LATIN_KEY))
            if word & 7 == _ARRAY:
                start = base + (word >> 5)
                words = _table(data, start, is_object=False)
                profile[key] = [None if w & 7 == _TEXT else _value(data, start, w) for w in words]
            else:
                profile[key] = _value(data, base, word)
    except struct.error as error:
        raise ValueError("cut short") from error
    return profile


def _table(data: bytes, base: int, is_object: bool) -> tuple[int, ...]:
    _, length, table = struct.unpack_from("<III", data, base)
    if length & 1 != is_object or 4 * (length >> 1) > len(data):
        raise ValueError("not a profile")
    return struct.unpack_from(f"<{length >> 1}I", data, base + table)


def _value(data: bytes, base: int, word: int) -> Any:
    kind, rest = word & 7, word >> 5
    if kind == _NUMBER and word & _COMPACT:
        return rest - (1 << 27) * (rest >> 26)
    if kind == _NUMBER:
        return struct.unpack_from("<d", data, base + rest)[0]
    if kind == _TEXT:
        return _text(data, base + rest, bool(word & _COMPACT))
    return bool(rest) if kind == _BOOL else None


def _text(data: bytes, at: int, latin: bool) -> str:
    if latin:
        return data[at + 2 : at + 2 + struct.unpack_from("<H", data, at)[0]].decode("latin-1")
    return data[at + 4 : at + 4 + 2 * struct.unpack_from("<I", data, at)[0]].decode("utf-16-le")
