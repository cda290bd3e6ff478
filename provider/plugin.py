"""What QGIS loads and unloads."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsSettings

from ..formats.translations import use_locale
from .provider import BandsmithProvider


class BandsmithPlugin:
    def __init__(self) -> None:
        self._provider: BandsmithProvider | None = None

    def initProcessing(self) -> None:
        """All that a headless start calls."""
        if self._provider is None:
            # The desktop keeps its language in this setting, wherever that came from.
            use_locale(str(QgsSettings().value("locale/userLocale") or QgsApplication.locale()))
            self._provider = BandsmithProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider.id())
            self._provider = None
