"""Turns arrays into pictures that are embedded in the page."""

from __future__ import annotations

import base64
import struct
import zlib
from collections.abc import Mapping

import numpy as np

from ...core.engine.preview import stretch_limits
from .markup import Markup, escape


def stretched(values: np.ndarray, limits: tuple[float, float] | None = None) -> np.ndarray:
    """Apply a linear contrast stretch to (rows, columns) or (rows, columns, 3), and return RGBA.

    With no `limits`, each channel spans its 2nd to 98th percentile. NaN is clear.
    """
    planes = np.atleast_3d(values).astype(np.float32)
    rgba = np.zeros((*planes.shape[:2], 4), dtype=np.uint8)
    is_drawn = np.isfinite(planes).all(axis=2)
    for channel in range(3):
        plane = planes[:, :, channel % planes.shape[2]]
        low, high = limits or stretch_limits(plane[is_drawn])
        rgba[:, :, channel] = np.nan_to_num((plane - low) / (high - low)).clip(0, 1) * 255 + 0.5
    rgba[:, :, 3] = 255 * is_drawn
    return rgba


def coloured(values: np.ndarray, colours: Mapping[int, str]) -> np.ndarray:
    """Paint (rows, columns) of class values in their colours, as RGBA. Other values are clear."""
    rgba = np.zeros((*values.shape[:2], 4), dtype=np.uint8)
    for value, colour in colours.items():
        rgba[values.reshape(values.shape[:2]) == value] = (*bytes.fromhex(colour[1:7]), 255)
    return rgba


def png(rgba: np.ndarray) -> bytes:
    """Encode (rows, columns, 4) of uint8 as the bytes of a PNG file."""

    def chunk(kind: bytes, data: bytes) -> bytes:
        checksum = zlib.crc32(kind + data)
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", checksum)

    rows, cols = rgba.shape[:2]
    # Filter 2 stores each row as its difference from the one above.
    lines = np.diff(rgba.reshape(rows, -1), axis=0, prepend=np.uint8(0))
    data = np.column_stack([np.full(rows, 2, dtype=np.uint8), lines]).tobytes()
    header = struct.pack(">IIBBBBB", cols, rows, 8, 6, 0, 0, 0)
    body = chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(data, 3)) + chunk(b"IEND", b"")
    return b"\x89PNG\r\n\x1a\n" + body


def picture(rgba: np.ndarray, description: str) -> Markup:
    """Return an <img> that embeds the RGBA array, with `description` as its alternative text."""
    data = base64.b64encode(png(rgba)).decode("ascii")
    zoom = max(480 // max(rgba.shape[:2]), 1)
    return Markup(
        f'<img alt="{escape(description)}" style="min-width:min(100%,{rgba.shape[1] * zoom}px)" '
        f'src="data:image/png;base64,{data}">'
    )
