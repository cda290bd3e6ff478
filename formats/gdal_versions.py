"""Hide what differs between the GDAL versions that QGIS comes with, 3.3 and later."""

from __future__ import annotations

import ctypes
import warnings
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cache
from typing import Any

import numpy as np
from osgeo import _gdal, gdal, gdal_array

from ..core.errors import BandsmithError
from ..core.language import tr

VERSION = divmod(int(gdal.VersionInfo()) // 10_000, 100)  # such as (3, 6)

# From 3.7 GDAL asks each program to choose. That is QGIS's to do, and Bandsmith works either way.
warnings.filterwarnings("ignore", r"Neither \w+\.UseExceptions", FutureWarning)


def thread_option(key: str) -> str | None:
    """Return a GDAL configuration option as it is set for this thread alone, or None."""
    if hasattr(gdal, "GetThreadLocalConfigOption"):
        return gdal.GetThreadLocalConfigOption(key, None)
    value = _library().CPLGetThreadLocalConfigOption(key.encode(), None)
    return None if value is None else value.decode()


def set_thread_option(key: str, value: str | None) -> None:
    """Set a GDAL configuration option for this thread alone. None unsets it."""
    if hasattr(gdal, "SetThreadLocalConfigOption"):
        gdal.SetThreadLocalConfigOption(key, value)
    else:
        raw = None if value is None else value.encode()
        _library().CPLSetThreadLocalConfigOption(key.encode(), raw)


@cache
def _library() -> Any:
    """Load GDAL's C library, which had thread-local options long before its Python bindings."""
    # Windows does not look for a function in what a module links to, so it needs GDAL's own name.
    for name in (_gdal.__file__, f"gdal{VERSION[0]}{VERSION[1]:02d}.dll", "gdal.dll"):
        with suppress(OSError, AttributeError):
            library = ctypes.CDLL(name)
            library.CPLGetThreadLocalConfigOption.restype = ctypes.c_char_p
            library.CPLSetThreadLocalConfigOption.restype = None
            return library
    message = tr("This build of GDAL {version} cannot be used. Update QGIS.")
    raise BandsmithError(message.format(version=gdal.__version__))


def exceptions_off() -> AbstractContextManager[Any]:
    """Switch GDAL's exceptions off for this thread and a `with` block, from GDAL 3.7 on.

    While they are on, newer bindings keep an error from the handlers even if they never raise it.
    """
    manager = getattr(gdal, "ExceptionMgr", None)
    return manager(useExceptions=False) if manager else nullcontext()


def close(dataset: Any) -> None:
    """Close a dataset, and raise RuntimeError if that fails.

    Drop every reference to it afterwards: before GDAL 3.8 that is the only way to close a file.
    """
    try:
        failed = hasattr(dataset, "Close") and dataset.Close()
    except RuntimeError:
        # GDAL 3.10 has freed it all the same, and would crash on freeing it again.
        if dataset.this is not None:
            dataset.thisown = False
        raise
    if failed:
        raise RuntimeError(gdal.GetLastErrorMsg())


def storable(dtype: Any) -> np.dtype:
    """Return `dtype`, or a wider one where this GDAL, or that of another QGIS, has no such type."""
    wider = {"bool": "uint8", "int8": "int16", "float16": "float32"}
    if VERSION < (3, 5):
        wider.update(int64="float64", uint64="float64")
    name = np.dtype(dtype).name
    return np.dtype(wider.get(name, name))


def type_code(dtype: np.dtype) -> int:
    """Return GDAL's code for a numpy data type."""
    return int(gdal_array.NumericTypeCodeToGDALTypeCode(dtype.type))


def set_nodata(band: Any, value: float) -> None:
    """Set a band's nodata value, as an integer for 64-bit integer bands, which take no float."""
    exact = gdal.GetDataTypeName(band.DataType) in ("Int64", "UInt64")
    band.SetNoDataValue(int(value) if exact else float(value))
