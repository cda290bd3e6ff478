"""Bandsmith: multispectral and hyperspectral image analysis for QGIS Processing."""

from __future__ import annotations

from typing import Any

from .compat.finder import install as _keep_old_paths

_keep_old_paths()


def classFactory(iface: Any) -> Any:
    """QGIS's entry point. The import is late so that `bandsmith.core` works without QGIS."""
    from .provider.plugin import BandsmithPlugin

    return BandsmithPlugin()
