"""Runs short jobs off the interface's thread.

A click does not go through QGIS's task manager, where it would wait behind a running map.
"""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from typing import Any, Callable

from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal

from ...core.engine.monitor import MessageLog, Monitor
from ...core.errors import BandsmithError
from ...core.language import tr

USER_ERRORS = (BandsmithError, OSError, MemoryError)
Work = Callable[[Monitor], Any]
TaskCallback = Callable[[Any], Any]


class WorkerTask(MessageLog):
    """Monitors one piece of work: it collects the messages, and says when to stop."""

    def __init__(self, then: TaskCallback, otherwise: Callable[[], Any]) -> None:
        super().__init__()
        self.then, self.otherwise = then, otherwise
        self.started = self.stopped = False

    def skip_if_waiting(self) -> None:
        """Cancel the work if it has not started yet."""
        self.stopped = self.stopped or not self.started

    def cancelled(self) -> bool:
        return self.stopped


class Worker(QObject):
    """Does its jobs in order, on one thread. Results and messages arrive on the interface's."""

    _ended = pyqtSignal(object, object)

    def __init__(self, warn: Callable[[str], None]) -> None:
        super().__init__()
        self._warn = warn
        self._thread = ThreadPoolExecutor(1, "bandsmith-desktop")
        self._jobs: list[WorkerTask] = []
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        """Tell whether any job is waiting or under way, and has not been cancelled."""
        return any(not job.stopped for job in self._jobs)

    def add(
        self, work: Work, then: TaskCallback, otherwise: Callable[[], Any] = lambda: None
    ) -> WorkerTask:
        """Queue `work`, then call `then` with its result, or warn and call `otherwise` on an error.

        `work` runs on the worker's thread, so it may not touch a layer or a widget.
        """
        job = WorkerTask(then, otherwise)
        self._jobs.append(job)

        def attempt() -> Any:
            job.started = True
            job.check()
            return work(job)

        self._thread.submit(attempt).add_done_callback(lambda f: self._ended.emit(job, f))
        return job

    def replace(
        self, work: Work, then: TaskCallback, otherwise: Callable[[], Any] = lambda: None
    ) -> None:
        """Cancel all earlier jobs, and queue this one as `add` does."""
        self.cancel()
        self.add(work, then, otherwise)

    def cancel(self) -> None:
        """Cancel all jobs. Their callbacks will not be called."""
        for job in self._jobs:
            job.stopped = True

    def close(self) -> None:
        """Cancel all jobs, and wait for the thread to end."""
        self.cancel()
        self._thread.shutdown()

    def _deliver(self, job: WorkerTask, future: Any) -> None:
        self._jobs.remove(job)
        if job.stopped:
            return
        try:
            job.then(future.result())
        except USER_ERRORS as error:
            job.warnings = [error_text(error)]
            job.otherwise()
        if job.warnings:
            self._warn(" ".join(job.warnings))


def error_text(error: Exception) -> str:
    """Return what to tell the user about one of the `USER_ERRORS`."""
    if isinstance(error, MemoryError):
        return tr("Memory ran out. Close other programs, or use fewer bands or classes.")
    if isinstance(error, OSError):
        return tr(
            "A file could not be read or written ({reason}). Check the path, that the disk has "
            "room, and that you may use the folder."
        ).format(reason=error)
    return str(error)
