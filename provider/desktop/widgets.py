"""Small parts that the docks share."""

from __future__ import annotations

import html
from typing import Any, Callable

from qgis.core import Qgis, QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QIcon, QPixmap
from qgis.PyQt.QtWidgets import QAction, QComboBox, QHBoxLayout, QLabel, QSizePolicy, QToolButton

from ..icon_files import icon_file
from .worker import USER_ERRORS, error_text

Warn = Callable[[str], None]


class Status(QLabel):
    """A dock's line of advice. It shows users' names as plain text."""

    def __init__(self, text: str = "") -> None:
        super().__init__(text)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        policy = self.sizePolicy()
        policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)  # or a long path widens the dock
        self.setSizePolicy(policy)

    def say(self, text: str) -> None:
        self.setStyleSheet("")
        self.setText(text)

    def warn(self, text: str) -> None:
        self.setStyleSheet("background: #fff3cd; color: #4d3c00; padding: 3px")
        self.setText(text)


class MessageBar:
    """QGIS's, holding only the latest of Bandsmith's messages."""

    def __init__(self, iface: Any) -> None:
        self._bar, self._last = iface.messageBar(), None

    def say(self, text: str) -> None:
        self._push(text, Qgis.MessageLevel.Info, 8)

    def warn(self, text: str) -> None:
        self._push(text, Qgis.MessageLevel.Warning, 15)

    def _push(self, text: str, level: Any, seconds: int) -> None:
        self.clear()
        item = self._bar.createMessage("Bandsmith", html.escape(text, quote=False))
        self._last = self._bar.pushWidget(item, level, seconds)

    def clear(self) -> None:
        if any(item is self._last for item in self._bar.items()):
            self._bar.popWidget(self._last)
        self._last = None


def catching_errors(act: Callable[..., Any], warn: Warn) -> Callable[..., None]:
    """`act`, with what the user can mend told to them, and not raised into QGIS."""

    def call(*arguments: Any) -> None:
        try:
            act(*arguments)
        except USER_ERRORS as error:
            warn(error_text(error))

    return call


def icon(name: str) -> Any:
    """Bandsmith's by its name, or one of QGIS's by its file."""
    return QgsApplication.getThemeIcon(name) if name.endswith(".svg") else QIcon(icon_file(name))


def action(
    parent: Any, name: str, text: str, picture: str, tip: str, act: Callable[[], Any], warn: Warn
) -> Any:
    made = QAction(icon(picture), text, parent)
    made.setObjectName(f"bandsmith_{name}")
    made.setToolTip(tip)
    made.triggered.connect(catching_errors(lambda *_: act(), warn))
    return made


def button(of: Any, worded: bool = True) -> Any:
    made = QToolButton()
    made.setDefaultAction(of)
    if worded:
        made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return made


def row(*widgets: Any, stretch: bool = True) -> Any:
    layout = QHBoxLayout()
    layout.setSpacing(3)
    for widget in widgets:
        layout.addWidget(widget)
    if stretch:
        layout.addStretch()
    return layout


def narrow(box: Any) -> Any:
    """Or a long layer name would widen the dock."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(6)
    return box


def colour_icon(colour: str) -> Any:
    picture = QPixmap(12, 12)
    picture.fill(QColor(colour))
    return QIcon(picture)
