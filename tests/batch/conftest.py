"""Real Dask schedulers and workers on loopback, and the command as a user runs it."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pytest
from distributed import Client

from support.data import ROOT

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Programs:
    """Starts Python programs that import the checkout as `bandsmith`, and ends them all."""

    def __init__(self, folder):
        (folder / "site").mkdir()
        (folder / "site" / "bandsmith").symlink_to(ROOT)
        self.folder, self.started = folder, []
        self.environment = {**os.environ, "PYTHONPATH": str(folder / "site"), "TMPDIR": str(folder)}
        self.environment["DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED"] = "False"  # it wastes time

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

    def batch(self, *arguments, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return self.start("bandsmith.batch", *arguments, **options, **pipes)

    def end(self):
        for process in self.started:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


class Cluster:
    def __init__(self, programs):
        self._programs, self._workers = programs, []
        self._file = programs.folder / "scheduler.json"
        scheduler = self._start("scheduler", "--port", 0)
        while scheduler.poll() is None:
            with suppress(OSError, ValueError):
                self.address = json.loads(self._file.read_text())["address"]
                return
            time.sleep(0.1)
        raise RuntimeError("The scheduler did not start.")

    def _start(self, *arguments):
        common = [*LOOPBACK, "--scheduler-file", self._file]
        return self._programs.start("dask", *arguments, *common, cwd=self._programs.folder)

    def two_workers(self):
        """Their processes. Any that an earlier test killed is replaced."""
        self._workers = [worker for worker in self._workers if worker.poll() is None]
        while len(self._workers) < 2:
            self._workers.append(self._start("worker", "--nthreads", 1, "--no-nanny"))
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=300)
        return self._workers


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    started = Programs(tmp_path_factory.mktemp("programs"))
    yield started
    started.end()


@pytest.fixture(scope="module")
def cluster(programs):
    return Cluster(programs)
