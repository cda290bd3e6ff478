"""Read the image in a MATLAB file of versions 5 to 7, which GDAL cannot open.

Version 7.3 is HDF5, and is read as that. The layout is that of MathWorks's "MAT-File Format".
"""

from __future__ import annotations

import math
import os
import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import combinations
from typing import BinaryIO, NamedTuple

import numpy as np

from ...core.data.spectra import format_names
from ...core.engine.cube import Window
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ..integrity import damaged_file_message
from .arrays import BAND_LISTS
from .file import complex_error
from .raw_layout import MOST_BANDS
from .unpacked import Piece, Unpackable

HEADER_BYTES = 128
MATRIX, COMPRESSED = 14, 15  # the types of the file's elements
NUMBER_TYPES = dict(zip((1, 2, 3, 4, 5, 6, 7, 9, 12, 13), "bBhHiIfdqQ"))
NUMERIC_CLASSES = range(6, 16)  # of arrays; the others are text, cells, structures and the like
COMPLEX = 0x800  # among an array's flags
PIECE_BYTES, MOST_LABEL_BYTES = 16 << 20, 4096


def is_matlab(source: str) -> bool:
    """Tell whether `source` is a MATLAB file of versions 5 to 7."""
    if not source.lower().endswith(".mat") or not os.path.isfile(source):
        return False
    with open(source, "rb") as file:
        return file.read(HEADER_BYTES)[-4:] in (b"\x00\x01IM", b"\x01\x00MI")


class _Variable(NamedTuple):
    """Describes a numeric array, whose values are stored column by column."""

    name: str
    shape: tuple[int, ...]
    dtype: np.dtype
    position: int  # of its element in the file
    is_complex: bool


class _Element:
    """Reads the top-level element at `position`, unpacking it if it is compressed."""

    def __init__(self, file: BinaryIO, position: int) -> None:
        file.seek(HEADER_BYTES - 2)
        self._file, self._order = file, "<" if file.read(2) == b"IM" else ">"
        self._position, self._small = file.seek(position), b""
        self._kind, size = struct.unpack(f"{self._order}II", file.read(8))
        self.end = position + 8 + size
        self._stream = zlib.decompressobj() if self._kind == COMPRESSED else None
        if self._stream is not None:
            self._kind, _ = struct.unpack(f"{self._order}II", self.read(8))

    def read(self, size: int) -> bytes:
        data, self._small = self._small[:size], self._small[size:]
        while len(data) < size:
            more = self._next(size - len(data))
            if not more:
                raise EOFError
            data += more
        return data

    def _next(self, most: int) -> bytes:
        if self._stream is None:
            return self._file.read(min(most, self.end - self._file.tell()))
        while not self._stream.eof:
            left = self.end - self._file.tell()
            packed = self._stream.unconsumed_tail or self._file.read(min(PIECE_BYTES, left))
            if (data := self._stream.decompress(packed, most)) or not packed:
                return data
        return b""

    def finish(self) -> None:
        """Unpack the rest, so that zlib compares its checksum."""
        while self._stream is not None and not self._stream.eof:
            if not self._next(PIECE_BYTES) and not self._stream.eof:
                raise EOFError

    def _tag(self) -> tuple[int, int]:
        """Read the type and size of a part. One of up to four bytes holds its data in its tag."""
        kind, size = struct.unpack(f"{self._order}II", tag := self.read(8))
        if kind >> 16:
            kind, size, self._small = kind & 0xFFFF, kind >> 16, tag[4:]
        return kind, size

    def _label(self) -> bytes:
        size = self._tag()[1]
        if size > MOST_LABEL_BYTES:
            raise EOFError
        return self.read(len(self._small) or size + -size % 8)[:size]

    def variable(self) -> _Variable | None:
        """Read up to the values, and describe them. Return None unless they are numbers."""
        if self._kind != MATRIX:
            raise EOFError
        (flags,) = struct.unpack_from(f"{self._order}I", self._label())
        if flags & 0xFF not in NUMERIC_CLASSES:
            return None
        shape = tuple(np.frombuffer(self._label(), f"{self._order}u4").tolist())
        name, (kind, size) = self._label().decode("latin-1"), self._tag()
        dtype = np.dtype(self._order + NUMBER_TYPES[kind])
        if size != math.prod(shape) * dtype.itemsize:
            raise EOFError
        return _Variable(name, shape, dtype, self._position, bool(flags & COMPLEX))


class MatlabImage(Unpackable):
    """Finds the image among a MATLAB file's variables, as rows × columns × bands.

    `wanted` names its variable, or is empty to have it chosen. `band_axis`, counted from 1,
    overrides the last axis as that of the bands.
    """

    def __init__(self, path: str, wanted: str, band_axis: int | None, monitor: Monitor) -> None:
        self.path, self._name = path, os.path.basename(path)
        with self._opened() as file:
            variables = list(_variables(file))
        self._image = image = self._choose(variables, wanted, monitor)
        if image.is_complex:
            raise complex_error(path)
        if band_axis not in (None, 1, 2, 3):
            raise BandsmithError(
                tr("BAND_AXIS must be one of: {choices}.").format(choices="1, 2, 3")
            )
        self._band_axis, self._sides = (band_axis or 3) - 1, (*image.shape, 1)[:3]
        rows, cols = (side for axis, side in enumerate(self._sides) if axis != self._band_axis)
        self.size = (rows, cols, count := self._sides[self._band_axis])
        self.dtype, self.header = image.dtype.newbyteorder("="), {}
        if count > MOST_BANDS or self._is_table(variables):
            message = tr(
                "'{name}': '{array}' is a table of spectra, not an image. Reshape it to rows × "
                "columns × bands, and save it again."
            )
            raise BandsmithError(message.format(name=self._name, array=image.name))
        if band_axis is None and count > max(rows, cols) > 4 * rows:
            message = tr(
                "'{name}' does not say which axis of {shape} holds the bands, so axis {axis} was "
                "assumed. To use another, add |option:BAND_AXIS=1, 2 or 3 to the path."
            )
            monitor.warn(
                message.format(name=self._name, shape=f"{rows} × {cols} × {count}", axis=3)
            )
        for key, pattern in BAND_LISTS.items():
            for variable in variables:
                if (
                    re.fullmatch(pattern, variable.name.lower())
                    and math.prod(variable.shape) == count
                ):
                    self.header[key] = ", ".join(map(str, self._values(variable)))

    @contextmanager
    def _opened(self) -> Iterator[BinaryIO]:
        try:
            with open(self.path, "rb") as file:
                yield file
        except (EOFError, KeyError, ValueError, struct.error, zlib.error) as error:
            raise BandsmithError(damaged_file_message(self.path)) from error

    def _choose(self, variables: list[_Variable], wanted: str, monitor: Monitor) -> _Variable:
        """Return the wanted image, or else the only cube, or else the only plane."""
        images = [
            v for v in variables if len(v.shape) in (2, 3) and min(v.shape[:2]) > 1 <= v.shape[-1]
        ]
        cubes = [image for image in images if len(image.shape) == 3]
        chosen = [image for image in images if image.name == wanted] if wanted else cubes or images
        if not images:
            message = tr(
                "'{name}' holds no array of rows × columns or of rows × columns × bands. In MATLAB, "
                "save the image as a variable of its own, outside any structure or cell."
            )
            raise BandsmithError(message.format(name=self._name))
        if len(chosen) != 1:
            message = tr(
                "Choose one of the variables of '{name}', by adding |option:VARIABLE= and its name "
                "to the path: {names}."
            )
            names = format_names([image.name for image in images])
            raise BandsmithError(message.format(name=self._name, names=names))
        if not wanted and (others := [image.name for image in images if image not in chosen]):
            message = tr(
                "'{name}': '{array}' was read, and not: {others}. For another, add "
                "|option:VARIABLE= and its name to the path."
            )
            words = {"array": chosen[0].name, "others": format_names(others)}
            monitor.info(message.format(name=self._name, **words))
        return chosen[0]

    def _is_table(self, variables: list[_Variable]) -> bool:
        """Tell whether the image is bands × pixels, with the numbers of rows and columns beside it."""
        if len(self._image.shape) > 2:
            return False
        numbers = [float(self._values(v)[0]) for v in variables if v.shape == (1, 1)][:100]
        sides = (number for number in numbers if number > 1)
        return any(a * b == max(self._image.shape) for a, b in combinations(sides, 2))

    def _values(self, variable: _Variable) -> np.ndarray:
        with self._opened() as file:
            (element := _Element(file, variable.position)).variable()
            data = element.read(math.prod(variable.shape) * variable.dtype.itemsize)
            element.finish()
        return np.frombuffer(data, variable.dtype)

    def pieces(self) -> Iterator[Piece]:
        (first, second, third), dtype = self._sides, self._image.dtype
        step = PIECE_BYTES // (first * dtype.itemsize) or 1
        with self._opened() as file:
            (element := _Element(file, self._image.position)).variable()
            if self._band_axis != 2:  # every band is spread over the whole array, so read it all
                cube = np.frombuffer(element.read(first * second * third * dtype.itemsize), dtype)
                planes = np.moveaxis(cube.reshape(self._sides, order="F"), self._band_axis, 0)
                for number, plane in enumerate(planes, 1):
                    yield Piece(number, Window(0, 0, *plane.shape), plane)
            for number in range(1, third + 1) if self._band_axis == 2 else ():
                for col in range(0, second, step):
                    window = Window(0, col, first, min(step, second - col))
                    values = np.frombuffer(
                        element.read(first * window.width * dtype.itemsize), dtype
                    )
                    yield Piece(number, window, values.reshape(-1, first).T)
            element.finish()


def _variables(file: BinaryIO) -> Iterator[_Variable]:
    position, size = HEADER_BYTES, os.fstat(file.fileno()).st_size
    while position < size:
        element = _Element(file, position)
        if element.end > size:
            raise EOFError
        if (variable := element.variable()) and variable.name:
            yield variable
        position = element.end
