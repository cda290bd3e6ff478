"""Check that a TIFF that was just closed is whole. GDAL 3.3 and 3.12 can silently lose its end."""

from __future__ import annotations

import os
import struct
from typing import BinaryIO

import numpy as np

BLOCK_TAGS = ((273, 279), (324, 325))  # the offsets and sizes of strips, and of tiles
WHOLE_NUMBERS = {3: "u2", 4: "u4", 16: "u8"}  # by the code of a tag's type
ITEM_BYTES = {3: 2, 4: 4, 5: 8, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 16: 8, 17: 8}  # else 1


def is_whole(path: str, gaps_allowed: bool) -> bool:
    """Tell whether every tag and block of a TIFF lies inside the file.

    `gaps_allowed` accepts blocks that were never written. Through GDAL this would take too long.
    """
    size = os.path.getsize(path)
    try:
        with open(path, "rb") as file:
            tags = _tags(file)
    except (struct.error, EOFError):
        return False
    for offsets, sizes in BLOCK_TAGS:
        if offsets in tags and sizes in tags:
            present = gaps_allowed or (tags[offsets].all() and tags[sizes].all())
            return bool(present and (tags[offsets] + tags[sizes]).max() <= size)
    return False


def _tags(file: BinaryIO) -> dict[int, np.ndarray]:
    """Read the integer tags of the first directory. The others are only checked to be in the file."""
    head = file.read(16)
    order = "<" if head[:2] == b"II" else ">"
    big = struct.unpack_from(order + "H", head, 2)[0] == 43
    width, offset_format, count_format = (8, "Q", "Q") if big else (4, "I", "H")
    file.seek(start := struct.unpack_from(order + offset_format, head, width)[0])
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
