"""Starts a worker's own QGIS process, and talks to it.

QGIS must run on the main thread of a process, and Dask runs tasks on other threads. A process of
its own also means that a file which crashes GDAL costs one scene, not the worker.
"""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..core.errors import BandsmithError
from ..core.language import tr


class QgisCrashed(RuntimeError):
    """Says that the QGIS process died. That may not happen again, so Dask retries the scene."""


class QgisChild:
    """Runs `qgis_side` as a child process, with a scratch folder of its own inside `folder`."""

    def __init__(self, folder: str | None) -> None:
        self._scratch = tempfile.mkdtemp(prefix="bandsmith-", dir=folder)
        self._log = Path(self._scratch, "log")
        paths = os.pathsep.join(os.path.abspath(path) for path in sys.path)
        temporary_folders = dict.fromkeys(
            ("TMPDIR", "TEMP", "TMP", "XDG_RUNTIME_DIR"), self._scratch
        )
        environment = {**os.environ, **temporary_folders, "PYTHONPATH": paths}
        # With this, which Dask sets, every large array is fetched from the system afresh.
        environment.pop("MALLOC_TRIM_THRESHOLD_", None)
        with self._log.open("wb") as log:
            self._process: Any = subprocess.Popen(
                [sys.executable, "-m", f"{__package__}.qgis_side", self._scratch],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                cwd=self._scratch,
                env=environment,
                encoding="ascii",
            )

    def ask(self, **request: Any) -> Any:
        """Send a request, and wait for its result.

        It raises BandsmithError if the reply is an error, and QgisCrashed if there is no reply.
        """
        with suppress(OSError):  # a broken pipe; the missing reply tells the same
            print(json.dumps(request), file=self._process.stdin, flush=True)
        line = self._process.stdout.readline()
        if not line.endswith("\n"):
            last_lines = self._log.read_text(errors="replace").strip().splitlines()[-3:]
            text = tr("QGIS stopped with exit code {code}. Check the scene and the free memory.")
            raise QgisCrashed(" ".join([text.format(code=self._process.wait()), *last_lines]))
        reply = json.loads(line)
        if "error" in reply:
            raise BandsmithError(reply["error"])
        return reply["result"]

    @property
    def alive(self) -> bool:
        """Tell whether the process is still running."""
        return self._process.poll() is None

    def close(self) -> None:
        """Kill the process, and delete its scratch folder."""
        self._process.kill()
        self._process.communicate()
        shutil.rmtree(self._scratch, ignore_errors=True)


_idle: list[QgisChild] = []


@contextmanager
def borrowed_qgis(folder: str | None) -> Iterator[QgisChild]:
    """Lend a QGIS process to this thread alone: an idle one, or else a new one.

    It is kept for the next scene, since starting one is slow.
    """
    try:
        child = _idle.pop()
    except IndexError:
        child = QgisChild(folder)
    try:
        yield child
    finally:
        if child.alive:
            _idle.append(child)
        else:
            child.close()


def close_idle() -> None:
    """Close the QGIS processes that this worker has kept for later scenes."""
    with suppress(IndexError):
        while True:
            _idle.pop().close()
