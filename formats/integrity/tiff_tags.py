"""Read the tags of a TIFF without GDAL, which is slow to list thousands of blocks."""

from __future__ import annotations

import os
import struct
from enum import IntEnum
from typing import BinaryIO

import numpy as np

BLOCK_TAGS = ((273, 279), (324, 325))  # the offsets and sizes of strips, and of tiles
WHOLE_NUMBERS = {3: "u2", 4: "u4", 16: "u8"}  # by the code of a tag's type
ITEM_BYTES = {3: 2, 4: 4, 5: 8, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 16: 8, 17: 8}  # else 1


class Tag(IntEnum):
    """Names the tags that say how a TIFF's values are laid out."""

    WIDTH = 256
    HEIGHT = 257
    COMPRESSION = 259
    SAMPLES = 277
    ROWS_PER_STRIP = 278
    PLANAR = 284
    PREDICTOR = 317
    TILE_WIDTH = 322
    TILE_HEIGHT = 323


def read_tags(path: str, directory: int = 0) -> dict[int, np.ndarray]:
    """Read the integer tags of a TIFF's first page, or of the one at the offset `directory`.

    Raise EOFError if any tag lies outside the file, or if the file is no TIFF.
    """
    with open(path, "rb") as file:
        try:
            return _tags(file, directory)
        except struct.error as error:
            raise EOFError from error


def block_table(tags: dict[int, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Return the offset and the size of every strip or tile. Raise EOFError if there are none."""
    for offsets, sizes in BLOCK_TAGS:
        if offsets in tags and sizes in tags:
            return tags[offsets], tags[sizes]
    raise EOFError


def _tags(file: BinaryIO, directory: int) -> dict[int, np.ndarray]:
    head = file.read(16)
    if head[:2] not in (b"II", b"MM"):
        raise EOFError
    order = "<" if head[:2] == b"II" else ">"
    big = struct.unpack_from(order + "H", head, 2)[0] == 43
    width, offset_format, count_format = (8, "Q", "Q") if big else (4, "I", "H")
    file.seek(start := directory or struct.unpack_from(order + offset_format, head, width)[0])
    if not start:
        raise EOFError
    (count,) = struct.unpack(order + count_format, file.read(struct.calcsize(count_format)))
    entry = struct.Struct(f"{order}HH{offset_format}{width}s")
    tags = {}
    for tag, kind, items, data in entry.iter_unpack(
        _read(file, count * entry.size + width)[:-width]
    ):
        if (length := items * ITEM_BYTES.get(kind, 1)) > width:
            file.seek(struct.unpack(order + offset_format, data)[0])
            data = _read(file, length)
        if kind in WHOLE_NUMBERS:
            tags[tag] = np.frombuffer(data, order + WHOLE_NUMBERS[kind], items).astype(np.int64)
    return tags


def _read(file: BinaryIO, length: int) -> bytes:
    if file.tell() + length > os.fstat(file.fileno()).st_size:
        raise EOFError
    return file.read(length)
