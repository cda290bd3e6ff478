"""Defines the functions that Dask runs on its workers."""

from __future__ import annotations

from pathlib import Path

from dask.system import CPU_COUNT
from distributed import get_client, get_worker
from distributed.comm import get_address_host

from ..core.engine.stream import MAX_THREADS
from ..core.errors import BandsmithError
from . import records
from .messages import FAILED, Description, Parameter, SceneJob, SceneOutcome
from .qgis_child import borrowed_qgis


def describe_in_worker(algorithm: str) -> Description | str:
    """Return an algorithm's description from this worker's QGIS, or the message of the error."""
    try:
        with borrowed_qgis(get_worker().local_directory) as qgis:
            reply = qgis.ask(algorithm=algorithm)
    except BandsmithError as error:
        return str(error)
    return Description([Parameter(**item) for item in reply["parameters"]], reply["sources"])


def run_scene(job: SceneJob, threads: int | None, force: bool) -> SceneOutcome:
    """Run one scene's job in this worker's QGIS, or skip it if it is finished and not `force`.

    Bad input gives a FAILED outcome, since trying again would not mend it. Any other error is
    raised, so that Dask retries.
    """
    try:
        fingerprint = records.fingerprint(job)  # first, so that a change during the run counts
        if not force and (earlier := records.read_record(job, fingerprint)):
            return earlier
        Path(job.record).unlink(missing_ok=True)
        for path in job.outputs.values():
            Path(path).parent.mkdir(parents=True, exist_ok=True)
        threads = threads or thread_share(get_worker().address, get_client().nthreads(), CPU_COUNT)
        with borrowed_qgis(get_worker().local_directory) as qgis:
            reply = qgis.ask(algorithm=job.algorithm, values=job.values, threads=threads)
        outcome = SceneOutcome(**reply)
        records.write_record(job, fingerprint, outcome)
        return outcome
    except BandsmithError as error:
        return SceneOutcome(FAILED, str(error))


def thread_share(address: str, slots: dict[str, int], cores: int) -> int:
    """Return the threads for one scene: the cores, divided by the scenes this host runs at once.

    `address` is this worker's, and `slots` is how many tasks each worker runs, by address.
    """
    host = get_address_host(address)
    concurrent = sum(count for other, count in slots.items() if get_address_host(other) == host)
    return min(max(cores // max(concurrent, 1), 1), MAX_THREADS)
