"""Call GDAL without changing its process-wide settings, which belong to QGIS."""

from __future__ import annotations

import html
import os
import traceback
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from osgeo import gdal

from ..core.errors import BandsmithError
from ..core.language import tr
from .gdal_versions import set_thread_option, thread_option


@contextmanager
def gdal_calls(problem: str, options: Mapping[str, str] | None = None) -> Iterator[None]:
    """Run GDAL quietly, with `options` set for this thread alone.

    A failure becomes a BandsmithError: `problem`, then GDAL's reason. QGIS may or may not have
    switched GDAL's exceptions on, so pass results through `checked`, which covers the other case.
    """
    previous = {key: thread_option(key) for key in options or {}}
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    gdal.ErrorReset()
    try:
        for key, value in (options or {}).items():
            set_thread_option(key, value)
        yield
    except RuntimeError as error:
        traceback.clear_frames(error.__traceback__)  # their variables would keep files open
        raise BandsmithError(f"{problem} (GDAL: {error})" if str(error) else problem) from error
    finally:
        for key, earlier in previous.items():
            set_thread_option(key, earlier)
        gdal.PopErrorHandler()


@contextmanager
def gdal_writes(problem: str, options: Mapping[str, str] | None = None) -> Iterator[None]:
    """Run GDAL as `gdal_calls` does, but fail on any error that it logs, even if no call fails.

    GDAL only logs that a file could not be flushed or closed, so close files inside the block.
    """
    failures: list[str] = []

    def note(level: int, _: int, text: str | bytes) -> None:
        # The loss of a whole .aux.xml is only a warning to GDAL.
        if level >= gdal.CE_Failure or "Unable to save auxiliary" in decode_text(text):
            failures.append(decode_text(text))

    with gdal_calls(problem, options):
        gdal.PushErrorHandler(note)
        try:
            yield
        finally:
            gdal.PopErrorHandler()
        if failures:
            raise RuntimeError(failures[0])
        check_last_call()


def not_written(path: str) -> str:
    """Return the message for a failed write to `path`, to pass as a `problem`."""
    return tr(
        "'{name}' could not be written. Check that the disk has room and that you may write to "
        "the folder."
    ).format(name=os.path.basename(path))


@contextmanager
def memory_folder() -> Iterator[str]:
    """Yield a /vsimem folder that lasts as long as the block. Only GDAL and QGIS can see it."""
    folder = f"/vsimem/bandsmith-{uuid.uuid4().hex}"
    gdal.Mkdir(folder, 0o755)
    try:
        yield folder
    finally:
        with suppress(RuntimeError):
            gdal.RmdirRecursive(folder)


def pieces_of(path: str) -> Iterator[bytes]:
    """Yield, in pieces, the bytes of a file that only GDAL can see. Use inside `gdal_calls`."""
    file = checked(gdal.VSIFOpenL(path, "rb"))
    try:
        while piece := gdal.VSIFReadL(1, 1 << 20, file):
            yield bytes(piece)
    finally:
        gdal.VSIFCloseL(file)


def checked(result: Any) -> Any:
    """Return `result`, or raise GDAL's last error if it is None. Use inside `gdal_calls`."""
    if result is None:
        raise RuntimeError(gdal.GetLastErrorMsg())
    return result


def check_last_call() -> None:
    """Raise GDAL's last error, if any, after a call that returns no status, such as a close."""
    if gdal.GetLastErrorType() >= gdal.CE_Failure:
        raise RuntimeError(gdal.GetLastErrorMsg())


def decode_text(text: str | bytes) -> str:
    """Decode text from GDAL as UTF-8, or else as Korean CP949 or Western CP1252.

    GDAL hands over text that is not UTF-8 as bytes, or with its bytes escaped.
    """
    raw = text if isinstance(text, bytes) else text.encode("utf-8", "surrogateescape")
    for encoding in ("utf-8", "cp949"):
        with suppress(UnicodeDecodeError):
            decoded = raw.decode(encoding)
            # Western text can pass for CP949, but hardly for its common syllables alone.
            if encoding == "utf-8" or len(decoded.encode("euc_kr", "ignore")) == len(raw):
                return decoded
    return raw.decode("cp1252", "replace")


def metadata_of(item: Any, domain: str = "") -> dict[str, str]:
    """Return a dataset's or band's metadata, with keys in lower case and underscores for spaces."""
    raw = item.GetMetadata(domain) or {}
    items = {decode_text(key).lower().replace(" ", "_"): decode_text(raw[key]) for key in raw}
    # GDAL renames what it writes to netCDF, and does not name it back.
    for key in [key for key in items if key.startswith("nc_global#gdal_")]:
        items[key.partition("#gdal_")[2]] = html.unescape(items.pop(key))
    return items


def vectors_in_memory() -> Any:
    """Create an empty vector dataset in memory. Keep hold of it while its layers are used."""
    driver = gdal.GetDriverByName("MEM")
    if not driver.GetMetadataItem("DCAP_VECTOR"):  # before GDAL 3.11 vectors had their own
        driver = gdal.GetDriverByName("Memory")
    return driver.Create("", 0, 0, 0, gdal.GDT_Unknown)


def open_dataset(source: str, open_options: Sequence[str] = ()) -> Any:
    """Open a raster read-only, as a GDAL dataset that shares nothing with any other."""
    problem = tr(
        "'{source}' cannot be opened as a raster. It may be missing, truncated or of another kind. "
        "Check the path, or copy or download the file again."
    ).format(source=source)
    # Direct I/O skips the block cache. Shared VRT sources would put two threads on one handle.
    with gdal_calls(problem, {"GTIFF_DIRECT_IO": "YES", "VRT_SHARED_SOURCE": "0"}):
        flags = gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR
        return checked(gdal.OpenEx(source, flags, open_options=list(open_options)))
