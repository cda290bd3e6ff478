"""Hands the jobs to Dask, which schedules and retries them."""

from __future__ import annotations

import logging
import signal
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import dask
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster, as_completed

from ..core.errors import BandsmithError
from ..core.language import tr
from . import tasks
from .messages import FAILED, Description, SceneJob, SceneOutcome
from .qgis_child import close_idle

LOOPBACK = "127.0.0.1"
# The work is done in QGIS's process, so there is nothing in a worker's own to profile.
LOCAL_SETTINGS = {"distributed.worker.profile.enabled": False}


@contextmanager
def connected(scheduler: str | None, workers: int | None, scenes: int) -> Iterator[Any]:
    """Yield a Dask client of the `scheduler`, or else of a new cluster on this machine.

    The new cluster has `workers` workers (by default one for each core), and at most `scenes`.
    """
    with ExitStack() as stack:
        target = scheduler
        if not scheduler:
            stack.enter_context(dask.config.set(LOCAL_SETTINGS))
            cluster = LocalCluster(
                n_workers=min(workers or CPU_COUNT, scenes),
                threads_per_worker=1,
                host=LOOPBACK,
                dashboard_address=None,
                # Even with no dashboard, the scheduler serves a health check there.
                scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0"},
                silence_logs=logging.CRITICAL,
            )
            target = stack.enter_context(cluster)
        try:
            client = stack.enter_context(Client(target, set_as_default=False))
        except (OSError, ValueError) as error:
            raise BandsmithError(
                tr(
                    "No Dask scheduler answers at {address} ({reason}). Check the address, or "
                    "leave it out to work on this machine."
                ).format(address=scheduler, reason=error)
            ) from error
        if not scheduler:
            client.run(_leave_ctrl_c_to_the_command)
        yield client
        client.run(close_idle, on_error="ignore")  # someone else's workers outlive this command


def _leave_ctrl_c_to_the_command() -> None:
    """Make a worker ignore Ctrl+C, or each would print a traceback.

    It does not use SIG_IGN, which the worker's QGIS would inherit.
    """
    signal.signal(signal.SIGINT, lambda *_: None)


def describe_on_cluster(client: Any, algorithm: str, retries: int) -> Description:
    """Ask a worker's QGIS for the parameters of an algorithm or model."""
    try:
        reply = client.submit(
            tasks.describe_in_worker, algorithm, pure=False, retries=retries
        ).result()
    except Exception as error:
        raise BandsmithError(
            tr(
                "The workers could not start QGIS ({reason}). Each needs QGIS and this version of "
                "Bandsmith."
            ).format(reason=error)
        ) from error
    if isinstance(reply, str):
        raise BandsmithError(reply)
    return reply


def run_jobs(
    client: Any, jobs: Sequence[SceneJob], threads: int | None, force: bool, retries: int
) -> Iterator[tuple[int, SceneOutcome]]:
    """Submit the jobs to the cluster, and yield the index and outcome of each as it ends."""
    futures = client.map(
        tasks.run_scene, jobs, threads=threads, force=force, pure=False, retries=retries
    )
    indices = {future.key: index for index, future in enumerate(futures)}
    for future in as_completed(futures, loop=client.loop):
        try:
            outcome = future.result()
        except Exception as error:  # Dask has given up on it
            outcome = SceneOutcome(FAILED, f"{type(error).__name__}: {error}")
        future.release()  # or Dask would compute it again if its worker died
        yield indices[future.key], outcome
