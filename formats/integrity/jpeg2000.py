"""Notice a stretch of zeros in a JPEG 2000 file, which has no checksum and decodes it as noise.

The layout of the boxes and marker segments is that of ITU-T T.800, annexes A and I.
"""

from __future__ import annotations

import os
import struct
from typing import BinaryIO

import numpy as np

from ...core.engine.monitor import Monitor
from .zero_runs import zero_runs

SOC, SIZ, COD, COC, SOT, EOC = (bytes([0xFF, code]) for code in b"\x4f\x51\x52\x53\x90\xd9")
RAW_CODING = 0x41  # the code-block styles "bypass" and "high throughput", which can write zeros
LEAST_RUN = 256  # bytes, beyond those that empty packets can explain


def has_zeroed_data(path: str, monitor: Monitor) -> bool:
    """Tell whether the file's coded data hold a longer run of zeros than an encoder can write."""
    try:
        with open(path, "rb") as file:
            end = _seek_codestream(file)
            packets, start = _packets_per_tile(_main_header(file)), file.tell()
            runs = zero_runs(path, start, end, monitor)
            for first, last in runs[np.diff(runs)[:, 0] >= packets + LEAST_RUN].tolist():
                file.seek(max(first - 128, 0))
                if not file.read(128).rstrip(b"\0").endswith(EOC) or last < end - 64:
                    return True  # it is not the padding after the end
    except (struct.error, LookupError, ValueError):  # another layout, of which GDAL is the judge
        pass
    return False


def _seek_codestream(file: BinaryIO) -> int:
    """Move to the start of the codestream, and return the offset of its end."""
    size, position = os.fstat(file.fileno()).st_size, 0
    while file.read(2) != SOC:
        file.seek(position)
        length, kind = struct.unpack(">I4s", file.read(8))
        length = struct.unpack(">Q", file.read(8))[0] if length == 1 else length or size - position
        if kind == b"jp2c":
            return min(position + length, size)
        position = file.seek(position + length)
    file.seek(position)
    return size


def _main_header(file: BinaryIO) -> dict[bytes, bytes]:
    """Read the marker segments that come before the first tile."""
    segments = {}
    if file.read(2) != SOC:
        raise ValueError("no codestream")
    while (marker := file.read(2)) != SOT:
        segments[marker] = file.read(max(struct.unpack(">H", file.read(2))[0] - 2, 0))
    return segments


def _packets_per_tile(header: dict[bytes, bytes]) -> int:
    """Return an upper bound for the packets of a tile. An empty one may be a single zero byte."""
    width, height, components = struct.unpack_from(">18xII8xH", header[SIZ])
    layers, levels, style = struct.unpack_from(">2xHxB2xB", header[COD])
    if style & RAW_CODING or COC in header:
        raise ValueError("runs of zeros may be data")
    # A byte for each resolution, from the coarsest, has the powers of two of its precincts' sides.
    sides = header[COD][10:] or b"\xff" * (levels + 1)
    precincts = sum(
        ((width >> (halvings + (side & 15))) + 2) * ((height >> (halvings + (side >> 4))) + 2)
        for halvings, side in enumerate(reversed(sides))
    )
    return int(layers * components * precincts)
