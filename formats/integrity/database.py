"""Notice damage in a GeoPackage or another SQLite file. GDAL skips the rows that it has lost."""

from __future__ import annotations

import os
import re
from typing import Any

from ...core.errors import BandsmithError
from ..gdal_calls import checked, decode_text, gdal_calls
from . import damaged_file_message, is_worth_searching

DRIVERS = ("GPKG", "SQLite")
# What SQLite reports that costs no data: its heading, leaked pages and broken constraints.
_HARMLESS = re.compile(
    r"^ok$|^\*\*\*|never used|(?i:freelist)|NULL value|constraint|row \d+ missing"
)


def require_sound_database(dataset: Any, path: str, read_bytes: int = 0) -> None:
    """Raise BandsmithError if `dataset` is an SQLite file whose pages do not fit together.

    `read_bytes` is about how much will be read from it. Any other dataset passes.
    """
    is_database = dataset.GetDriver().ShortName in DRIVERS and os.path.isfile(path)
    if not is_database or not is_worth_searching([path], read_bytes):
        return
    with gdal_calls(damaged_file_message(path)):
        rows = checked(dataset.ExecuteSQL("PRAGMA quick_check"))
        try:
            report = "\n".join(decode_text(row.GetFieldAsString(0)) for row in rows)
        finally:
            dataset.ReleaseResultSet(rows)
    if not all(map(_HARMLESS.search, report.splitlines())):
        raise BandsmithError(damaged_file_message(path))
