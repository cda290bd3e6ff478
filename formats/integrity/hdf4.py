"""Verify the compressed data of an HDF4 file, whose library stops short of their checksums.

The layout is that of the HDF Group's "HDF Specification and Developer's Guide".
"""

from __future__ import annotations

import struct
from collections.abc import Iterator
from typing import BinaryIO

from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from . import damaged_file_message
from .changes import file_stamp, verified
from .deflate import is_sound_stream

SIGNATURE = b"\x0e\x03\x13\x01"
LINK, COMPRESSED, COMPRESSED_IN_LINKS = 20, 40, 0x4000 | 40  # the tags of elements
ZLIB_STARTS = (b"\x78\x01", b"\x78\x5e", b"\x78\x9c", b"\x78\xda")

Span = tuple[int, int]  # an offset and a size


def require_intact_hdf4(path: str, monitor: Monitor) -> None:
    """Raise BandsmithError if the file is HDF4, and one of its DEFLATE streams is damaged."""
    if (key := (path, file_stamp(path))) in verified:
        return
    with open(path, "rb") as file:
        try:
            streams = list(_streams(file)) if file.read(4) == SIGNATURE else []
        except (KeyError, OSError, ValueError, struct.error) as error:
            raise BandsmithError(damaged_file_message(path)) from error
        for spans in streams:
            monitor.check()
            file.seek(spans[0][0])
            if file.read(2) in ZLIB_STARTS and not is_sound_stream(file, spans):
                raise BandsmithError(damaged_file_message(path))
    verified.add(key)


def _streams(file: BinaryIO) -> Iterator[list[Span]]:
    """Yield the spans of each compressed element. One that grew after it was begun has several."""
    elements = _elements(file)
    for (tag, _), (offset, size) in elements.items():
        if tag == COMPRESSED and size > 0:
            yield [(offset, size)]
        elif tag == COMPRESSED_IN_LINKS:
            file.seek(offset)
            per_table, table = struct.unpack(">10xIH", file.read(16))
            blocks: list[int] = []
            for _ in elements:  # at most, even if damage has joined the tables in a ring
                if not table:
                    break
                file.seek(elements[LINK, table][0])
                table, *listed = struct.unpack(f">{per_table + 1}H", file.read(2 * per_table + 2))
                blocks += listed
            if spans := [elements[LINK, block] for block in blocks if block]:
                yield spans


def _elements(file: BinaryIO) -> dict[tuple[int, int], Span]:
    """Read the chain of descriptor blocks into the span of each (tag, reference)."""
    elements, position, visited = {}, len(SIGNATURE), set()
    while position and position not in visited:
        visited.add(file.seek(position))
        count, position = struct.unpack(">HI", file.read(6))
        for tag, reference, offset, size in struct.iter_unpack(">HHii", file.read(12 * count)):
            elements[tag, reference] = offset, size
    return elements
