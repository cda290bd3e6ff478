"""Verify the checksums of a DEFLATE GeoTIFF's blocks, which libtiff mostly skips.

libtiff stops unpacking once it has a block's worth of bytes. Damage tends to make a stream longer,
so the Adler-32 checksum at its end is never reached, and the noise is read as data.

Unpacking every block again would double the time of a read. But the low half of an Adler-32 is just
1 plus the sum of the bytes, modulo 65,521 (RFC 1950), and that can be worked out from the values
that GDAL has read. Only where the two sums differ is a block unpacked again, and zlib decides.
"""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Sequence
from typing import BinaryIO, Callable

import numpy as np

from ...core.engine.cube import Window
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from . import damaged_file_message
from .tiff_tags import Tag, block_table, read_tags
from .zero_runs import zero_runs

DEFLATE_CODES = (8, 32946)
HORIZONTAL, FLOATING_POINT = 2, 3  # the codes of TIFF's predictors
ADLER_MODULUS = 65521
PIECE_BYTES = 1 << 19  # summed or unpacked at once, so that they stay in the processor's cache
MOST_REREAD_BYTES = 16 << 20  # a larger block is unpacked piece by piece instead


class DeflateBlocks:
    """Verifies each strip or tile of a DEFLATE TIFF once, when it is first read. It is thread-safe."""

    def __init__(self, path: str, tags: dict[int, np.ndarray]) -> None:
        def number(tag: int, default: int) -> int:
            return int(tags[tag][0]) if tag in tags else default

        self._path, self._predictor = path, number(Tag.PREDICTOR, 1)
        rows, cols = self._shape = number(Tag.HEIGHT, 1), number(Tag.WIDTH, 1)
        self._tiled, self._bands = Tag.TILE_WIDTH in tags, number(Tag.SAMPLES, 1)
        strip = min(number(Tag.ROWS_PER_STRIP, rows), rows)
        self._block = number(Tag.TILE_HEIGHT, strip), number(Tag.TILE_WIDTH, cols)
        self._by_band = number(Tag.PLANAR, 1) == 2
        counts = [-(-side // block) for side, block in zip(self._shape, self._block)]
        layout = (self._bands if self._by_band else 1, *counts)
        self._offsets, self._sizes = (column.reshape(layout) for column in block_table(tags))
        self._verified = self._sizes == 0  # a sparse file stores no empty blocks

    @classmethod
    def of(cls, path: str, directory: int = 0) -> DeflateBlocks | None:
        """Read the table of blocks of a file on disk. Return None if it is no DEFLATE TIFF.

        `directory` is as for `read_tags`.
        """
        try:
            tags = read_tags(path, directory)
            return cls(path, tags) if tags[Tag.COMPRESSION][0] in DEFLATE_CODES else None
        except (ArithmeticError, EOFError, LookupError, OSError, ValueError):
            return None

    def verify(
        self,
        window: Window,
        numbers: Sequence[int],
        values: np.ndarray,
        read: Callable[[Window], np.ndarray],
    ) -> None:
        """Raise BandsmithError if a block under `window` is damaged.

        `values` are the (rows, columns, bands) of the bands `numbers` there, as GDAL read them.
        `read` gives those of another window, for the blocks that stick out of this one.
        """
        for part in self._unverified_parts(window, numbers):
            part_bytes = part.height * part.width * len(numbers) * values.itemsize
            if not self._by_band and len(numbers) < self._bands:
                total = None
            elif part.overlap(window) == part:
                total = self.byte_sum(values[part.within(window)])
            else:
                total = self.byte_sum(read(part)) if part_bytes <= MOST_REREAD_BYTES else None
            self.compare(part, numbers, total)

    def _unverified_parts(self, window: Window, numbers: Sequence[int]) -> Iterator[Window]:
        """Yield windows of whole blocks that cover what is still to verify under `window`."""
        planes, rows, cols = self._blocks_under(window, numbers)
        pending = ~self._verified[planes, rows, cols].all(axis=0)
        (height, width), scene = self._block, Window(0, 0, *self._shape)
        places = (np.argwhere(pending) + (rows.start, cols.start)).tolist()
        if places and not self._tiled:
            # Strips are small, so all are taken together but the two that may stick out.
            first, last = places[0][0], places[-1][0]
            edges = sorted({first, first + 1, last, last + 1})
            for top, bottom in zip(edges, edges[1:]):
                yield Window(top * height, 0, (bottom - top) * height, width).overlap(scene)
        else:
            for row, col in places:
                yield Window(row * height, col * width, height, width).overlap(scene)

    def _blocks_under(
        self, window: Window, numbers: Sequence[int]
    ) -> tuple[list[int], slice, slice]:
        rows, cols = (
            slice(span.start // side, -(-span.stop // side))
            for span, side in zip(window.slices, self._block)
        )
        return [number - 1 for number in numbers] if self._by_band else [0], rows, cols

    def byte_sum(self, values: np.ndarray) -> int:
        """Add up the bytes that the file packs for (rows, columns, bands) values, a block wide."""
        axis = 2 if values.strides[2] > values.strides[0] else 0  # the slower one in memory
        pieces = np.array_split(
            values, min(values.nbytes // PIECE_BYTES + 1, values.shape[axis]), axis
        )
        return sum((zlib.adler32(self._predicted(piece).data) & 0xFFFF) - 1 for piece in pieces)

    def _predicted(self, values: np.ndarray) -> np.ndarray:
        """Apply the file's predictor along each row, and return the result flat, in any order."""
        if self._predictor in (HORIZONTAL, FLOATING_POINT):
            if padding := self._block[1] - values.shape[1]:  # GDAL fills an edge tile with zeros
                values = np.pad(values, [(0, 0), (0, padding), (0, 0)])
            series = values.transpose(2, 0, 1).view(f"u{values.itemsize}")
            if self._predictor == FLOATING_POINT:  # a row's highest bytes first, then its next
                split = np.ascontiguousarray(series)[..., None].view(np.uint8)[..., ::-1]
                series = split.swapaxes(2, 3).reshape(*series.shape[:2], -1)
            values = np.empty_like(series)
            values[..., 0] = series[..., 0]
            np.subtract(series[..., 1:], series[..., :-1], out=values[..., 1:])
        return values.ravel(order="K")

    def compare(self, window: Window, numbers: Sequence[int], total: int | None) -> None:
        """Raise BandsmithError if a block of `window` is damaged. `total` is its `byte_sum`."""
        blocks = self._blocks_under(window, numbers)
        offsets, sizes = self._offsets[blocks].ravel(), self._sizes[blocks].ravel()
        with open(self._path, "rb", buffering=0) as file:
            stored = 0
            for end in (offsets + sizes)[sizes > 2].tolist():
                file.seek(end - 2)
                stored += int.from_bytes(file.read(2), "big") - 1
            if total is None or (total - stored) % ADLER_MODULUS:
                self._unpack(file, offsets, sizes)
        self._verified[blocks] = True

    def verify_zeroed(self, monitor: Monitor) -> None:
        """Unpack only the blocks that hold a run of zeros, for a file that GDAL reads by itself."""
        offsets, sizes = self._offsets.ravel(), self._sizes.ravel()
        starts, ends = zero_runs(self._path, 0, int((offsets + sizes).max()), monitor).T
        touched = np.searchsorted(starts, offsets + sizes) > np.searchsorted(ends, offsets, "right")
        with open(self._path, "rb") as file:
            self._unpack(file, offsets[touched], sizes[touched])

    def _unpack(self, file: BinaryIO, offsets: np.ndarray, sizes: np.ndarray) -> None:
        for offset, size in zip(offsets.tolist(), sizes.tolist()):
            if size and not is_sound_stream(file, [(offset, size)]):
                raise BandsmithError(damaged_file_message(self._path))


def is_sound_stream(file: BinaryIO, spans: Sequence[tuple[int, int]]) -> bool:
    """Tell whether the zlib stream in these (offset, size) spans ends there, with its checksum."""
    stream = zlib.decompressobj()
    try:
        for offset, size in spans:
            file.seek(offset)
            for done in range(0, size, PIECE_BYTES):
                packed = file.read(min(PIECE_BYTES, size - done))
                while not stream.eof and stream.decompress(packed, PIECE_BYTES):
                    packed = stream.unconsumed_tail
    except zlib.error:
        return False
    return stream.eof
