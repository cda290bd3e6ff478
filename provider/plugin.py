"""Defines the plugin object that QGIS loads and unloads."""

from __future__ import annotations

import sys
from typing import Any

from qgis.core import QgsApplication, QgsSettings

from ..compat.finder import install, uninstall
from ..formats.translations import use_locale
from .provider import BandsmithProvider


class BandsmithPlugin:
    """Registers the Processing provider and, in the QGIS desktop, the menu, toolbar and docks."""

    def __init__(self) -> None:
        self._provider: BandsmithProvider | None = None
        self._actions: list[Any] = []
        self.desktop: Any = None

    def initProcessing(self) -> None:
        """Choose the language and register the provider. A headless start calls only this."""
        install()
        if self._provider is None:
            # The desktop keeps its language in this setting, wherever that came from.
            use_locale(str(QgsSettings().value("locale/userLocale") or QgsApplication.locale()))
            self._provider = BandsmithProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        """Register the provider, and add the desktop's tools and the toolbox's menu entry."""
        self.initProcessing()
        from processing.gui.ProviderActions import ProviderContextMenuActions
        from qgis.utils import iface

        from .desktop.desktop import Desktop
        from .modeler_action import OpenInModeler

        if not self._actions:
            self._actions = [OpenInModeler()]
            ProviderContextMenuActions.registerProviderContextMenuActions(self._actions)
        if self.desktop is None and iface is not None:
            self.desktop = Desktop(iface)

    def unload(self) -> None:
        """Remove all that the plugin added to QGIS, so that it can be reloaded or upgraded."""
        if self.desktop is not None:
            self.desktop.close()
            self.desktop = None
        if self._actions:
            from processing.gui.ProviderActions import ProviderContextMenuActions

            ProviderContextMenuActions.deregisterProviderContextMenuActions(self._actions)
            self._actions = []
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider.id())
            self._provider = None
        # QGIS drops only the modules that passed through `__import__`. The rest, those found by
        # the catalogue among them, would outlive a reload or an upgrade and empty the toolbox.
        for name in list(sys.modules):
            if name.partition(".")[0] == __name__.partition(".")[0]:
                __import__(name)
        uninstall()
