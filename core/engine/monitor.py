"""Reports progress and messages from long work, and lets the user cancel it."""

from __future__ import annotations

from ..errors import Cancelled
from ..language import tr


class Monitor:
    """Receives a job's progress and messages, and ignores them. Subclass it to show them or cancel.

    Only `check` and `cancelled` may be called from the engine's worker threads.
    """

    def progress(self, fraction: float) -> None:
        """Report how much of the work is done, from 0 to 1."""

    def info(self, text: str) -> None:
        """Tell the user of a choice that was made for them."""

    def tell(self, text: str) -> None:
        """Log a result that a report shows in its own place, and so must not list among its notes."""

    def warn(self, text: str) -> None:
        """Tell the user of something that may spoil the result."""

    def cancelled(self) -> bool:
        """Tell whether the user has asked to stop."""
        return False

    def check(self) -> None:
        """Raise Cancelled if the user has asked to stop."""
        if self.cancelled():
            raise Cancelled(tr("Cancelled. Nothing was written."))

    def part(self, start: float, end: float) -> Monitor:
        """Return a monitor for one step, whose progress from 0 to 1 is this one's `start` to `end`."""
        return _Part(self, start, end)

    def muted(self) -> Monitor:
        """Return a monitor that only cancels, for trial runs whose messages would mislead."""
        return _Muted(self)

    def progress_only(self) -> Monitor:
        """Return a monitor that drops messages, for a step whose messages were given before."""
        return _ProgressOnly(self)


class _Muted(Monitor):
    def __init__(self, parent: Monitor) -> None:
        self._parent = parent

    def cancelled(self) -> bool:
        return self._parent.cancelled()


class _ProgressOnly(_Muted):
    def progress(self, fraction: float) -> None:
        self._parent.progress(fraction)


class _Part(_Muted):
    def __init__(self, parent: Monitor, start: float, end: float) -> None:
        super().__init__(parent)
        self._start, self._span = start, end - start

    def progress(self, fraction: float) -> None:
        self._parent.progress(self._start + self._span * fraction)

    def info(self, text: str) -> None:
        self._parent.info(text)

    def tell(self, text: str) -> None:
        self._parent.tell(text)

    def warn(self, text: str) -> None:
        self._parent.warn(text)


class MessageLog(Monitor):
    """A monitor that collects each distinct message in `infos` or `warnings`."""

    def __init__(self) -> None:
        self.infos: list[str] = []
        self.warnings: list[str] = []

    def info(self, text: str) -> None:
        if text not in self.infos:
            self.infos.append(text)

    def tell(self, text: str) -> None:
        self.info(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def pass_on(self, monitor: Monitor) -> None:
        """Send the collected infos, and then the warnings, to another monitor."""
        for text in self.infos:
            monitor.info(text)
        for text in self.warnings:
            monitor.warn(text)


SILENT = Monitor()
