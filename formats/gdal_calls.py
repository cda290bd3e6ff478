"""Call GDAL without changing its process-wide settings, which belong to QGIS."""

from __future__ import annotations

import html
import os
import re
import traceback
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array

from ..core.errors import BandsmithError
from ..core.language import tr
from .gdal_versions import exceptions_off, set_thread_option, thread_option
from .text.encodings import decode_names

# Losses that are only warnings to GDAL.
_LOST_IN_WRITING = re.compile("Unable to save auxiliary")
_LOST_IN_READING = re.compile("Corrupt JPEG|Premature end|PackBitsDecode|Fax[34]Decode")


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
    with gdal_calls(problem, options):
        with _failing_on_log(_LOST_IN_WRITING):
            yield
        check_last_call()


@contextmanager
def gdal_reads(problem: str, options: Mapping[str, str] | None = None) -> Iterator[None]:
    """Read values as in `gdal_calls`, but fail on any damage that GDAL logs, even if no call fails.

    Several drivers only log that a block or a feature could not be read, and carry on without it.
    """
    with gdal_calls(problem, options), exceptions_off(), _failing_on_log(_LOST_IN_READING):
        yield


@contextmanager
def _failing_on_log(grave_warnings: re.Pattern[str]) -> Iterator[None]:
    """Raise RuntimeError after the block if GDAL logged an error, or one of these warnings."""
    failures: list[str] = []

    def note(level: int, _: int, raw: str | bytes) -> None:
        text = decode_text(raw)
        is_grave = level == gdal.CE_Warning and grave_warnings.search(text)
        if (level >= gdal.CE_Failure or is_grave) and not failures:
            failures.append(text)

    gdal.PushErrorHandler(note)
    try:
        yield
    finally:
        gdal.PopErrorHandler()
    if failures:
        raise RuntimeError(failures[0])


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


def read_array(
    array: Any, start: Sequence[int] | None = None, count: Sequence[int] | None = None
) -> np.ndarray:
    """Read a box of a numeric multidimensional array, or all of it. Use inside `gdal_calls`.

    Never use the array's own `ReadAsArray`: while GDAL's exceptions are off, it returns whatever
    was in memory for a chunk that cannot be read.
    """
    shape = [side.GetSize() for side in array.GetDimensions()] if count is None else list(count)
    code = array.GetDataType().GetNumericDataType()
    dtype = gdal_array.GDALTypeCodeToNumericTypeCode(code) or np.float64
    kind = gdal.ExtendedDataType.Create(gdal_array.NumericTypeCodeToGDALTypeCode(dtype))
    raw = checked(array.Read(array_start_idx=start, count=shape, buffer_datatype=kind))
    return np.frombuffer(raw if isinstance(raw, bytearray) else bytearray(raw), dtype).reshape(
        shape
    )


def check_last_call() -> None:
    """Raise GDAL's last error, if any, after a call that returns no status, such as a close."""
    if gdal.GetLastErrorType() >= gdal.CE_Failure:
        raise RuntimeError(gdal.GetLastErrorMsg())


def raw_bytes(text: str | bytes) -> bytes:
    """Return the bytes of text from GDAL, which hands over what is not UTF-8 as bytes, or escaped."""
    return text if isinstance(text, bytes) else text.encode("utf-8", "surrogateescape")


def decode_text(text: str | bytes) -> str:
    """Decode text from GDAL as UTF-8, or else in its likeliest code page."""
    return text if isinstance(text, str) and text.isascii() else decode_texts([text])[0]


def decode_texts(texts: Iterable[str | bytes], declared: str = "") -> list[str]:
    """Decode the names of one file together, which tells their code page better than each alone."""
    return decode_names(list(map(raw_bytes, texts)), declared)[0]


def open_undecoded(path: str, table: str = "") -> tuple[Any, Any]:
    """Open a vector file, and return it with its layer `table`, or with its first.

    A dBASE table's texts come as stored, since GDAL would drop the bytes that it cannot decode. Use
    this inside `gdal_calls`, and hold the dataset while the layer is in use.
    """
    dataset = checked(gdal.OpenEx(path, gdal.OF_VECTOR))
    if dataset.GetDriver().ShortName == "ESRI Shapefile":
        dataset = checked(gdal.OpenEx(path, gdal.OF_VECTOR, open_options=["ENCODING="]))
    layer = checked(dataset.GetLayerByName(table) if table else dataset.GetLayer(0))
    return dataset, layer


def declared_encoding(layer: Any) -> str:
    """Return the encoding that a dBASE table names in its .cpg file or its header, or ""."""
    declared = (layer.GetMetadataItem(f"ENCODING_FROM_{at}", "SHAPEFILE") for at in ("CPG", "LDID"))
    return next(filter(None, declared), "")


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
        dataset = checked(gdal.OpenEx(source, flags, open_options=list(open_options)))
        # A cut ERDAS file would read as zeros.
        if "HFAEntry" in decode_text(gdal.GetLastErrorMsg()):
            raise RuntimeError(gdal.GetLastErrorMsg())
        return dataset
