"""Verify the checksum of a zip or gzip archive that GDAL reads in place.

GDAL compares it only if it happens to unpack a file from end to end, and even then may carry on.
"""

from __future__ import annotations

import gzip
import lzma
import posixpath
import tarfile
import zipfile
import zlib
from typing import Any

from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ..sources import archive_and_member
from . import damaged_file_message
from .changes import file_stamp, verified

# What Python's unpackers raise for damaged bytes. Those of gzip and bzip2 are kinds of OSError.
UNPACKING_ERRORS = (
    *(EOFError, OSError, RuntimeError, UnicodeError),
    *(lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile, zlib.error),
)
PIECE_BYTES = 4 << 20  # how much is unpacked between two checks for a cancel


def require_intact_archive(source: str, monitor: Monitor) -> None:
    """Raise BandsmithError if GDAL's `source` lies in a local zip or gzip with a wrong checksum."""
    archive, member = archive_and_member(source)
    if archive:
        require_intact(archive, member, monitor)


def require_intact(archive: str, member: str, monitor: Monitor) -> None:
    """Unpack a gzip, or a zip's `member` and its sidecars, and raise BandsmithError on damage.

    An empty `member` means all of them. A file of any other kind passes.
    """
    try:
        with open(archive, "rb") as file:
            signature = file.read(2)
        stem = posixpath.splitext(member)[0] if signature == b"PK" else ""
        if (key := (archive, stem, file_stamp(archive))) in verified:
            return
        if signature == b"PK":
            with zipfile.ZipFile(archive) as packed:
                for item in packed.infolist():
                    name = item.filename.replace("\\", "/")
                    if not stem or name.startswith((f"{stem}.", f"{stem}/")) or name == stem:
                        with packed.open(item) as stream:
                            read_to_end(stream, monitor)
        elif signature == b"\x1f\x8b":
            with gzip.open(archive) as unpacked:
                read_to_end(unpacked, monitor)
    except NotImplementedError:  # Deflate64, which GDAL unpacks and Python does not
        return
    except UNPACKING_ERRORS as error:
        raise BandsmithError(damaged_file_message(archive)) from error
    verified.add(key)


def read_to_end(stream: Any, monitor: Monitor) -> None:
    """Read the rest of a packed stream, which makes its unpacker compare the checksum."""
    while stream.read(PIECE_BYTES):
        monitor.check()
