"""Read and write the container of models and transforms: a zip of a JSON manifest and .npy arrays.

It holds data only, so opening one never runs code.
"""

from __future__ import annotations

import io
import math
import os
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from tokenize import TokenError
from typing import Any

import numpy as np

from ...core.data.dates import date_in
from ...core.data.serialisation import deserialise, serialise
from ...core.engine.bands import Band
from ...core.errors import BandsmithError
from ...core.language import tr

MANIFEST = "manifest.json"
MAX_BYTES = 2 << 30  # unpacked
MAX_MANIFEST = 8 << 20  # a band takes some 150 bytes
# Against zip bombs, a file may unpack to ALWAYS_ALLOWED bytes plus MAX_PACKING times its size.
# Real arrays pack to a tenth at best.
ALWAYS_ALLOWED, MAX_PACKING = 32 << 20, 40
PIECE = 1 << 20  # bytes that are unpacked at once

# What damaged bytes, or a manifest with the wrong contents, make the readers raise.
_DAMAGE = (
    *(ArithmeticError, AttributeError, EOFError, LookupError, OSError, RuntimeError, SyntaxError),
    *(MemoryError, TokenError, TypeError, ValueError, zipfile.BadZipFile, zlib.error),
)


def write_archive(path: str, kind: str, version: int, content: Mapping[str, Any]) -> None:
    """Write `content` to an archive that is marked with its `kind` and format `version`.

    `content` is dicts, lists, text, numbers, None and numeric arrays, nested at will.
    """
    text, arrays = serialise({"format": kind, "version": version, **content})
    with zipfile.ZipFile(path, "w") as archive:
        # A bare ZipInfo has a fixed date, so the same content gives the same bytes.
        archive.writestr(zipfile.ZipInfo(MANIFEST), text, zipfile.ZIP_DEFLATED)
        for name, array in arrays.items():
            buffer = io.BytesIO()
            np.lib.format.write_array(buffer, array, (1, 0), False)
            archive.writestr(zipfile.ZipInfo(name), buffer.getvalue(), zipfile.ZIP_DEFLATED, 1)


@contextmanager
def read_archive(path: str, kind: str, newest: int, problem: str) -> Iterator[dict[str, Any]]:
    """Yield the content, with its `version`, of an archive of this `kind`.

    A version above `newest` is refused. Build your objects inside the `with` block: damage, a
    foreign file, and any ValueError, KeyError or the like raised in the block all become a
    BandsmithError that says `problem`.
    """
    try:
        with zipfile.ZipFile(path) as archive:
            content = _content(archive, os.path.getsize(path))
        if content["format"] != kind or content["version"] < 1:
            raise ValueError("another format")
        if content["version"] > newest:
            raise BandsmithError(
                tr(
                    "'{path}' was saved by a newer Bandsmith (format {version}). Update the plugin."
                ).format(path=path, version=content["version"])
            )
        yield content
    except FileNotFoundError as error:
        message = tr("'{path}' does not exist. Check the path.").format(path=path)
        raise BandsmithError(message) from error
    except _DAMAGE as error:
        raise BandsmithError(problem) from error


def _content(archive: zipfile.ZipFile, size: int) -> Any:
    """Read the manifest and its arrays, checking every declared size before allocating memory."""
    items = archive.infolist()
    if sum(item.file_size for item in items) > min(ALWAYS_ALLOWED + MAX_PACKING * size, MAX_BYTES):
        raise ValueError("too large")
    # The other methods cannot be unpacked piece by piece.
    if {item.compress_type for item in items} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise ValueError("unknown packing")
    unread = {item.filename: item for item in items}  # so that each array is allocated only once
    manifest = unread.pop(MANIFEST)
    if manifest.file_size > MAX_MANIFEST:
        raise ValueError("manifest too large")
    with archive.open(manifest) as stream:
        text = stream.read(MAX_MANIFEST)
    return deserialise(text, lambda name: _array(archive, unread.pop(name)))


def _array(archive: zipfile.ZipFile, item: zipfile.ZipInfo) -> np.ndarray:
    """Read one .npy array. Unlike np.load, this allocates nothing on the word of the header."""
    with archive.open(item) as stream:
        if np.lib.format.read_magic(stream) != (1, 0):
            raise ValueError("unknown array format")
        shape, by_column, dtype = np.lib.format.read_array_header_1_0(stream)
        if dtype.kind not in "biuf" or by_column:
            raise ValueError("not an array of numbers")
        size = math.prod(shape) * dtype.itemsize
        # An array of no bytes could have any length.
        if size != item.file_size - stream.tell() or (not size and max(shape) > 1 << 16):
            raise ValueError("array of the wrong length")
        data = bytearray()
        # Never `read()`: that unpacks all there is, and only then cuts it to the declared size.
        while piece := stream.read(PIECE):
            data += piece
    return np.frombuffer(data, dtype).reshape(shape).copy()


def bands_to_data(bands: tuple[Band, ...]) -> list[dict[str, Any]]:
    """Convert bands to plain dicts for an archive's manifest. A date is ISO text."""
    return [{**asdict(band), "date": band.date and band.date.isoformat()} for band in bands]


def bands_from_data(data: list[dict[str, Any]]) -> tuple[Band, ...]:
    """Rebuild bands from the dicts that `bands_to_data` made."""

    def optional(kind: type, value: object) -> Any:
        return None if value is None else kind(value)

    return tuple(
        Band(
            int(item["number"]),
            str(item["name"]),
            optional(float, item["wavelength"]),
            optional(float, item["fwhm"]),
            optional(int, item["original"]),
            date_in(item.get("date")),  # older files have none
        )
        for item in data
    )
