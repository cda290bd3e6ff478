"""Defines the plugin object that QGIS loads and unloads."""

from __future__ import annotations

import sys
from contextlib import ExitStack
from typing import Any

from qgis.core import QgsApplication, QgsMessageLog, QgsSettings

from ..compat.finder import install, uninstall
from ..core.language import tr
from ..formats.translations import use_locale
from .provider import BandsmithProvider


class BandsmithPlugin:
    """Registers the Processing provider and, in the QGIS desktop, the menu, toolbar and docks."""

    def __init__(self) -> None:
        self._provider: BandsmithProvider | None = None
        self._modeler_action: ExitStack | None = None  # closing it takes the entry out again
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
        """Register the provider, and add the desktop's tools and the toolbox's menu entry.

        QGIS is moving Processing's Python classes to C++. If one is gone, only its user is left out.
        """
        self.initProcessing()
        for label, add in (
            (tr("Open a copy in the modeler…"), self._add_modeler_action),
            (tr("Menu, toolbar and docks"), self._add_desktop),
        ):
            try:
                add()
            except (ImportError, AttributeError) as error:
                message = tr("'{feature}' is not available in this version of QGIS: {reason}")
                QgsMessageLog.logMessage(message.format(feature=label, reason=error), "Bandsmith")

    def _add_modeler_action(self) -> None:
        from .modeler_action import registered_action

        if self._modeler_action is None:
            self._modeler_action = ExitStack()
            self._modeler_action.enter_context(registered_action())

    def _add_desktop(self) -> None:
        from qgis.utils import iface

        from .desktop.desktop import Desktop

        if self.desktop is None and iface is not None:
            self.desktop = Desktop(iface)

    def unload(self) -> None:
        """Remove all that the plugin added to QGIS, so that it can be reloaded or upgraded."""
        for part in (self.desktop, self._modeler_action):
            if part is not None:
                part.close()
        self.desktop = self._modeler_action = None
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider.id())
            self._provider = None
        # QGIS drops only the modules that passed through `__import__`. The rest, those found by
        # the catalogue among them, would outlive a reload or an upgrade and empty the toolbox.
        for name in list(sys.modules):
            if name.partition(".")[0] == __name__.partition(".")[0]:
                __import__(name)
        uninstall()
