"""Holds headless QGIS for a worker, as a program that answers requests, a line of JSON each."""

from __future__ import annotations

import json
import os
import queue
import shutil
import sys
import threading
import traceback
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, Callable, TextIO

from ..core.errors import BandsmithError
from ..core.language import tr


def start_qgis(profile: str) -> Any:
    """Start headless QGIS with Processing and Bandsmith, in the profile folder `profile`.

    It returns the application and the plugin, which the caller must keep alive.
    """
    os.environ.update(QT_QPA_PLATFORM="offscreen", QGIS_CUSTOM_CONFIG_PATH=profile)
    try:
        from qgis.core import QgsApplication, QgsSettings
    except ImportError as error:
        raise BandsmithError(
            tr(
                "{python} cannot import QGIS ({reason}). Install QGIS, and make the environment "
                "from QGIS's own Python with --system-site-packages."
            ).format(python=sys.executable, reason=error)
        ) from error
    application = QgsApplication([], True, profile)
    application.initQgis()
    # Otherwise QGIS writes to every GeoPackage that it reads, while other workers are reading it.
    QgsSettings().setValue("qgis/walForSqlite3", False)
    sys.path.append(os.path.join(QgsApplication.pkgDataPath(), "python", "plugins"))
    from processing.core.Processing import Processing

    from ..provider.plugin import BandsmithPlugin

    Processing.initialize()
    plugin = BandsmithPlugin()
    plugin.initProcessing()
    return application, plugin


def answer(request: dict[str, Any]) -> Any:
    """Run the request's algorithm on its "values", or describe the algorithm if it has none."""
    from qgis.core import QgsProcessingUtils

    from . import execution

    algorithm = execution.load(request["algorithm"])
    if "values" not in request:
        return asdict(execution.describe_algorithm(algorithm))
    try:
        return asdict(execution.run(algorithm, request["values"], request["threads"]))
    finally:
        # A model's intermediate rasters would fill the disk, scene by scene.
        folder = Path(QgsProcessingUtils.tempFolder())
        for leftover in folder.iterdir():
            shutil.rmtree(leftover, ignore_errors=True)


def _own_pipes() -> tuple[TextIO, TextIO]:
    """Return the pipes for requests and replies, moved off standard input and output.

    A library or its program that read standard input would wait for ever, or take a request. On
    Windows even loading a library can hang while another thread is reading it.
    """
    requests = os.fdopen(os.dup(0), encoding="ascii")
    replies = os.fdopen(os.dup(1), "w", encoding="ascii")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return requests, replies


def _listen(lines: TextIO, put: Callable[[str], None], scratch: str) -> None:
    """Pass on each request, and end the process as soon as the worker closes the pipe."""
    for line in lines:
        put(line)
    # The worker is gone. Stop at once, or this run would race with Dask's retry of it.
    with suppress(OSError):
        os.chdir(os.path.dirname(scratch))  # Windows deletes no working folder
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)


def main(scratch: str) -> None:
    """Answer requests until the worker goes away. QGIS starts at the first request."""
    lines, replies = _own_pipes()
    requests: queue.Queue[str] = queue.Queue()
    threading.Thread(target=_listen, args=(lines, requests.put, scratch), daemon=True).start()
    qgis = None
    while True:
        request = json.loads(requests.get())
        try:
            qgis = qgis or start_qgis(os.path.join(scratch, "profile"))
            reply = {"result": answer(request)}
        except BandsmithError as error:
            reply = {"error": str(error)}
        except Exception:
            reply = {"error": traceback.format_exc()}
        print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
