"""Starts QGIS for the scripts that generate files from the provider."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def english_provider() -> Iterator[Any]:
    """Start headless QGIS in English, in a temporary profile, and yield Bandsmith's provider."""
    # Without a fixed seed Qt writes XML attributes in another order each time.
    os.environ.update(LC_ALL="C.UTF-8", LANGUAGE="en", QT_HASH_SEED="0")
    from bandsmith.batch.qgis_side import start_qgis

    with tempfile.TemporaryDirectory() as profile:
        application, _plugin = start_qgis(profile)
        try:
            yield application.processingRegistry().providerById("bandsmith")
        finally:
            application.exitQgis()
