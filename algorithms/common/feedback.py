"""QGIS's feedback as a monitor."""

from __future__ import annotations

from typing import Any

from ...core.engine.monitor import Monitor


class FeedbackMonitor(Monitor):
    """Passes progress and messages to QGIS. It logs each message once, and keeps it for the report."""

    def __init__(self, feedback: Any) -> None:
        self._feedback = feedback
        self.infos: list[str] = []
        self.warnings: list[str] = []

    def progress(self, fraction: float) -> None:
        self._feedback.setProgress(100 * fraction)

    def info(self, text: str) -> None:
        if text not in self.infos:
            self.infos.append(text)
            self._feedback.pushInfo(text)

    def tell(self, text: str) -> None:
        self._feedback.pushInfo(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
            self._feedback.pushWarning(text)

    def cancelled(self) -> bool:
        return bool(self._feedback.isCanceled())
