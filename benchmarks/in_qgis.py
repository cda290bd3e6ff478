"""The child process that holds headless QGIS: one run of an algorithm, then any cancelled ones.

It takes a request as JSON, and prints its figures as JSON on its last line.
"""

from __future__ import annotations

import ctypes
import json
import os
import re
import shutil
import sys
import threading
import time
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any


def megabytes(item: str) -> float:
    """Return this process's resident memory ("VmRSS") or its peak ("VmHWM"), in MB."""
    return int(re.findall(rf"{item}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def run(request: dict[str, Any], feedback: Any) -> None:
    """Run the request's algorithm once."""
    import processing

    processing.run(f"bandsmith:{request['name']}", request["parameters"], feedback=feedback)


def timed(request: dict[str, Any]) -> dict[str, float]:
    """Run the request's algorithm, and return its seconds, CPU seconds and MB above idle QGIS."""
    from qgis.core import QgsProcessingFeedback

    idle, cpu, start = megabytes("VmRSS"), time.process_time(), time.perf_counter()
    run(request, QgsProcessingFeedback())
    seconds = time.perf_counter() - start
    return {
        "seconds": seconds,
        "cpu": time.process_time() - cpu,
        "memory": megabytes("VmHWM") - idle,
    }


def cancelled(request: dict[str, Any], after: float) -> tuple[float, list[str]] | None:
    """Run the algorithm and cancel it `after` seconds. Return the delay and the files it left.

    The delay is from the cancelling to the run's end. It returns None if the run was over before.
    """
    from qgis.core import QgsProcessingException, QgsProcessingFeedback

    folder, feedback = Path(request["folder"]), QgsProcessingFeedback()
    shutil.rmtree(folder)
    folder.mkdir()
    timer = threading.Timer(after, feedback.cancel)
    # From when the timer is due, so that its wait for Python's lock counts too.
    due = time.perf_counter() + after
    timer.start()
    try:
        run(request, feedback)
    except QgsProcessingException:
        if not feedback.isCanceled():
            raise
    else:
        if time.perf_counter() - due < 0.1:  # the outputs were being renamed already
            return None
    finally:
        timer.cancel()
    delay = time.perf_counter() - due
    # A folder that was made to hold the outputs may stay, but not a hidden one.
    return delay, [path.name for path in folder.rglob("*") if path.is_file() or path.name[0] == "."]


def watched(request: dict[str, Any]) -> dict[str, Any]:
    """Run the algorithm, and find its longest stretch of CPU seconds without a look for cancelling.

    The run is cancelled after `watch_for` CPU seconds.
    """
    from qgis.core import QgsProcessingException, QgsProcessingFeedback

    from bandsmith.core.engine.monitor import Monitor

    feedback, last, stretches = QgsProcessingFeedback(), threading.local(), [(0.0, "")]
    idle, start, check = megabytes("VmRSS"), time.process_time(), Monitor.check

    def note() -> None:
        frames = (frame.f_code for frame, _ in traceback.walk_stack(sys._getframe(1)))
        callers = (code.co_name for code in frames if "engine" not in code.co_filename)
        place = next((name for name in callers if name != "noting_check"), "")
        since, before = getattr(last, "look", (0.0, "a worker's start"))
        stretches.append((time.thread_time() - since, f"{before} and {place}"))
        last.look = time.thread_time(), place

    def noting_check(monitor: Monitor) -> None:
        note()
        if time.process_time() - start > request["watch_for"]:
            feedback.cancel()
        check(monitor)

    Monitor.check = noting_check  # type: ignore[method-assign,assignment]
    last.look = time.thread_time(), "the start"
    try:
        run(request, feedback)
    except QgsProcessingException:
        if not feedback.isCanceled():
            raise
    note()
    return {
        **dict(zip(("stretch", "place"), max(stretches))),
        "cpu": time.process_time() - start,
        "memory": megabytes("VmHWM") - idle,
        "cancelled": feedback.isCanceled(),
    }


def link_as_qgis_does() -> None:
    """Load GSL's slow BLAS before numpy, as the QGIS programs do. See `core.engine.blas`."""
    if "numpy" in sys.modules:
        raise RuntimeError("numpy is bound already")
    with suppress(OSError):
        ctypes.CDLL("libgslcblas.so.0", ctypes.RTLD_GLOBAL)


def main(request: dict[str, Any]) -> None:
    """Start QGIS, answer the request, and print the reply as JSON."""
    link_as_qgis_does()
    from bandsmith.batch.qgis_side import start_qgis

    application, _plugin = start_qgis(request["profile"])
    reply: dict[str, Any] = {"start": time.time() - request["launched"], "idle": megabytes("VmRSS")}
    if "watch_for" in request:
        reply.update(watched(request))
    elif request["name"]:
        reply.update(timed(request))
        span = min(reply["seconds"], request["longest"])
        trials = [cancelled(request, moment * span) for moment in request["moments"]]
        reply["delays"] = [trial[0] for trial in trials if trial]
        reply["left"] = [name for trial in trials if trial for name in trial[1]]
    else:
        provider = application.processingRegistry().providerById("bandsmith")
        reply["names"] = [algorithm.name() for algorithm in provider.algorithms()]
    print("\n" + json.dumps(reply), flush=True)
    os._exit(0)  # QGIS may crash as Python takes it apart


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
