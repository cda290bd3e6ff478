"""Real Dask schedulers and workers on loopback, and the command as a user runs it."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pytest

from support.data import ROOT

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Programs:
    """Starts Python programs that import the checkout as `bandsmith`, and ends them all."""

    def __init__(self, folder):
        (folder / "site").mkdir()
        (folder / "site" / "bandsmith").symlink_to(ROOT)
        self.folder, self.started = folder, []
        self.environment = {**os.environ, "PYTHONPATH": str(folder / "site"), "TMPDIR": str(folder)}

    def start(self, *arguments, **options):
        process = subprocess.Popen(
            [sys.executable, "-m", *map(str, arguments)],
            env=self.environment,
            start_new_session=True,
            text=True,
            **options,
        )
        self.started.append(process)
        return process

    def cluster(self, workers):
        """The scheduler's address, and the workers' processes."""
        file = self.folder / f"scheduler{len(self.started)}.json"
        common, here = [*LOOPBACK, "--scheduler-file", file], {"cwd": self.folder}
        scheduler = self.start("dask", "scheduler", "--port", 0, *common, **here)
        worker = ["dask", "worker", "--nthreads", 1, "--no-nanny", *common]
        processes = [self.start(*worker, **here) for _ in range(workers)]
        while scheduler.poll() is None:
            with suppress(OSError, ValueError):
                return json.loads(file.read_text())["address"], processes
            time.sleep(0.1)
        raise RuntimeError("The scheduler did not start.")

    def batch(self, *arguments, cwd):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return self.start("bandsmith.batch", *arguments, cwd=cwd, **pipes)

    def end(self):
        for process in self.started:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    started = Programs(tmp_path_factory.mktemp("programs"))
    yield started
    started.end()
