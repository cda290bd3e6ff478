"""Holds the small widgets and helpers that the docks share."""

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
    """Shows a dock's line of advice or warning. Users' names stay plain text in it."""

    def __init__(self, text: str = "") -> None:
        super().__init__(text)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        policy = self.sizePolicy()
        policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)  # or a long path widens the dock
        self.setSizePolicy(policy)

    def say(self, text: str) -> None:
        """Show a plain message."""
        self.setStyleSheet("")
        self.setText(text)

    def warn(self, text: str) -> None:
        """Show a message on a yellow background."""
        self.setStyleSheet("background: #fff3cd; color: #4d3c00; padding: 3px")
        self.setText(text)


class MessageBar:
    """Shows Bandsmith's messages in QGIS's message bar, each in place of the last."""

    def __init__(self, iface: Any) -> None:
        self._bar, self._last = iface.messageBar(), None

    def say(self, text: str) -> None:
        """Show a message for 8 seconds."""
        self._push(text, Qgis.MessageLevel.Info, 8)

    def warn(self, text: str) -> None:
        """Show a warning for 15 seconds."""
        self._push(text, Qgis.MessageLevel.Warning, 15)

    def _push(self, text: str, level: Any, seconds: int) -> None:
        self.clear()
        item = self._bar.createMessage("Bandsmith", html.escape(text, quote=False))
        self._last = self._bar.pushWidget(item, level, seconds)

    def clear(self) -> None:
        """Remove Bandsmith's message, if it is still shown."""
        if any(item is self._last for item in self._bar.items()):
            self._bar.popWidget(self._last)
        self._last = None


def catching_errors(act: Callable[..., Any], warn: Warn) -> Callable[..., None]:
    """Wrap `act` so that an error the user can mend goes to `warn`, and is not raised into QGIS."""

    def call(*arguments: Any) -> None:
        try:
            act(*arguments)
        except USER_ERRORS as error:
            warn(error_text(error))

    return call


def icon(name: str) -> Any:
    """Return one of Bandsmith's icons by its name, or one of QGIS's by its file name (".svg")."""
    return QgsApplication.getThemeIcon(name) if name.endswith(".svg") else QIcon(icon_file(name))


def action(
    parent: Any, name: str, text: str, picture: str, tip: str, act: Callable[[], Any], warn: Warn
) -> Any:
    """Create a QAction with an icon and tooltip, which calls `act` and sends errors to `warn`."""
    new_action = QAction(icon(picture), text, parent)
    new_action.setObjectName(f"bandsmith_{name}")
    new_action.setToolTip(tip)
    new_action.triggered.connect(catching_errors(lambda *_: act(), warn))
    return new_action


def button(of: Any, worded: bool = True) -> Any:
    """Create a tool button for the action `of`, with its text beside the icon if `worded`."""
    tool_button = QToolButton()
    tool_button.setDefaultAction(of)
    if worded:
        tool_button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return tool_button


def row(*widgets: Any, stretch: bool = True) -> Any:
    """Lay widgets out side by side. With `stretch`, spare room goes after the last."""
    layout = QHBoxLayout()
    layout.setSpacing(3)
    for widget in widgets:
        layout.addWidget(widget)
    if stretch:
        layout.addStretch()
    return layout


def narrow(box: Any) -> Any:
    """Keep a combo box from growing with its items, or a long layer name would widen the dock."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(6)
    return box


def colour_icon(colour: str) -> Any:
    """Return a small square icon of one colour."""
    picture = QPixmap(12, 12)
    picture.fill(QColor(colour))
    return QIcon(picture)
