"""Read spectra from GeoJSON, as EnMAP-Box saves a library. Only the properties are read."""

from __future__ import annotations

import json

from ...core.data.spectra import Spectra
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from .records import read_records
from .text import Text


def claims(text: Text) -> bool:
    """Tell whether the text starts with "{" and holds a quoted key, as a JSON object does."""
    return (
        bool(text.head) and text.head[0].startswith("{") and text.find(r'.*"\w+"\s*:') is not None
    )


def read(text: Text, monitor: Monitor) -> Spectra:
    """Read a spectrum from the properties of each GeoJSON feature."""
    try:
        content = json.loads("\n".join(text.lines))
        features = content.get("features", [content])
        records = [dict(feature["properties"] or {}) for feature in features]
    except (AttributeError, KeyError, RecursionError, TypeError, ValueError):
        raise BandsmithError(
            tr("It is not GeoJSON, or it is cut short. Copy or export it again.")
        ) from None
    return read_records(text.path, records, monitor)
